/* SPDX-License-Identifier: BSD-3-Clause */
/* The decision in force: a session's own, with the AFs' rules, under its counters' statuses. */
#include <string.h>

#include "policy/engine.h"
#include "policy/types.h"

/* The dicts of a decision that an AF's rules are in. */
static const struct fb_member layered[] = {
	{"pccRules", &fb_pcc_rules_type, offsetof(struct fb_decision, pcc_rules), 0},
	{"qosDecs", &fb_qos_decs_type, offsetof(struct fb_decision, qos_decs), 0},
	{"traffContDecs", &fb_traff_cont_decs_type, offsetof(struct fb_decision, traff_cont_decs),
	 0},
};

bool
fb_standing_applies(const struct fb_policy *policy, const struct fb_app_link *link,
		    const struct fb_ue *ue)
{
	static const uint64_t no_other_gbr[FB_DIRECTIONS];
	const struct fb_app_spec *spec = link->app->view.spec;
	const struct fb_app_request *request = spec->request;
	struct fb_ue_identity has = fb_ue_identity(ue);
	const struct fb_subscriber *subscriber =
		has.supi != NULL ? fb_dict_get(policy->settings->subscribers, has.supi).value
				 : NULL;

	if (request->dnn != NULL && (has.dnn == NULL || !fb_dnn_equal(request->dnn, has.dnn)))
		return false;
	if (request->slice_info != NULL &&
	    (has.slice == NULL || !fb_snssai_equal(request->slice_info, has.slice)))
		return false;
	if (spec->group_id != NULL &&
	    !fb_list_has(ue->spec->context->inter_grp_ids, spec->group_id) &&
	    (subscriber == NULL || !fb_list_has(subscriber->groups, spec->group_id)))
		return false;
	return ue->spec->context->pdu_session_type.value != FB_PDU_UNSTRUCTURED &&
	       fb_check_subscription(policy->settings, has.supi, request, &link->grant,
				     no_other_gbr, NULL) == 0;
}

/* `base` with the entries of `top`, each whole in place of one with its key. */
static const struct fb_dict *
lay_over(const struct fb_type *type, const struct fb_dict *base, const struct fb_dict *top)
{
	size_t n_base = fb_dict_count(base), i = 0;
	struct fb_dict *dict = fb_dict_with_room(type, n_base + top->count);

	if (dict == NULL)
		return NULL;
	for (const struct fb_dict_entry *entry = top->entries; entry < top->entries + top->count;
	     entry++) {
		for (int order;
		     i < n_base && (order = strcmp(base->entries[i].key, entry->key)) <= 0; i++)
			if (order < 0)
				fb_dict_append(dict, base->entries[i].key, base->entries[i].item);
		fb_dict_append(dict, entry->key, entry->item);
	}
	for (; i < n_base; i++)
		fb_dict_append(dict, base->entries[i].key, base->entries[i].item);
	return dict;
}

/* This and the next replace `*decision`, with NULL if there is no memory. */
static void
add_grant(const struct fb_decision **decision, const struct fb_decision *granted)
{
	struct fb_decision *copy = fb_record_copy(&fb_decision_type, *decision);

	fb_value_replace(decision, copy);
	for (size_t i = 0; *decision != NULL && i < FB_DIM(layered); i++) {
		union fb_slot *slot = fb_member_slot(copy, &layered[i]);
		const struct fb_dict *top = fb_member_slot(granted, &layered[i])->value;

		if (fb_dict_count(top) == 0)
			continue;
		fb_value_replace(slot, lay_over(layered[i].type, slot->value, top));
		if (slot->value == NULL)
			fb_value_replace(decision, NULL);
	}
}

/*
 * The operator can't know what an outside PCF calls its session rule. So one in a counter's update
 * under a key that the session doesn't have changes those that it has.
 */
static const struct fb_dict *
spread_session_rules(const struct fb_dict *rules, const struct fb_dict *update)
{
	const void *stray = NULL;
	struct fb_dict *spread;

	for (size_t i = 0; i < update->count; i++) {
		if (fb_dict_get(rules, update->entries[i].key).bits != 0)
			return fb_value_hold(update);
		stray = update->entries[i].item.value != FB_NULL ? update->entries[i].item.value
								 : stray;
	}
	spread = fb_dict_with_room(&fb_sess_rules_type, rules->count);
	for (size_t i = 0; spread != NULL && stray != NULL && i < rules->count; i++)
		fb_dict_append(spread, rules->entries[i].key, (union fb_slot){.value = stray});
	return spread;
}

static void
add_counter_update(const struct fb_decision **decision, const struct fb_decision *update)
{
	struct fb_decision *fitted = fb_record_copy(&fb_decision_type, update);

	if (fitted != NULL && update->sess_rules != NULL && update->sess_rules != FB_NULL &&
	    fb_dict_count((*decision)->sess_rules) != 0) {
		fb_value_replace(&fitted->sess_rules,
				 spread_session_rules((*decision)->sess_rules, update->sess_rules));
		if (fitted->sess_rules == NULL)
			fb_value_replace(&fitted, NULL);
	}
	fb_value_replace(decision, fitted != NULL ? fb_value_merge(*decision, fitted) : NULL);
	fb_value_release(fitted);
}

static const struct fb_decision *
counter_update(const struct fb_policy *policy, const struct fb_dict_entry *entry,
	       const struct fb_ue *ue)
{
	const struct fb_counter_policy *counter = entry->item.value;
	const struct fb_counter_status *status;
	const void *update;

	if (!fb_counter_concerns(counter, ue))
		return NULL;
	status = fb_counter_find(policy, fb_ue_identity(ue).supi, entry->key);
	update = status != NULL ? fb_dict_get(counter->statuses, status->status).value : NULL;
	return update != FB_NULL ? update : NULL;
}

const struct fb_decision *
fb_decision_in_force(const struct fb_policy *policy, const struct fb_policy_session *session,
		     const struct fb_session_state *state)
{
	const struct fb_dict *counters =
		policy->counters.count != 0 ? policy->settings->policy_counters : NULL;
	const struct fb_decision *decision = fb_value_hold(state->own);
	const struct fb_app_link *link;

	for (link = policy->standing; decision != NULL && link != NULL; link = link->next)
		if (!link->leaving && fb_standing_applies(policy, link, state->ue))
			add_grant(&decision, link->grant.decision);
	for (link = session->apps; decision != NULL && link != NULL; link = link->next)
		if (!link->leaving)
			add_grant(&decision, link->grant.decision);
	for (size_t i = 0; decision != NULL && i < fb_dict_count(counters); i++) {
		const struct fb_decision *update =
			counter_update(policy, &counters->entries[i], state->ue);

		if (update != NULL)
			add_counter_update(&decision, update);
	}
	return decision;
}
