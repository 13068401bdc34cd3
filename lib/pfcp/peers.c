/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Associations (TS 29.244 6.2.6 to 6.2.8), heartbeats (6.2.2) and restarts (TS 23.527 4.3).
 *
 * A Node ID is only what a sender says of itself, so an association is tied to the address that set
 * it up. Nobody at another address can use it, or end it by claiming a restart.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "pfcp/internal.h"

#define MAX_PEERS 256
#define CLOCK_SLACK_MS 1500L
#define SESSIONS_RETAINED 0x01 /* in PFCPASRsp-Flags */

/* UP Function Features (8.2.25), as a number of four bytes. */
enum {
	FEATURE_FTUP = 0x10000000,  /* allocates F-TEIDs */
	FEATURE_EMPU = 0x00010000,  /* sends End Markers */
	FEATURE_FRRT = 0x00200000,  /* framed routes */
	FEATURE_UEIP = 0x00000400,  /* allocates UE addresses */
	FEATURE_MNOP = 0x00001000,  /* counts packets */
	FEATURE_BUNDL = 0x00004000, /* takes several messages in a datagram */
	FEATURE_IP6PL = 0x00000020, /* IPv6 prefixes of any length */
};

#define PEER_FORMAT "SMF %s at %s"
#define PEER_TEXT(peer) fb_text_safe((peer)->node_id.s).s, fb_ip_text(&(peer)->path.remote.ip).s

static bool
is_at(const struct peer *peer, const struct fb_ip *address)
{
	return fb_ip_equal(&peer->path.remote.ip, address);
}

static struct peer *
find_peer(const struct fb_pfcp_node *node, const char *node_id, const struct fb_ip *address)
{
	struct peer *peer;

	TAILQ_FOREACH(peer, &node->peers, in_node)
		if (is_at(peer, address) && strcmp(peer->node_id.s, node_id) == 0)
			return peer;
	return NULL;
}

/* A peer may send from any port, which only tells peers apart that share an address. */
struct peer *
fb_pfcp_peer_at(const struct fb_pfcp_node *node, const struct fb_pfcp_endpoint *sender)
{
	struct peer *peer, *at_port = NULL, *at_address = NULL;
	unsigned int count = 0;

	TAILQ_FOREACH(peer, &node->peers, in_node) {
		if (!is_at(peer, &sender->ip))
			continue;
		count++;
		at_address = peer;
		if (peer->path.remote.port == sender->port)
			at_port = peer;
	}
	return count == 1 ? at_address : at_port;
}

bool
fb_pfcp_is_owner(const struct fb_pfcp_node *node, const struct session *session,
		 const struct fb_pfcp_endpoint *sender)
{
	const struct peer *owner = session->peer, *peer;

	if (is_at(owner, &sender->ip) && owner->path.remote.port == sender->port)
		return true;
	peer = fb_pfcp_peer_at(node, sender);
	if (peer != NULL)
		return peer == owner;
	return is_at(owner, &sender->ip) ||
	       fb_ip_equal(&session->cp.address[fb_pfcp_version_of(&sender->ip)], &sender->ip);
}

int
fb_pfcp_need_peer(struct fb_pfcp_node *node, struct request *request)
{
	struct fb_pfcp_name node_id;

	if (fb_pfcp_check(request->message, &request->refusal) < 0 ||
	    fb_pfcp_need_node_id(request->message->ies, &node_id, &request->refusal) < 0)
		return -EINVAL;
	request->peer = find_peer(node, node_id.s, &request->path->remote.ip);
	if (request->peer == NULL)
		return fb_pfcp_refuse(&request->refusal, FB_PFCP_NO_ASSOCIATION, 0,
				      "node %s has no association from that address",
				      fb_text_safe(node_id.s).s);
	request->peer->heard_ms = node->now_ms;
	return 0;
}

/* Ends all that the peer has forgotten, or no longer wants. */
static void
start_over(struct fb_pfcp_node *node, struct peer *peer, const char *why)
{
	size_t count = 0;

	for (; !TAILQ_EMPTY(&peer->sessions); count++)
		fb_pfcp_end_session(node, TAILQ_FIRST(&peer->sessions));
	fb_pfcp_cancel_requests(node, peer);
	fb_pfcp_replies_forget(&node->replies, &peer->path.remote.ip);
	peer->is_asked = false;
	fb_pfcp_log(node, count != 0, PEER_FORMAT " %s; sessions removed: %zu", PEER_TEXT(peer),
		    why, count);
}

static void
remove_peer(struct fb_pfcp_node *node, struct peer *peer, const char *why)
{
	start_over(node, peer, why);
	TAILQ_REMOVE(&node->peers, peer, in_node);
	node->stats.associations--;
	free(peer);
}

static struct peer *
add_peer(struct fb_pfcp_node *node, const struct fb_pfcp_name *node_id,
	 const struct fb_pfcp_endpoint *sender)
{
	struct peer *peer;

	TAILQ_FOREACH(peer, &node->peers, in_node)
		if (peer->is_silent && TAILQ_EMPTY(&peer->sessions))
			break;
	if (node->stats.associations == MAX_PEERS && peer != NULL)
		remove_peer(node, peer, "is silent, and makes room for another");
	if (node->stats.associations == MAX_PEERS || (peer = calloc(1, sizeof(*peer))) == NULL)
		return NULL;
	/* It may number its requests as it did in an association that it has released. */
	if (fb_pfcp_peer_at(node, sender) == NULL)
		fb_pfcp_replies_forget(&node->replies, &sender->ip);
	peer->node_id = *node_id;
	TAILQ_INIT(&peer->sessions);
	TAILQ_INSERT_TAIL(&node->peers, peer, in_node);
	node->stats.associations++;
	return peer;
}

static bool
is_allowed(const struct fb_pfcp_params *params, const struct fb_ip *address)
{
	for (size_t i = 0; i < params->n_allowed; i++)
		if (fb_prefix_has(&params->allowed[i], address))
			return true;
	return params->n_allowed == 0;
}

/* The SMF may have moved. Its old association is asked at once, and goes if nobody answers. */
static void
supersede_namesakes(struct fb_pfcp_node *node, const struct peer *newest)
{
	struct peer *peer;

	TAILQ_FOREACH(peer, &node->peers, in_node)
		if (strcmp(peer->node_id.s, newest->node_id.s) == 0)
			peer->is_in_doubt = peer->is_superseded = peer != newest;
}

int
fb_pfcp_serve_setup(struct fb_pfcp_node *node, struct request *request)
{
	struct fb_pfcp_bytes ies = request->message->ies;
	bool retains = fb_pfcp_find(ies, FB_IE_SESSION_RETENTION, NULL);
	struct fb_pfcp_refusal *refusal = &request->refusal;
	struct fb_pfcp_name node_id;
	uint64_t recovery_time;
	struct peer *peer;

	if (!is_allowed(&node->params, &request->path->remote.ip))
		return fb_pfcp_refuse(refusal, FB_PFCP_REJECTED, 0, "the address is not allowed");
	if (fb_pfcp_check(request->message, refusal) < 0 ||
	    fb_pfcp_need_node_id(ies, &node_id, refusal) < 0 ||
	    fb_pfcp_need_number(ies, FB_IE_RECOVERY_TIME, 4, &recovery_time, refusal) < 0)
		return -EINVAL;

	/* An SMF that had only lost sight of us comes with the same time, and keeps sessions. */
	peer = find_peer(node, node_id.s, &request->path->remote.ip);
	if (peer != NULL && peer->recovery_time != recovery_time && !retains)
		start_over(node, peer, "has restarted");
	if (peer == NULL && (peer = add_peer(node, &node_id, &request->path->remote)) == NULL)
		return fb_pfcp_refuse(refusal, FB_PFCP_NO_RESOURCES, 0,
				      "there is no room for another association");
	peer->path = *request->path;
	peer->listening_port = 0;
	peer->recovery_time = recovery_time;
	peer->stamp = (typeof(peer->stamp)){recovery_time, request->message->sequence, node->now_ms,
					    false};
	peer->heard_ms = node->now_ms;
	peer->is_silent = false;
	supersede_namesakes(node, peer);
	fb_pfcp_log(node, false, "associated with " PEER_FORMAT, PEER_TEXT(peer));

	fb_pfcp_accept(node, request);
	fb_pfcp_put_ie(&node->out, FB_IE_UP_FEATURES,
		       FEATURE_FTUP | FEATURE_EMPU | FEATURE_FRRT | FEATURE_MNOP | FEATURE_BUNDL |
			       FEATURE_IP6PL | (node->params.n_pools != 0 ? FEATURE_UEIP : 0),
		       4);
	if (retains && !TAILQ_EMPTY(&peer->sessions))
		fb_pfcp_put_ie(&node->out, FB_IE_SETUP_RESPONSE_FLAGS, SESSIONS_RETAINED, 1);
	return 0;
}

int
fb_pfcp_serve_update(struct fb_pfcp_node *node, struct request *request)
{
	if (fb_pfcp_need_peer(node, request) < 0)
		return -EINVAL;
	fb_pfcp_accept(node, request);
	return 0;
}

int
fb_pfcp_serve_release(struct fb_pfcp_node *node, struct request *request)
{
	if (fb_pfcp_need_peer(node, request) < 0)
		return -EINVAL;
	remove_peer(node, request->peer, "has released its association");
	request->peer = NULL;
	fb_pfcp_accept(node, request);
	return 0;
}

/* An earlier time than the one we know is in a message from before the last restart. */
static void
hear_heartbeat(struct fb_pfcp_node *node, struct peer *peer, uint32_t time)
{
	if (peer->is_silent)
		fb_pfcp_log(node, false, PEER_FORMAT " answers again", PEER_TEXT(peer));
	peer->heard_ms = node->now_ms;
	peer->is_silent = peer->is_superseded = false;
	if ((int32_t)(time - peer->recovery_time) > 0) {
		peer->recovery_time = time;
		start_over(node, peer, "has restarted");
	}
}

static uint32_t
time_in(const struct fb_pfcp_message *message, const struct peer *peer)
{
	return fb_pfcp_number(message->ies, FB_IE_RECOVERY_TIME, 4, peer->recovery_time);
}

/*
 * OAI's SMF puts the time of day into each Heartbeat Request, and would seem to restart every ten
 * seconds. A stamp is taken for a clock once it has kept pace with ours, or has moved while there
 * was nothing to lose, and until it stands still. The SMF's responses have its true start time.
 */
static bool
is_clock(const struct fb_pfcp_node *node, struct peer *peer, const struct fb_pfcp_message *request)
{
	uint32_t time = time_in(request, peer);
	int64_t moved_ms = (int32_t)(time - peer->stamp.value) * 1000LL;
	int64_t passed_ms = (int64_t)(node->now_ms - peer->stamp.heard_ms);

	if (moved_ms == 0 && request->sequence != peer->stamp.sequence) {
		peer->stamp.is_clock = false;
	} else if (moved_ms > 0 && !peer->stamp.is_clock) {
		peer->is_in_doubt = !TAILQ_EMPTY(&peer->sessions) &&
				    passed_ms >= 2 * CLOCK_SLACK_MS &&
				    llabs(moved_ms - passed_ms) <= CLOCK_SLACK_MS;
		peer->stamp.is_clock = peer->is_in_doubt || TAILQ_EMPTY(&peer->sessions);
	}
	peer->stamp =
		(typeof(peer->stamp)){time, request->sequence, node->now_ms, peer->stamp.is_clock};
	return peer->stamp.is_clock;
}

int
fb_pfcp_serve_heartbeat(struct fb_pfcp_node *node, struct request *request)
{
	struct peer *peer = fb_pfcp_peer_at(node, &request->path->remote);

	if (peer != NULL) {
		uint32_t time = time_in(request->message, peer);

		/* Whatever it meant, the sessions that are yet to come are younger. */
		if (TAILQ_EMPTY(&peer->sessions) && (int32_t)(time - peer->recovery_time) > 0) {
			peer->recovery_time = time;
			fb_pfcp_replies_forget(&node->replies, &peer->path.remote.ip);
		}
		hear_heartbeat(node, peer,
			       is_clock(node, peer, request->message) ? peer->recovery_time : time);
	}
	fb_pfcp_begin(&node->out, FB_PFCP_RESPONSE_TO(FB_PFCP_HEARTBEAT), 0,
		      request->message->sequence);
	fb_pfcp_put_ie(&node->out, FB_IE_RECOVERY_TIME, node->recovery_time, 4);
	return 0;
}

void
fb_pfcp_heartbeat_answered(struct fb_pfcp_node *node, struct peer *peer,
			   const struct fb_pfcp_message *response)
{
	peer->is_asked = false;
	if (response != NULL) {
		hear_heartbeat(node, peer, time_in(response, peer));
	} else if (peer->is_superseded) {
		remove_peer(node, peer, "has moved to another address");
	} else {
		/* Users' traffic needs no SMF, so it goes on. */
		if (!peer->is_silent)
			fb_pfcp_log(node, true, PEER_FORMAT " doesn't answer; its sessions stay",
				    PEER_TEXT(peer));
		peer->is_silent = true;
		peer->heard_ms = node->now_ms;
	}
}

void
fb_pfcp_poll_peers(struct fb_pfcp_node *node)
{
	uint32_t interval_ms = node->params.heartbeat_ms;
	struct peer *peer;

	TAILQ_FOREACH(peer, &node->peers, in_node) {
		bool is_due = interval_ms != 0 && node->now_ms - peer->heard_ms >= interval_ms;

		if (peer->is_asked || !(is_due || peer->is_in_doubt))
			continue;
		peer->is_in_doubt = false;
		fb_pfcp_begin_request(node, FB_PFCP_HEARTBEAT, 0);
		fb_pfcp_put_ie(&node->out, FB_IE_RECOVERY_TIME, node->recovery_time, 4);
		peer->is_asked = fb_pfcp_send_request(node, peer, 0);
	}
}
