/* SPDX-License-Identifier: BSD-3-Clause */
/* The binding parameters of a rule, and the other things that keep rules apart
 * (TS 23.503 6.1.3.2.4). */
#include <string.h>
#include <strings.h>

#include "policy/binder.h"
#include "policy/qos.h"

/* The default QoS of a session that is given none. */
static const struct fb_binding_params last_resort = {.five_qi = 9, .arp_level = 8};

static bool
has_dnai(const struct fb_list *routes, const char *dnai)
{
	for (size_t i = 0; routes != NULL && i < routes->count; i++)
		if (fb_value_equal(
			    ((const struct fb_route_to_location *)routes->items[i].value)->dnai,
			    dnai))
			return true;
	return false;
}

static bool
has_all_dnais(const struct fb_list *routes, const struct fb_list *of)
{
	for (size_t i = 0; i < fb_list_count(of); i++) {
		const struct fb_route_to_location *route = of->items[i].value;

		if (route->dnai != NULL && !has_dnai(routes, route->dnai))
			return false;
	}
	return true;
}

bool
fb_anchors_equal(const struct fb_list *a, const struct fb_list *b)
{
	return fb_value_equal(a, b) || (has_all_dnais(a, b) && has_all_dnais(b, a));
}

bool
fb_flow_keys_equal(const struct fb_flow_key *a, const struct fb_flow_key *b)
{
	return memcmp(&a->params, &b->params, sizeof(a->params)) == 0 && a->is_gbr == b->is_gbr &&
	       (a->own_flow != NULL) == (b->own_flow != NULL) && a->access == b->access &&
	       a->l4s == b->l4s && fb_anchors_equal(a->anchor, b->anchor);
}

static void
take_arp(struct fb_binding_params *params, const struct fb_arp *arp)
{
	if (arp == NULL)
		return;
	params->arp_level = fb_opt_or(arp->priority_level, params->arp_level);
	params->preempt_cap = arp->preempt_cap.value;
	params->preempt_vuln = arp->preempt_vuln.value;
}

/* The key of this QosData, which takes the 5QI or ARP of `base` if it has none. */
static struct fb_flow_key
key_of_qos(const struct fb_binder *binder, const struct fb_qos_data *qos,
	   const struct fb_binding_params *base)
{
	struct fb_flow_key key = {.params = {.five_qi = fb_opt_or(qos->five_qi, base->five_qi),
					     .arp_level = base->arp_level,
					     .preempt_cap = base->preempt_cap,
					     .preempt_vuln = base->preempt_vuln}};
	struct fb_5qi meaning = fb_5qi_describe(binder->inputs->decision, key.params.five_qi);

	take_arp(&key.params, qos->arp);
	/* A 5QI that we don't know may be pre-configured in the RAN: go by the rates. */
	key.is_gbr = meaning.known ? meaning.resource_type != FB_NON_GBR
				   : qos->gbr_bps[FB_DOWNLINK].value != 0 ||
					     qos->gbr_bps[FB_UPLINK].value != 0;
	/* TS 23.203 6.1.1: a bearer has only a QCI and an ARP. */
	if (binder->inputs->traits.eps)
		return key;
	key.params.qnc = key.is_gbr && qos->qnc.value; /* TS 29.513 6.4, note 1 */
	key.params.priority_level = qos->priority_level.value;
	key.params.aver_window_ms = qos->aver_window_ms.value;
	key.params.mdbv_bytes = fb_opt_or(qos->ext_mdbv_bytes, qos->mdbv_bytes.value);
	return key;
}

struct fb_flow_key
fb_bearer_key(const struct fb_binder *binder, const struct fb_bearer_spec *bearer)
{
	struct fb_qos_data qos = {.five_qi = bearer->qci, .arp = bearer->arp};

	return key_of_qos(binder, &qos, &binder->authorized.params);
}

static bool
has_either(const char *const pair[FB_DIRECTIONS])
{
	return pair[FB_DOWNLINK] != NULL || pair[FB_UPLINK] != NULL;
}

static const char *
why_own_flow(const struct fb_installed_rule *rule)
{
	if (has_either(rule->pcc->tscai_input))
		return "own flow: has a TSC container";
	if (fb_list_count(rule->pcc->ref_alt_qos_params) != 0)
		return "own flow: has alternative QoS parameter sets";
	if (fb_list_count(rule->pcc->ref_qos_mon) != 0)
		return "own flow: has QoS monitoring";
	if (rule->pcc->traff_para_data != NULL)
		return "own flow: has traffic parameters";
	if (has_either(rule->qos->pdu_set_qos))
		return "own flow: has PDU Set QoS parameters";
	if (rule->tc->dat_end_mark_ind.value)
		return "own flow: has data burst handling";
	return NULL;
}

/* TS 23.203 6.1.1, note 5. */
static const char *
why_own_bearer(const struct fb_binder *binder, const struct fb_qos_data *qos, bool is_gbr)
{
	for (int d = 0; is_gbr && binder->inputs->traits.separate_mbr && d < FB_DIRECTIONS; d++)
		if (qos->mbr_bps[d].value > qos->gbr_bps[d].value)
			return "own bearer: its MBR is above its GBR";
	return NULL;
}

/* The same 5QI and ARP, and no other parameter that the flow doesn't have. */
static bool
fits_default(const struct fb_binding_params *rule, const struct fb_binding_params *flow)
{
	return rule->five_qi == flow->five_qi && rule->arp_level == flow->arp_level &&
	       rule->preempt_cap == flow->preempt_cap && rule->preempt_vuln == flow->preempt_vuln &&
	       (!rule->qnc || flow->qnc) &&
	       (rule->priority_level == 0 || rule->priority_level == flow->priority_level) &&
	       (rule->aver_window_ms == 0 || rule->aver_window_ms == flow->aver_window_ms) &&
	       (rule->mdbv_bytes == 0 || rule->mdbv_bytes == flow->mdbv_bytes);
}

static enum fb_default_claim
claim_of(const struct fb_binder *binder, const struct fb_installed_rule *rule,
	 const struct fb_flow_key *key)
{
	const struct fb_traits *traits = &binder->inputs->traits;

	if (rule->qos->apply_to_def_qos_flow.value)
		return FB_DEFAULT_APPLIED;
	if (rule->qos->def_qos_flow_indication.value)
		return FB_DEFAULT_INDICATED;
	/* TS 29.513 6.4, note 3; TS 23.203 6.1.1, note 4. */
	if (traits->type == FB_SESSION_UNSTRUCTURED || traits->single_bearer)
		return FB_DEFAULT_ONLY_FLOW;
	if (key->own_flow != NULL)
		return FB_NOT_DEFAULT;
	if (fb_list_count(rule->pcc->ref_qos_data) == 0)
		return FB_DEFAULT_NO_QOS;
	/* The default flow is on the 3GPP access, at the session's own anchor, and not for L4S. */
	if (key->l4s || key->access != FB_3GPP_ACCESS || !fb_anchors_equal(key->anchor, NULL))
		return FB_NOT_DEFAULT;
	if (fits_default(&key->params, &binder->authorized.params) ||
	    fits_default(&key->params, &binder->applied.params))
		return FB_DEFAULT_BY_VALUE;
	return FB_NOT_DEFAULT;
}

struct fb_flow_key
fb_flow_key_of(const struct fb_binder *binder, const struct fb_installed_rule *rule)
{
	const struct fb_traits *traits = &binder->inputs->traits;
	const struct fb_traffic_control_data *tc = rule->tc;
	struct fb_flow_key key = key_of_qos(binder, fb_rule_qos(rule), &binder->authorized.params);

	if (traits->eps) {
		key.own_flow = why_own_bearer(binder, rule->qos, key.is_gbr);
	} else {
		key.own_flow = why_own_flow(rule);
		key.l4s = tc->l4s_ind != NULL && strcasecmp(tc->l4s_ind, "false") != 0;
		if (traits->dynamic_cn_pdb)
			key.anchor = tc->route_to_locs;
		if (traits->multi_access && key.is_gbr && tc->steer_mode_dl != NULL)
			key.access = tc->steer_mode_dl->active.value;
	}
	key.claim = claim_of(binder, rule, &key);
	return key;
}

/* Each source of the default QoS stands over the one before. Returns the last that there is. */
static const struct fb_qos_data *
derive_default_qos(struct fb_binder *binder)
{
	static const struct fb_qos_data nothing;
	const struct fb_bind_inputs *inputs = binder->inputs;
	const struct fb_qos_data *subscribed =
		inputs->subs_def_qos != NULL ? inputs->subs_def_qos : &nothing;
	const struct fb_qos_data *authorized = fb_authorized_default_qos(inputs->decision);

	binder->authorized = key_of_qos(binder, subscribed, &last_resort);
	for (size_t i = 0; i < fb_list_count(inputs->bearers); i++) {
		const struct fb_bearer_spec *bearer = inputs->bearers->items[i].value;

		if (bearer->ebi.value == FB_DEFAULT_EBI)
			binder->authorized = fb_bearer_key(binder, bearer);
	}
	if (authorized == NULL)
		return subscribed;
	binder->authorized = key_of_qos(binder, authorized, &binder->authorized.params);
	return authorized;
}

void
fb_derive_keys(struct fb_binder *binder)
{
	const struct fb_qos_data *default_qos = derive_default_qos(binder);
	const struct fb_qos_data *applied = NULL;
	struct fb_qos_flow *flow = &binder->drafts[binder->default_id].flow;

	for (uint32_t i = 0; i < binder->n_tasks && applied == NULL; i++)
		if (binder->tasks[i].entry->rule->qos->apply_to_def_qos_flow.value)
			applied = binder->tasks[i].entry->rule->qos;
	binder->applied = applied != NULL ? key_of_qos(binder, applied, &binder->authorized.params)
					  : binder->authorized;

	fb_open_flow(binder, binder->default_id, &binder->applied);
	flow->is_default = true;
	for (int d = 0; flow->is_gbr && applied == NULL && d < FB_DIRECTIONS; d++) {
		flow->gfbr_bps[d] = default_qos->gbr_bps[d].value;
		flow->mfbr_bps[d] = default_qos->mbr_bps[d].value;
	}
	for (uint32_t i = 0; i < binder->n_tasks; i++)
		binder->tasks[i].entry->key = fb_flow_key_of(binder, binder->tasks[i].entry->rule);
}
