/* SPDX-License-Identifier: BSD-3-Clause */
/* Draws a random packet from all that one filter matches in one session. Any thread. */
#pragma once

#include "rules/rules.h"

/*
 * Where the filter leaves a field open, the value is one that no tool takes for something else:
 * UDP, an address set aside for benchmarks, an unassigned port. Returns false if the filter can
 * match nothing of this session. `random` is the state of base/random.h.
 */
bool fb_sample_packet(const struct fb_sdf_filter *filter, const struct fb_rules *session,
		      enum fb_direction direction, uint64_t *random, struct fb_sdf_packet *packet);
