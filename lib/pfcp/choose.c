/* SPDX-License-Identifier: BSD-3-Clause */
/* What an SMF leaves to us: F-TEIDs (TS 29.244 5.5.3) and UE addresses (5.21). */
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/random.h"
#include "pfcp/internal.h"

/* Shared address space (RFC 6598) and a unique local prefix. */
static const char *const default_pools[FB_PFCP_VERSIONS] = {"100.64.0.0/10", "fd64::/32"};

void
fb_pfcp_init_choices(struct fb_pfcp_node *node)
{
	/* Not from 1: base stations may still send on the TEIDs of the run before this one. */
	node->next_teid = fb_random(&node->params.seed) >> 34;
	for (int v = 0; v < FB_PFCP_VERSIONS; v++)
		fb_pfcp_pool_parse(default_pools[v], &node->default_pools[v], NULL);
}

static bool
is_teid_free(const struct fb_pfcp_node *node, const struct fb_pfcp_ruleset *draft, uint32_t teid)
{
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR)
		if (pdr->has_f_teid && pdr->f_teid.teid == teid)
			return false;
	return teid != 0 && node->plane->teid_owner(node->plane_context, teid) == NULL;
}

static int
choose_f_teid(void *context, const struct fb_pfcp_ruleset *draft, struct fb_pfcp_pdr *pdr,
	      struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_node *node = context;
	const struct fb_side_config *n3 = &node->plane->config(node->plane_context)->side[FB_N3];
	const struct fb_ip *n4 = &node->params.cp_tunnel_address;
	struct fb_pfcp_f_teid *f_teid = &pdr->f_teid;
	bool is_any = !f_teid->has_version[FB_PFCP_V4] && !f_teid->has_version[FB_PFCP_V6];

	if (pdr->source == FB_PFCP_CP_FUNCTION && n4->family != FB_NO_IP &&
	    (is_any || f_teid->has_version[fb_pfcp_version_of(n4)])) {
		f_teid->address[fb_pfcp_version_of(n4)] = *n4;
	} else {
		if (is_any || f_teid->has_version[FB_PFCP_V4])
			f_teid->address[FB_PFCP_V4] = n3->address;
		if (is_any || f_teid->has_version[FB_PFCP_V6])
			f_teid->address[FB_PFCP_V6] = n3->address6;
	}
	if (f_teid->address[FB_PFCP_V4].family == FB_NO_IP &&
	    f_teid->address[FB_PFCP_V6].family == FB_NO_IP)
		return fb_pfcp_refuse(refusal, FB_PFCP_RULE_FAILED, FB_IE_F_TEID,
				      "it asks for an IPv%c F-TEID, and N3 has no such address",
				      f_teid->has_version[FB_PFCP_V6] ? '6' : '4');
	while (!is_teid_free(node, draft, node->next_teid))
		node->next_teid++;
	f_teid->teid = node->next_teid++;
	return 0;
}

static uint16_t
choose_vlan(void *context, const char *name)
{
	const struct fb_pfcp_node *node = context;
	const struct fb_plane_config *config = node->plane->config(node->plane_context);

	for (unsigned int i = 0; i < config->n_instances; i++)
		if (strcasecmp(config->instances[i].name, name) == 0)
			return config->instances[i].vlan;
	return 0;
}

/*
 * In any network instance: which of them the session is in may be said by another PDR, or by a FAR.
 */
static bool
is_taken(void *context, const struct fb_ip *address)
{
	const struct fb_pfcp_node *node = context;
	const struct fb_plane_config *config = node->plane->config(node->plane_context);

	for (const struct fb_side_config *s = config->side; s < config->side + FB_SIDES; s++)
		if (fb_ip_equal(address, &s->address) || fb_ip_equal(address, &s->address6) ||
		    fb_ip_equal(address, &s->gateway) || fb_ip_equal(address, &s->gateway6))
			return true;
	for (unsigned int i = 0; i < config->n_instances; i++)
		if (node->plane->address_owner(node->plane_context, config->instances[i].vlan,
					       address) != NULL)
			return true;
	return node->plane->address_owner(node->plane_context, 0, address) != NULL;
}

/* From the pools of that name. Returns 0, -ENOENT if there is none, or -ENOSPC. */
static int
take_address(struct fb_pfcp_node *node, const char *name, enum fb_pfcp_version version,
	     struct fb_ip *address)
{
	int result = -ENOENT;

	for (size_t i = 0; i < node->params.n_pools; i++) {
		struct fb_pfcp_pool *pool = &node->params.pools[i];

		if (fb_pfcp_version_of(&pool->prefix.ip) != version ||
		    strcmp(pool->name.s, name) != 0)
			continue;
		if (fb_pfcp_pool_take(pool, is_taken, node, address))
			return 0;
		result = -ENOSPC;
	}
	return result;
}

static int
choose_address(void *context, const struct fb_pfcp_pdr *pdr, enum fb_pfcp_version version,
	       struct fb_ip *address, struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_node *node = context;
	struct fb_pfcp_pool *fallback = &node->default_pools[version];
	struct fb_pfcp_bytes value;
	int result = -ENOENT;

	if (node->params.n_pools == 0) {
		if (fallback->next == 0)
			fb_pfcp_log(node, true,
				    "an SMF asks for UE addresses and no pool is set, so they "
				    "come from %s",
				    default_pools[version]);
		result = fb_pfcp_pool_take(fallback, is_taken, node, address) ? 0 : -ENOSPC;
	}
	if (result == -ENOENT && fb_pfcp_find(pdr->pdi, FB_IE_POOL_IDENTITY, &value)) {
		value = fb_pfcp_take_bytes(&value, fb_pfcp_take(&value, 2));
		result = take_address(node, fb_pfcp_name(value).s, version, address);
	}
	if (result == -ENOENT && fb_pfcp_find(pdr->pdi, FB_IE_NETWORK_INSTANCE, &value))
		result = take_address(node, fb_pfcp_name(value).s, version, address);
	if (result == -ENOENT)
		result = take_address(node, "", version, address);
	if (result == 0)
		return 0;
	return fb_pfcp_refuse(
		refusal, result == -ENOENT ? FB_PFCP_RULE_FAILED : FB_PFCP_POOL_EXHAUSTED, 0,
		"it asks for an IPv%c address, and %s", version == FB_PFCP_V6 ? '6' : '4',
		result == -ENOENT ? "no pool serves it" : "the pool has none left");
}

struct fb_pfcp_chooser
fb_pfcp_chooser(struct fb_pfcp_node *node)
{
	const struct fb_side_config *n3 = &node->plane->config(node->plane_context)->side[FB_N3];

	return (struct fb_pfcp_chooser){choose_f_teid, choose_address, choose_vlan, node,
					n3->address.family != FB_NO_IP ? FB_PFCP_V4 : FB_PFCP_V6};
}

void
fb_pfcp_put_choices(struct fb_pfcp_writer *out, const struct fb_pfcp_ruleset *set)
{
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, set, FB_PFCP_PDR) {
		bool asks = pdr->asks_address[FB_PFCP_V4] || pdr->asks_address[FB_PFCP_V6];
		struct fb_ip addresses[FB_PFCP_VERSIONS] = {0};
		size_t ie;

		if (pdr->rule.change == FB_PFCP_KEPT || !(pdr->is_f_teid_new || asks))
			continue;
		ie = fb_pfcp_open(out, pdr->rule.change == FB_PFCP_CREATED ? FB_IE_CREATED_PDR
									   : FB_IE_UPDATED_PDR);
		fb_pfcp_put_ie(out, FB_IE_PDR_ID, pdr->rule.id, 2);
		if (pdr->is_f_teid_new)
			fb_pfcp_put_f_teid(out, pdr->f_teid.teid, pdr->f_teid.address);
		for (int v = 0; v < FB_PFCP_VERSIONS; v++)
			if (pdr->asks_address[v])
				addresses[v] = set->chosen[v];
		if (asks)
			fb_pfcp_put_ue_address(out, addresses);
		fb_pfcp_close(out, ie);
	}
}
