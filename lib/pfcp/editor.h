/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files behind ruleset.h share: the room that one edit works in, and its steps. */
#pragma once

#include "base/map.h"
#include "pfcp/ruleset.h"

/* With these, the longest response still fits a datagram. */
#define MAX_PDRS 512
#define MAX_FARS 512
#define MAX_QERS 512
#define MAX_URRS 128
#define MAX_SHARED_FILTERS 1024
#define MAX_FILTERS 8192 /* in a translation */
#define RULE_ID_FORMAT "pdr-%u"

/* A PDR on its way to becoming a rule. */
struct entry {
	const struct fb_pfcp_pdr *pdr;
	const struct fb_pfcp_far *far; /* NULL if it has been removed */
	struct fb_sdf_filter *filters;
	uint32_t n_filters;
	bool has_filters;     /* in its PDI */
	bool matches_nothing; /* its filters and its addresses exclude each other */
	uint64_t qfi_set;
	int qfi; /* as its own QERs or PDI have it, or -1 */
	char id[16];
};

struct prefixes {
	uint32_t count;
	struct fb_prefix prefix[FB_PFCP_MAX_ADDRESSES];
};

struct fb_pfcp_editor {
	struct fb_map lists; /* of struct fb_pfcp_shared_list */

	/* The edit in hand. */
	const struct fb_pfcp_chooser *chooser;
	struct fb_pfcp_refusal *refusal;
	uint8_t flags; /* PFCPSMReq-Flags, of the request and of its FARs */
	struct fb_pfcp_ruleset draft;
	struct fb_pfcp_pdr pdrs[MAX_PDRS];
	struct fb_pfcp_far fars[MAX_FARS];
	struct fb_pfcp_qer qers[MAX_QERS];
	struct fb_pfcp_urr urrs[MAX_URRS];
	struct fb_pfcp_shared_filter shared_filters[MAX_SHARED_FILTERS];

	/* Its translation. */
	struct entry entries[MAX_PDRS];
	uint16_t qer_users[MAX_QERS];
	struct prefixes prefixes;
	struct fb_mac macs[FB_PFCP_MAX_ADDRESSES];
	struct fb_tunnel tunnels[FB_MAX_TUNNELS];
	uint32_t local_teids[FB_MAX_TUNNELS];
	struct fb_rule rules[MAX_PDRS];
	uint32_t usages[MAX_PDRS][FB_RULE_MAX_USAGES];
	struct fb_meter meters[FB_DIRECTIONS * MAX_QERS];
	struct fb_sdf_filter filters[MAX_FILTERS];
	uint32_t n_rules, n_meters, n_filters;
};

static inline bool
is_from_n6(const struct fb_pfcp_pdr *pdr)
{
	return !pdr->has_f_teid && (pdr->source == FB_PFCP_CORE || pdr->source == FB_PFCP_N6_LAN);
}

/* fields.c: sets what the IEs of a Create or an Update name. */
int fb_pfcp_read_fields(struct fb_pfcp_editor *editor, enum fb_pfcp_rule_kind kind, void *rule,
			struct fb_pfcp_bytes ies, bool is_new);

/* pdi.c: takes a new PDI into a PDR, and has chosen what it asks for. */
int fb_pfcp_read_pdi(struct fb_pfcp_editor *editor, struct fb_pfcp_pdr *pdr,
		     struct fb_pfcp_bytes pdi);
/* Adds the UE addresses and framed routes that a PDR names. */
int fb_pfcp_add_prefixes(struct fb_pfcp_editor *editor, const struct fb_pfcp_pdr *pdr,
			 struct prefixes *prefixes);
/* The number of the network instance among `ies`, or 0. */
uint16_t fb_pfcp_vlan(const struct fb_pfcp_editor *editor, struct fb_pfcp_bytes ies);

/* filters.c: remembers the filters of a PDI that have an id, and forgets those that none names. */
int fb_pfcp_define_filters(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes pdi);
void fb_pfcp_prune_filters(struct fb_pfcp_ruleset *draft);
/* Appends a PDI's filters, or one, to the editor's. */
int fb_pfcp_add_filters(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes pdi);
int fb_pfcp_add_filter(struct fb_pfcp_editor *editor, const struct fb_sdf_filter *filter);

/* match.c: fills in the entries, in the order of matching, and the session's addresses. */
int fb_pfcp_gather(struct fb_pfcp_editor *editor, struct fb_rules *rules);

/* qos.c: gives each entry its own QFI; then sets a rule's marks, gate and meters. */
void fb_pfcp_find_qfis(struct fb_pfcp_editor *editor);
int fb_pfcp_enforce(struct fb_pfcp_editor *editor, const struct entry *entry, struct fb_rule *rule);

/* translate.c: fills in `rules` but for its list, which it leaves in the editor's arrays. */
int fb_pfcp_translate(struct fb_pfcp_editor *editor, struct fb_rules *rules);

/* lists.c: the one list with the editor's rules and meters. NULL without memory. */
struct fb_pfcp_shared_list {
	struct fb_rule_list *list;
	uint64_t hash;
	uint32_t users;
};

struct fb_pfcp_shared_list *fb_pfcp_share_list(struct fb_pfcp_editor *editor);
void fb_pfcp_unshare_list(struct fb_pfcp_editor *editor, struct fb_pfcp_shared_list *shared);
