/* SPDX-License-Identifier: BSD-3-Clause */
/* From a binding to the forwarding rules that enforce it (TS 23.501 5.7.1.8, 5.7.2.6). */
#include <stdlib.h>
#include <string.h>

#include "policy/binder.h"

#define NO_METER UINT16_MAX

/* A meter's key says what it limits, so that it keeps its bucket across updates. */
#define AMBR_KEY(direction) (1 + (direction))
#define MFBR_KEY(flow, direction) ((flow)*0x100 + (direction))
#define MBR_KEY(id, direction) (fb_hash(id, strlen(id), direction) | UINT64_C(1) << 63)

struct flow_output {
	const struct fb_qos_flow *flow;
	uint16_t meter[FB_DIRECTIONS]; /* its MFBR, or the Session-AMBR */
	uint64_t mbr_sum_bps[FB_DIRECTIONS];
	bool unlimited[FB_DIRECTIONS]; /* one of its rules has no MBR */
};

struct emitter {
	const struct fb_binding *binding;
	const struct fb_bind_inputs *inputs;
	struct fb_rule *rules;
	struct fb_meter *meters;
	uint32_t n_rules, n_meters;
	struct flow_output flows[FB_MAX_QFI + 1];
};

static uint16_t
add_meter(struct emitter *emitter, uint64_t key, uint64_t rate_bps)
{
	emitter->meters[emitter->n_meters] = (struct fb_meter){key, rate_bps};
	return emitter->n_meters++;
}

/* Where each rule is held to its MBR and the MFBR is their sum, a further meter would drop nothing.
 */
static bool
needs_mfbr_meter(const struct flow_output *output, enum fb_direction d)
{
	const struct fb_qos_flow *flow = output->flow;

	if (flow->is_default)
		return flow->mfbr_bps[d] != 0;
	return !output->unlimited[d] && flow->mfbr_bps[d] < output->mbr_sum_bps[d];
}

static void
add_flow_meters(struct emitter *emitter, enum fb_direction d)
{
	const struct fb_binding *binding = emitter->binding;
	uint16_t ambr = NO_METER;

	if (binding->ambr_bps[d].set)
		ambr = add_meter(emitter, AMBR_KEY(d), binding->ambr_bps[d].value);
	for (uint32_t i = 0; i < binding->n_rules; i++) {
		struct flow_output *output = &emitter->flows[binding->rules[i].flow];
		struct fb_opt mbr_bps = fb_rule_qos(binding->rules[i].rule)->mbr_bps[d];

		output->mbr_sum_bps[d] += mbr_bps.value;
		output->unlimited[d] |= !mbr_bps.set;
	}
	for (const struct fb_qos_flow *flow = binding->flows;
	     flow < binding->flows + binding->n_flows; flow++) {
		struct flow_output *output = &emitter->flows[flow->id];

		output->meter[d] = flow->is_gbr ? NO_METER : ambr;
		if (flow->is_gbr && needs_mfbr_meter(output, d))
			output->meter[d] =
				add_meter(emitter, MFBR_KEY(flow->id, d), flow->mfbr_bps[d]);
	}
}

/* The index of a tunnel in the order that fb_ue_rules() gives them. */
static uint8_t
tunnel_of(const struct fb_traits *traits, const struct fb_qos_flow *flow,
	  const struct fb_installed_rule *rule)
{
	if (traits->eps && !(traits->bearer_teids & FB_FLOW_BIT(flow->id)))
		return 0;
	if (traits->eps)
		return 1 + __builtin_popcountll(traits->bearer_teids & (FB_FLOW_BIT(flow->id) - 1));
	/* A GBR flow has resources on one access; a non-GBR flow is on both (TS 23.501 5.32.4). */
	if (!flow->is_gbr && traits->multi_access && rule != NULL &&
	    rule->tc->steer_mode_dl != NULL)
		return rule->tc->steer_mode_dl->active.value;
	return flow->access;
}

static bool
is_gate_open(const struct fb_installed_rule *rule, enum fb_direction d)
{
	enum fb_flow_status status = rule->tc->flow_status.value;

	return status == FB_ENABLED ||
	       status == (d == FB_DOWNLINK ? FB_ENABLED_DOWNLINK : FB_ENABLED_UPLINK);
}

/* One direction of a rule, or of the catch-all if that is NULL. */
static struct fb_rule *
add_rule(struct emitter *emitter, const struct flow_output *output,
	 const struct fb_installed_rule *rule, enum fb_direction d, uint16_t mbr_meter)
{
	struct fb_rule *out = &emitter->rules[emitter->n_rules++];

	*out = (struct fb_rule){
		.precedence = UINT32_MAX,
		.direction = d,
		.qfi = emitter->binding->eps ? 0 : output->flow->id,
		.flow = output->flow->id,
		.five_qi = output->flow->params.five_qi,
	};
	if (mbr_meter != NO_METER)
		out->meters[out->n_meters++] = mbr_meter;
	if (output->meter[d] != NO_METER)
		out->meters[out->n_meters++] = output->meter[d];
	if (rule != NULL) {
		out->id = rule->id;
		out->precedence = FB_MIN(rule->precedence, UINT32_MAX);
		out->filters = rule->filters;
		out->n_filters = rule->n_filters;
		out->action = is_gate_open(rule, d) ? FB_RULE_FORWARD : FB_RULE_GATE_CLOSED;
	}
	return out;
}

static void
add_both_directions(struct emitter *emitter, unsigned int flow_id,
		    const struct fb_installed_rule *rule, const uint16_t mbr_meter[FB_DIRECTIONS])
{
	const struct fb_traits *traits = &emitter->inputs->traits;
	const struct fb_options *options = emitter->inputs->options;
	const struct flow_output *output = &emitter->flows[flow_id];
	struct fb_rule *out = add_rule(emitter, output, rule, FB_DOWNLINK, mbr_meter[FB_DOWNLINK]);
	struct fb_opt ppi = fb_dict_at_number(options->ppi, out->five_qi);

	out->ingress = FB_FROM_N6;
	out->egress = tunnel_of(traits, output->flow, rule);
	out->dscp = fb_dict_at_number(options->dscp, out->five_qi).value;
	if (!traits->eps) {
		out->has_qfi = true;
		out->has_ppi = ppi.set;
		out->ppi = ppi.value;
		/* TS 23.501 5.7.5.3: on the packets of the reflective SDF, not of its whole flow.
		 */
		out->rqi = rule != NULL && !output->flow->is_gbr &&
			   fb_rule_qos(rule)->reflective_qos.value;
	}
	for (unsigned int ingress = 0; ingress < traits->n_local_teids; ingress++) {
		out = add_rule(emitter, output, rule, FB_UPLINK, mbr_meter[FB_UPLINK]);
		out->ingress = ingress;
		out->egress = FB_TO_N6;
		out->verify_qfi = !traits->eps;
	}
}

static void
add_rules(struct emitter *emitter)
{
	static const uint16_t no_meters[FB_DIRECTIONS] = {NO_METER, NO_METER};
	const struct fb_binding *binding = emitter->binding;
	uint16_t mbr_meter[FB_DIRECTIONS] = {NO_METER, NO_METER};
	const char *metered = NULL;

	for (uint32_t i = 0; i < binding->n_rules; i++) {
		const struct fb_installed_rule *rule = binding->rules[i].rule;
		const struct fb_opt *mbr_bps = fb_rule_qos(rule)->mbr_bps;
		/* The segments of a rule follow each other, and share its MBR. */
		const char *id = rule->segment_of != NULL ? rule->segment_of : rule->id;

		if (rule->n_filters == 0)
			continue;
		for (int d = 0; id != metered && d < FB_DIRECTIONS; d++)
			mbr_meter[d] = mbr_bps[d].set ? add_meter(emitter, MBR_KEY(id, d),
								  mbr_bps[d].value)
						      : NO_METER;
		metered = id;
		add_both_directions(emitter, binding->rules[i].flow, rule, mbr_meter);
	}
	if (emitter->inputs->options->unmatched.value == FB_UNMATCHED_DEFAULT)
		add_both_directions(emitter, binding->flows[0].id, NULL, no_meters);
}

struct fb_rule_list *
fb_emit(const struct fb_binding *binding, const struct fb_bind_inputs *inputs)
{
	size_t max_rules = (binding->n_rules + 1UL) * (1 + inputs->traits.n_local_teids);
	size_t max_meters = (binding->n_rules + binding->n_flows + 1UL) * FB_DIRECTIONS;
	struct fb_rule_list *list;
	struct emitter emitter;

	emitter.rules =
		malloc(max_rules * sizeof(struct fb_rule) + max_meters * sizeof(struct fb_meter));
	if (emitter.rules == NULL)
		return NULL;
	emitter.meters = (struct fb_meter *)(emitter.rules + max_rules);
	emitter.binding = binding;
	emitter.inputs = inputs;
	emitter.n_rules = emitter.n_meters = 0;
	for (uint32_t i = 0; i < binding->n_flows; i++)
		emitter.flows[binding->flows[i].id] =
			(struct flow_output){.flow = &binding->flows[i]};
	for (int d = 0; d < FB_DIRECTIONS; d++)
		add_flow_meters(&emitter, d);
	add_rules(&emitter);
	list = fb_rule_list_create(emitter.rules, emitter.n_rules, emitter.meters,
				   emitter.n_meters);
	free(emitter.rules);
	return list;
}
