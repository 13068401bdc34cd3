/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/explain_steps.h"

#include <netinet/in.h>
#include <stdarg.h>
#include <string.h>

#include <rte_ether.h>
#include <rte_gtp.h>
#include <rte_ip.h>
#include <rte_udp.h>

#include "base/bytes.h"
#include "base/text.h"
#include "report/flows.h"
#include "report/table.h"
#include "traffic/notation.h"

#define MAX_GTP_HEADER 20 /* that we send */

/* Returns the step, which stays the array's, for more members. */
static json_t *FB_PRINTF(3, 4) add_step(json_t *steps, const char *kind, const char *format, ...)
{
	va_list args;
	json_t *step;

	va_start(args, format);
	step = json_pack("{ss so}", "step", kind, "text", json_vsprintf(format, args));
	va_end(args);
	return json_array_append_new(steps, step) == 0 ? step : NULL;
}

static void
add_session(json_t *steps, const struct fb_probe *probe)
{
	const struct fb_rules *session = probe->verdict.session;
	const struct fb_sdf_packet_end *ue = &probe->packet.ue;
	const struct fb_prefix *longest = NULL;
	char key[96];

	for (unsigned int i = 0; i < session->n_prefixes; i++)
		if (fb_prefix_has(&session->prefixes[i], &ue->ip) &&
		    (longest == NULL || session->prefixes[i].length > longest->length))
			longest = &session->prefixes[i];
	if (probe->verdict.ingress < session->n_local_teids)
		snprintf(key, sizeof(key), "local TEID %u",
			 session->local_teids[probe->verdict.ingress]);
	else if (longest == NULL)
		snprintf(key, sizeof(key), "destination MAC %s", fb_mac_text(&ue->mac, ':').s);
	else if (longest->length == fb_ip_bits(&longest->ip))
		snprintf(key, sizeof(key), "UE address %s", fb_ip_text(&ue->ip).s);
	else
		snprintf(key, sizeof(key), "prefix %s", fb_prefix_text(longest).s);
	if (session->vlan != 0)
		fb_text_append(key, sizeof(key), " on VLAN %u", session->vlan);
	json_object_set_new(add_step(steps, "session", "%s, found by %s", session->id, key),
			    "session", json_string(session->id));
}

/* What the packet has in a field, or NULL if it lacks the field. */
static json_t *
value_of(enum fb_sdf_field field, const struct fb_sdf_packet *p)
{
	switch (field) {
	case FB_SDF_FIELD_REMOTE_MAC:
		return p->has_ethernet ? json_string(fb_mac_text(&p->remote.mac, ':').s) : NULL;
	case FB_SDF_FIELD_UE_MAC:
		return p->has_ethernet ? json_string(fb_mac_text(&p->ue.mac, ':').s) : NULL;
	case FB_SDF_FIELD_ETHER_TYPE:
		return p->has_ethernet ? json_sprintf("0x%04x", p->ether_type) : NULL;
	case FB_SDF_FIELD_C_TAG:
		return p->has_c_tag ? json_sprintf("0x%04x", p->c_tag) : NULL;
	case FB_SDF_FIELD_S_TAG:
		return p->has_s_tag ? json_sprintf("0x%04x", p->s_tag) : NULL;
	case FB_SDF_FIELD_PROTOCOL:
		return json_sprintf("%u", p->protocol);
	case FB_SDF_FIELD_REMOTE_ADDRESS:
		return json_string(fb_ip_text(&p->remote.ip).s);
	case FB_SDF_FIELD_UE_ADDRESS:
		return json_string(fb_ip_text(&p->ue.ip).s);
	case FB_SDF_FIELD_REMOTE_PORT:
		return p->has_ports ? json_sprintf("%u", p->remote.port) : NULL;
	case FB_SDF_FIELD_UE_PORT:
		return p->has_ports ? json_sprintf("%u", p->ue.port) : NULL;
	case FB_SDF_FIELD_TOS:
		return json_sprintf("0x%02x", p->tos);
	case FB_SDF_FIELD_SPI:
		return p->has_spi ? json_sprintf("0x%08x", p->spi) : NULL;
	case FB_SDF_FIELD_FLOW_LABEL:
		return p->ue.ip.family == FB_IPV6 ? json_sprintf("0x%05x", p->flow_label) : NULL;
	default:
		return NULL;
	}
}

static json_t *
filter_json(const struct fb_sdf_filter *filter, enum fb_sdf_field field,
	    const struct fb_sdf_packet *packet)
{
	const char *name = fb_sdf_field_name(field);
	json_t *value = value_of(field, packet), *why;
	char text[FB_SDF_TEXT_SIZE];

	fb_sdf_describe(filter, text);
	if (field == FB_SDF_FIELD_NONE)
		return json_pack("{ss sn ss}", "filter", text, "failed", "text", "matches");
	why = value != NULL ? json_sprintf("%s is %s", name, json_string_value(value))
			    : json_sprintf("the packet has no %s", name);
	json_decref(value);
	return json_pack("{ss ss so}", "filter", text, "failed", name, "text", why);
}

/* The rule's filters for the packet's direction, up to the first that matches. */
static json_t *
filters_json(const struct fb_rule *rule, const struct fb_sdf_packet *packet)
{
	json_t *filters = json_array();

	for (uint32_t i = 0; i < rule->n_filters; i++) {
		enum fb_sdf_field field = fb_sdf_mismatch(&rule->filters[i], packet);

		if (field != FB_SDF_FIELD_DIRECTION)
			json_array_append_new(filters,
					      filter_json(&rule->filters[i], field, packet));
		if (field == FB_SDF_FIELD_NONE)
			break;
	}
	return filters;
}

static void
add_rule(json_t *steps, const struct fb_rule *rule, const struct fb_probe *probe)
{
	int qfi = probe->verdict.received_qfi;
	bool won = rule == probe->verdict.rule;
	bool other_qfi = rule->qfi_set != 0 && (qfi < 0 || (rule->qfi_set >> qfi & 1) == 0);
	const char *result = won ? "matches" : other_qfi ? "is for another QFI" : "doesn't match";
	json_t *step;

	if (rule->id == NULL)
		step = add_step(steps, "rule",
				"none matches, so the default flow takes the packet");
	else if (rule->precedence == UINT32_MAX)
		step = add_step(steps, "rule", "%s (last in precedence) %s", rule->id, result);
	else
		step = add_step(steps, "rule", "%s (precedence %u) %s", rule->id, rule->precedence,
				result);
	json_object_update_new(step, json_pack("{ss? sb so}", "rule", rule->id, "matched", won,
					       "filters", filters_json(rule, &probe->packet)));
}

static void
add_rules(json_t *steps, const struct fb_probe *probe)
{
	const struct fb_rule_list *list = probe->verdict.session->list;

	for (const struct fb_rule *rule = list->rules; rule < list->rules + list->n_rules; rule++) {
		if (rule->ingress == probe->verdict.ingress)
			add_rule(steps, rule, probe);
		if (rule == probe->verdict.rule)
			break;
	}
}

/* Why the binder put the rule on its flow; NULL if the session isn't the binder's. */
static const char *
binding_reason(const struct fb_explainer *explainer, const struct fb_verdict *verdict)
{
	const struct fb_policy_session *session =
		explainer->policy ? fb_policy_find(explainer->policy, verdict->session->id) : NULL;
	const struct fb_bound_rule *bound;

	if (session == NULL)
		return NULL;
	if (verdict->rule->id == NULL)
		return "the default";
	bound = fb_binding_rule(fb_session_binding(session), verdict->rule->id);
	return bound != NULL ? bound->reason : NULL;
}

static void
add_flow(json_t *steps, const struct fb_explainer *explainer, const struct fb_verdict *verdict)
{
	const struct fb_rule *rule = verdict->rule;
	const char *reason = binding_reason(explainer, verdict);
	uint64_t lowest_bps = UINT64_MAX;

	add_step(steps, "flow", "%s%s%s", fb_flow_text(fb_flow_key_of(rule)).s, reason ? ", " : "",
		 reason ? reason : "");
	for (int i = 0; i < rule->n_meters; i++)
		lowest_bps = FB_MIN(lowest_bps,
				    verdict->session->list->meters[rule->meters[i]].rate_bps);
	if (rule->n_meters > 0)
		add_step(steps, "limit", "policed at %s", fb_rate_text(lowest_bps).s);
}

/* Reads the outer headers back from the frame that the pipeline built. */
static void
add_tunnel_header(json_t *steps, const struct fb_probe *probe)
{
	const uint8_t *ip = probe->head + RTE_ETHER_HDR_LEN, *udp, *gtp;
	bool is_ipv6 = ip[0] >> 4 == 6;
	struct fb_sdf_packet outer = {.protocol = IPPROTO_UDP, .has_ports = true};
	char hex[3 * MAX_GTP_HEADER + 1], container[48] = "no PDU Session Container";
	size_t length = sizeof(struct rte_gtp_hdr);
	uint32_t teid;

	udp = ip + (is_ipv6 ? sizeof(struct rte_ipv6_hdr) : sizeof(struct rte_ipv4_hdr));
	if (is_ipv6 && ip[6] == IPPROTO_FRAGMENT)
		udp += RTE_IPV6_FRAG_HDR_SIZE;
	gtp = udp + sizeof(struct rte_udp_hdr);
	outer.remote.ip = fb_ip_from(is_ipv6 ? FB_IPV6 : FB_IPV4, ip + (is_ipv6 ? 8 : 12));
	outer.ue.ip = fb_ip_from(is_ipv6 ? FB_IPV6 : FB_IPV4, ip + (is_ipv6 ? 24 : 16));
	outer.remote.port = fb_read16(udp);
	outer.ue.port = fb_read16(udp + 2);
	outer.tos = is_ipv6 ? ip[0] << 4 | ip[1] >> 4 : ip[1];
	teid = fb_read32(gtp + offsetof(struct rte_gtp_hdr, teid));
	if (gtp[0] & 4) {
		length = FB_MIN(12 + 4 * gtp[12], MAX_GTP_HEADER);
		snprintf(container, sizeof(container), "QFI %u%s", gtp[14] & 0x3f,
			 gtp[14] & 0x40 ? " with RQI" : "");
	}
	for (size_t i = 0; i < length; i++)
		snprintf(hex + 3 * i, 4, " %02x", gtp[i]);
	json_object_update_new(add_step(steps, "header", "%s, TEID %u (0x%x), %s",
					fb_notation_print(&outer).s, teid, teid, container),
			       json_pack("{ss sI ss}", "peer", fb_ip_text(&outer.ue.ip).s, "teid",
					 (json_int_t)teid, "gtpu", hex + 1));
	if (probe->frames > 1)
		add_step(steps, "frames", "%zu leave: fragments, or a copy for each session",
			 probe->frames);
}

static void
add_fate(json_t *steps, const struct fb_verdict *verdict)
{
	static const char *const fates[] = {
		[FB_FATE_FORWARD] = "forward",
		[FB_FATE_CONSUME] = "consume: the frame is for the user plane itself",
		[FB_FATE_BUFFER] = "buffer: the packet is held until it can leave",
	};

	if (verdict->fate == FB_FATE_DROP)
		add_step(steps, "verdict", "drop (%s): %s", fb_drop_reason_name(verdict->reason),
			 fb_drop_reason_help(verdict->reason));
	else
		add_step(steps, "verdict", "%s", fates[verdict->fate]);
}

json_t *
fb_explain_steps(const struct fb_explainer *explainer, const struct fb_probe *probe)
{
	const struct fb_verdict *verdict = &probe->verdict;
	bool unmatched = verdict->fate == FB_FATE_DROP && verdict->reason == FB_DROP_NO_RULE;
	json_t *steps = json_array();

	if (verdict->session != NULL) {
		add_session(steps, probe);
		if (verdict->rule != NULL || unmatched)
			add_rules(steps, probe);
		if (verdict->rule != NULL)
			add_flow(steps, explainer, verdict);
	}
	if (verdict->fate == FB_FATE_FORWARD && verdict->rule != NULL) {
		if (verdict->rule->egress == FB_TO_N6)
			add_step(steps, "header",
				 "none: the packet leaves on N6, out of its tunnel");
		else if (probe->frames > 0)
			add_tunnel_header(steps, probe);
	}
	add_fate(steps, verdict);
	return steps;
}
