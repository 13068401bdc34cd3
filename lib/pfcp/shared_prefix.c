/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A UE's IPv6 address stands for its /64 (TS 29.244 8.2.62). But older releases of Open5GS give all
 * UEs addresses from a single /64. So a session whose /64 is held by another, under a different
 * address, gets its own address alone, and the longest prefix finds it.
 */
#include "pfcp/internal.h"

/* The UE IP Address that `prefix` was made from. */
static bool
find_address(const struct fb_pfcp_ruleset *set, const struct fb_prefix *prefix,
	     struct fb_ip *address)
{
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, set, FB_PFCP_PDR) {
		struct fb_pfcp_bytes ies = pdr->pdi, value;

		while (fb_pfcp_take_next(&ies, FB_IE_UE_ADDRESS, &value)) {
			*address = fb_pfcp_take_ue_address(&value).address[FB_PFCP_V6];
			if (fb_prefix_has(prefix, address))
				return true;
		}
	}
	return false;
}

static const struct session *
owner_of(const struct fb_pfcp_node *node, uint16_t vlan, const struct fb_ip *address)
{
	return fb_pfcp_session_named(
		node, node->plane->address_owner(node->plane_context, vlan, address));
}

static bool
is_shared(const struct fb_pfcp_node *node, const struct session *session, uint16_t vlan,
	  const struct fb_prefix *prefix, const struct fb_ip *address)
{
	const struct session *holder = owner_of(node, vlan, &prefix->ip);
	const struct session *owner = owner_of(node, vlan, address);
	struct fb_ip theirs;

	/* Whoever has the address alone keeps it alone: a second claim to it is then refused. */
	if (owner != NULL && owner != holder)
		return true;
	return holder != NULL && holder != session && find_address(holder->set, prefix, &theirs) &&
	       !fb_ip_equal(&theirs, address);
}

void
fb_pfcp_narrow_prefixes(const struct fb_pfcp_node *node, const struct session *session,
			const struct fb_pfcp_ruleset *set, struct fb_rules *rules,
			struct fb_prefix room[FB_PFCP_MAX_ADDRESSES])
{
	for (uint32_t i = 0; i < rules->n_prefixes; i++) {
		const struct fb_prefix *prefix = &rules->prefixes[i];
		struct fb_ip address;
		bool narrows = prefix->ip.family == FB_IPV6 && prefix->length == 64 &&
			       find_address(set, prefix, &address) &&
			       is_shared(node, session, rules->vlan, prefix, &address);

		room[i] = narrows ? fb_prefix_of(&address, 128) : *prefix;
	}
	rules->prefixes = room;
}
