/* SPDX-License-Identifier: BSD-3-Clause */
/* The writer's half of the directly indexed table of single IPv4 addresses. For names.c. */
#pragma once

#include "compile/state.h"

int fb_index_init(struct fb_tables *tables);
void fb_index_free(struct fb_tables *tables);

/* Returns whether the index has taken the name. If not, it belongs in the hash table. */
bool fb_index_claim(struct fb_tables *tables, const struct fb_name *name);
/* Returns whether the index had it. */
bool fb_index_release(struct fb_tables *tables, const struct fb_name *name);
/* Where a claimed name's value is, or NULL. */
const void **fb_index_find(const struct fb_tables *tables, const struct fb_name *name);
