/* SPDX-License-Identifier: BSD-3-Clause */
/* What a PDR's QERs do to its packets (TS 29.244 5.4), and where its QFI is to be found. */
#include <string.h>

#include "pfcp/editor.h"

/* A PDR's QERs, the one that is most its own first. */
struct qers {
	uint32_t count;
	const struct fb_pfcp_qer *qer[FB_PFCP_MAX_IDS];
};

/*
 * A PDR lists the QERs of its rule, its flow and its session in any order, and free5GC puts a QFI
 * in several. The session's is the one that the most PDRs share; between equals, the one without
 * a GBR and with the highest MBR, since an AMBR is all that it is there for.
 */
static bool
is_narrower(const struct fb_pfcp_editor *editor, const struct fb_pfcp_qer *a,
	    const struct fb_pfcp_qer *b)
{
	uint16_t a_users = editor->qer_users[a - editor->qers];
	uint16_t b_users = editor->qer_users[b - editor->qers];

	if (a_users != b_users)
		return a_users < b_users;
	if (a->has_gbr != b->has_gbr)
		return a->has_gbr;
	return a->mbr_kbps[FB_DOWNLINK] < b->mbr_kbps[FB_DOWNLINK];
}

static void
sort_qers(const struct fb_pfcp_editor *editor, const struct fb_pfcp_pdr *pdr, struct qers *qers)
{
	qers->count = 0;
	for (uint32_t i = 0; i < pdr->qers.count; i++) {
		const struct fb_pfcp_qer *qer =
			fb_pfcp_rule(&editor->draft, FB_PFCP_QER, pdr->qers.id[i]);
		uint32_t at = qers->count;

		if (qer == NULL)
			continue;
		for (; at > 0 && is_narrower(editor, qer, qers->qer[at - 1]); at--)
			qers->qer[at] = qers->qer[at - 1];
		qers->qer[at] = qer;
		qers->count++;
	}
}

/* QFI 0 in a QER is a field that the SMF didn't fill in, unless there is no other. */
static int
own_qfi(const struct fb_pfcp_editor *editor, const struct entry *entry)
{
	struct qers qers;
	int qfi = -1;

	sort_qers(editor, entry->pdr, &qers);
	for (uint32_t i = 0; i < qers.count && qfi <= 0; i++)
		if (qers.qer[i]->has_qfi)
			qfi = qers.qer[i]->qfi;
	if (qfi <= 0 && entry->qfi_set != 0)
		qfi = __builtin_ctzll(entry->qfi_set);
	return qfi;
}

void
fb_pfcp_find_qfis(struct fb_pfcp_editor *editor)
{
	const struct fb_pfcp_ruleset *draft = &editor->draft;

	memset(editor->qer_users, 0, draft->count[FB_PFCP_QER] * sizeof(*editor->qer_users));
	FB_PFCP_FOREACH(const struct fb_pfcp_qer, qer, draft, FB_PFCP_QER)
		FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR)
			editor->qer_users[qer - editor->qers] +=
				fb_pfcp_ids_have(&pdr->qers, qer->rule.id);
	for (uint32_t i = 0; i < draft->count[FB_PFCP_PDR]; i++)
		editor->entries[i].qfi = own_qfi(editor, &editor->entries[i]);
}

static bool
have_same_filters(const struct entry *a, const struct entry *b)
{
	if (a->n_filters != b->n_filters)
		return false;
	for (uint32_t i = 0; i < a->n_filters; i++)
		if (!fb_sdf_equal(&a->filters[i], &b->filters[i]))
			return false;
	return true;
}

/*
 * For a PDR that names no QFI. OAI has it only in the uplink PDR of the same flow: the one with the
 * same filters, or else the same precedence. Failing that it is the default flow's, which is last.
 */
static int
borrowed_qfi(const struct fb_pfcp_editor *editor, const struct entry *entry)
{
	int qfi = -1, best = 0;

	for (uint32_t i = 0; i < editor->draft.count[FB_PFCP_PDR]; i++) {
		const struct entry *other = &editor->entries[i];
		int likeness;

		if (other->qfi < 0)
			continue;
		likeness = 4 * have_same_filters(entry, other) +
			   2 * (entry->pdr->source != FB_PFCP_CP_FUNCTION &&
				other->pdr->precedence == entry->pdr->precedence) +
			   (other->pdr->source == FB_PFCP_ACCESS);
		if (likeness >= best) {
			best = likeness;
			qfi = other->qfi;
		}
	}
	return qfi;
}

static void
mark(const struct fb_pfcp_editor *editor, const struct entry *entry, const struct qers *qers,
     struct fb_rule *rule)
{
	int qfi = entry->qfi >= 0 ? entry->qfi : borrowed_qfi(editor, entry);
	bool is_set_by_qer = false;

	rule->flow = rule->qfi = FB_MAX(qfi, 0);
	if (rule->egress == FB_TO_N6 || rule->action == FB_RULE_TO_CONTROL)
		return;
	rule->has_qfi = qfi >= 0;
	for (uint32_t i = qers->count; i-- > 0;) {
		const struct fb_pfcp_qer *qer = qers->qer[i];

		is_set_by_qer |= qer->has_qfi && qer->qfi != 0;
		if (!rule->has_qfi || rule->direction != FB_DOWNLINK)
			continue;
		rule->rqi |= qer->rqi & 1;
		if (qer->has_ppi) {
			rule->has_ppi = true;
			rule->ppi = qer->ppi;
		}
	}
	/* A relay leaves a packet on its flow, unless it is told another. */
	rule->keep_qfi = rule->ingress != FB_FROM_N6 && !is_set_by_qer;
}

static uint16_t
meter_index(struct fb_pfcp_editor *editor, const struct fb_pfcp_qer *qer,
	    enum fb_direction direction)
{
	struct fb_meter meter = {(uint64_t)qer->rule.id * FB_DIRECTIONS + direction,
				 qer->mbr_kbps[direction] * 1000};

	for (uint32_t i = 0; i < editor->n_meters; i++)
		if (editor->meters[i].key == meter.key)
			return i;
	editor->meters[editor->n_meters] = meter;
	return editor->n_meters++;
}

int
fb_pfcp_enforce(struct fb_pfcp_editor *editor, const struct entry *entry, struct fb_rule *rule)
{
	struct qers qers;

	sort_qers(editor, entry->pdr, &qers);
	mark(editor, entry, &qers, rule);
	for (uint32_t i = 0; i < qers.count; i++) {
		const struct fb_pfcp_qer *qer = qers.qer[i];

		if (qer->is_closed[rule->direction])
			rule->action = FB_RULE_GATE_CLOSED;
		if (qer->mbr_kbps[rule->direction] == 0)
			continue;
		if (rule->n_meters == FB_RULE_MAX_METERS)
			return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, FB_IE_QER_ID,
					      "at most %u of its QERs can have an MBR",
					      FB_RULE_MAX_METERS);
		rule->meters[rule->n_meters++] = meter_index(editor, qer, rule->direction);
	}
	return 0;
}
