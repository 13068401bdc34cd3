/* SPDX-License-Identifier: BSD-3-Clause */
/* Takes each message to what serves it, and sees that every request is answered, and served once.
 */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "pfcp/internal.h"

#define MAX_LOG_LINES 20 /* in a second */

static int
serve_unsupported(struct fb_pfcp_node *node FB_UNUSED, struct request *request)
{
	return fb_pfcp_refuse(&request->refusal, FB_PFCP_NOT_SUPPORTED, 0, "not supported");
}

static const struct procedure {
	const char *name;
	serve_fn *serve;
	bool has_node_id; /* in its response */
} procedures[] = {
	[FB_PFCP_PFD_MANAGEMENT] = {"PFD Management", serve_unsupported, true},
	[FB_PFCP_ASSOCIATION_SETUP] = {"Association Setup", fb_pfcp_serve_setup, true},
	[FB_PFCP_ASSOCIATION_UPDATE] = {"Association Update", fb_pfcp_serve_update, true},
	[FB_PFCP_ASSOCIATION_RELEASE] = {"Association Release", fb_pfcp_serve_release, true},
	[FB_PFCP_SET_DELETION] = {"Session Set Deletion", serve_unsupported, true},
	[FB_PFCP_SET_MODIFICATION] = {"Session Set Modification", serve_unsupported, true},
	[FB_PFCP_ESTABLISHMENT] = {"Session Establishment", fb_pfcp_serve_establishment, true},
	[FB_PFCP_MODIFICATION] = {"Session Modification", fb_pfcp_serve_modification, false},
	[FB_PFCP_DELETION] = {"Session Deletion", fb_pfcp_serve_deletion, false},
};

struct fb_pfcp_node *
fb_pfcp_node_create(const struct fb_pfcp_params *params, uint64_t now_ms)
{
	struct fb_pfcp_node *node = calloc(1, sizeof(*node));

	if (node == NULL)
		return NULL;
	node->editor = fb_pfcp_editor_create();
	if (node->editor == NULL) {
		free(node);
		return NULL;
	}
	node->params = *params;
	node->plane = &node->params.plane;
	node->plane_context = params->plane.sink.context;
	node->now_ms = now_ms;
	node->recovery_time = now_ms / 1000;
	node->out = (struct fb_pfcp_writer){.start = node->buffer, .size = sizeof(node->buffer)};
	TAILQ_INIT(&node->peers);
	TAILQ_INIT(&node->requests);
	TAILQ_INIT(&node->round);
	fb_pfcp_init_choices(node);
	return node;
}

void
fb_pfcp_node_destroy(struct fb_pfcp_node *node)
{
	if (node == NULL)
		return;
	for (struct peer *peer = TAILQ_FIRST(&node->peers), *next; peer != NULL; peer = next) {
		next = TAILQ_NEXT(peer, in_node);
		while (!TAILQ_EMPTY(&peer->sessions))
			fb_pfcp_free_session(node, TAILQ_FIRST(&peer->sessions));
		fb_pfcp_cancel_requests(node, peer);
		free(peer);
	}
	fb_pfcp_replies_forget(&node->replies, NULL);
	fb_map_clear(&node->requests_by_sequence);
	fb_map_clear(&node->sessions);
	fb_map_clear(&node->sessions_by_tunnel);
	fb_pfcp_editor_destroy(node->editor);
	free(node);
}

void
fb_pfcp_log(struct fb_pfcp_node *node, bool is_warning, const char *format, ...)
{
	char text[1024];
	va_list arguments;

	if (node->log_second != node->now_ms / 1000) {
		node->log_second = node->now_ms / 1000;
		node->log_lines = 0;
	}
	if (++node->log_lines > MAX_LOG_LINES) {
		if (node->log_lines == MAX_LOG_LINES + 1)
			node->params.log(node->params.context, true,
					 "more messages in this second are left out");
		return;
	}
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	node->params.log(node->params.context, is_warning, text);
}

/* A peer discards a response without its mandatory IEs, and retries, even if it is a refusal. */
static void
begin_response(struct fb_pfcp_node *node, const struct request *request,
	       const struct fb_pfcp_refusal *outcome)
{
	uint8_t type = request->message->type;

	fb_pfcp_begin(&node->out, FB_PFCP_RESPONSE_TO(type), request->cp_seid,
		      request->message->sequence);
	if (procedures[type].has_node_id)
		fb_pfcp_put_node_id(&node->out, node->params.node_id, request->path->local.ip);
	if (outcome != NULL)
		fb_pfcp_put_refusal(&node->out, outcome);
	else
		fb_pfcp_put_ie(&node->out, FB_IE_CAUSE, FB_PFCP_ACCEPTED, 1);
	if (type == FB_PFCP_ASSOCIATION_SETUP)
		fb_pfcp_put_ie(&node->out, FB_IE_RECOVERY_TIME, node->recovery_time, 4);
}

void
fb_pfcp_accept(struct fb_pfcp_node *node, const struct request *request)
{
	begin_response(node, request, NULL);
	node->stats.accepted++;
}

static void
send_response(struct fb_pfcp_node *node, const struct request *request)
{
	fb_pfcp_end(&node->out);
	node->params.send(node->params.context, request->path, node->out.start, node->out.length);
}

static void
serve(struct fb_pfcp_node *node, struct request *request)
{
	const struct procedure *procedure = &procedures[request->message->type];
	const struct fb_pfcp_endpoint *sender = &request->path->remote;
	const struct fb_pfcp_reply *reply =
		fb_pfcp_replies_find(&node->replies, sender, request->message);
	bool is_refused;

	if (reply != NULL) {
		node->stats.repeated++;
		node->params.send(node->params.context, request->path, reply->bytes, reply->length);
		return;
	}
	is_refused = procedure->serve(node, request) < 0;
	if (is_refused) {
		node->stats.refused++;
		fb_pfcp_log(node, true, "refused %s from %s with cause %u: %s", procedure->name,
			    fb_ip_text(&sender->ip).s, request->refusal.cause,
			    request->refusal.why.text);
		begin_response(node, request, &request->refusal);
	}
	send_response(node, request);
	/* A stranger is refused the same way each time, and gets no memory of ours. */
	if (!is_refused || request->peer != NULL)
		fb_pfcp_replies_add(&node->replies, sender, request->message, node->out.start,
				    node->out.length, node->now_ms);
}

static void
take_message(struct fb_pfcp_node *node, const struct fb_pfcp_path *path,
	     const struct fb_pfcp_message *message)
{
	struct request request;
	uint8_t type = message->type;

	request.path = path;
	request.message = message;
	request.cp_seid = 0;
	request.peer = NULL;
	if (message->version != 1 && type != FB_PFCP_VERSION_NOT_SUPPORTED) {
		node->stats.refused++;
		fb_pfcp_begin(&node->out, FB_PFCP_VERSION_NOT_SUPPORTED, 0, message->sequence);
		send_response(node, &request);
	} else if (type == FB_PFCP_HEARTBEAT) {
		fb_pfcp_serve_heartbeat(node, &request);
		send_response(node, &request);
	} else if (type < FB_DIM(procedures) && procedures[type].serve != NULL) {
		serve(node, &request);
	} else {
		fb_pfcp_take_response(node, path, message);
	}
}

void
fb_pfcp_node_receive(struct fb_pfcp_node *node, const struct fb_pfcp_path *path,
		     const void *datagram, size_t length, uint64_t now_ms)
{
	struct fb_pfcp_bytes bytes = {datagram, length, false};
	struct fb_pfcp_message message;

	node->now_ms = now_ms;
	do {
		if (!fb_pfcp_take_message(&bytes, &message)) {
			node->stats.discarded++;
			return;
		}
		take_message(node, path, &message);
	} while (bytes.length != 0);
}

void
fb_pfcp_node_poll(struct fb_pfcp_node *node, uint64_t now_ms)
{
	node->now_ms = now_ms;
	fb_pfcp_replies_expire(&node->replies, now_ms);
	fb_pfcp_poll_requests(node);
	fb_pfcp_poll_peers(node);
	fb_pfcp_poll_usage(node);
}

struct fb_pfcp_stats
fb_pfcp_node_stats(const struct fb_pfcp_node *node)
{
	struct fb_pfcp_stats stats = node->stats;

	stats.sessions = node->sessions.count;
	stats.rule_lists = fb_pfcp_editor_lists(node->editor);
	return stats;
}
