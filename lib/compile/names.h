/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The writer's half of the directory (datapath/directory.h).
 *
 * A name is first claimed, which may fail but shows nothing to workers, and then set, which can't
 * fail. So a session with many names appears whole or not at all.
 */
#pragma once

#include "compile/state.h"

int fb_names_init(struct fb_tables *tables);
void fb_names_free(struct fb_tables *tables);

struct fb_name fb_name_of_prefix(uint16_t vlan, const struct fb_prefix *prefix);

/* Claiming twice is claiming once. Returns 0 or -ENOMEM. */
int fb_names_claim(struct fb_tables *tables, const struct fb_name *name);
void fb_names_set(struct fb_tables *tables, const struct fb_name *name, const void *value);
/* Does nothing if the name isn't claimed. */
void fb_names_release(struct fb_tables *tables, const struct fb_name *name);
const void *fb_names_get(const struct fb_tables *tables, const struct fb_name *name);
