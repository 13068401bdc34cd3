/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A session as the API shows it: as `bind --json` does, with counters. One that came over PFCP has
 * no binding, so the same outline is drawn from its forwarding rules.
 */
#include "admin/handlers.h"
#include "codec/encode.h"

static bool
append(json_t *array, json_t *item)
{
	return json_array_append_new(array, item) == 0;
}

static json_t *
unless_broken(json_t *json, bool whole)
{
	if (whole)
		return json;
	json_decref(json);
	return NULL;
}

static json_t *
filters_to_json(const struct fb_rule *rule)
{
	json_t *filters = json_array();

	for (uint32_t i = 0; i < rule->n_filters; i++) {
		char text[FB_SDF_TEXT_SIZE];

		fb_sdf_describe(&rule->filters[i], text);
		if (!append(filters, json_string(text))) {
			json_decref(filters);
			return NULL;
		}
	}
	return filters;
}

static json_t *
rule_to_json(const struct fb_rules *rules, const struct fb_rule *rule)
{
	static const char *const actions[] = {
		[FB_RULE_FORWARD] = "forward",       [FB_RULE_GATE_CLOSED] = "gate-closed",
		[FB_RULE_DISCARD] = "discard",       [FB_RULE_BUFFER] = "buffer",
		[FB_RULE_TO_CONTROL] = "to-control",
	};
	const struct fb_tunnel *out =
		rule->egress != FB_TO_N6 ? &rules->tunnels[rule->egress] : NULL;
	json_t *tunnel = NULL, *local_teid = NULL;

	if (out != NULL && out->peer.family != FB_NO_IP)
		tunnel = json_pack("{s:s, s:I}", "peer", fb_ip_text(&out->peer).s, "teid",
				   (json_int_t)out->teid);
	if (rule->ingress != FB_FROM_N6)
		local_teid = json_integer(rules->local_teids[rule->ingress]);
	return json_pack("{s:s?, s:I, s:s, s:s, s:o*, s:o, s:o*, s:o*}", "id", rule->id,
			 "precedence", (json_int_t)rule->precedence, "direction",
			 rule->direction == FB_DOWNLINK ? "downlink" : "uplink", "action",
			 actions[rule->action], "qfi",
			 rule->flow != 0 ? json_integer(rule->flow) : NULL, "filters",
			 filters_to_json(rule), "localTeid", local_teid, "tunnel", tunnel);
}

static bool
add_flows(json_t *flows, const struct fb_rule_list *list)
{
	json_t *ids[UINT8_MAX + 1] = {0};
	bool whole = true;

	for (const struct fb_rule *rule = list->rules; rule < list->rules + list->n_rules; rule++) {
		if (rule->flow == 0 || rule->id == NULL)
			continue;
		ids[rule->flow] = ids[rule->flow] ?: json_array();
		whole &= append(ids[rule->flow], json_string(rule->id));
	}
	for (int qfi = 0; qfi <= UINT8_MAX; qfi++)
		if (ids[qfi] != NULL)
			whole &= append(flows,
					json_pack("{s:i, s:o}", "qfi", qfi, "rules", ids[qfi]));
	return whole;
}

static json_t *
rules_to_json(const struct fb_rules *rules)
{
	json_t *addresses = json_array(), *flows = json_array(), *items = json_array();
	bool whole = add_flows(flows, rules->list);

	for (unsigned int i = 0; i < rules->n_prefixes; i++)
		whole &= append(addresses, json_string(fb_prefix_text(&rules->prefixes[i]).s));
	for (unsigned int i = 0; i < rules->n_macs; i++)
		whole &= append(addresses, json_string(fb_mac_text(&rules->macs[i], ':').s));
	for (uint32_t i = 0; i < rules->list->n_rules; i++)
		whole &= append(items, rule_to_json(rules, &rules->list->rules[i]));

	json_t *session = json_pack("{s:s, s:o, s:o, s:o}", "id", rules->id, "addresses", addresses,
				    "flows", flows, "pdrs", items);

	return unless_broken(session, whole);
}

static json_t *
flow_outline(const struct fb_binding *binding, const struct fb_qos_flow *flow)
{
	json_t *ids = json_array();
	bool whole = true;

	for (uint32_t i = 0; i < binding->n_rules; i++)
		if (binding->rules[i].flow == flow->id)
			whole &= append(ids, json_string(binding->rules[i].rule->id));
	return unless_broken(json_pack("{s:i, s:i, s:o}", binding->eps ? "ebi" : "qfi", flow->id,
				       binding->eps ? "qci" : "5qi", flow->params.five_qi, "rules",
				       ids),
			     whole);
}

/* The whole session would take longer to encode than the change took to make. */
json_t *
fb_admin_outline_to_json(const struct fb_policy_session *session)
{
	const struct fb_binding *binding = fb_session_binding(session);

	/* But where a rule has failed, the reasons matter more. */
	if (binding->n_reports > 0)
		return fb_encode_session(session);

	json_t *flows = json_array();
	bool whole = true;

	for (uint32_t i = 0; i < binding->n_flows; i++)
		whole &= append(flows, flow_outline(binding, &binding->flows[i]));
	return unless_broken(json_pack("{s:s, s:o, s:[]}", "id", fb_session_id(session),
				       binding->eps ? "bearers" : "flows", flows, "ruleReports"),
			     whole);
}

static bool
add_counters(json_t *object, struct fb_traffic traffic)
{
	return json_object_set_new(object, "counters", fb_traffic_to_json(traffic)) == 0;
}

json_t *
fb_admin_session_to_json(const struct fb_admin *admin, const struct fb_rules *rules)
{
	const struct fb_tables *tables = admin->source.tables;
	const struct fb_policy_session *bound = fb_policy_find(admin->policy, rules->id);
	json_t *session = bound != NULL ? fb_encode_session(bound) : rules_to_json(rules);
	json_t *flows = json_object_get(session, "flows") ?: json_object_get(session, "bearers");
	json_t *each_rule = json_object_get(session, bound != NULL ? "pccRules" : "pdrs");
	bool whole = json_object_set_new(session, "source",
					 json_string(bound != NULL ? "policy" : "pfcp")) == 0 &&
		     add_counters(session, fb_tables_session_traffic(tables, rules->id));
	json_t *item;
	size_t i;

	json_array_foreach(flows, i, item) {
		const json_t *number = json_object_get(item, "qfi") ?: json_object_get(item, "ebi");

		whole &= add_counters(item, fb_tables_flow_traffic(tables, rules->id,
								   json_integer_value(number)));
	}
	json_array_foreach(each_rule, i, item) {
		const char *rule_id = json_string_value(json_object_get(item, "id"));

		whole &= add_counters(item, fb_tables_rule_traffic(tables, rules->id, rule_id));
	}
	return unless_broken(session, whole);
}
