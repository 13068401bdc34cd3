/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A plan is the part of a lane that sessions can share: the filter set and the actions that one
 * ingress of one rule list compiles to.
 *
 * A packet reaches a lane by the UE's address, so a filter that names the UE's own address need not
 * look at it again. Taking it out keeps keys short, and makes sessions' sets equal. Sessions share
 * a plan if they share the list, and their addresses answer its filters alike.
 */
#pragma once

#include "compile/sets.h"

/* What a lane has in its slots: tunnels, by their index in struct fb_rules, and then meters. */
struct fb_plan {
	struct fb_rule_list *list;
	struct fb_interned_set *set;
	size_t size;
	uint64_t hash;
	uint32_t references;
	uint8_t ingress, type, direction;
	bool has_control, has_buffering;
	uint64_t tunnels;       /* a bit for each that a rule forwards to */
	const uint16_t *meters; /* their indexes in the list */
	uint32_t n_meters;
	uint32_t n_actions; /* without the last, for packets that match no rule */
	uint32_t n_answers;
	const uint8_t *answers; /* enum fb_ue_match, for each filter with a UE address */
	struct fb_action actions[] __rte_aligned(sizeof(struct fb_action));
};

/* Returns 0 with a reference, -EINVAL or -ENOMEM. */
int fb_plan_get(struct fb_tables *tables, const struct fb_rules *rules, uint8_t ingress,
		struct fb_plan **plan, struct fb_error *err);
void fb_plan_release(struct fb_tables *tables, struct fb_plan *plan);

static inline struct fb_plan *
fb_plan_of(const struct fb_lane *lane)
{
	return FB_CONTAINER_OF(lane->actions, struct fb_plan, actions);
}

/* The slot of the first meter. */
static inline unsigned int
fb_plan_meter_slot(const struct fb_plan *plan)
{
	return 2 * __builtin_popcountll(plan->tunnels);
}
