/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/plans.h"

#include <errno.h>
#include <stdlib.h>

#include "datapath/encap.h"

/* What tells one plan from another. */
struct wanted {
	const struct fb_rules *rules;
	uint8_t ingress, direction;
	uint32_t n_rules;
	uint32_t n_answers;
	uint8_t *answers;
};

static enum fb_ue_match
match_ue(const struct fb_rules *rules, const struct fb_prefix *wanted)
{
	bool always = true, never = true;

	if (rules->type != FB_SESSION_IP || rules->n_prefixes == 0)
		return FB_UE_SOMETIMES;
	for (unsigned int i = 0; i < rules->n_prefixes; i++) {
		if (rules->prefixes[i].ip.family != wanted->ip.family)
			continue;
		always &= fb_prefix_covers(wanted, &rules->prefixes[i]);
		never &= !fb_prefix_overlaps(wanted, &rules->prefixes[i]);
	}
	if (never)
		return FB_UE_NEVER;
	return always ? FB_UE_ALWAYS : FB_UE_SOMETIMES;
}

static bool
is_of(const struct fb_rule *rule, const struct wanted *wanted)
{
	return rule->ingress == wanted->ingress && rule->direction == wanted->direction;
}

static bool
applies(const struct fb_sdf_filter *filter, const struct wanted *wanted)
{
	return filter->directions & FB_DIRECTION_BIT(wanted->direction);
}

/* Counts the rules and the answers, and writes the answers if there is a place for them. */
static void
survey(struct wanted *wanted)
{
	const struct fb_rule_list *list = wanted->rules->list;

	wanted->n_rules = wanted->n_answers = 0;
	wanted->direction = wanted->ingress == FB_FROM_N6 ? FB_DOWNLINK : FB_UPLINK;
	for (const struct fb_rule *rule = list->rules; rule < list->rules + list->n_rules; rule++) {
		/* A tunnel has the direction of its first rule. */
		if (wanted->n_rules == 0 && rule->ingress == wanted->ingress)
			wanted->direction = rule->direction;
		if (!is_of(rule, wanted))
			continue;
		wanted->n_rules++;
		for (uint32_t i = 0; i < rule->n_filters; i++) {
			const struct fb_prefix *ue = &rule->filters[i].ue.prefix;

			if (!applies(&rule->filters[i], wanted) || ue->ip.family == FB_NO_IP)
				continue;
			if (wanted->answers != NULL)
				wanted->answers[wanted->n_answers] = match_ue(wanted->rules, ue);
			wanted->n_answers++;
		}
	}
}

static uint64_t
hash_of(const struct wanted *wanted)
{
	uint64_t seed = fb_mix((uintptr_t)wanted->rules->list, wanted->ingress);

	return wanted->n_answers != 0 ? fb_hash(wanted->answers, wanted->n_answers, seed)
				      : seed >> 16;
}

static struct fb_plan *
find(const struct fb_tables *tables, const struct wanted *wanted)
{
	struct fb_plan *plan;

	FB_MAP_FOREACH_HASH(plan, &tables->plans, hash_of(wanted))
		if (plan->list == wanted->rules->list && plan->ingress == wanted->ingress &&
		    plan->type == wanted->rules->type && plan->n_answers == wanted->n_answers &&
		    (plan->n_answers == 0 ||
		     memcmp(plan->answers, wanted->answers, plan->n_answers) == 0))
			return plan;
	return NULL;
}

static bool
uses_tunnel(const struct fb_rule *rule)
{
	return rule->action == FB_RULE_FORWARD && rule->egress != FB_TO_N6;
}

static void
add_actions(struct fb_plan *plan, const struct wanted *wanted)
{
	const struct fb_rule_list *list = plan->list;

	for (const struct fb_rule *rule = list->rules; rule < list->rules + list->n_rules; rule++) {
		struct fb_action *action = &plan->actions[plan->n_actions];

		if (!is_of(rule, wanted))
			continue;
		plan->n_actions++;
		fb_action_init(action, rule);
		action->is_quick &= plan->type == FB_SESSION_IP;
		action->limits = list->meters;
		plan->has_control |= rule->action == FB_RULE_TO_CONTROL;
		plan->has_buffering |= rule->action == FB_RULE_BUFFER;
		if (uses_tunnel(rule))
			plan->tunnels |= UINT64_C(1) << rule->egress;
	}
	plan->actions[plan->n_actions] = (struct fb_action){0};
}

/* `place_of` has a zero for each of the list's meters. */
static void
assign_slots(struct fb_plan *plan, uint16_t *meters, uint16_t *place_of)
{
	for (struct fb_action *action = plan->actions; action->rule != NULL; action++) {
		const struct fb_rule *rule = action->rule;

		if (uses_tunnel(rule))
			action->tunnel =
				2 * __builtin_popcountll(plan->tunnels &
							 ((UINT64_C(1) << rule->egress) - 1));
		for (unsigned int i = 0; i < rule->n_meters; i++) {
			uint16_t *place = &place_of[rule->meters[i]];

			if (*place == 0) {
				meters[plan->n_meters++] = rule->meters[i];
				*place = plan->n_meters;
			}
			action->meters[i] = fb_plan_meter_slot(plan) + *place - 1;
		}
		if (rule->n_meters == 1)
			action->meters[1] = action->meters[0];
	}
}

static int
add_entries(struct fb_entries *entries, const struct fb_plan *plan, const struct wanted *wanted)
{
	static const struct fb_sdf_filter everything;
	const uint8_t *answer = plan->answers;
	int rc = 0;

	for (uint32_t action = 0; rc == 0 && action < plan->n_actions; action++) {
		const struct fb_rule *rule = plan->actions[action].rule;

		if (rule->n_filters == 0)
			rc = fb_entries_add(entries, &everything, FB_UE_SOMETIMES, plan->type,
					    rule->qfi_set, action);
		for (uint32_t i = 0; rc == 0 && i < rule->n_filters; i++) {
			const struct fb_sdf_filter *filter = &rule->filters[i];

			if (applies(filter, wanted))
				rc = fb_entries_add(entries, filter,
						    filter->ue.prefix.ip.family != FB_NO_IP
							    ? *answer++
							    : FB_UE_SOMETIMES,
						    plan->type, rule->qfi_set, action);
		}
	}
	return rc;
}

static int
compile_set(struct fb_tables *tables, struct fb_plan *plan, const struct wanted *wanted)
{
	struct fb_entries entries;
	int rc;

	fb_entries_init(&entries, plan->n_actions);
	rc = add_entries(&entries, plan, wanted);
	if (rc == 0) {
		plan->set = fb_set_intern(tables, &entries);
		rc = plan->set != NULL ? 0 : -ENOMEM;
	}
	fb_entries_free(&entries);
	return rc;
}

static int
create(struct fb_tables *tables, const struct wanted *wanted, struct fb_plan **result)
{
	struct fb_rule_list *list = wanted->rules->list;
	size_t meters_size = list->n_meters * sizeof(uint16_t);
	size_t size = sizeof(struct fb_plan) + (wanted->n_rules + 1) * sizeof(struct fb_action) +
		      2 * meters_size + wanted->n_answers;
	struct fb_plan *plan = fb_pool_get(&tables->lines, size);
	uint16_t *meters;
	uint8_t *answers;
	int rc;

	if (plan == NULL)
		return -ENOMEM;
	meters = (uint16_t *)&plan->actions[wanted->n_rules + 1];
	answers = RTE_PTR_ADD(meters, 2 * meters_size);
	if (wanted->n_answers != 0)
		memcpy(answers, wanted->answers, wanted->n_answers);
	*plan = (struct fb_plan){
		.list = list,
		.size = size,
		.hash = hash_of(wanted),
		.ingress = wanted->ingress,
		.type = wanted->rules->type,
		.direction = wanted->direction,
		.meters = meters,
		.n_answers = wanted->n_answers,
		.answers = answers,
	};
	add_actions(plan, wanted);
	assign_slots(plan, meters, meters + list->n_meters);
	rc = fb_map_reserve(&tables->plans, 1);
	if (rc == 0)
		rc = compile_set(tables, plan, wanted);
	if (rc != 0) {
		fb_pool_put(&tables->lines, plan, size);
		return rc;
	}
	fb_map_insert(&tables->plans, plan->hash, plan);
	fb_rule_list_hold(list);
	*result = plan;
	return 0;
}

static int
find_or_create(struct fb_tables *tables, struct wanted *wanted, struct fb_plan **plan,
	       struct fb_error *err)
{
	int rc;

	survey(wanted);
	if (wanted->n_answers != 0) {
		wanted->answers = malloc(wanted->n_answers);
		if (wanted->answers == NULL)
			return -ENOMEM;
		survey(wanted);
		*plan = find(tables, wanted);
	}
	rc = *plan != NULL ? 0 : fb_rule_list_check(wanted->rules->list, err);
	if (*plan == NULL && rc == 0)
		rc = create(tables, wanted, plan);
	free(wanted->answers);
	return rc;
}

int
fb_plan_get(struct fb_tables *tables, const struct fb_rules *rules, uint8_t ingress,
	    struct fb_plan **plan, struct fb_error *err)
{
	struct wanted wanted = {.rules = rules, .ingress = ingress};
	int rc;

	/* Most lists name no UE address, and their plan is found without reading them. */
	*plan = find(tables, &wanted);
	rc = *plan != NULL ? 0 : find_or_create(tables, &wanted, plan, err);
	if (rc == -E2BIG)
		return fb_fail(err, -EINVAL,
			       "the session's filters, with their port lists multiplied out, are "
			       "more than %u in one direction",
			       FB_MAX_ENTRIES);
	if (rc == 0)
		(*plan)->references++;
	return rc;
}

void
fb_plan_release(struct fb_tables *tables, struct fb_plan *plan)
{
	if (--plan->references != 0)
		return;
	fb_map_remove(&tables->plans, plan->hash, plan);
	fb_set_release(tables, plan->set);
	fb_rule_list_release(plan->list);
	fb_pool_put(&tables->lines, plan, plan->size);
}
