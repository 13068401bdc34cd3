/* SPDX-License-Identifier: BSD-3-Clause */
/* Builds a session's lanes and meters. */
#include <errno.h>
#include <stdlib.h>

#include "compile/notices.h"
#include "compile/peers.h"
#include "compile/session.h"

static size_t
lane_size(const struct fb_plan *plan)
{
	return sizeof(struct fb_lane) +
	       (fb_plan_meter_slot(plan) + plan->n_meters) * sizeof(union fb_lane_slot);
}

static size_t
counts_size(const struct fb_plan *plan)
{
	return plan->n_actions * sizeof(struct fb_count);
}

static void
destroy_lane(struct fb_tables *tables, struct fb_lane *lane)
{
	struct fb_plan *plan = fb_plan_of(lane);

	for (unsigned int slot = 0; slot < fb_plan_meter_slot(plan); slot += 2)
		fb_peer_release(tables, lane->slots[slot].peer);
	fb_pool_put(&tables->counts[plan->direction], lane->counts, counts_size(plan));
	fb_pool_put(&tables->lanes[plan->direction], lane, lane_size(plan));
	fb_plan_release(tables, plan);
}

static int
add_tunnel(struct fb_tables *tables, const struct fb_rules *rules, unsigned int index,
	   union fb_lane_slot *slots, struct fb_error *err)
{
	static const struct fb_tunnel not_set_up;
	const struct fb_tunnel *tunnel =
		index < rules->n_tunnels ? &rules->tunnels[index] : &not_set_up;
	const struct fb_side_config *n3 = &tables->plane->config.side[FB_N3];
	bool is_ipv6 = tunnel->peer.family == FB_IPV6;

	if (tunnel->peer.family != FB_NO_IP &&
	    (is_ipv6 ? &n3->address6 : &n3->address)->family == FB_NO_IP)
		return fb_fail(err, -EINVAL, "the tunnel to %s needs an address of ours: set n3.%s",
			       fb_ip_text(&tunnel->peer).s, is_ipv6 ? "address6" : "address");
	slots[0].peer = fb_peer_get(tables, &tunnel->peer);
	slots[1].teid = rte_cpu_to_be_32(tunnel->teid);
	return slots[0].peer != NULL ? 0 : -ENOMEM;
}

static rte_be32_t
any_ipv4_address(const struct fb_rules *rules)
{
	rte_be32_t address = 0;

	for (unsigned int i = 0; i < rules->n_prefixes && address == 0; i++)
		if (rules->prefixes[i].ip.family == FB_IPV4)
			memcpy(&address, rules->prefixes[i].ip.bytes, sizeof(address));
	return address;
}

/* On failure the lane is left for the version to destroy. */
static int
add_lane(struct fb_tables *tables, struct fb_version *version, uint8_t ingress,
	 struct fb_lane **place, struct fb_error *err)
{
	const struct fb_rules *rules = version->origin.rules;
	union fb_lane_slot *slot;
	struct fb_plan *plan;
	struct fb_lane *lane;
	int rc = fb_plan_get(tables, rules, ingress, &plan, err);

	if (rc != 0)
		return rc;
	lane = *place = fb_pool_get(&tables->lanes[plan->direction], lane_size(plan));
	if (lane == NULL) {
		fb_plan_release(tables, plan);
		return -ENOMEM;
	}
	*lane = (struct fb_lane){
		.set = plan->set->set,
		.actions = plan->actions,
		.counts = fb_pool_get(&tables->counts[plan->direction], counts_size(plan)),
		.origin = &version->origin,
		.ue_ipv4 = any_ipv4_address(rules),
		.type = rules->type,
		.direction = plan->direction,
		.ingress = ingress,
		.has_control = plan->has_control,
	};
	slot = lane->slots;
	for (uint64_t left = plan->tunnels; rc == 0 && left != 0; left &= left - 1, slot += 2)
		rc = add_tunnel(tables, rules, __builtin_ctzll(left), slot, err);
	for (uint32_t i = 0; rc == 0 && i < plan->n_meters; i++)
		slot[i].bucket = version->buckets[plan->meters[i]];
	return rc == 0 && lane->counts == NULL ? -ENOMEM : rc;
}

/* The old list's meter with this key, or -1. Lists change little, so it goes on from `*at`. */
static int
find_meter(const struct fb_version *old, uint64_t key, uint32_t *at)
{
	const struct fb_rule_list *list = old != NULL ? old->origin.rules->list : NULL;

	for (uint32_t tried = 0; list != NULL && tried < list->n_meters; tried++) {
		if (list->meters[*at].key == key)
			return (int)*at;
		*at = *at + 1 < list->n_meters ? *at + 1 : 0;
	}
	return -1;
}

/* Credit that was leased at another rate is void, but the bucket's level and all debts stand. */
static void
carry_level(const struct fb_tables *tables, union fb_bucket *bucket, union fb_bucket *old)
{
	bucket->empty_at_ns = FB_LOAD(old->empty_at_ns);
	for (size_t slice = 1; slice <= tables->plane->n_workers; slice++) {
		union fb_bucket *from = RTE_PTR_ADD(old, slice * FB_SLICE_SIZE);
		union fb_bucket *to = RTE_PTR_ADD(bucket, slice * FB_SLICE_SIZE);

		to->credit_bytes = RTE_MIN(FB_LOAD(from->credit_bytes), 0);
	}
}

static int
add_meters(struct fb_tables *tables, struct fb_version *version, const struct fb_version *old)
{
	const struct fb_rule_list *list = version->origin.rules->list;
	uint32_t at = 0;

	for (uint32_t i = 0; i < list->n_meters; i++) {
		int before = find_meter(old, list->meters[i].key, &at);

		if (before >= 0 &&
		    old->origin.rules->list->meters[before].rate_bps == list->meters[i].rate_bps) {
			version->buckets[i] = old->buckets[before];
			continue;
		}
		version->buckets[i] = fb_pool_get(&tables->buckets, sizeof(union fb_bucket));
		if (version->buckets[i] == NULL)
			return -ENOMEM;
		if (before >= 0)
			carry_level(tables, version->buckets[i], old->buckets[before]);
	}
	return 0;
}

/* The old version's place for a bucket that the two share, or NULL. */
static union fb_bucket **
shared_with(const struct fb_version *version, uint32_t meter, const struct fb_version *old,
	    uint32_t *at)
{
	int before = find_meter(old, version->origin.rules->list->meters[meter].key, at);

	return before >= 0 && old->buckets[before] == version->buckets[meter]
		       ? &old->buckets[before]
		       : NULL;
}

void
fb_version_inherit(struct fb_version *version, struct fb_version *old)
{
	uint32_t at = 0;

	for (uint32_t i = 0; i < version->origin.rules->list->n_meters; i++) {
		union fb_bucket **place = shared_with(version, i, old, &at);

		if (place != NULL)
			*place = NULL;
	}
}

int
fb_version_create(struct fb_tables *tables, const struct fb_rules *rules,
		  const struct fb_version *old, struct fb_version **result, struct fb_error *err)
{
	size_t n_lanes = 1 + rules->n_local_teids;
	struct fb_version *version =
		calloc(1, sizeof(*version) + (n_lanes + rules->list->n_meters) * sizeof(void *));
	int rc;

	if (version == NULL || (version->origin.rules = fb_rules_copy(rules)) == NULL) {
		free(version);
		return -ENOMEM;
	}
	version->origin.vlan = rules->vlan;
	version->buckets = (union fb_bucket **)&version->lanes[n_lanes];
	rc = add_meters(tables, version, old);
	if (rc == 0 && (rules->n_prefixes != 0 || rules->type == FB_SESSION_ETHERNET))
		rc = add_lane(tables, version, FB_FROM_N6, &version->lanes[0], err);
	for (unsigned int i = 0; rc == 0 && i < rules->n_local_teids; i++)
		rc = add_lane(tables, version, i, &version->lanes[1 + i], err);
	if (rc != 0)
		fb_version_destroy(tables, version, old);
	else
		*result = version;
	return rc;
}

void
fb_version_destroy(struct fb_tables *tables, struct fb_version *version,
		   const struct fb_version *old)
{
	uint32_t at = 0;

	for (unsigned int i = 0; i < fb_version_lane_count(version); i++)
		if (version->lanes[i] != NULL)
			destroy_lane(tables, version->lanes[i]);
	for (uint32_t i = 0; i < version->origin.rules->list->n_meters; i++)
		if (shared_with(version, i, old, &at) == NULL)
			fb_pool_put(&tables->buckets, version->buckets[i], sizeof(union fb_bucket));
	if (version->end_markers != NULL)
		fb_notices_clear(version->end_markers);
	free(version->end_markers);
	fb_rules_free((struct fb_rules *)version->origin.rules);
	free(version);
}
