/* SPDX-License-Identifier: BSD-3-Clause */
/* Delivers the workers' notices, and those that the tables themselves give. */
#pragma once

#include "compile/state.h"

/* Returns 0 or -ENOMEM. */
int fb_notices_add(struct fb_own_notices *notices, const struct fb_notice *notice);
void fb_notices_clear(struct fb_own_notices *notices);

/* Handlers may change the tables. */
void fb_notices_deliver(struct fb_tables *tables);
