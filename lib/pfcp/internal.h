/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files behind node.h share. */
#pragma once

#include "pfcp/node.h"
#include "pfcp/replies.h"

#define MAX_OWN_REQUESTS 65536 /* that wait for their response */

/* An associated CP function: a Node ID at an address. */
struct peer {
	TAILQ_ENTRY(peer) in_node;
	TAILQ_HEAD(, session) sessions;
	struct fb_pfcp_name node_id;
	struct fb_pfcp_path path; /* of its Association Setup Request */
	uint16_t listening_port;  /* 0 until it has answered a request */
	uint32_t recovery_time;
	uint64_t heard_ms;
	struct {
		uint32_t value, sequence;
		uint64_t heard_ms;
		bool is_clock; /* it moves on from one request to the next */
	} stamp;               /* the Recovery Time Stamp of its last request that had one */
	bool is_in_doubt;      /* it is to be asked at once */
	bool is_asked;         /* a Heartbeat Request is out */
	bool is_silent;        /* the last one had no answer */
	bool is_superseded;    /* its Node ID has associated from another address since */
};

struct session {
	TAILQ_ENTRY(session) in_peer;
	TAILQ_ENTRY(session) in_round; /* if it has URRs */
	struct peer *peer;
	struct fb_pfcp_ruleset *set;
	struct fb_pfcp_f_seid cp;
	uint32_t number;         /* the low half of our SEID */
	bool has_reported_error; /* since the SMF last changed it */
	char id[16];
};

/* A request of ours that waits for its response. */
struct own_request {
	TAILQ_ENTRY(own_request) by_deadline;
	struct peer *peer;
	uint64_t deadline_ms;
	uint32_t session; /* its number, or 0 */
	uint32_t sequence;
	uint32_t length;
	uint8_t type;
	uint8_t sent;
	uint8_t bytes[];
};

struct fb_pfcp_node {
	struct fb_pfcp_params params;
	const struct fb_pfcp_plane *plane;
	void *plane_context;
	struct fb_pfcp_stats stats;
	uint64_t now_ms;
	uint32_t recovery_time;

	TAILQ_HEAD(, peer) peers;
	struct fb_pfcp_replies replies;
	TAILQ_HEAD(, own_request) requests;
	struct fb_map requests_by_sequence;
	uint32_t next_sequence;

	struct fb_pfcp_editor *editor;
	struct fb_map sessions;           /* by number */
	struct fb_map sessions_by_tunnel; /* each under every tunnel that it sends on */
	TAILQ_HEAD(, session) round;      /* those with URRs, the longest unread first */
	size_t round_length;
	uint32_t next_number;
	uint32_t next_teid;
	struct fb_pfcp_pool default_pools[FB_PFCP_VERSIONS];

	uint64_t log_second;
	unsigned int log_lines;
	struct fb_pfcp_writer out;
	uint8_t buffer[FB_PFCP_MAX_MESSAGE];
};

/* A request that is being served. */
struct request {
	const struct fb_pfcp_path *path;
	const struct fb_pfcp_message *message;
	uint64_t cp_seid;  /* for the response's header */
	struct peer *peer; /* once it is known */
	struct fb_pfcp_refusal refusal;
};

/* Returns 0 with the response in `node->out`, or -EINVAL to refuse. */
typedef int serve_fn(struct fb_pfcp_node *node, struct request *request);

/* node.c */
void fb_pfcp_log(struct fb_pfcp_node *node, bool is_warning, const char *format, ...)
	FB_PRINTF(3, 4);
/* Begins the response that accepts a request. */
void fb_pfcp_accept(struct fb_pfcp_node *node, const struct request *request);

/* peers.c */
serve_fn fb_pfcp_serve_heartbeat, fb_pfcp_serve_setup, fb_pfcp_serve_update, fb_pfcp_serve_release;
/* Sets `request->peer` by the request's Node ID and source address. */
int fb_pfcp_need_peer(struct fb_pfcp_node *node, struct request *request);
/* Whether a request about a session, which has no Node ID, comes from the peer that owns it. */
bool fb_pfcp_is_owner(const struct fb_pfcp_node *node, const struct session *session,
		      const struct fb_pfcp_endpoint *sender);
/* The only peer that this sender can be, or NULL. */
struct peer *fb_pfcp_peer_at(const struct fb_pfcp_node *node,
			     const struct fb_pfcp_endpoint *sender);
void fb_pfcp_poll_peers(struct fb_pfcp_node *node);
/* `response` is NULL if none came. */
void fb_pfcp_heartbeat_answered(struct fb_pfcp_node *node, struct peer *peer,
				const struct fb_pfcp_message *response);

/* requests.c: write the IEs to `node->out` between the first two. */
void fb_pfcp_begin_request(struct fb_pfcp_node *node, uint8_t type, uint64_t seid);
bool fb_pfcp_send_request(struct fb_pfcp_node *node, struct peer *peer, uint32_t session);
void fb_pfcp_take_response(struct fb_pfcp_node *node, const struct fb_pfcp_path *path,
			   const struct fb_pfcp_message *response);
void fb_pfcp_poll_requests(struct fb_pfcp_node *node);
void fb_pfcp_cancel_requests(struct fb_pfcp_node *node, const struct peer *peer);

/* sessions.c */
serve_fn fb_pfcp_serve_establishment, fb_pfcp_serve_modification, fb_pfcp_serve_deletion;
struct session *fb_pfcp_session(const struct fb_pfcp_node *node, uint32_t number);
struct session *fb_pfcp_session_named(const struct fb_pfcp_node *node, const char *id);
uint64_t fb_pfcp_tunnel_hash(const struct fb_tunnel *tunnel);
/* Installs a session's rules again, after a quota has run out. */
void fb_pfcp_reinstall(struct fb_pfcp_node *node, struct session *session);
/* Takes a session out of the user plane, and frees it; or only frees it. */
void fb_pfcp_end_session(struct fb_pfcp_node *node, struct session *session);
void fb_pfcp_free_session(struct fb_pfcp_node *node, struct session *session);

/* choose.c */
struct fb_pfcp_chooser fb_pfcp_chooser(struct fb_pfcp_node *node);
void fb_pfcp_init_choices(struct fb_pfcp_node *node);
/* Created PDR and Updated PDR, for those that asked for something. */
void fb_pfcp_put_choices(struct fb_pfcp_writer *out, const struct fb_pfcp_ruleset *set);

/* reports.c */
void fb_pfcp_poll_usage(struct fb_pfcp_node *node);
/* Starts and ends measurements as a request has it, and puts the reports of its response. */
void fb_pfcp_put_changed_usage(struct fb_pfcp_node *node, struct session *session,
			       struct fb_pfcp_ruleset *old, struct fb_pfcp_bytes ies);
/* Stops the session's traffic, and puts its last reports. */
void fb_pfcp_put_final_usage(struct fb_pfcp_node *node, struct session *session);
void fb_pfcp_report_answered(struct fb_pfcp_node *node, uint32_t session,
			     const struct fb_pfcp_message *response);

/* shared_prefix.c: cuts a /64 that the UE shares with another down to its address, in `room`. */
void fb_pfcp_narrow_prefixes(const struct fb_pfcp_node *node, const struct session *session,
			     const struct fb_pfcp_ruleset *set, struct fb_rules *rules,
			     struct fb_prefix room[FB_PFCP_MAX_ADDRESSES]);
