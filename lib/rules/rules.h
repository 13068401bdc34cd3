/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * One session's forwarding rules: all that the control side (the binder, PFCP) hands to the packet
 * side. Precedence is already an order here, and policy is already an action.
 *
 * The rules proper are in a struct fb_rule_list, which is immutable, counted, and says nothing of
 * any one UE, so that a million sessions of one profile share one and it is compiled once. What
 * differs between them (addresses, TEIDs) is in struct fb_rules, which rules refer to by index.
 *
 * Control thread only.
 */
#pragma once

#include "sdf/match.h"

#define FB_MAX_RULES 32768    /* in a list, both directions together */
#define FB_MAX_METERS 65000   /* in a list */
#define FB_MAX_TUNNELS 64     /* of a session, and as many local TEIDs */
#define FB_RULE_MAX_METERS 4  /* on one rule */
#define FB_RULE_MAX_USAGES 16 /* on one rule */
#define FB_FROM_N6 UINT8_MAX  /* fb_rule.ingress */
#define FB_TO_N6 UINT8_MAX    /* fb_rule.egress */

enum fb_session_type {
	FB_SESSION_IP,
	FB_SESSION_ETHERNET,
	FB_SESSION_UNSTRUCTURED
};

enum fb_rule_action {
	FB_RULE_FORWARD,
	FB_RULE_GATE_CLOSED,
	FB_RULE_DISCARD, /* PFCP's DROP */
	FB_RULE_BUFFER,  /* hold until the session's rules change, with a notice of the first packet
			  */
	FB_RULE_TO_CONTROL, /* hand the packet and its tunnel to the control thread */
};

struct fb_tunnel {
	struct fb_ip peer; /* without a family: not set up yet, and its packets are dropped */
	uint32_t teid;
};

/* A rate limit on all the rules that name it. */
struct fb_meter {
	uint64_t key; /* unique in its list; a meter keeps its bucket while updates keep its key */
	uint64_t rate_bps; /* 0 lets nothing pass */
};

/* One direction of a PCC rule, or one PDR. */
struct fb_rule {
	/* Shared by the two directions. NULL for the catch-all of the default flow. */
	const char *id;
	uint32_t precedence; /* for display: the place in the list decides */

	/* Which packets. */
	uint8_t direction; /* enum fb_direction */
	uint8_t ingress;   /* FB_FROM_N6, or an index of `local_teids` */
	uint64_t qfi_set;  /* if not 0, only G-PDUs that come with one of these QFIs, a bit each */
	/* Any one of them. Those of the other direction are skipped. */
	const struct fb_sdf_filter *filters;
	uint32_t n_filters; /* 0 matches every packet */

	/* What happens to them. */
	uint8_t action;  /* enum fb_rule_action */
	uint8_t egress;  /* FB_TO_N6, or an index of `tunnels` */
	bool has_qfi;    /* send a PDU Session Container */
	bool verify_qfi; /* drop a G-PDU that comes with another QFI */
	bool keep_qfi;   /* a relay: send on the QFI that came, if one did, in place of `qfi` */
	bool rqi;
	bool has_ppi;
	uint8_t qfi;
	uint8_t ppi;
	uint8_t dscp; /* of the outer header */
	uint8_t n_meters;
	uint16_t meters[FB_RULE_MAX_METERS]; /* indexes of the list's `meters`, all different */

	/* Where they are counted, beside the rule and the session. */
	uint8_t flow;    /* the QFI, or the EBI of a bearer */
	uint8_t five_qi; /* or the QCI; 0 if unknown */
	uint8_t n_usages;
	const uint32_t *usages; /* ids of usage reporting rules */
};

struct fb_rule_list {
	uint32_t references;
	uint32_t n_rules;
	uint32_t n_meters;
	const struct fb_rule *rules; /* of those with a packet's ingress, the first match wins */
	const struct fb_meter *meters;
};

/* The UDP tunnel on N6 that carries an unstructured session's data (TS 29.561 9.2). */
struct fb_n6_tunnel {
	struct fb_ip peer;
	uint16_t peer_port;
	uint16_t local_port;
};

struct fb_rules {
	const char *id;
	struct fb_rule_list *list;
	/* UE addresses and framed routes. Packets from N6 find the session by them, and uplink
	 * packets must come from them, unless there are none. */
	const struct fb_prefix *prefixes;
	const struct fb_mac *macs; /* the same for an Ethernet session */
	const struct fb_tunnel *tunnels;
	const uint32_t *local_teids;
	const struct fb_n6_tunnel *n6_tunnel; /* or NULL, and whole packets are carried */
	uint16_t n_prefixes;
	uint16_t n_macs;
	uint8_t n_tunnels;
	uint8_t n_local_teids;
	uint8_t type;  /* enum fb_session_type */
	uint16_t vlan; /* the network instance */
	/* Once this replaces the session's rules, send an End Marker down each tunnel that the old
	 * ones had and these have not. */
	bool end_marker;
	/* Drop the packets that the old rules have buffered. */
	bool drop_buffered;
};

/* Where a source of rules sends them. Nothing is kept of the arguments but a reference to the list.
 */
struct fb_rules_sink {
	/*
	 * Creates or replaces the session with this id, whole or not at all. Fails with -EEXIST if
	 * another session has one of its addresses or local TEIDs, with -EINVAL, or with -ENOMEM.
	 */
	int (*put)(void *context, const struct fb_rules *rules, struct fb_error *err);
	void (*remove)(void *context, const char *id);
	void *context;
};

/* Copies the rules with their ids, filters and usages. NULL without memory. */
struct fb_rule_list *fb_rule_list_create(const struct fb_rule *rules, uint32_t n_rules,
					 const struct fb_meter *meters, uint32_t n_meters);
struct fb_rule_list *fb_rule_list_hold(struct fb_rule_list *list);
void fb_rule_list_release(struct fb_rule_list *list);

/* A copy in one block, which holds a reference to the list. NULL without memory. */
struct fb_rules *fb_rules_copy(const struct fb_rules *rules);
void fb_rules_free(struct fb_rules *copy);

/* Checks that every index is in range. Returns 0 or -EINVAL. */
int fb_rule_list_check(const struct fb_rule_list *list, struct fb_error *err);

/* The reference classifier: the first rule that matches, or NULL. `qfi` is -1 if none came. */
const struct fb_rule *fb_rule_list_match(const struct fb_rule_list *list, uint8_t ingress, int qfi,
					 const struct fb_sdf_packet *packet);
