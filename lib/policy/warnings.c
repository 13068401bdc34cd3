/* SPDX-License-Identifier: BSD-3-Clause */
/* What is legal in a binding but unlikely to be meant. Nothing here runs unless it is asked for. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "policy/engine.h"
#include "policy/qos.h"

#define MAX_WARNINGS 100         /* for one session, beside those of failed rules */
#define MAX_COMPARISONS 20000000 /* of two filters: a fraction of a second */

struct review {
	const struct fb_policy_session *session;
	const struct fb_binding *binding;
	fb_policy_warn_fn *warn;
	void *context;
	unsigned int n_warnings;
	uint64_t n_comparisons;
};

static FB_PRINTF(2, 3) void say(struct review *review, const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	review->warn(review->context, review->session, text);
	review->n_warnings++;
}

static bool
is_exhausted(const struct review *review)
{
	return review->n_warnings >= MAX_WARNINGS || review->n_comparisons >= MAX_COMPARISONS;
}

/* The first rule before `end` that takes all that the filter matches in this direction. */
static const struct fb_installed_rule *
covering_rule(struct review *review, uint32_t end, const struct fb_sdf_filter *filter,
	      enum fb_direction d)
{
	for (uint32_t i = 0; i < end && !is_exhausted(review); i++) {
		const struct fb_installed_rule *rule = review->binding->rules[i].rule;

		review->n_comparisons += rule->n_filters;
		for (uint32_t j = 0; j < rule->n_filters; j++)
			if ((rule->filters[j].directions & FB_DIRECTION_BIT(d)) &&
			    fb_sdf_covers(&rule->filters[j], filter))
				return rule;
	}
	return NULL;
}

static void
check_shadow(struct review *review, uint32_t index)
{
	const struct fb_installed_rule *rule = review->binding->rules[index].rule, *first = NULL;
	bool several = false;

	for (const struct fb_sdf_filter *filter = rule->filters;
	     filter < rule->filters + rule->n_filters; filter++) {
		for (int d = 0; d < FB_DIRECTIONS; d++) {
			const struct fb_installed_rule *cover;

			if (!(filter->directions & FB_DIRECTION_BIT(d)))
				continue;
			cover = covering_rule(review, index, filter, d);
			if (cover == NULL)
				return;
			several |= first != NULL && first != cover;
			first = first != NULL ? first : cover;
		}
	}
	if (first != NULL)
		say(review, "rule \"%s\" can never match: it is shadowed by \"%s\"%s", rule->id,
		    first->id, several ? " and others" : "");
}

static bool
rules_overlap(struct review *review, const struct fb_installed_rule *a,
	      const struct fb_installed_rule *b)
{
	for (uint32_t i = 0; i < a->n_filters && !is_exhausted(review); i++) {
		review->n_comparisons += b->n_filters;
		for (uint32_t j = 0; j < b->n_filters; j++)
			if ((a->filters[i].directions & b->filters[j].directions) &&
			    fb_sdf_overlaps(&a->filters[i], &b->filters[j]))
				return true;
	}
	return false;
}

static void
check_tie(struct review *review, uint32_t index)
{
	const struct fb_installed_rule *rule = review->binding->rules[index].rule;

	while (index-- > 0 && review->binding->rules[index].rule->precedence == rule->precedence) {
		const struct fb_installed_rule *other = review->binding->rules[index].rule;

		if (other->pcc == rule->pcc && rule->segment_of != NULL)
			continue;
		if (rules_overlap(review, other, rule)) {
			say(review,
			    "rules \"%s\" and \"%s\" overlap and have %s precedence; \"%s\" wins "
			    "by its id",
			    other->id, rule->id,
			    rule->precedence == FB_NO_PRECEDENCE ? "no" : "equal", other->id);
			return;
		}
	}
}

static void
check_qos(struct review *review, const struct fb_bound_rule *bound)
{
	const struct fb_installed_rule *rule = bound->rule;
	const struct fb_qos_data *qos = fb_rule_qos(rule);
	struct fb_5qi meaning = fb_5qi_describe(review->binding->decision, bound->params.five_qi);
	bool has_gbr = false, gbr_above_mbr = false, zero_mbr = false, ignored_mbr = false;

	for (int d = 0; d < FB_DIRECTIONS; d++) {
		bool has_filter = false;

		for (uint32_t i = 0; i < rule->n_filters; i++)
			has_filter |= (rule->filters[i].directions & FB_DIRECTION_BIT(d)) != 0;
		has_gbr |= qos->gbr_bps[d].value != 0;
		gbr_above_mbr |=
			qos->mbr_bps[d].set && qos->gbr_bps[d].value > qos->mbr_bps[d].value;
		zero_mbr |= has_filter && qos->mbr_bps[d].set && qos->mbr_bps[d].value == 0;
		ignored_mbr |= qos != rule->qos && rule->qos->mbr_bps[d].set;
	}
	if (!meaning.known && qos->five_qi.set)
		say(review,
		    "rule \"%s\": 5QI %u is neither standardized nor in qosChars; it is taken as "
		    "%s",
		    rule->id, bound->params.five_qi, has_gbr ? "GBR" : "non-GBR");
	else if (has_gbr && meaning.resource_type == FB_NON_GBR)
		say(review, "rule \"%s\": its GBR is ignored, because 5QI %u is non-GBR", rule->id,
		    bound->params.five_qi);
	if (zero_mbr)
		say(review, "rule \"%s\": an MBR of 0 lets nothing pass; leave it out for no limit",
		    rule->id);
	else if (gbr_above_mbr)
		say(review, "rule \"%s\": its GBR is above its MBR", rule->id);
	if (ignored_mbr)
		say(review,
		    "rule \"%s\": defQosFlowIndication voids its MBR, unless applyToDefQosFlow is "
		    "set too",
		    rule->id);
	if (rule->n_filters == 0)
		say(review,
		    "rule \"%s\" has only an appId, and matches no packet: applications are not "
		    "detected",
		    rule->id);
}

static void
check_binding(struct review *review)
{
	const struct fb_binding *binding = review->binding;
	uint32_t i;

	for (const struct fb_rule_report *report = binding->reports;
	     report < binding->reports + binding->n_reports; report++)
		say(review, "rule \"%s\" %s (%s): %s", report->rule_id,
		    report->active ? "stands as it was" : "is not installed", report->failure_code,
		    report->detail);
	review->n_warnings = 0;
	for (i = 0; i < binding->n_rules && !is_exhausted(review); i++) {
		check_qos(review, &binding->rules[i]);
		check_shadow(review, i);
		check_tie(review, i);
	}
	if (i < binding->n_rules)
		say(review,
		    "the last %" PRIu32 " rules were not checked for shadowing and overlaps",
		    binding->n_rules - i);
}

static void
check_ue_ends(struct review *review)
{
	review->n_warnings = 0;
	for (uint32_t i = 0; i < review->binding->n_rules && review->n_warnings < MAX_WARNINGS;
	     i++) {
		const struct fb_installed_rule *rule = review->binding->rules[i].rule;

		for (uint32_t j = 0; j < rule->n_filters; j++) {
			const struct fb_prefix *end = &rule->filters[j].ue.prefix;

			if (end->ip.family == FB_NO_IP ||
			    fb_ue_overlaps(review->session->state.ue, end))
				continue;
			say(review,
			    "rule \"%s\": a filter never matches, because its UE end %s is outside "
			    "the session's addresses",
			    rule->id, fb_prefix_text(end).s);
			break;
		}
	}
}

void
fb_session_warnings(const struct fb_policy_session *session, bool once, fb_policy_warn_fn *warn,
		    void *context)
{
	struct fb_shared_binding *shared = session->state.shared;
	struct review review = {
		.session = session, .binding = &shared->binding, .warn = warn, .context = context};

	if (!once || !shared->warned)
		check_binding(&review);
	shared->warned |= once;
	if (shared->names_ue_address && shared->inputs.traits.type == FB_SESSION_IP &&
	    (!once || !shared->warned_of_address)) {
		check_ue_ends(&review);
		shared->warned_of_address |= once && review.n_warnings != 0;
	}
}
