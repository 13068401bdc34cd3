/* SPDX-License-Identifier: BSD-3-Clause */
#include "pfcp/pool.h"

#include <errno.h>
#include <string.h>

#define MAX_BITS 32
#define MAX_TRIES (1 << 22) /* bounds the search of a huge pool that a framed route covers */

static unsigned int
ue_length(const struct fb_pfcp_pool *pool)
{
	return pool->prefix.ip.family == FB_IPV6 ? 64 : 32;
}

int
fb_pfcp_pool_parse(const char *text, struct fb_pfcp_pool *pool, struct fb_error *err)
{
	const char *equals = strrchr(text, '=');

	*pool = (struct fb_pfcp_pool){0};
	if (equals != NULL) {
		pool->name = fb_pfcp_name(
			(struct fb_pfcp_bytes){(const uint8_t *)text, equals - text, false});
		text = equals + 1;
	}
	if (fb_prefix_parse(text, &pool->prefix, err) < 0)
		return -EINVAL;
	if (pool->prefix.length > ue_length(pool))
		return fb_fail(err, -EINVAL, "%s is smaller than the /64 that one UE gets", text);
	return 0;
}

bool
fb_pfcp_pool_take(struct fb_pfcp_pool *pool, fb_pfcp_is_taken_fn *is_taken, void *context,
		  struct fb_ip *address)
{
	uint64_t size = 1ULL << FB_MIN(ue_length(pool) - pool->prefix.length, MAX_BITS);
	bool is_ipv4 = pool->prefix.ip.family == FB_IPV4;

	for (uint64_t tries = FB_MIN(size, MAX_TRIES); tries > 0; tries--) {
		struct fb_prefix ue = {pool->prefix.ip, ue_length(pool)};
		uint64_t index = pool->next++ % size;

		/* Hosts take a subnet's first and last address for its own and its broadcast. */
		if (is_ipv4 && size > 2 && (index == 0 || index == size - 1))
			continue;
		fb_prefix_advance(&ue, index);
		if (!is_ipv4)
			ue.ip.bytes[15] = 1;
		if (!is_taken(context, &ue.ip)) {
			*address = ue.ip;
			return true;
		}
	}
	return false;
}
