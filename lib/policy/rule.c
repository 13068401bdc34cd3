/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/rule.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Stand-ins for what a rule doesn't refer to. They are not values. */
static const struct fb_qos_data no_qos;
static const struct fb_traffic_control_data no_tc;

/* A reference is an array of one id (TS 29.512 5.6.2.6). Returns the id if it leads nowhere. */
static const char *
follow(const struct fb_list *reference, const struct fb_dict *targets, const void **target)
{
	*target = NULL;
	if (fb_list_count(reference) == 0)
		return NULL;
	*target = fb_dict_get(targets, reference->items[0].value).value;
	return *target == NULL ? reference->items[0].value : NULL;
}

int
fb_rule_define(const struct fb_decision *decision, const struct fb_pcc_rule *pcc,
	       struct fb_rule_definition *definition, struct fb_error *why)
{
	const void *qos, *tc;
	const char *unknown_qos = follow(pcc->ref_qos_data, decision->qos_decs, &qos);
	const char *unknown_tc = follow(pcc->ref_tc_data, decision->traff_cont_decs, &tc);

	*definition = (struct fb_rule_definition){pcc, qos, tc};
	if (unknown_qos != NULL)
		return fb_fail(why, FB_FAILED_UNKNOWN_REFERENCE,
			       "refQosData: qosDecs has no \"%s\"", unknown_qos);
	if (unknown_tc != NULL)
		return fb_fail(why, FB_FAILED_UNKNOWN_REFERENCE,
			       "refTcData: traffContDecs has no \"%s\"", unknown_tc);
	return FB_NOT_FAILED;
}

static struct fb_installed_rule *
create(const char *id, const struct fb_rule_definition *definition, size_t room)
{
	struct fb_installed_rule *rule = malloc(sizeof(*rule) + room * sizeof(rule->filters[0]));

	if (rule == NULL)
		return NULL;
	*rule = (struct fb_installed_rule){
		.references = 1,
		.id = fb_value_hold(id),
		.precedence = fb_opt_or(definition->pcc->precedence, FB_NO_PRECEDENCE),
		.pcc = fb_value_hold(definition->pcc),
		.qos = definition->qos != NULL ? fb_value_hold(definition->qos) : &no_qos,
		.tc = definition->tc != NULL ? fb_value_hold(definition->tc) : &no_tc,
	};
	return rule;
}

static int
parse_filters(struct fb_installed_rule *rule, enum fb_session_type type, struct fb_error *why)
{
	const struct fb_list *infos = rule->pcc->flow_infos;

	for (size_t i = 0; i < fb_list_count(infos); i++) {
		const struct fb_flow_information *info = infos->items[i].value;

		if (fb_flow_information_parse(info, &rule->filters[rule->n_filters++], why) < 0) {
			fb_error_prefix(why, "flowInfos[%zu]", i);
			return FB_FAILED_BAD_FILTER;
		}
		if (info->eth_flow_description != NULL && type == FB_SESSION_IP)
			return fb_fail(
				why, FB_FAILED_WRONG_FILTER,
				"flowInfos[%zu]: an Ethernet filter needs an Ethernet session", i);
	}
	if (rule->n_filters == 0 && type == FB_SESSION_UNSTRUCTURED) {
		/* There is nothing to filter on, so the rule is for all of the session's data. */
		memset(&rule->filters[0], 0, sizeof(rule->filters[0]));
		rule->filters[rule->n_filters++].directions = FB_BOTH_DIRECTIONS;
	}
	if (rule->n_filters == 0 && rule->pcc->app_id == NULL)
		return fb_fail(why, FB_FAILED_NO_FILTER, "it has neither flowInfos nor an appId");
	return FB_NOT_FAILED;
}

int
fb_rule_install(const char *id, const struct fb_rule_definition *definition,
		enum fb_session_type type, struct fb_installed_rule **rule, struct fb_error *why)
{
	size_t n_filters = fb_list_count(definition->pcc->flow_infos);
	int failure;

	*rule = create(id, definition, FB_MAX(n_filters, 1));
	if (*rule == NULL)
		return -ENOMEM;
	failure = parse_filters(*rule, type, why);
	if (failure != FB_NOT_FAILED) {
		fb_rule_release(*rule);
		*rule = NULL;
	}
	return failure;
}

struct fb_installed_rule *
fb_rule_segment(const struct fb_installed_rule *rule, unsigned int ebi)
{
	struct fb_rule_definition definition = fb_rule_definition_of(rule);
	struct fb_installed_rule *segment;
	char *name, *id;

	if (asprintf(&name, "%s#%u", rule->id, ebi) < 0)
		return NULL;
	id = fb_text_from(name);
	segment = id != NULL ? create(id, &definition, rule->n_filters) : NULL;
	if (segment != NULL)
		segment->segment_of = fb_value_hold(rule->id);
	fb_value_release(id);
	free(name);
	return segment;
}

struct fb_installed_rule *
fb_rule_hold(const struct fb_installed_rule *rule)
{
	struct fb_installed_rule *counted = (struct fb_installed_rule *)rule;

	if (counted != NULL)
		counted->references++;
	return counted;
}

void
fb_rule_release(const struct fb_installed_rule *rule)
{
	struct fb_installed_rule *counted = (struct fb_installed_rule *)rule;
	struct fb_rule_definition definition;

	if (counted == NULL || --counted->references != 0)
		return;
	definition = fb_rule_definition_of(rule);
	fb_value_release(definition.pcc);
	fb_value_release(definition.qos);
	fb_value_release(definition.tc);
	fb_value_release(rule->id);
	fb_value_release(rule->segment_of);
	free(counted);
}

struct fb_rule_definition
fb_rule_definition_of(const struct fb_installed_rule *rule)
{
	return (struct fb_rule_definition){rule->pcc, rule->qos != &no_qos ? rule->qos : NULL,
					   rule->tc != &no_tc ? rule->tc : NULL};
}

bool
fb_rule_definitions_equal(const struct fb_rule_definition *a, const struct fb_rule_definition *b)
{
	return fb_value_equal(a->pcc, b->pcc) && fb_value_equal(a->qos, b->qos) &&
	       fb_value_equal(a->tc, b->tc);
}

const struct fb_qos_data *
fb_rule_qos(const struct fb_installed_rule *rule)
{
	/* TS 29.512 4.2.6.2.10 */
	if (rule->qos->def_qos_flow_indication.value && !rule->qos->apply_to_def_qos_flow.value)
		return &no_qos;
	return rule->qos;
}
