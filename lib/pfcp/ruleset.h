/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * One PFCP session's PDRs, FARs, QERs and URRs, and their translation into lib/rules.
 *
 * A request never changes a rule set. The editor applies it to a copy, translates that, and only
 * then makes a new set of it, in one block of memory. So a request applies whole or not at all, and
 * there is nothing to undo. Sets whose rules are equal but for addresses and TEIDs share one
 * struct fb_rule_list, as the sessions of one profile do.
 *
 * A user plane (node.h) and an observer of another one (lib/audit) differ only in their chooser.
 * An editor and its sets belong to one thread.
 */
#pragma once

#include "pfcp/values.h"
#include "rules/rules.h"

#define FB_PFCP_MAX_IDS FB_RULE_MAX_USAGES /* QERs or URRs that one rule names */
#define FB_PFCP_MAX_ADDRESSES 256          /* prefixes, or MACs, of a session */
#define FB_PFCP_NO_LIMIT UINT64_MAX

struct fb_pfcp_ids {
	uint32_t count;
	uint32_t id[FB_PFCP_MAX_IDS];
};

/* What the request that made a set did to one of its rules. */
enum fb_pfcp_change {
	FB_PFCP_KEPT,
	FB_PFCP_CREATED,
	FB_PFCP_UPDATED,
};

/* The start of every kind of rule. */
struct fb_pfcp_rule {
	uint32_t id;
	enum fb_pfcp_change change;
};

struct fb_pfcp_pdr {
	struct fb_pfcp_rule rule;
	uint32_t precedence;
	uint32_t far_id;
	struct fb_pfcp_ids qers, urrs;
	/* As it came, which takes a fraction of the room of its decoded filters. */
	struct fb_pfcp_bytes pdi;
	struct fb_pfcp_f_teid f_teid; /* filled in, if it was to be chosen */
	uint8_t source;               /* enum fb_pfcp_interface */
	bool has_f_teid;
	bool is_f_teid_new; /* the request asked for it, so the response has to name it */
	bool asks_address[FB_PFCP_VERSIONS];
};

struct fb_pfcp_far {
	struct fb_pfcp_rule rule;
	struct fb_tunnel tunnel;
	uint16_t vlan;
	uint8_t action;
	uint8_t destination; /* enum fb_pfcp_interface */
	uint8_t tos;
	bool has_notified; /* of a buffered packet, since the action was last set */
};

struct fb_pfcp_qer {
	struct fb_pfcp_rule rule;
	uint64_t mbr_kbps[FB_DIRECTIONS]; /* 0: none */
	bool is_closed[FB_DIRECTIONS];
	bool has_gbr, has_qfi, has_ppi;
	uint8_t qfi, rqi, ppi;
};

/* What a URR measures. Thresholds and quotas can be set on the first four. */
enum fb_pfcp_measure {
	FB_PFCP_BYTES,
	FB_PFCP_BYTES_UL,
	FB_PFCP_BYTES_DL,
	FB_PFCP_MILLISECONDS,
	FB_PFCP_PACKETS,
	FB_PFCP_PACKETS_UL,
	FB_PFCP_PACKETS_DL,
};
#define FB_PFCP_MEASURES 7
#define FB_PFCP_LIMITED_MEASURES 4

struct fb_pfcp_limit {
	uint64_t amount[FB_PFCP_LIMITED_MEASURES]; /* or FB_PFCP_NO_LIMIT */
	uint64_t from[FB_PFCP_LIMITED_MEASURES];   /* the reading that it counts from */
	uint8_t renewed; /* a bit for each amount that was set since the last reading */
};

struct fb_pfcp_urr {
	struct fb_pfcp_rule rule;
	uint8_t method;
	uint8_t information;
	uint16_t triggers;
	uint32_t period_s;
	uint32_t holding_time_s;
	struct fb_pfcp_ids links;
	struct fb_pfcp_limit threshold, quota;
	bool is_period_new;
	bool is_exhausted; /* its PDRs drop until there is a new quota */

	/* The measurement, which usage.h keeps up. */
	bool is_timing;
	uint16_t due; /* the triggers of a report that is yet to be written */
	uint32_t sequence;
	uint64_t reading[FB_PFCP_MEASURES], reported[FB_PFCP_MEASURES];
	uint64_t read_ms, reported_ms, period_ms, first_packet_ms, last_packet_ms, granted_ms;
};

/* A filter that PDRs name by its id (TS 29.244 5.2.1A.3, 5.13.4). */
struct fb_pfcp_shared_filter {
	uint16_t type; /* of its IE */
	uint32_t id;
	struct fb_pfcp_bytes value;
};

struct fb_pfcp_ruleset {
	void *rules[FB_PFCP_RULE_KINDS];
	uint32_t count[FB_PFCP_RULE_KINDS];
	struct fb_pfcp_shared_filter *filters;
	uint32_t n_filters;
	struct fb_pfcp_shared_list *shared;
	struct fb_ip chosen[FB_PFCP_VERSIONS]; /* the UE's addresses, if they were asked for */
	struct fb_prefix
		ue[FB_PFCP_VERSIONS]; /* the first that its PDRs named, when any last did */
	uint8_t type;                 /* enum fb_session_type */
};

/* FB_PFCP_FOREACH(struct fb_pfcp_pdr, pdr, set, FB_PFCP_PDR) */
#define FB_PFCP_FOREACH(type, name, set, kind)                                                     \
	for (typeof(type) *name = (set)->rules[kind];                                              \
	     name < (typeof(name))(set)->rules[kind] + (set)->count[kind]; name++)

/* The rule of that kind and id, or NULL. */
void *fb_pfcp_rule(const struct fb_pfcp_ruleset *set, enum fb_pfcp_rule_kind kind, uint32_t id);
bool fb_pfcp_ids_have(const struct fb_pfcp_ids *ids, uint32_t id);
/* The PDR that a translated rule stands for, or NULL. */
struct fb_pfcp_pdr *fb_pfcp_pdr_of(const struct fb_pfcp_ruleset *set, const struct fb_rule *rule);

/* What a request leaves to the user plane. */
struct fb_pfcp_chooser {
	/* Fills in `pdr->f_teid`, with a TEID that no PDR of `draft` has. */
	int (*f_teid)(void *context, const struct fb_pfcp_ruleset *draft, struct fb_pfcp_pdr *pdr,
		      struct fb_pfcp_refusal *refusal);
	int (*address)(void *context, const struct fb_pfcp_pdr *pdr, enum fb_pfcp_version version,
		       struct fb_ip *address, struct fb_pfcp_refusal *refusal);
	/* The number of a network instance; 0 for one that isn't listed. */
	uint16_t (*vlan)(void *context, const char *name);
	void *context;
	enum fb_pfcp_version tunnel_version; /* the one to use of a peer that has both */
};

struct fb_pfcp_editor;

/* NULL without memory. */
struct fb_pfcp_editor *fb_pfcp_editor_create(void);
/* After its sets. */
void fb_pfcp_editor_destroy(struct fb_pfcp_editor *editor);
/* How many different rule lists its sets have. */
size_t fb_pfcp_editor_lists(const struct fb_pfcp_editor *editor);

/*
 * The set that the IEs of a Modification Request make of `old`, or with NULL those of an
 * Establishment Request. They have passed fb_pfcp_check(). `rules` gets the translation, without
 * an id, which lasts until the next edit. Returns NULL to refuse.
 */
struct fb_pfcp_ruleset *fb_pfcp_edit(struct fb_pfcp_editor *editor,
				     const struct fb_pfcp_ruleset *old, struct fb_pfcp_bytes ies,
				     const struct fb_pfcp_chooser *chooser, struct fb_rules *rules,
				     struct fb_pfcp_refusal *refusal);
void fb_pfcp_ruleset_free(struct fb_pfcp_editor *editor, struct fb_pfcp_ruleset *set);
