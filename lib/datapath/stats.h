/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What became of packets. Each worker writes its own counters and any thread may read them.
 * Between two bursts: received = forwarded + dropped + consumed + buffered.
 */
#pragma once

#include <stdint.h>

#include "sdf/filter.h"

/* X(constant, name, help) */
#define FB_DROP_REASONS(X)                                                                         \
	X(NO_SESSION, "no-session", "no session has the destination address")                      \
	X(NO_RULE, "no-rule", "no rule of the session matches")                                    \
	X(GATE_CLOSED, "gate-closed", "the rule's gate is closed")                                 \
	X(RATE_LIMIT, "rate-limit", "over an MBR, an MFBR or the Session-AMBR")                    \
	X(MALFORMED, "malformed", "a header is invalid or incomplete")                             \
	X(NOT_IP, "not-ip", "not IP, and not for an Ethernet session")                             \
	X(TRUNCATED, "truncated", "the kernel interface cut the frame short")                      \
	X(UNKNOWN_TEID, "unknown-teid", "no session has the G-PDU's TEID")                         \
	X(UNKNOWN_EXTENSION, "unknown-extension",                                                  \
	  "a GTP-U extension header that must be understood is not")                               \
	X(WRONG_SOURCE, "wrong-source", "the uplink source address isn't the UE's")                \
	X(WRONG_QFI, "wrong-qfi", "the uplink QFI isn't the one that the rule is bound to")        \
	X(NOT_FOR_US, "not-for-us", "on N3 or to our address, but nothing that we serve")          \
	X(DISCARDED, "discarded", "the rule says to drop")                                         \
	X(NO_TUNNEL, "no-tunnel", "the rule's tunnel isn't set up")                                \
	X(NO_NEIGHBOUR, "no-neighbour", "the next hop doesn't answer ARP or NDP")                  \
	X(TTL_EXPIRED, "ttl-expired", "the TTL or hop limit ran out")                              \
	X(TOO_BIG, "too-big", "too long for a tunnel, or over the MTU and not to be fragmented")   \
	X(REASSEMBLY, "reassembly", "an outer fragment whose datagram never became whole")         \
	X(BUFFER_FULL, "buffer-full", "no room to hold a packet for an idle UE")                   \
	X(BUFFER_EXPIRED, "buffer-expired", "held for an idle UE that didn't come back in time")   \
	X(CONTROL_BUSY, "control-busy", "the queue to the control thread is full")                 \
	X(NO_MBUF, "no-mbuf", "no packet buffer is free")                                          \
	X(TX_FULL, "tx-full", "the transmit queue is full, or the link is down")

enum fb_drop_reason {
#define X(constant, name, help) FB_DROP_##constant,
	FB_DROP_REASONS(X)
#undef X
	FB_DROP_REASON_COUNT
};

const char *fb_drop_reason_name(enum fb_drop_reason reason);
const char *fb_drop_reason_help(enum fb_drop_reason reason);

/* Bytes are those of the user's packet, without tunnel headers. */
struct fb_count {
	uint64_t packets;
	uint64_t bytes;
};

enum fb_classifier {
	FB_CLASSIFIER_AUTO,
	FB_CLASSIFIER_ACL,
	FB_CLASSIFIER_SCAN
};

/* Bucket i of a histogram of times holds those up to 2^i ns; the last one holds the rest. */
#define FB_TIME_BUCKETS 32

struct fb_stats {
	uint64_t received;
	uint64_t forwarded;
	uint64_t dropped;
	uint64_t consumed; /* ARP, NDP, ping, GTP-U signalling, and outer fragments that were joined
			    */
	uint64_t buffered; /* held at this moment */
	uint64_t generated; /* frames of our own that were sent: replies and End Markers */
	uint64_t drops[FB_DROP_REASON_COUNT];
	uint64_t by_scan, by_acl;                   /* packets that each classifier looked at */
	struct fb_count by_5qi[FB_DIRECTIONS][256]; /* handed to a port */
};
