/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The UP function's end of N4 and Sx (TS 29.244): associations, heartbeats, sessions and reports.
 *
 * Datagrams go in, and datagrams and lib/rules come out. The node has no socket, no clock and no
 * DPDK, so the same code runs in `flowbind run`, in unit tests and under the fuzzer.
 *
 * Control thread only. Times are milliseconds since 1900, on a clock that doesn't step.
 */
#pragma once

#include "pfcp/pool.h"
#include "pfcp/usage.h"
#include "rules/config.h"

#define FB_PFCP_SECONDS_TO_1970 2208988800ULL

/* The two ends of an exchange. Ours may differ from peer to peer, on a host with many addresses. */
struct fb_pfcp_path {
	struct fb_pfcp_endpoint local, remote;
};

/* What the node needs of the user plane that it drives. All get `sink.context`. */
struct fb_pfcp_plane {
	struct fb_rules_sink sink;
	const struct fb_plane_config *(*config)(void *context);
	/* These are about all sessions, wherever they came from. */
	bool (*has_id)(void *context, const char *id);
	/* These two return a session's id, or NULL. */
	const char *(*address_owner)(void *context, uint16_t vlan, const struct fb_ip *address);
	const char *(*teid_owner)(void *context, uint32_t teid);
	struct fb_pfcp_counts (*counts)(void *context, const char *id, uint32_t urr);
	void (*forget_counts)(void *context, const char *id, uint32_t urr);
	/* Waits until nothing more can be counted under rules that have been replaced. */
	void (*settle)(void *context);
};

/* The arrays and the text must outlive the node. */
struct fb_pfcp_params {
	struct fb_pfcp_plane plane;
	void (*send)(void *context, const struct fb_pfcp_path *path, const void *bytes,
		     size_t length);
	void (*log)(void *context, bool is_warning, const char *text);
	void *context;

	const char *node_id;             /* NULL for the address that a peer reaches us at */
	const struct fb_prefix *allowed; /* who may associate; without any, anybody */
	size_t n_allowed;
	struct fb_pfcp_pool *pools;
	size_t n_pools;
	struct fb_ip cp_tunnel_address; /* where the SMF's own G-PDUs are taken, if not on N3 */
	uint32_t heartbeat_ms;          /* of silence before a peer is asked; 0: never */
	uint64_t seed;                  /* of the first TEID */
};

/* X(member, name) */
#define FB_PFCP_COUNTERS(X)                                                                        \
	X(associations, "associations")                                                            \
	X(sessions, "sessions")                                                                    \
	X(rule_lists, "ruleLists")                                                                 \
	X(accepted, "accepted")                                                                    \
	X(refused, "refused")                                                                      \
	X(repeated, "repeated")                                                                    \
	X(discarded, "discarded")                                                                  \
	X(reports, "reports")                                                                      \
	X(unanswered, "unanswered")

struct fb_pfcp_stats {
#define X(member, name) uint64_t member;
	FB_PFCP_COUNTERS(X)
#undef X
};

struct fb_pfcp_node;

/* `now_ms` gives the Recovery Time Stamp. NULL without memory. */
struct fb_pfcp_node *fb_pfcp_node_create(const struct fb_pfcp_params *params, uint64_t now_ms);
/* Leaves its sessions in the user plane. */
void fb_pfcp_node_destroy(struct fb_pfcp_node *node);

void fb_pfcp_node_receive(struct fb_pfcp_node *node, const struct fb_pfcp_path *path,
			  const void *datagram, size_t length, uint64_t now_ms);

#define FB_PFCP_POLL_MS 10
/* Reads usage, reports it, asks silent peers and retransmits. Call it about that often. */
void fb_pfcp_node_poll(struct fb_pfcp_node *node, uint64_t now_ms);

/* A rule holds a packet for an idle UE. Sessions that aren't the node's are ignored. */
void fb_pfcp_node_buffered(struct fb_pfcp_node *node, const char *id, const struct fb_rule *rule,
			   uint64_t now_ms);
/* The far end of a tunnel has sent a GTP-U Error Indication. */
void fb_pfcp_node_tunnel_failed(struct fb_pfcp_node *node, const struct fb_tunnel *tunnel,
				uint64_t now_ms);
/* Whether this is the TEID on which a session takes its SMF's own packets, and `source` the SMF. */
bool fb_pfcp_node_takes_from_smf(const struct fb_pfcp_node *node, const struct fb_ip *source,
				 uint32_t teid);

struct fb_pfcp_stats fb_pfcp_node_stats(const struct fb_pfcp_node *node);
