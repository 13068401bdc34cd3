/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Seeded traffic for a policy. Each packet goes to a random session, and there to a random rule or,
 * as often as to any one filter, to none. The same policy and seed give the same packets anywhere.
 *
 * Unless a rate is given, a packet's time is put off until every meter on its way has room for it,
 * so that policing drops nothing. The policy must not change meanwhile. One thread.
 */
#pragma once

#include "policy/policy.h"
#include "traffic/craft.h"

#define FB_SIZE_IMIX 0
#define FB_GENERATOR_TOP_PPS 10000 /* where no meter holds packets back */

struct fb_generator_params {
	const struct fb_policy *policy;
	const struct fb_plane_config *plane;
	enum fb_direction direction;
	uint32_t size; /* as in struct fb_sketch, or FB_SIZE_IMIX */
	uint64_t seed;
	uint64_t rate_pps; /* 0: what the meters allow */
	struct fb_mac to;
};

struct fb_generator;

/* Returns 0, -ENOMEM, or -EINVAL if no session can have packets in that direction. */
int fb_generator_create(const struct fb_generator_params *params, struct fb_generator **generator,
			struct fb_error *err);
void fb_generator_destroy(struct fb_generator *generator);

/* The next packet and its time, which counts from the first. Returns 0 or -ENOMEM. */
int fb_generator_next(struct fb_generator *generator, struct fb_sketch *sketch, uint64_t *time_ns);
