/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * UE addresses for an SMF that asks for them (TS 29.244 5.21). A pool keeps no account of its own:
 * it goes round its prefix and skips what is in use, so an address comes free with its session, is
 * used again as late as can be, and never collides with one that came from elsewhere.
 */
#pragma once

#include "pfcp/values.h"

struct fb_pfcp_pool {
	struct fb_pfcp_name name; /* a network instance or a pool identity; empty serves any */
	struct fb_prefix prefix;
	uint64_t next;
};

/* [NAME=]PREFIX. Returns 0 or -EINVAL. */
int fb_pfcp_pool_parse(const char *text, struct fb_pfcp_pool *pool, struct fb_error *err);

typedef bool fb_pfcp_is_taken_fn(void *context, const struct fb_ip *address);

/* An IPv4 address, or the address ::1 of a /64. False if none is free. */
bool fb_pfcp_pool_take(struct fb_pfcp_pool *pool, fb_pfcp_is_taken_fn *is_taken, void *context,
		       struct fb_ip *address);
