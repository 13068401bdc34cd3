/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/binding.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/text.h"
#include "report/table.h"

#define MAX_HEADINGS 8 /* over one table */

static void
print_field(FILE *out, const char *label, const char *text)
{
	if (text == NULL)
		return;
	fprintf(out, ", %s", label);
	fb_text_print(out, text, 0);
}

static void
print_tunnel(FILE *out, const char *label, const struct fb_tunnel_spec *tunnel)
{
	if (tunnel != NULL && tunnel->peer != NULL && tunnel->teid.set)
		fprintf(out, ", %s 0x%" PRIx64 " at %s", label, (uint64_t)tunnel->teid.value,
			fb_ip_text(tunnel->peer).s);
}

static int
print_heading(FILE *out, const struct fb_policy *policy, const struct fb_policy_session *session)
{
	const struct fb_session_spec *spec = fb_session_export(policy, session);
	const struct fb_context *context;

	if (spec == NULL)
		return -ENOMEM;
	context = spec->context;
	fputs("Session ", out);
	fb_text_print(out, spec->id, 0);
	if (context != NULL && context->ipv4_address != NULL)
		print_field(out, "", fb_ip_text(context->ipv4_address).s);
	if (context != NULL && context->ipv6_prefix != NULL)
		print_field(out, "", fb_prefix_text(context->ipv6_prefix).s);
	if (fb_list_count(spec->ue_macs) > 0)
		print_field(out, "", fb_mac_text(spec->ue_macs->items[0].value, ':').s);
	print_field(out, "in ", spec->network_instance);
	print_field(out, "DNN ", context != NULL ? context->dnn : NULL);
	print_tunnel(out, "TEID", spec->tunnel);
	print_tunnel(out, "non-3GPP TEID", spec->tunnel_non3gpp);
	fputc('\n', out);
	fb_value_release(spec);
	return 0;
}

static struct fb_number_text
rate_text(uint64_t bps)
{
	return bps != 0 ? fb_rate_text((double)bps) : (struct fb_number_text){"-"};
}

static void
print_ambr(FILE *out, const struct fb_opt *bps)
{
	if (bps[FB_DOWNLINK].value != 0 || bps[FB_UPLINK].value != 0)
		fprintf(out, "AMBR: DL %s, UL %s\n", rate_text(bps[FB_DOWNLINK].value).s,
			rate_text(bps[FB_UPLINK].value).s);
}

/* Takes over `rows`, which is NULL after a failure. */
static int
print_table(FILE *out, json_t *rows)
{
	if (json_array_size(rows) > 1) {
		fputc('\n', out);
		fb_table_print(out, rows);
	}
	json_decref(rows);
	return rows != NULL ? 0 : -ENOMEM;
}

static void
add_row(json_t **rows, json_t *row)
{
	if (json_array_append_new(*rows, row) < 0) {
		json_decref(*rows);
		*rows = NULL;
	}
}

/* The kind of flow, and those binding parameters that most flows don't have. */
static json_t *
describe_flow(const struct fb_qos_flow *flow)
{
	const struct fb_binding_params *params = &flow->params;
	char priority[24] = "", window[24] = "", burst[24] = "";

	if (params->priority_level != 0)
		snprintf(priority, sizeof(priority), ", priority %u", params->priority_level);
	if (params->aver_window_ms != 0)
		snprintf(window, sizeof(window), ", window %u ms", params->aver_window_ms);
	if (params->mdbv_bytes != 0)
		snprintf(burst, sizeof(burst), ", MDBV %u B", params->mdbv_bytes);
	return json_sprintf("%s%s%s%s%s%s%s", flow->is_gbr ? "GBR" : "non-GBR",
			    flow->is_default ? ", default" : "", params->qnc ? ", QNC" : "",
			    priority, window, burst,
			    flow->access == FB_NON_3GPP_ACCESS ? ", non-3GPP" : "");
}

static json_t *
describe_rates(const struct fb_qos_flow *flow, const uint64_t *bps)
{
	if (!flow->is_gbr || (bps[FB_DOWNLINK] == 0 && bps[FB_UPLINK] == 0))
		return json_string("-");
	return json_sprintf("%s / %s", rate_text(bps[FB_DOWNLINK]).s, rate_text(bps[FB_UPLINK]).s);
}

static json_t *
flow_rows(const struct fb_binding *binding)
{
	json_t *rows = binding->eps ? json_pack("[[ssssss]]", "EBI", "QCI", "ARP", "GBR DL / UL",
						"MBR DL / UL", "Type")
				    : json_pack("[[ssssss]]", "QFI", "5QI", "ARP", "GFBR DL / UL",
						"MFBR DL / UL", "Type");

	for (uint32_t i = 0; i < binding->n_flows; i++) {
		const struct fb_qos_flow *flow = &binding->flows[i];
		const struct fb_binding_params *params = &flow->params;
		json_t *arp =
			json_sprintf("%u%s%s", params->arp_level,
				     params->preempt_cap == FB_MAY_PREEMPT ? ", may preempt" : "",
				     params->preempt_vuln == FB_PREEMPTABLE ? ", preemptable" : "");

		add_row(&rows,
			json_pack("[iioooo]", flow->id, params->five_qi, arp,
				  describe_rates(flow, flow->gfbr_bps),
				  describe_rates(flow, flow->mfbr_bps), describe_flow(flow)));
	}
	return rows;
}

/* A sentence that was cut to a length may end within a character; printing escapes that. */
static json_t *
sentence(const char *text)
{
	return json_string_nocheck(text != NULL ? text : "");
}

static json_t *
rule_rows(const struct fb_binding *binding)
{
	json_t *rows =
		json_pack("[[ssss]]", "Rule", "Precedence", binding->eps ? "EBI" : "QFI", "Why");

	for (uint32_t i = 0; i < binding->n_rules; i++) {
		const struct fb_bound_rule *bound = &binding->rules[i];
		uint64_t precedence = bound->rule->precedence;

		add_row(&rows, json_pack("[soio]", bound->rule->id,
					 precedence != FB_NO_PRECEDENCE ? json_integer(precedence)
									: json_null(),
					 bound->flow, sentence(bound->reason)));
	}
	return rows;
}

static json_t *
report_rows(const struct fb_binding *binding)
{
	json_t *rows = json_pack("[[ssss]]", "Failed rule", "Status", "Failure code", "Why");

	for (uint32_t i = 0; i < binding->n_reports; i++) {
		const struct fb_rule_report *report = &binding->reports[i];

		add_row(&rows, json_pack("[sss?o]", report->rule_id,
					 report->active ? "ACTIVE" : "INACTIVE",
					 report->failure_code, sentence(report->detail)));
	}
	return rows;
}

static int
print_binding(FILE *out, const struct fb_binding *binding)
{
	print_ambr(out, binding->ambr_bps);
	if (print_table(out, flow_rows(binding)) < 0 || print_table(out, rule_rows(binding)) < 0)
		return -ENOMEM;
	return print_table(out, report_rows(binding));
}

int
fb_print_bindings(FILE *out, const struct fb_policy *policy)
{
	size_t cursor = 0;
	const struct fb_policy_session *next = fb_policy_next(policy, &cursor);

	if (next == NULL)
		fputs("No sessions.\n", out);
	while (next != NULL && !ferror(out)) {
		const struct fb_binding *binding = fb_session_binding(next);
		const struct fb_policy_session *last = next;
		size_t count = 0;

		for (; next != NULL && fb_session_binding(next) == binding; count++) {
			if (count < MAX_HEADINGS - 1 && print_heading(out, policy, next) < 0)
				return -ENOMEM;
			last = next;
			next = fb_policy_next(policy, &cursor);
		}
		if (count > MAX_HEADINGS)
			fprintf(out, "(%s more with the same binding)\n",
				fb_count_text(count - MAX_HEADINGS).s);
		if (count >= MAX_HEADINGS && print_heading(out, policy, last) < 0)
			return -ENOMEM;
		if (print_binding(out, binding) < 0)
			return -ENOMEM;
		if (next != NULL)
			fputs("\n\n", out);
	}
	return 0;
}

static json_t *
join(const json_t *texts)
{
	const json_t *text;
	char *joined = NULL;
	size_t length, i;
	FILE *out = open_memstream(&joined, &length);
	json_t *json;

	if (out == NULL)
		return NULL;
	json_array_foreach(texts, i, text)
		fprintf(out, "%s%s", i > 0 ? ", " : "", json_string_value(text));
	json = fclose(out) == 0 ? json_string(joined) : NULL;
	free(joined);
	return json;
}

static json_t *
app_row(const json_t *app)
{
	const char *rejected = json_string_value(json_object_get(app, "rejected"));
	const char *group = json_string_value(json_object_get(app, "groupId"));
	json_t *sessions = json_object_get(app, "sessions"), *id = json_object_get(app, "id");
	json_t *bound = sessions != NULL ? join(sessions)
			: group != NULL  ? json_sprintf("each in group %s", group)
			: json_object_get(app, "anyUe")
				? json_string("each of any UE")
				: json_incref(json_object_get(app, "session"));

	if (rejected != NULL)
		return json_pack("[Oo?o]", id, bound, json_sprintf("rejected: %s", rejected));
	return json_pack("[Oo?o]", id, bound, join(json_object_get(app, "rules")));
}

int
fb_print_app_sessions(FILE *out, const json_t *app_sessions)
{
	json_t *rows = json_pack("[[sss]]", "App session", "Session", "Rules");
	const json_t *app;
	size_t i;

	json_array_foreach(app_sessions, i, app)
		add_row(&rows, app_row(app));
	return print_table(out, rows);
}
