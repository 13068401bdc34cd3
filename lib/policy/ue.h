/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Inside the library: a session's spec, packed. What most sessions have of their own (an id, a
 * SUPI, addresses, TEIDs) is in one small block, and the rest is a spec that they share.
 */
#pragma once

#include "policy/binder.h"
#include "policy/policy.h"
#include "policy/slab.h"

#define FB_ACCESSES 2

struct fb_ue {
	const struct fb_session_spec *spec; /* without `decision` and `pins` */
	uint32_t teid[FB_ACCESSES];         /* 0 if absent */
	uint32_t local_teid[FB_ACCESSES];   /* likewise */
	uint32_t slot; /* of its session, so that an index can lead here first */
	uint16_t vlan;
	uint16_t n_keys;
	uint16_t n_addresses; /* the keys that packets are sent to: all but a DS-TT's MAC */
	uint8_t size_class;
	uint8_t pdu_session_id;
	bool has_pdu_session_id : 1, has_supi : 1, has_gpsi : 1;
	bool reports_macs : 1; /* the decision in force has the trigger UE_MAC_CH */
	bool whole : 1; /* it has personal members that don't fit here, so `spec` has them all */
	struct fb_prefix keys[]; /* all different; then the id, SUPI and GPSI as text */
};

/* Where they are made. Zeroed, it is empty. */
struct fb_ues {
	struct fb_map commons; /* the specs that they share */
	struct fb_slab slab;
};

/* Its addresses, framed routes and UE MACs. It must have a context. */
size_t fb_ue_count_addresses(const struct fb_session_spec *spec);
/* Whether a session can be made of this, but for its decision. Returns 0, -EINVAL or -ERANGE. */
int fb_ue_check(const struct fb_session_spec *spec, struct fb_error *err);
/* NULL without memory. */
struct fb_ue *fb_ue_pack(struct fb_ues *ues, const struct fb_session_spec *spec, uint16_t vlan);
/* The spec again, to be written to. NULL without memory. */
struct fb_session_spec *fb_ue_unpack(const struct fb_ue *ue);
void fb_ue_free(struct fb_ues *ues, struct fb_ue *ue);

static inline const char *
fb_ue_id(const struct fb_ue *ue)
{
	return (const char *)&ue->keys[ue->n_keys];
}

struct fb_ue_identity fb_ue_identity(const struct fb_ue *ue);
bool fb_ue_has_address(const struct fb_ue *ue, const struct fb_prefix *key);
/* Whether one of its addresses or routes has a part in the prefix. */
bool fb_ue_overlaps(const struct fb_ue *ue, const struct fb_prefix *prefix);
/* Returns how many different ones it has. */
unsigned int fb_ue_local_teids(const struct fb_ue *ue, uint32_t teids[FB_ACCESSES]);
/* Fills all of the inputs but `decision` and `options`. */
void fb_ue_inputs(const struct fb_ue *ue, struct fb_bind_inputs *inputs);

/* Forwarding rules, with the arrays that they point to. */
struct fb_ue_rules {
	struct fb_rules rules;
	struct fb_tunnel tunnels[FB_MAX_EBI - FB_DEFAULT_EBI + 1];
	uint32_t local_teids[FB_ACCESSES];
	struct fb_n6_tunnel n6_tunnel;
	struct fb_mac macs[FB_MAX_UE_ADDRESSES];
};

void fb_ue_rules(const struct fb_ue *ue, const struct fb_shared_binding *shared,
		 struct fb_ue_rules *out);
