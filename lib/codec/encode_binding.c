/* SPDX-License-Identifier: BSD-3-Clause */
/* A session's binding, as `bind --json` and the admin API show it. */
#include "codec/encode.h"

#include "base/text.h"

/* Each of these takes over `item`. After a failure, the container is released and NULL. */
static void
set(json_t **object, const char *key, json_t *item)
{
	if (json_object_set_new(*object, key, item) < 0) {
		json_decref(*object);
		*object = NULL;
	}
}

static void
append(json_t **array, json_t *item)
{
	if (json_array_append_new(*array, item) < 0) {
		json_decref(*array);
		*array = NULL;
	}
}

static void
set_unless_zero(json_t **object, const char *key, uint64_t number)
{
	if (number != 0)
		set(object, key, json_integer(number));
}

/* A sentence that was cut to a length may end within a character. */
static json_t *
encode_sentence(const char *text)
{
	struct fb_error safe;

	return json_string(fb_text_escape(safe.text, sizeof(safe.text), text != NULL ? text : ""));
}

static json_t *
encode_rule_ids(const struct fb_binding *binding, const struct fb_qos_flow *flow)
{
	json_t *ids = json_array();

	for (uint32_t i = 0; i < binding->n_rules; i++)
		if (binding->rules[i].flow == flow->id)
			append(&ids, json_string(binding->rules[i].rule->id));
	return ids;
}

static json_t *
encode_flow(const struct fb_binding *binding, const struct fb_qos_flow *flow)
{
	const struct fb_binding_params *params = &flow->params;
	json_t *json =
		json_pack("{si sb si s{si ss ss} so}", binding->eps ? "ebi" : "qfi", flow->id,
			  "default", flow->is_default, binding->eps ? "qci" : "5qi",
			  params->five_qi, "arp", "priorityLevel", params->arp_level, "preemptCap",
			  fb_preempt_cap_names[params->preempt_cap], "preemptVuln",
			  fb_preempt_vuln_names[params->preempt_vuln], "rules",
			  encode_rule_ids(binding, flow));

	if (params->qnc)
		set(&json, "qnc", json_true());
	set_unless_zero(&json, "priorityLevel", params->priority_level);
	set_unless_zero(&json, "averWindow", params->aver_window_ms);
	set_unless_zero(&json, "maxDataBurstVol", params->mdbv_bytes);
	if (flow->access == FB_NON_3GPP_ACCESS)
		set(&json, "access", json_string("NON_3GPP_ACCESS"));
	if (flow->is_gbr) {
		set(&json, "gfbrDl", json_integer(flow->gfbr_bps[FB_DOWNLINK]));
		set(&json, "gfbrUl", json_integer(flow->gfbr_bps[FB_UPLINK]));
		set(&json, "mfbrDl", json_integer(flow->mfbr_bps[FB_DOWNLINK]));
		set(&json, "mfbrUl", json_integer(flow->mfbr_bps[FB_UPLINK]));
	}
	return json;
}

static json_t *
encode_rule(const struct fb_binding *binding, const struct fb_bound_rule *bound)
{
	const struct fb_installed_rule *rule = bound->rule;
	json_t *json = json_pack("{ss si so}", "id", rule->id, binding->eps ? "ebi" : "qfi",
				 bound->flow, "reason", encode_sentence(bound->reason));

	if (rule->precedence != FB_NO_PRECEDENCE)
		set(&json, "precedence", json_integer(rule->precedence));
	if (rule->segment_of != NULL)
		set(&json, "segmentOf", json_string(rule->segment_of));
	return json;
}

json_t *
fb_encode_rule_report(const struct fb_rule_report *report)
{
	return json_pack("{s[s] ss ss*}", "pccRuleIds", report->rule_id, "ruleStatus",
			 report->active ? "ACTIVE" : "INACTIVE", "failureCode",
			 report->failure_code);
}

json_t *
fb_encode_session(const struct fb_policy_session *session)
{
	const struct fb_binding *binding = fb_session_binding(session);
	json_t *flows = json_array(), *rules = json_array(), *reports = json_array(), *json;

	for (uint32_t i = 0; i < binding->n_flows; i++)
		append(&flows, encode_flow(binding, &binding->flows[i]));
	for (uint32_t i = 0; i < binding->n_rules; i++)
		append(&rules, encode_rule(binding, &binding->rules[i]));
	for (uint32_t i = 0; i < binding->n_reports; i++) {
		json_t *report = fb_encode_rule_report(&binding->reports[i]);

		set(&report, "detail", encode_sentence(binding->reports[i].detail));
		append(&reports, report);
	}
	json = json_pack("{ss so so so}", "id", fb_session_id(session),
			 binding->eps ? "bearers" : "flows", flows, "pccRules", rules,
			 "ruleReports", reports);
	if (binding->ambr_bps[FB_DOWNLINK].set)
		set(&json, "ambrDl", json_integer(binding->ambr_bps[FB_DOWNLINK].value));
	if (binding->ambr_bps[FB_UPLINK].set)
		set(&json, "ambrUl", json_integer(binding->ambr_bps[FB_UPLINK].value));
	return json;
}

json_t *
fb_encode_app_session(const struct fb_app_session *app)
{
	json_t *json = json_pack("{ss}", "id", app->spec->id);
	json_t *rules = json_array(), *sessions = json_array();

	for (unsigned int i = 0; i < app->n_parts; i++) {
		const struct fb_app_part *part = &app->parts[i];

		for (size_t k = 0; k < fb_dict_count(part->decision->pcc_rules); k++)
			append(&rules, json_string(part->decision->pcc_rules->entries[k].key));
		if (part->session != NULL)
			append(&sessions, json_string(fb_session_id(part->session)));
	}
	if (app->spec->group_id != NULL)
		set(&json, "groupId", json_string(app->spec->group_id));
	else if (app->spec->any_ue.value)
		set(&json, "anyUe", json_true());
	else
		set(&json, "session", json_incref(json_array_get(sessions, 0)));
	if (app->n_parts > 1)
		set(&json, "sessions", json_incref(sessions));
	json_decref(sessions);
	set(&json, "rules", rules);
	return json;
}
