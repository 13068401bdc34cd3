/* SPDX-License-Identifier: BSD-3-Clause */
/* Our own requests, which are sent again until they are answered (TS 29.244 6.4). */
#include <stdlib.h>
#include <string.h>

#include "pfcp/internal.h"

#define T1_MS 3000
#define N1 3
#define SEQUENCE_MASK 0xffffff

static uint64_t
hash_of(uint32_t sequence)
{
	return fb_hash(&sequence, sizeof(sequence), 0);
}

/*
 * Requests are due at port 8805, but a peer behind NAT or a test tool is only to be reached at the
 * port that it sent from. Until it has answered at one of them, it gets both.
 */
static void
transmit(struct fb_pfcp_node *node, const struct peer *peer, const void *bytes, size_t length)
{
	struct fb_pfcp_path path = peer->path;

	if (peer->listening_port != 0)
		path.remote.port = peer->listening_port;
	node->params.send(node->params.context, &path, bytes, length);
	if (peer->listening_port != 0 || path.remote.port == FB_PFCP_PORT)
		return;
	path.remote.port = FB_PFCP_PORT;
	if (path.local.port != FB_PFCP_PORT || !fb_ip_equal(&path.local.ip, &path.remote.ip))
		node->params.send(node->params.context, &path, bytes, length);
}

static void
send_and_wait(struct fb_pfcp_node *node, struct own_request *request)
{
	transmit(node, request->peer, request->bytes, request->length);
	request->sent++;
	request->deadline_ms = node->now_ms + T1_MS;
	TAILQ_INSERT_TAIL(&node->requests, request, by_deadline);
}

void
fb_pfcp_begin_request(struct fb_pfcp_node *node, uint8_t type, uint64_t seid)
{
	node->next_sequence = (node->next_sequence + 1) & SEQUENCE_MASK;
	fb_pfcp_begin(&node->out, type, seid, node->next_sequence);
}

/* If there is no room to keep the request, it is sent just once, and the result is false. */
bool
fb_pfcp_send_request(struct fb_pfcp_node *node, struct peer *peer, uint32_t session)
{
	struct own_request *request = NULL;

	fb_pfcp_end(&node->out);
	if (node->requests_by_sequence.count < MAX_OWN_REQUESTS + node->stats.associations &&
	    fb_map_reserve(&node->requests_by_sequence, 1) == 0)
		request = malloc(sizeof(*request) + node->out.length);
	if (request == NULL) {
		transmit(node, peer, node->out.start, node->out.length);
		return false;
	}
	*request = (struct own_request){.peer = peer,
					.session = session,
					.sequence = node->next_sequence,
					.length = node->out.length,
					.type = node->out.start[1]};
	memcpy(request->bytes, node->out.start, node->out.length);
	fb_map_insert(&node->requests_by_sequence, hash_of(request->sequence), request);
	send_and_wait(node, request);
	return true;
}

static void
forget(struct fb_pfcp_node *node, struct own_request *request)
{
	TAILQ_REMOVE(&node->requests, request, by_deadline);
	fb_map_remove(&node->requests_by_sequence, hash_of(request->sequence), request);
	free(request);
}

/* `response` is NULL if none came. */
static void
conclude(struct fb_pfcp_node *node, struct own_request *request,
	 const struct fb_pfcp_message *response)
{
	struct own_request done = *request;

	forget(node, request);
	if (done.type == FB_PFCP_HEARTBEAT)
		fb_pfcp_heartbeat_answered(node, done.peer, response);
	else
		fb_pfcp_report_answered(node, done.session, response);
}

void
fb_pfcp_take_response(struct fb_pfcp_node *node, const struct fb_pfcp_path *path,
		      const struct fb_pfcp_message *response)
{
	struct own_request *request;

	FB_MAP_FOREACH_HASH(request, &node->requests_by_sequence, hash_of(response->sequence)) {
		struct peer *peer = request->peer;
		uint16_t port = path->remote.port;

		if (request->sequence != response->sequence ||
		    FB_PFCP_RESPONSE_TO(request->type) != response->type ||
		    !fb_ip_equal(&peer->path.remote.ip, &path->remote.ip))
			continue;
		/* At port 8805 of its address there may be another SMF. */
		if (port != peer->path.remote.port && fb_pfcp_peer_at(node, &path->remote) != peer)
			continue;
		if (port == FB_PFCP_PORT || port == peer->path.remote.port)
			peer->listening_port = port;
		conclude(node, request, response);
		return;
	}
	node->stats.discarded++;
}

void
fb_pfcp_poll_requests(struct fb_pfcp_node *node)
{
	struct own_request *request;

	while ((request = TAILQ_FIRST(&node->requests)) != NULL &&
	       request->deadline_ms <= node->now_ms) {
		if (request->sent > N1) {
			node->stats.unanswered++;
			conclude(node, request, NULL);
		} else {
			TAILQ_REMOVE(&node->requests, request, by_deadline);
			send_and_wait(node, request);
		}
	}
}

void
fb_pfcp_cancel_requests(struct fb_pfcp_node *node, const struct peer *peer)
{
	for (struct own_request *at = TAILQ_FIRST(&node->requests), *next; at != NULL; at = next) {
		next = TAILQ_NEXT(at, by_deadline);
		if (at->peer == peer)
			forget(node, at);
	}
}
