/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What makes the user plane a well-behaved host on its links: ARP and NDP in both roles, ping, and
 * GTP-U's path and tunnel management messages (TS 29.281 7.2 and 7.3).
 *
 * None of it is on the fast path. Workers leave such frames to the control thread as notices, and
 * the answers go back through fb_datapath_send(). Control thread only.
 */
#pragma once

#include "compile/tables.h"

struct fb_host;

/*
 * Becomes the handler of the notices FRAME, UNKNOWN_TEID, UNKNOWN_EXTENSION, NEED_NEIGHBOUR and
 * END_MARKER, so create it before the first session. NULL without memory.
 */
struct fb_host *fb_host_create(struct fb_datapath *datapath, struct fb_tables *tables);
/* Before the tables are destroyed. */
void fb_host_destroy(struct fb_host *host);

/*
 * Repeats unanswered requests, and refreshes and ages neighbours. Call it every 100 ms or more
 * often, with a monotonic clock. Not needed where no link resolves.
 */
void fb_host_poll(struct fb_host *host, uint64_t now_ns);

/* A peer has sent an Error Indication: it doesn't know `tunnel`, on which we sent it a G-PDU. */
typedef void fb_error_indication_fn(void *context, const struct fb_tunnel *tunnel);

void fb_host_on_error_indication(struct fb_host *host, fb_error_indication_fn *handler,
				 void *context);

/* X(member, help) */
#define FB_HOST_COUNTERS(X)                                                                        \
	X(neighbour_answers, "ARP replies and neighbour advertisements sent")                      \
	X(neighbour_requests, "ARP requests and neighbour solicitations sent")                     \
	X(neighbour_failures, "next hops that didn't answer")                                      \
	X(ping_replies, "ICMP echo replies sent")                                                  \
	X(echo_responses, "GTP-U Echo Responses sent")                                             \
	X(error_indications_sent, "GTP-U Error Indications sent")                                  \
	X(error_indications_received, "GTP-U Error Indications received")                          \
	X(extension_notifications, "Supported Extension Headers Notifications sent")               \
	X(end_markers, "GTP-U End Markers sent")                                                   \
	X(rate_limited, "messages held back by the rate limit")                                    \
	X(send_failures, "messages that found no packet buffer or no next hop")

struct fb_host_stats {
#define X(member, help) uint64_t member;
	FB_HOST_COUNTERS(X)
#undef X
	uint64_t neighbours; /* known at this moment */
};

void fb_host_stats(const struct fb_host *host, struct fb_host_stats *stats);
