/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The replies to recent requests, so that a retransmission gets the same one and isn't applied
 * twice (TS 29.244 6.4). A retransmission is the same bytes from the same address and port: an SMF
 * that uses a sequence number again for something else is served. A zeroed cache is empty.
 */
#pragma once

#include <sys/queue.h>

#include "base/map.h"
#include "pfcp/values.h"

struct fb_pfcp_reply {
	TAILQ_ENTRY(fb_pfcp_reply) by_age;
	uint64_t hash; /* of the request and its sender */
	uint64_t time_ms;
	struct fb_pfcp_endpoint peer;
	uint32_t sequence;
	uint32_t length;
	uint8_t bytes[];
};

struct fb_pfcp_replies {
	struct fb_map by_request;
	TAILQ_HEAD(, fb_pfcp_reply) by_age;
	size_t bytes;
};

const struct fb_pfcp_reply *fb_pfcp_replies_find(const struct fb_pfcp_replies *replies,
						 const struct fb_pfcp_endpoint *peer,
						 const struct fb_pfcp_message *request);
/* Without memory the reply isn't kept. */
void fb_pfcp_replies_add(struct fb_pfcp_replies *replies, const struct fb_pfcp_endpoint *peer,
			 const struct fb_pfcp_message *request, const void *reply, size_t length,
			 uint64_t now_ms);
/* Forgets what no peer can still be waiting for. */
void fb_pfcp_replies_expire(struct fb_pfcp_replies *replies, uint64_t now_ms);
/* Forgets those to one address, whose node has restarted and counts anew; with NULL, all. */
void fb_pfcp_replies_forget(struct fb_pfcp_replies *replies, const struct fb_ip *address);
