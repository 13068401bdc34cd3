/* SPDX-License-Identifier: BSD-3-Clause */
/* Runs the binder's steps, and shares a binding among all the sessions that arrive at it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "policy/binder.h"
#include "policy/policy.h"
#include "policy/qos.h"

/* TS 29.512 5.6.3.9 */
static const char *const failure_codes[] = {
	[FB_FAILED_NO_FILTER] = "MISS_FLOW_INFO",
	[FB_FAILED_BAD_FILTER] = "FILTER_RES",
	[FB_FAILED_WRONG_FILTER] = "INCOR_FLOW_INFO",
	[FB_FAILED_UNKNOWN_REFERENCE] = "UNKNOWN_REF_ID",
	[FB_FAILED_NO_FLOW_LEFT] = "MAX_NR_QoS_FLOW",
	[FB_FAILED_FLOW_REMOVED] = "RES_ALLO_FAIL",
};

#define N_INPUT_VALUES 5

static void
list_values(const struct fb_bind_inputs *inputs, const void *values[N_INPUT_VALUES])
{
	values[0] = inputs->decision;
	values[1] = inputs->options;
	values[2] = inputs->subs_def_qos;
	values[3] = inputs->subs_sess_ambr;
	values[4] = inputs->bearers;
}

static uint64_t
hash_inputs(const struct fb_bind_inputs *inputs)
{
	const void *values[N_INPUT_VALUES];
	uint64_t seed = 0;

	list_values(inputs, values);
	for (int i = 0; i < N_INPUT_VALUES; i++)
		seed = seed * 257 + fb_value_hash(values[i]);
	return fb_hash(&inputs->traits, sizeof(inputs->traits), seed);
}

static bool
inputs_equal(const struct fb_bind_inputs *a, const struct fb_bind_inputs *b)
{
	const void *x[N_INPUT_VALUES], *y[N_INPUT_VALUES];

	list_values(a, x);
	list_values(b, y);
	for (int i = 0; i < N_INPUT_VALUES; i++)
		if (!fb_value_equal(x[i], y[i]))
			return false;
	return memcmp(&a->traits, &b->traits, sizeof(a->traits)) == 0;
}

static bool
entries_equal(const struct fb_entry *a, const struct fb_entry *b)
{
	struct fb_rule_definition x, y;

	if (a->flow != b->flow || a->failure != b->failure ||
	    (a->rule == NULL) != (b->rule == NULL))
		return false;
	if (a->rule == NULL || a->failure == FB_NOT_FAILED)
		return true;
	x = fb_rule_definition_of(a->rule);
	y = fb_rule_definition_of(b->rule);
	return fb_rule_definitions_equal(&x, &y);
}

static struct fb_shared_binding *
find_equal(const struct fb_bindings *bindings, const struct fb_shared_binding *wanted)
{
	struct fb_shared_binding *shared;

	FB_MAP_FOREACH_HASH(shared, &bindings->map, wanted->hash) {
		bool equal = inputs_equal(&shared->inputs, &wanted->inputs);

		for (uint32_t i = 0; equal && i < shared->n_entries; i++)
			equal = entries_equal(&shared->entries[i], &wanted->entries[i]);
		if (equal)
			return shared;
	}
	return NULL;
}

static void
destroy(struct fb_shared_binding *shared)
{
	const void *values[N_INPUT_VALUES];

	for (uint32_t i = 0; i < shared->binding.n_rules; i++)
		fb_rule_release(shared->binding.rules[i].rule);
	for (uint32_t i = 0; i < shared->n_entries; i++) {
		fb_rule_release(shared->entries[i].rule);
		fb_value_release(shared->entries[i].detail);
	}
	list_values(&shared->inputs, values);
	for (int i = 0; i < N_INPUT_VALUES; i++)
		fb_value_release(values[i]);
	fb_rule_list_release(shared->binding.list);
	free((void *)shared->binding.rules);
	free((void *)shared->binding.flows);
	free(shared);
}

void
fb_binding_release(struct fb_bindings *bindings, struct fb_shared_binding *shared)
{
	if (shared == NULL || --shared->references != 0)
		return;
	fb_map_remove(&bindings->map, shared->hash, shared);
	destroy(shared);
}

static int
bind_rules(struct fb_binder *binder)
{
	const struct fb_bind_inputs *inputs = binder->inputs;
	struct fb_binding *binding = &binder->shared->binding;
	size_t max_segments = inputs->traits.by_pcrf ? fb_list_count(inputs->bearers) + 1 : 1;
	struct fb_bound_rule *rules = malloc((binder->n_tasks * max_segments + 1) * sizeof(*rules));

	binding->rules = rules;
	if (rules == NULL)
		return -ENOMEM;
	if (inputs->traits.by_pcrf)
		return fb_bind_by_tft(binder, rules, &binding->n_rules);
	fb_bind_to_flows(binder);
	for (uint32_t i = 0; i < binder->n_tasks; i++) {
		const struct fb_entry *entry = binder->tasks[i].entry;

		rules[binding->n_rules++] = (struct fb_bound_rule){fb_rule_hold(entry->rule),
								   fb_binding_reason(binder, entry),
								   entry->flow, entry->key.params};
	}
	return 0;
}

static struct fb_rule_report
report_of(const struct fb_entry *entry, bool eps)
{
	struct fb_rule_report report = {entry->id, failure_codes[entry->failure], entry->detail,
					entry->rule != NULL,
					entry->failure == FB_FAILED_FLOW_REMOVED};

	if (entry->failure == FB_FAILED_NO_FLOW_LEFT)
		report.detail = eps ? "no EPS bearer id is left for it" : "no QFI is left for it";
	else if (report.flow_removed)
		report.detail = eps ? "its bearer was removed" : "its QoS Flow was removed";
	return report;
}

static int
list_flows_and_reports(const struct fb_binder *binder)
{
	const struct fb_shared_binding *shared = binder->shared;
	struct fb_binding *binding = &binder->shared->binding;
	size_t n_flows = __builtin_popcountll(binder->open), n_reports = 0;
	struct fb_rule_report *reports;
	struct fb_qos_flow *flows;

	for (uint32_t i = 0; i < shared->n_entries; i++)
		n_reports += shared->entries[i].failure != FB_NOT_FAILED;
	flows = malloc(n_flows * sizeof(*flows) + n_reports * sizeof(*reports));
	if (flows == NULL)
		return -ENOMEM;
	binding->flows = flows;
	binding->reports = reports = (struct fb_rule_report *)(flows + n_flows);
	FB_FOREACH_FLOW(id, binder->open)
		flows[binding->n_flows++] = binder->drafts[id].flow;
	for (uint32_t i = 0; i < shared->n_entries; i++)
		if (shared->entries[i].failure != FB_NOT_FAILED)
			reports[binding->n_reports++] =
				report_of(&shared->entries[i], binding->eps);
	return 0;
}

/* A binding with its inputs, and room for its entries. */
static struct fb_shared_binding *
create(const struct fb_bind_inputs *inputs, uint64_t hash)
{
	size_t n_entries = fb_dict_count(inputs->decision->pcc_rules);
	struct fb_shared_binding *shared =
		malloc(sizeof(*shared) + n_entries * sizeof(shared->entries[0]));
	const struct fb_ambr *ambrs[] = {inputs->subs_sess_ambr,
					 fb_authorized_ambr(inputs->decision)};
	const void *values[N_INPUT_VALUES];

	if (shared == NULL)
		return NULL;
	*shared = (struct fb_shared_binding){
		.binding = {.eps = inputs->traits.eps, .decision = inputs->decision},
		.inputs = *inputs,
		.hash = hash,
	};
	list_values(inputs, values);
	for (int i = 0; i < N_INPUT_VALUES; i++)
		fb_value_hold(values[i]);
	for (size_t i = 0; i < FB_DIM(ambrs); i++)
		for (int d = 0; ambrs[i] != NULL && d < FB_DIRECTIONS; d++)
			if (ambrs[i]->bps[d].set)
				shared->binding.ambr_bps[d] = ambrs[i]->bps[d];
	return shared;
}

static int
run_binder(struct fb_shared_binding *shared, const struct fb_bind_history *history)
{
	struct fb_flow_draft drafts[FB_MAX_QFI + 1];
	struct fb_binder binder = {
		.inputs = &shared->inputs,
		.history = history,
		.shared = shared,
		.tasks = malloc((fb_dict_count(shared->inputs.decision->pcc_rules) + 1) *
				sizeof(struct fb_task)),
		.default_id = shared->binding.eps ? FB_DEFAULT_EBI : FB_DEFAULT_QFI,
		.drafts = drafts,
	};
	int result = binder.tasks != NULL ? fb_provision(&binder) : -ENOMEM;

	if (result == 0) {
		fb_derive_keys(&binder);
		result = bind_rules(&binder);
	}
	if (result == 0)
		result = list_flows_and_reports(&binder);
	free(binder.tasks);
	return result;
}

static int
check_size(const struct fb_dict *rules, struct fb_error *err)
{
	size_t n_filters = 0;

	if (fb_dict_count(rules) > FB_MAX_PCC_RULES)
		return fb_fail(err, -ERANGE, "%zu PCC rules are too many: a session can have %u",
			       rules->count, FB_MAX_PCC_RULES);
	for (size_t i = 0; i < fb_dict_count(rules); i++)
		n_filters += fb_list_count(
			((const struct fb_pcc_rule *)rules->entries[i].item.value)->flow_infos);
	if (n_filters > FB_MAX_PCC_FILTERS)
		return fb_fail(err, -ERANGE, "%zu filters are too many: a session can have %u",
			       n_filters, FB_MAX_PCC_FILTERS);
	return 0;
}

static int
publish(struct fb_bindings *bindings, struct fb_shared_binding *shared, struct fb_error *err)
{
	struct fb_binding *binding = &shared->binding;

	if ((binding->n_rules + 1UL) * (1 + shared->inputs.traits.n_local_teids) > FB_MAX_RULES ||
	    binding->n_rules > FB_MAX_PCC_RULES)
		return fb_fail(
			err, -ERANGE,
			"%u rules are too many for a session with two accesses or with segments",
			binding->n_rules);
	for (uint32_t i = 0; i < binding->n_rules; i++)
		for (uint32_t j = 0; j < binding->rules[i].rule->n_filters; j++)
			shared->names_ue_address |=
				binding->rules[i].rule->filters[j].ue.prefix.ip.family != FB_NO_IP;
	shared->serial = ++bindings->last_serial;
	binding->list = fb_emit(binding, &shared->inputs);
	if (binding->list == NULL || fb_map_add(&bindings->map, shared->hash, shared) < 0)
		return fb_fail(err, -ENOMEM, "out of memory");
	return 0;
}

static int
compute(struct fb_bindings *bindings, const struct fb_bind_inputs *inputs, uint64_t hash,
	const struct fb_bind_history *history, struct fb_shared_binding **shared,
	struct fb_error *err)
{
	struct fb_shared_binding *made;
	int result = check_size(inputs->decision->pcc_rules, err);

	if (result < 0)
		return result;
	made = create(inputs, hash);
	if (made == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	*shared = NULL;
	if (run_binder(made, history) < 0)
		result = fb_fail(err, -ENOMEM, "out of memory");
	else
		*shared = find_equal(bindings, made);
	if (result == 0 && *shared == NULL)
		result = publish(bindings, made, err);
	if (result == 0 && *shared == NULL)
		*shared = made;
	else
		destroy(made);
	return result;
}

int
fb_bind(struct fb_bindings *bindings, const struct fb_bind_inputs *inputs,
	const struct fb_bind_history *history, struct fb_shared_binding **shared,
	struct fb_error *err)
{
	const struct fb_shared_binding *previous = history->previous;
	/* In these two cases the outcome depends on nothing but the inputs and `previous`. */
	bool is_fresh = previous == NULL && history->pins == NULL;
	bool is_plain = previous != NULL && history->pins == NULL && history->removed_flow == 0 &&
			!history->restart && previous->binding.n_reports == 0;
	uint64_t hash = hash_inputs(inputs);
	struct fb_shared_binding *found;

	FB_MAP_FOREACH_HASH(found, &bindings->map, hash)
		if (((is_fresh && found->fresh) ||
		     (is_plain && found->successor_of == previous->serial)) &&
		    inputs_equal(&found->inputs, inputs))
			break;
	if (found == NULL) {
		int result = compute(bindings, inputs, hash, history, &found, err);

		if (result < 0)
			return result;
		found->fresh |= is_fresh;
		if (is_plain)
			found->successor_of = previous->serial;
	}
	found->references++;
	*shared = found;
	return 0;
}

const struct fb_qos_flow *
fb_binding_flow(const struct fb_binding *binding, unsigned int id)
{
	for (uint32_t i = 0; i < binding->n_flows; i++)
		if (binding->flows[i].id == id)
			return &binding->flows[i];
	return NULL;
}

const struct fb_bound_rule *
fb_binding_rule(const struct fb_binding *binding, const char *id)
{
	for (uint32_t i = 0; i < binding->n_rules; i++)
		if (strcmp(binding->rules[i].rule->id, id) == 0)
			return &binding->rules[i];
	return NULL;
}

static int
to_report(const void *id, const void *report)
{
	return strcmp(id, ((const struct fb_rule_report *)report)->rule_id);
}

const struct fb_rule_report *
fb_binding_report(const struct fb_binding *binding, const char *id)
{
	return bsearch(id, binding->reports, binding->n_reports, sizeof(*binding->reports),
		       to_report);
}
