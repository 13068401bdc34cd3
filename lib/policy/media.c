/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * From media components to PCC rules (TS 29.513 7.3.3). A component makes one rule, and one more
 * for each other state that the gates of its subcomponents are in.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "policy/authorize.h"
#include "policy/qos.h"
#include "policy/rule.h"
#include "policy/types.h"

#define DEFAULT_PRECEDENCE 1
#define N_GATE_STATES FB_REMOVED
#define RTCP_SHARE 20 /* a twentieth of the media's rate (RFC 3550 6.2) */

struct derivation {
	const struct fb_authorization *table;
	const struct fb_app_spec *spec;
	const struct fb_grant_scope *scope;
	struct fb_grant *grant;
	struct fb_dict *rules, *qos_decs, *gates;
	bool out_of_memory;
	struct fb_error *err;

	/* The component at hand. */
	const char *key;
	const struct fb_media_component *component;
	struct fb_media_qos media;
	uint64_t mbr_bps[FB_DIRECTIONS];
};

/* The subcomponents of one component whose gates are in one state. */
struct group {
	enum fb_flow_status status;
	const char *first_key;
	size_t n_filters;
	bool has_media; /* not only RTCP */
	bool is_main;
};

struct rates {
	uint64_t mbr_bps, gbr_bps;
	bool used, unlimited;
};

static void *
made(struct derivation *derivation, void *value)
{
	derivation->out_of_memory |= value == NULL;
	return value;
}

/* The gate of a subcomponent, or FB_REMOVED if it gives no rule here. */
static enum fb_flow_status
status_of(const struct derivation *derivation, const struct fb_media_sub_component *sub)
{
	const struct fb_grant_scope *scope = derivation->scope;
	enum fb_flow_status inherited = derivation->component->f_status.value;

	if (inherited == FB_REMOVED ||
	    fb_list_count(sub->f_descs) + fb_list_count(sub->ethf_descs) == 0 ||
	    (scope->takes != NULL && !scope->takes(scope, sub)))
		return FB_REMOVED;
	/* TS 29.514 4.2.2.3: RTCP flows both ways, whatever the component's status. */
	return fb_opt_or(sub->f_status,
			 sub->flow_usage.value == FB_USAGE_RTCP ? FB_ENABLED : inherited);
}

static struct fb_opt
max_rate(const struct derivation *derivation, const struct fb_media_sub_component *sub,
	 enum fb_direction d)
{
	const struct fb_media_component *component = derivation->component;
	struct fb_opt media = component->mar_bw_bps[d].set ? component->mar_bw_bps[d]
							   : derivation->media.qos->mbr_bps[d];
	uint64_t declared = (uint64_t)component->rs_bw_bps.value + component->rr_bw_bps.value;

	if (sub->mar_bw_bps[d].set)
		return sub->mar_bw_bps[d];
	if (sub->flow_usage.value != FB_USAGE_RTCP)
		return media;
	if (component->rs_bw_bps.set && component->rr_bw_bps.set)
		return FB_OPT(declared);
	return media.set ? FB_OPT(FB_MAX((uint64_t)media.value / RTCP_SHARE, declared)) : media;
}

static void
add_rates(const struct derivation *derivation, const struct fb_media_sub_component *sub,
	  enum fb_direction d, struct rates *sum)
{
	struct fb_opt mbr = max_rate(derivation, sub, d);
	uint64_t gbr = fb_opt_or(derivation->component->mir_bw_bps[d],
				 fb_opt_or(derivation->media.qos->gbr_bps[d], mbr.value));
	bool asked = sub->mar_bw_bps[d].set || derivation->component->mar_bw_bps[d].set;

	/* An MBR that the AF left to us is at least the minimum that it asked for. */
	if (mbr.set && !asked && sub->flow_usage.value != FB_USAGE_RTCP && gbr > mbr.value)
		mbr = FB_OPT(gbr);
	sum->used = true;
	sum->unlimited |= !mbr.set;
	sum->mbr_bps = FB_MIN(sum->mbr_bps + mbr.value, FB_MAX_BIT_RATE);
	sum->gbr_bps = FB_MIN(sum->gbr_bps + FB_MIN(gbr, fb_opt_or(mbr, gbr)), FB_MAX_BIT_RATE);
}

/* TS 29.214 5.3.8: `permit in` is uplink, and goes on in the `permit out` form. Returns the
 * direction. */
static int
describe_flow(struct derivation *derivation, const struct fb_media_sub_component *sub, size_t i,
	      struct fb_flow_information *info)
{
	size_t n_ip = fb_list_count(sub->f_descs);
	struct fb_sdf_filter filter;
	char text[FB_SDF_TEXT_SIZE];
	bool uplink;

	if (i < n_ip) {
		if (fb_sdf_parse(sub->f_descs->items[i].value, &filter, derivation->err) < 0) {
			fb_error_prefix(derivation->err, "fDescs[%zu]", i);
			return -EBADMSG;
		}
		fb_sdf_print(&filter, text);
		info->flow_description = made(derivation, fb_text_from(text));
		uplink = filter.directions == FB_DIRECTION_BIT(FB_UPLINK);
	} else {
		info->eth_flow_description = fb_value_hold(sub->ethf_descs->items[i - n_ip].value);
		uplink = info->eth_flow_description->f_dir.value == FB_FLOW_UPLINK;
	}
	info->flow_direction = FB_OPT(uplink ? FB_FLOW_UPLINK : FB_FLOW_DOWNLINK);
	info->tos_traffic_class = fb_value_hold(sub->tos_tr_cl);
	if ((i >= n_ip || sub->tos_tr_cl != NULL) &&
	    fb_flow_information_parse(info, &filter, derivation->err) < 0)
		return -EBADMSG;
	return uplink ? FB_UPLINK : FB_DOWNLINK;
}

/* A subcomponent's rates count in the directions in which it has a filter. */
static int
add_sub_component(struct derivation *derivation, const struct fb_media_sub_component *sub,
		  struct fb_list *infos, struct rates rates[FB_DIRECTIONS])
{
	bool has_filter[FB_DIRECTIONS] = {false};

	for (size_t i = 0; i < fb_list_count(sub->f_descs) + fb_list_count(sub->ethf_descs); i++) {
		struct fb_flow_information *info =
			made(derivation, fb_value_create(&fb_flow_information_type));
		int direction;

		if (info == NULL)
			return -ENOMEM;
		infos->items[infos->count++].value = info;
		direction = describe_flow(derivation, sub, i, info);
		if (direction < 0)
			return direction;
		has_filter[direction] = true;
	}
	for (int d = 0; d < FB_DIRECTIONS; d++)
		if (has_filter[d])
			add_rates(derivation, sub, d, &rates[d]);
	return 0;
}

static FB_PRINTF(2, 3) const char *text_of(struct derivation *derivation, const char *format, ...)
{
	char *plain, *text = NULL;
	va_list arguments;

	va_start(arguments, format);
	if (vasprintf(&plain, format, arguments) >= 0) {
		text = fb_text_from(plain);
		free(plain);
	}
	va_end(arguments);
	return made(derivation, text);
}

static const struct fb_qos_data *
make_qos(struct derivation *derivation, const struct group *group,
	 const struct rates rates[FB_DIRECTIONS])
{
	const struct fb_media_component *component = derivation->component;
	struct fb_qos_data *qos =
		made(derivation, fb_record_copy(&fb_qos_data_type, derivation->media.qos));
	struct fb_5qi meaning =
		fb_5qi_describe(derivation->scope->decision, derivation->media.qos->five_qi.value);

	for (int d = 0; qos != NULL && d < FB_DIRECTIONS; d++) {
		bool is_gbr = meaning.known ? meaning.resource_type != FB_NON_GBR
					    : qos->gbr_bps[d].set || component->mir_bw_bps[d].set;
		struct fb_opt mbr =
			rates[d].unlimited ? (struct fb_opt){0} : FB_OPT(rates[d].mbr_bps);
		struct fb_opt gbr = FB_OPT(rates[d].gbr_bps);

		if (derivation->media.rates_are_final && group->is_main && qos->mbr_bps[d].set) {
			mbr = qos->mbr_bps[d];
			gbr = qos->gbr_bps[d].set ? qos->gbr_bps[d] : mbr;
		}
		qos->mbr_bps[d] = rates[d].used ? mbr : (struct fb_opt){0};
		qos->gbr_bps[d] = rates[d].used && is_gbr ? gbr : (struct fb_opt){0};
		if (component->sharing_key[d].set && group->is_main)
			fb_value_replace(&qos->sharing_key[d],
					 text_of(derivation, "%" PRIu64,
						 (uint64_t)component->sharing_key[d].value));
		derivation->mbr_bps[d] += qos->mbr_bps[d].value;
		derivation->grant->gbr_bps[d] += qos->gbr_bps[d].value;
	}
	return qos;
}

/* Adds `item` to a dict, giving up the reference, and returns the array that refers to it. */
static const struct fb_list *
refer_to(struct derivation *derivation, struct fb_dict *dict, const char *key, const void *item)
{
	struct fb_list *reference = made(derivation, fb_list_create(&fb_texts_type, 1));

	if (reference != NULL && key != NULL && item != NULL) {
		fb_dict_append(dict, key, (union fb_slot){.value = item});
		reference->items[0].value = fb_value_hold(key);
	}
	fb_value_release(item);
	return reference;
}

static const char *
name_rule(struct derivation *derivation, const struct group *group)
{
	const char *suffix =
		!group->has_media && group->status == FB_ENABLED ? "rtcp" : group->first_key;
	const char *component = derivation->key;
	char number[24];

	if (derivation->component->med_comp_n.set) {
		snprintf(number, sizeof(number), "%" PRIu64,
			 (uint64_t)derivation->component->med_comp_n.value);
		component = number;
	}
	if (group->is_main)
		return text_of(derivation, "%s-%s", derivation->spec->id, component);
	return text_of(derivation, "%s-%s-%s", derivation->spec->id, component, suffix);
}

static void
complete_rule(struct derivation *derivation, const struct group *group, struct fb_pcc_rule *rule,
	      const struct rates rates[FB_DIRECTIONS])
{
	const struct fb_media_component *component = derivation->component;
	const char *id = name_rule(derivation, group);
	const char *data_id = id != NULL ? text_of(derivation, "af:%s", id) : NULL;
	/* A request for one UE goes before a standing one, and open RTCP before its closed media.
	 */
	uint64_t precedence = fb_opt_or(derivation->table->precedence, DEFAULT_PRECEDENCE) +
			      (derivation->scope->decision == NULL) -
			      (!group->is_main && !group->has_media);

	rule->precedence = FB_OPT(precedence);
	rule->ref_qos_data = refer_to(derivation, derivation->qos_decs, data_id,
				      make_qos(derivation, group, rates));
	if (group->status != FB_ENABLED) {
		struct fb_traffic_control_data gate = {.flow_status = FB_OPT(group->status)};

		rule->ref_tc_data =
			refer_to(derivation, derivation->gates, data_id,
				 made(derivation, fb_value_from(&fb_traffic_control_type, &gate)));
	}
	if (group->is_main) {
		rule->ref_alt_qos_params = fb_value_hold(component->alt_ser_reqs);
		for (int d = 0; d < FB_DIRECTIONS; d++)
			rule->tscai_input[d] = fb_value_hold(component->tscai_input[d]);
	}
	if (id != NULL)
		fb_dict_append(derivation->rules, id, (union fb_slot){.value = rule});
	fb_value_release(id);
	fb_value_release(data_id);
}

static int
add_rule(struct derivation *derivation, const struct group *group)
{
	const struct fb_dict *subs = derivation->component->med_sub_comps;
	struct fb_pcc_rule *rule = made(derivation, fb_value_create(&fb_pcc_rule_type));
	struct fb_list *infos =
		rule != NULL
			? made(derivation, fb_list_create(&fb_flow_infos_type, group->n_filters))
			: NULL;
	struct rates rates[FB_DIRECTIONS] = {0};
	int result = infos != NULL ? 0 : -ENOMEM;

	if (infos != NULL) {
		infos->count = 0;
		rule->flow_infos = infos;
	}
	for (size_t i = 0; result == 0 && i < subs->count; i++) {
		if (status_of(derivation, subs->entries[i].item.value) == group->status)
			result = add_sub_component(derivation, subs->entries[i].item.value, infos,
						   rates);
		if (result == -EBADMSG)
			fb_error_prefix(derivation->err, "medSubComps.%s", subs->entries[i].key);
	}
	if (result == 0)
		complete_rule(derivation, group, rule, rates);
	fb_value_release(rule);
	return result;
}

/* The main group, which takes the component's name, is that of the first media flow. */
static bool
group_by_gate(const struct derivation *derivation, struct group groups[N_GATE_STATES])
{
	const struct fb_dict *subs = derivation->component->med_sub_comps;
	struct group *main_group = NULL;

	for (size_t i = 0; i < fb_dict_count(subs); i++) {
		const struct fb_media_sub_component *sub = subs->entries[i].item.value;
		enum fb_flow_status status = status_of(derivation, sub);
		bool is_media = sub->flow_usage.value != FB_USAGE_RTCP;

		if (status == FB_REMOVED)
			continue;
		if (main_group == NULL || (is_media && !main_group->has_media))
			main_group = &groups[status];
		if (groups[status].n_filters == 0)
			groups[status] =
				(struct group){.status = status, .first_key = subs->entries[i].key};
		groups[status].n_filters +=
			fb_list_count(sub->f_descs) + fb_list_count(sub->ethf_descs);
		groups[status].has_media |= is_media;
	}
	if (main_group != NULL)
		main_group->is_main = true;
	return main_group != NULL;
}

static int
add_component(struct derivation *derivation, const struct fb_dict_entry *entry)
{
	struct group groups[N_GATE_STATES] = {0};
	int result;

	derivation->key = entry->key;
	derivation->component = entry->item.value;
	derivation->mbr_bps[FB_DOWNLINK] = derivation->mbr_bps[FB_UPLINK] = 0;
	if (!group_by_gate(derivation, groups))
		return 0;
	derivation->media.qos = NULL;
	result = fb_media_qos(derivation->table, derivation->spec->request, derivation->component,
			      derivation->scope->emergency, &derivation->media, derivation->err);
	for (int status = 0; result == 0 && status < N_GATE_STATES; status++)
		if (groups[status].n_filters != 0)
			result = add_rule(derivation, &groups[status]);
	fb_value_release(derivation->media.qos);
	for (int d = 0; d < FB_DIRECTIONS; d++)
		derivation->grant->max_mbr_bps[d] =
			FB_MAX(derivation->grant->max_mbr_bps[d], derivation->mbr_bps[d]);
	if (result < 0 && result != -ENOMEM)
		fb_error_prefix(derivation->err, "medComponents.%s", entry->key);
	return result;
}

int
fb_derive_rules(const struct fb_authorization *table, const struct fb_app_spec *spec,
		const struct fb_grant_scope *scope, struct fb_grant *grant, struct fb_error *err)
{
	const struct fb_dict *components = spec->request->med_components;
	size_t room = fb_dict_count(components) * N_GATE_STATES;
	struct derivation derivation = {
		.table = table, .spec = spec, .scope = scope, .grant = grant, .err = err};
	struct fb_decision *decision = fb_value_create(&fb_decision_type);
	int result = 0;

	if (decision == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	*grant = (struct fb_grant){.decision = decision};
	decision->pcc_rules = derivation.rules =
		made(&derivation, fb_dict_with_room(&fb_pcc_rules_type, room));
	decision->qos_decs = derivation.qos_decs =
		made(&derivation, fb_dict_with_room(&fb_qos_decs_type, room));
	decision->traff_cont_decs = derivation.gates =
		made(&derivation, fb_dict_with_room(&fb_traff_cont_decs_type, room));
	for (size_t i = 0;
	     result == 0 && !derivation.out_of_memory && i < fb_dict_count(components); i++)
		result = add_component(&derivation, &components->entries[i]);
	if (derivation.out_of_memory)
		result = fb_fail(err, -ENOMEM, "out of memory");
	if (result == 0 &&
	    (fb_dict_sort(derivation.rules) != NULL || fb_dict_sort(derivation.qos_decs) != NULL ||
	     fb_dict_sort(derivation.gates) != NULL))
		result = fb_fail(err, -EINVAL, "medComponents: two have the same medCompN");
	if (result < 0)
		fb_value_replace(&grant->decision, NULL);
	return result;
}
