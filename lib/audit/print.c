/* SPDX-License-Identifier: BSD-3-Clause */
/* An audit's results as tables and as JSON. Findings may be millions, so they are made one by one.
 */
#include <errno.h>
#include <inttypes.h>

#include "audit/internal.h"
#include "report/table.h"

#define FINDINGS_ON_PAGE 200
#define FLOWS_ON_PAGE 1000

static const struct {
	const char *name, *help;
} unknown_reasons[] = {
#define X(constant, name, help) {name, help},
	UNKNOWN_REASONS(X)
#undef X
};

struct text {
	char s[160];
};

static bool
is_sent(const struct marking *marking)
{
	return marking->tunnel.peer.family != FB_NO_IP;
}

static json_t *
count_json(uint64_t count)
{
	return json_integer((json_int_t)count);
}

static json_t *
qfi_json(const struct marking *marking)
{
	return marking->qfi >= 0 ? json_integer(marking->qfi) : json_null();
}

static json_t *
peer_json(const struct marking *marking)
{
	return is_sent(marking) ? json_string(fb_ip_text(&marking->tunnel.peer).s) : json_null();
}

static json_t *
marking_json(const struct marking *marking)
{
	return json_pack("{so so}", "teid",
			 is_sent(marking) ? json_integer(marking->tunnel.teid) : json_null(), "qfi",
			 qfi_json(marking));
}

static json_t *
ue_json(const struct session *session)
{
	const struct fb_prefix *ue = &session->ue;

	if (ue->ip.family == FB_NO_IP)
		return json_null();
	return json_string(ue->length == fb_ip_bits(&ue->ip) ? fb_ip_text(&ue->ip).s
							     : fb_prefix_text(ue).s);
}

static json_t *
session_json(const struct session *session)
{
	json_t *flows = json_array();

	for (const struct flow *f = session->flows;
	     f != NULL && f < session->flows + session->n_flows; f++) {
		json_t *flow = marking_json(&f->marking);

		json_object_update_new(flow, json_pack("{so so so}", "peer", peer_json(&f->marking),
						       "agree", count_json(f->agree), "disagree",
						       count_json(f->disagree)));
		json_array_append_new(flows, flow);
	}
	return json_pack("{so ss so so so so}", "session", count_json(session->number), "upf",
			 fb_ip_text(&session->upf).s, "seid",
			 json_sprintf("0x%016" PRIx64, session->f_seid.seid), "ue",
			 ue_json(session), "flows", flows, "unknown", count_json(session->unknown));
}

static json_t *
finding_json(const struct finding *finding)
{
	return json_pack(
		"{so so so so so so ss? so so}", "frame", count_json(finding->frame), "expected",
		marking_json(&finding->expected), "seen", marking_json(&finding->seen), "session",
		count_json(finding->session->number), "ue", ue_json(finding->session), "rule",
		finding->pdr >= 0 ? json_sprintf("pdr-%d", finding->pdr) : json_null(), "reason",
		finding->instead, "expectedPeer", peer_json(&finding->expected), "seenPeer",
		peer_json(&finding->seen));
}

/* Takes over `value`. False if there is none, for want of memory. */
static bool
dump(FILE *out, const char *before, json_t *value)
{
	fputs(before, out);
	json_dumpf(value, out, 0);
	json_decref(value);
	return value != NULL;
}

static bool
print_json(const struct fb_audit *audit, FILE *out)
{
	const struct fb_audit_totals *totals = &audit->totals;
	json_t *unknown = json_object();
	const struct session *session;
	bool is_whole;

	for (int i = 0; i < UNKNOWN_REASON_COUNT; i++)
		if (audit->unknown[i] != 0)
			json_object_set_new(unknown, unknown_reasons[i].name,
					    count_json(audit->unknown[i]));
	fprintf(out,
		"{\"sessions\": %" PRIu64 ",\n \"downlink\": {\"checked\": %" PRIu64
		", \"agree\": %" PRIu64 ", \"disagree\": %" PRIu64 ", \"unknown\": %" PRIu64 "}",
		totals->sessions, totals->agree + totals->disagree, totals->agree, totals->disagree,
		totals->unknown);
	is_whole = dump(out, ",\n \"unknownReasons\": ", unknown);
	fputs(",\n \"findings\": [", out);
	for (uint64_t i = 0; i < totals->disagree; i++)
		is_whole &= dump(out, i == 0 ? "\n  " : ",\n  ", finding_json(&audit->findings[i]));
	fputs("],\n \"bySession\": [", out);
	STAILQ_FOREACH(session, &audit->sessions, in_audit)
		is_whole &=
			dump(out, session->number == 1 ? "\n  " : ",\n  ", session_json(session));
	fputs("]}\n", out);
	return is_whole;
}

/* A row for each flow of each session that had packets. */
static json_t *
flow_table(const struct fb_audit *audit, size_t max_rows)
{
	json_t *rows = json_pack("[[ssssssss]]", "session", "UE", "UPF", "tunnel", "QFI", "agree",
				 "disagree", "unknown");
	const struct session *session;

	STAILQ_FOREACH(session, &audit->sessions, in_audit) {
		size_t n_rows = FB_MAX(session->n_flows, session->unknown != 0);

		for (size_t i = 0; i < n_rows && json_array_size(rows) <= max_rows; i++) {
			struct flow flow = i < session->n_flows ? session->flows[i]
								: (struct flow){.marking.qfi = -1};
			const struct fb_tunnel *tunnel = &flow.marking.tunnel;

			json_array_append_new(
				rows,
				json_pack("[oosooooo]", count_json(session->number),
					  ue_json(session), fb_ip_text(&session->upf).s,
					  is_sent(&flow.marking)
						  ? json_sprintf("0x%08x at %s", tunnel->teid,
								 fb_ip_text(&tunnel->peer).s)
						  : json_null(),
					  qfi_json(&flow.marking), count_json(flow.agree),
					  count_json(flow.disagree),
					  i == 0 ? count_json(session->unknown) : json_null()));
		}
	}
	return rows;
}

/* The peer is named only where it is what differs. */
static struct text
marking_text(const struct marking *marking, const struct marking *other)
{
	bool names_peer =
		is_sent(other) && !fb_ip_equal(&marking->tunnel.peer, &other->tunnel.peer);
	char qfi[16] = "no QFI";
	struct text text;

	if (marking->qfi >= 0)
		snprintf(qfi, sizeof(qfi), "QFI %d", marking->qfi);
	snprintf(text.s, sizeof(text.s), "TEID 0x%08x%s%s, %s", marking->tunnel.teid,
		 names_peer ? " at " : "", names_peer ? fb_ip_text(&marking->tunnel.peer).s : "",
		 qfi);
	return text;
}

static struct text
expected_text(const struct finding *finding)
{
	struct text text;

	if (finding->instead == NULL)
		return marking_text(&finding->expected, &finding->seen);
	snprintf(text.s, sizeof(text.s), "nothing (%s)", finding->instead);
	return text;
}

static void
print_finding(FILE *out, const struct finding *finding)
{
	fprintf(out, "frame %" PRIu64 ": session %" PRIu64 " sent %s; ", finding->frame,
		finding->session->number, marking_text(&finding->seen, &finding->expected).s);
	if (finding->pdr >= 0)
		fprintf(out, "PDR %d says %s\n", finding->pdr, expected_text(finding).s);
	else
		fprintf(out, "its rules say %s\n", expected_text(finding).s);
}

static bool
print_text(const struct fb_audit *audit, FILE *out)
{
	const struct fb_audit_totals *totals = &audit->totals;
	json_t *flows = flow_table(audit, SIZE_MAX);

	if (json_array_size(flows) > 1) {
		fb_table_print(out, flows);
		fputc('\n', out);
	}
	json_decref(flows);
	for (uint64_t i = 0; i < totals->disagree; i++)
		print_finding(out, &audit->findings[i]);
	if (totals->disagree != 0)
		fputc('\n', out);
	fprintf(out,
		"%s session%s; %s downlink G-PDU%s checked: %s agree, %s disagree; %s unknown\n",
		fb_count_text(totals->sessions).s, totals->sessions == 1 ? "" : "s",
		fb_count_text(totals->agree + totals->disagree).s,
		totals->agree + totals->disagree == 1 ? "" : "s", fb_count_text(totals->agree).s,
		fb_count_text(totals->disagree).s, fb_count_text(totals->unknown).s);
	for (int i = 0; i < UNKNOWN_REASON_COUNT; i++)
		if (audit->unknown[i] != 0)
			fprintf(out, "  %s unknown: %s\n", fb_count_text(audit->unknown[i]).s,
				unknown_reasons[i].help);
	return flows != NULL;
}

int
fb_audit_print(const struct fb_audit *audit, FILE *out, bool as_json)
{
	return (as_json ? print_json : print_text)(audit, out) ? 0 : -ENOMEM;
}

void
fb_audit_fill_page(const struct fb_audit *audit, struct fb_page *page)
{
	const struct fb_audit_totals *totals = &audit->totals;
	json_t *rows;

	fb_page_add_figure(page, "sessions", totals->sessions);
	fb_page_add_figure(page, "agree", totals->agree);
	fb_page_add_figure(page, "disagree", totals->disagree);
	fb_page_add_figure(page, "unknown", totals->unknown);
	rows = flow_table(audit, FLOWS_ON_PAGE);
	fb_page_add_table(page,
			  json_array_size(rows) > FLOWS_ON_PAGE ? "The first sessions and flows"
								: "Sessions and flows",
			  rows);
	if (totals->disagree == 0)
		return;
	rows = json_pack("[[sssss]]", "frame", "session", "PDR", "expected", "seen");
	for (uint64_t i = 0; i < FB_MIN(totals->disagree, FINDINGS_ON_PAGE); i++) {
		const struct finding *finding = &audit->findings[i];

		json_array_append_new(
			rows, json_pack("[oooss]", json_sprintf("%" PRIu64, finding->frame),
					count_json(finding->session->number),
					finding->pdr >= 0 ? json_sprintf("%d", finding->pdr)
							  : json_null(),
					expected_text(finding).s,
					marking_text(&finding->seen, &finding->expected).s));
	}
	fb_page_add_table(page,
			  totals->disagree > FINDINGS_ON_PAGE ? "The first disagreements"
							      : "Disagreements",
			  rows);
}
