/* SPDX-License-Identifier: BSD-3-Clause */
#include "pfcp/replies.h"

#include <stdlib.h>
#include <string.h>

#define KEEP_MS 30000           /* SMFs give up after 10 to 15 s */
#define MAX_BYTES (128UL << 20) /* 30 s of 25,000 requests a second */

static uint64_t
hash_of(const struct fb_pfcp_endpoint *peer, const struct fb_pfcp_message *request)
{
	/* The first byte says whether another message followed in the datagram. */
	return fb_hash(request->whole.at + 1, request->whole.length - 1,
		       fb_hash(peer, sizeof(*peer), 0));
}

const struct fb_pfcp_reply *
fb_pfcp_replies_find(const struct fb_pfcp_replies *replies, const struct fb_pfcp_endpoint *peer,
		     const struct fb_pfcp_message *request)
{
	const struct fb_pfcp_reply *reply;

	FB_MAP_FOREACH_HASH(reply, &replies->by_request, hash_of(peer, request))
		if (reply->sequence == request->sequence && reply->peer.port == peer->port &&
		    fb_ip_equal(&reply->peer.ip, &peer->ip))
			return reply;
	return NULL;
}

void
fb_pfcp_replies_add(struct fb_pfcp_replies *replies, const struct fb_pfcp_endpoint *peer,
		    const struct fb_pfcp_message *request, const void *bytes, size_t length,
		    uint64_t now_ms)
{
	struct fb_pfcp_reply *reply = malloc(sizeof(*reply) + length);

	if (reply == NULL)
		return;
	*reply = (struct fb_pfcp_reply){.hash = hash_of(peer, request),
					.time_ms = now_ms,
					.peer = *peer,
					.sequence = request->sequence,
					.length = length};
	memcpy(reply->bytes, bytes, length);
	if (TAILQ_EMPTY(&replies->by_age))
		TAILQ_INIT(&replies->by_age);
	if (fb_map_add(&replies->by_request, reply->hash, reply) < 0) {
		free(reply);
		return;
	}
	TAILQ_INSERT_TAIL(&replies->by_age, reply, by_age);
	replies->bytes += sizeof(*reply) + length;
}

/* Returns the next younger one. */
static struct fb_pfcp_reply *
forget(struct fb_pfcp_replies *replies, struct fb_pfcp_reply *reply)
{
	struct fb_pfcp_reply *next = TAILQ_NEXT(reply, by_age);

	fb_map_remove(&replies->by_request, reply->hash, reply);
	TAILQ_REMOVE(&replies->by_age, reply, by_age);
	replies->bytes -= sizeof(*reply) + reply->length;
	free(reply);
	return next;
}

void
fb_pfcp_replies_expire(struct fb_pfcp_replies *replies, uint64_t now_ms)
{
	struct fb_pfcp_reply *reply = TAILQ_FIRST(&replies->by_age);

	while (reply != NULL && (reply->time_ms + KEEP_MS < now_ms || replies->bytes > MAX_BYTES))
		reply = forget(replies, reply);
}

void
fb_pfcp_replies_forget(struct fb_pfcp_replies *replies, const struct fb_ip *address)
{
	struct fb_pfcp_reply *reply = TAILQ_FIRST(&replies->by_age);

	while (reply != NULL)
		reply = address == NULL || fb_ip_equal(&reply->peer.ip, address)
				? forget(replies, reply)
				: TAILQ_NEXT(reply, by_age);
	if (address == NULL)
		fb_map_clear(&replies->by_request);
}
