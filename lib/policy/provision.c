/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Which version of each PCC rule is in force after a change (TS 29.512 4.2.3.16): a new rule that
 * fails is left out, and one whose change fails stands as it was.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "policy/binder.h"

/* What is known of a rule from before. */
struct past {
	const struct fb_entry *entry;
	const struct fb_pin *pin;
};

static bool
was_on_flow(const struct fb_entry *entry, unsigned int id)
{
	return entry->rule != NULL && (entry->flow == id || (entry->bearers & FB_FLOW_BIT(id)));
}

/* A rule that lost its flow, or found none, isn't tried again until the PCF provisions it again. */
static enum fb_failure
lasting_failure(const struct fb_binder *binder, const struct past *past,
		const struct fb_rule_definition *now)
{
	const struct fb_bind_history *history = binder->history;
	const struct fb_decision *before;
	struct fb_rule_definition then;

	if (past->pin != NULL && past->pin->removed.value)
		return FB_FAILED_FLOW_REMOVED;
	if (past->pin != NULL && past->pin->unbound.value)
		return FB_FAILED_NO_FLOW_LEFT;
	if (past->entry == NULL || history->restart)
		return FB_NOT_FAILED;
	/* TS 23.503 6.1.3.2.4: the rules of a flow that is removed are removed, and reported. */
	if (history->removed_flow != 0 && was_on_flow(past->entry, history->removed_flow))
		return FB_FAILED_FLOW_REMOVED;
	if (past->entry->failure < FB_FAILED_NO_FLOW_LEFT ||
	    fb_dict_get(history->named, past->entry->id).bits != 0)
		return FB_NOT_FAILED;
	if (past->entry->failure == FB_FAILED_FLOW_REMOVED)
		return FB_FAILED_FLOW_REMOVED;
	before = history->previous->inputs.decision;
	fb_rule_define(before, fb_dict_get(before->pcc_rules, past->entry->id).value, &then, NULL);
	return fb_rule_definitions_equal(&then, now) ? FB_FAILED_NO_FLOW_LEFT : FB_NOT_FAILED;
}

static int
install(const struct fb_binder *binder, struct fb_entry *entry, const struct past *past,
	const struct fb_rule_definition *definition, struct fb_error *why)
{
	enum fb_session_type type = binder->inputs->traits.type;

	if (past->entry != NULL && past->entry->rule != NULL &&
	    binder->history->previous->inputs.traits.type == type) {
		struct fb_rule_definition installed = fb_rule_definition_of(past->entry->rule);

		if (fb_rule_definitions_equal(&installed, definition)) {
			entry->rule = fb_rule_hold(past->entry->rule);
			return FB_NOT_FAILED;
		}
	}
	return fb_rule_install(entry->id, definition, type, &entry->rule, why);
}

static int
keep_old_version(const struct fb_binder *binder, struct fb_entry *entry, const struct past *past)
{
	if (past->entry != NULL && !binder->history->restart) {
		entry->rule = fb_rule_hold(past->entry->rule);
	} else if (past->pin != NULL && past->pin->pcc_rule != NULL) {
		struct fb_rule_definition old = {past->pin->pcc_rule, past->pin->qos_data,
						 past->pin->tc_data};

		if (install(binder, entry, past, &old, NULL) < 0)
			return -ENOMEM;
	}
	return 0;
}

static int
provision_rule(const struct fb_binder *binder, struct fb_entry *entry,
	       const struct fb_pcc_rule *pcc, const struct past *past)
{
	struct fb_rule_definition definition;
	struct fb_error why;
	int failure = fb_rule_define(binder->inputs->decision, pcc, &definition, &why);

	entry->failure = lasting_failure(binder, past, &definition);
	if (entry->failure == FB_FAILED_FLOW_REMOVED)
		return 0;
	if (entry->failure == FB_FAILED_NO_FLOW_LEFT)
		return keep_old_version(binder, entry, past);
	if (failure == FB_NOT_FAILED)
		failure = install(binder, entry, past, &definition, &why);
	if (failure <= FB_NOT_FAILED)
		return failure;
	entry->failure = failure;
	entry->detail = fb_text_from(why.text);
	return entry->detail != NULL ? keep_old_version(binder, entry, past) : -ENOMEM;
}

/* Both bindings have their entries in the order of the ids, so `*at` only moves forward. */
static const struct fb_entry *
previous_entry(const struct fb_shared_binding *previous, const char *id, uint32_t *at)
{
	for (; previous != NULL && *at < previous->n_entries; ++*at) {
		const struct fb_entry *entry = &previous->entries[*at];
		int order = entry->id == id ? 0 : strcmp(entry->id, id);

		if (order > 0)
			break;
		if (order == 0)
			return &previous->entries[(*at)++];
	}
	return NULL;
}

static int
by_precedence(const void *a, const void *b)
{
	const struct fb_entry *x = ((const struct fb_task *)a)->entry;
	const struct fb_entry *y = ((const struct fb_task *)b)->entry;

	if (x->rule->precedence != y->rule->precedence)
		return x->rule->precedence < y->rule->precedence ? -1 : 1;
	return (x > y) - (x < y); /* which is the order of their ids */
}

void
fb_sort_tasks(struct fb_binder *binder)
{
	for (uint32_t i = 1; i < binder->n_tasks; i++) {
		if (by_precedence(&binder->tasks[i - 1], &binder->tasks[i]) > 0) {
			qsort(binder->tasks, binder->n_tasks, sizeof(binder->tasks[0]),
			      by_precedence);
			return;
		}
	}
}

int
fb_provision(struct fb_binder *binder)
{
	const struct fb_dict *rules = binder->inputs->decision->pcc_rules;
	const struct fb_bind_history *history = binder->history;
	uint32_t at = 0;

	for (uint32_t i = 0; i < fb_dict_count(rules); i++) {
		struct fb_entry *entry = &binder->shared->entries[binder->shared->n_entries++];
		struct past past = {previous_entry(history->previous, rules->entries[i].key, &at),
				    NULL};

		*entry = (struct fb_entry){.id = rules->entries[i].key};
		if (past.entry == NULL)
			past.pin = fb_dict_get(history->pins, entry->id).value;
		if (provision_rule(binder, entry, rules->entries[i].item.value, &past) < 0)
			return -ENOMEM;
		if (entry->rule != NULL)
			binder->tasks[binder->n_tasks++] = (struct fb_task){
				.entry = entry,
				.was = past.entry != NULL && past.entry->rule != NULL ? past.entry
										      : NULL,
				.pinned_flow = past.pin != NULL ? past.pin->flow.value : 0,
			};
	}
	fb_sort_tasks(binder);
	return 0;
}
