/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What workers know of a session. lib/compile writes it; once published it doesn't change, but for
 * the members that say so.
 *
 * A lane is one way into a session: from N6, or by one local TEID. It is the one cache line of a
 * session's own that a packet reads. Its filter set and its actions are shared by all sessions that
 * have the same rules.
 */
#pragma once

#include <rte_common.h>

#include "datapath/key.h"
#include "datapath/stats.h"
#include "rules/rules.h"

#define FB_SET_FEW 8   /* the stride of the smallest sets */
#define FB_SET_STEP 16 /* larger strides are multiples of this */
#define FB_MAX_TRIES 4096

/*
 * Filters without lists or alternatives ("entries"), in order. For each word of the key `columns`
 * has two rows of `stride` numbers: values and masks, or for a word of ranges, in host order, lower
 * bounds and spans.
 */
struct fb_set {
	uint32_t place; /* changes: the trie's number << 16 | the slot; 0 while it is scanned */
	uint32_t stride;
	uint32_t width; /* enum fb_key_width */
	const uint32_t *columns;
	uint16_t actions[]; /* of each entry; and at [stride], of packets that match none */
};

#define FB_OUTER_MAX 62 /* Ethernet, IPv6 and UDP */

/* The far end of tunnels, and the headers that lead there. */
struct fb_peer {
	/*
	 * Changes. The longest packet that the quick path may send: 0 unless the peer is IPv4 and
	 * its next hop is known.
	 */
	uint32_t room;
	uint32_t ip_sum; /* of the IPv4 header as it stands here, not folded */
	union {
		uint64_t next_hop; /* changes: the destination MAC, with two bytes of our own */
		uint8_t header[FB_OUTER_MAX];
	};
	bool is_resolved;          /* changes */
	struct fb_ip address;      /* without a family if the tunnel isn't set up */
	struct fb_ip next_address; /* the gateway's, or the peer's own */
};

/* One rule, as the last stage needs it. */
struct fb_action {
	bool is_quick;      /* forwards from N6 into a tunnel, with no header but the usual */
	uint8_t tunnel;     /* its first slot in the lane */
	uint8_t tos;        /* of the outer header */
	uint8_t gtp_flags;  /* the first byte of the GTP-U header */
	uint8_t gtp_length; /* with its extension */
	uint8_t marks;      /* the PDU Session Container's PPP, RQI and QFI */
	uint8_t five_qi;
	uint8_t n_meters;
	uint16_t meters[FB_RULE_MAX_METERS]; /* their slots in the lane */
	const struct fb_rule *rule;          /* NULL: no rule matched */
	const struct fb_meter *limits;       /* the rule list's */
};

/*
 * Counters and meters lie in memory that has a slice for each worker, this far apart, so that one
 * pointer serves all workers and no two write one cache line.
 */
#define FB_SLICE_SIZE ((size_t)2 << 20)

/* See meter.h. Slice 0 has the bucket that all share; slice 1 + N has worker N's credit. */
union fb_bucket {
	uint64_t empty_at_ns;
	int64_t credit_bytes;
};

/* What the slow paths know of a lane's session. */
struct fb_origin {
	const struct fb_rules *rules;
	uint32_t session; /* its number, which a later session may get again */
	uint32_t version; /* differs for each update of any session */
	uint32_t round;   /* the version since which packets that were held for it are wanted */
	uint16_t vlan;
};

/* A tunnel takes two slots, a meter one. */
union fb_lane_slot {
	const struct fb_peer *peer;
	rte_be32_t teid;
	union fb_bucket *bucket;
};

struct fb_lane {
	const struct fb_set *set;
	const struct fb_action *actions;
	struct fb_count *counts; /* one for each action with a rule, in slice 0 */
	const struct fb_origin *origin;
	rte_be32_t ue_ipv4; /* one of the UE's addresses, or 0: spares most uplink packets a walk */
	uint8_t type;       /* enum fb_session_type */
	uint8_t direction;  /* enum fb_direction */
	uint8_t ingress;    /* as in struct fb_rule */
	bool has_control;   /* has a rule with FB_RULE_TO_CONTROL */
	union fb_lane_slot slots[];
};

/* A link in the list of an instance's Ethernet sessions, which all get a broadcast. */
struct fb_member {
	const struct fb_lane *lane; /* changes */
	struct fb_member *next;     /* changes */
};
