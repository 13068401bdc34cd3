/* SPDX-License-Identifier: BSD-3-Clause */
/* Bearer binding by the PCRF (TS 23.203 6.1.1): a filter goes where the UE's TFTs would send it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "policy/binder.h"

#define N_BEARERS (FB_MAX_EBI - FB_DEFAULT_EBI + 1)
#define MAX_TFT_FILTERS 16 /* their ids have four bits (TS 24.008 10.5.6.12) */

struct mapping {
	uint64_t precedence;
	uint8_t ebi;
	struct fb_sdf_filter filter;
};

/* The traffic mapping information of all bearers, in precedence order. */
struct mappings {
	unsigned int count;
	struct mapping items[N_BEARERS * MAX_TFT_FILTERS];
};

static int
add_mapping(struct mappings *mappings, unsigned int ebi, const struct fb_tft_filter *tft,
	    struct fb_error *err)
{
	struct mapping mapping = {.precedence = fb_opt_or(tft->precedence, FB_NO_PRECEDENCE),
				  .ebi = ebi};
	unsigned int at = mappings->count;

	if (fb_sdf_parse(tft->flow_description != NULL ? tft->flow_description : "",
			 &mapping.filter, err) < 0)
		return -EINVAL;
	for (; at > 0 && mappings->items[at - 1].precedence > mapping.precedence; at--)
		mappings->items[at] = mappings->items[at - 1];
	/* TS 24.301 6.4.2.4: the UE would delete one of the two. */
	if (at > 0 && tft->precedence.set &&
	    mappings->items[at - 1].precedence == mapping.precedence)
		return fb_fail(
			err, -EINVAL,
			"bearer %u has precedence %u already; it must be unique in a session",
			mappings->items[at - 1].ebi, (unsigned int)mapping.precedence);
	mappings->items[at] = mapping;
	mappings->count++;
	return 0;
}

static int
read_mappings(const struct fb_list *bearers, struct mappings *mappings, struct fb_error *err)
{
	uint64_t seen = 0;

	mappings->count = 0;
	for (size_t i = 0; i < fb_list_count(bearers); i++) {
		const struct fb_bearer_spec *bearer = bearers->items[i].value;
		unsigned int ebi = bearer->ebi.value;

		if (ebi < FB_DEFAULT_EBI || ebi > FB_MAX_EBI || (seen & FB_FLOW_BIT(ebi)))
			return fb_fail(err, -EINVAL,
				       "eps.bearers[%zu]: needs an ebi of its own, from %u to %u",
				       i, FB_DEFAULT_EBI, FB_MAX_EBI);
		seen |= FB_FLOW_BIT(ebi);
		if (fb_list_count(bearer->tft) > MAX_TFT_FILTERS)
			return fb_fail(err, -EINVAL,
				       "eps.bearers[%zu]: a TFT has at most %u filters", i,
				       MAX_TFT_FILTERS);
		for (size_t j = 0; j < fb_list_count(bearer->tft); j++) {
			if (add_mapping(mappings, ebi, bearer->tft->items[j].value, err) < 0) {
				fb_error_prefix(err, "eps.bearers[%zu].tft[%zu]", i, j);
				return -EINVAL;
			}
		}
	}
	return 0;
}

int
fb_bearers_check(const struct fb_list *bearers, struct fb_error *err)
{
	struct mappings mappings;

	return read_mappings(bearers, &mappings, err);
}

/* The bearer of the first TFT filter that takes all of this one, or 0. Both directions go together.
 */
static unsigned int
bearer_of(const struct mappings *mappings, const struct fb_sdf_filter *filter)
{
	for (const struct mapping *m = mappings->items; m < mappings->items + mappings->count;
	     m++) {
		struct fb_sdf_filter narrowed = *filter;

		/* `assigned` is whichever address the TFT knows the UE by. */
		if (narrowed.ue.prefix.ip.family == FB_NO_IP)
			narrowed.ue.prefix = m->filter.ue.prefix;
		if (fb_sdf_covers(&m->filter, &narrowed))
			return m->ebi;
	}
	return 0;
}

/* Note 6: a rule is on one bearer only, so one whose filters match several is cut in segments. */
static int
bind_segments(struct fb_binder *binder, struct fb_task *task, const uint8_t *ebis,
	      struct fb_bound_rule *rules, uint32_t *n_rules)
{
	const struct fb_installed_rule *rule = task->entry->rule;

	FB_FOREACH_FLOW(ebi, task->entry->bearers) {
		struct fb_installed_rule *segment = fb_rule_segment(rule, ebi);

		if (segment == NULL)
			return -ENOMEM;
		for (uint32_t i = 0; i < rule->n_filters; i++)
			if (ebis[i] == ebi)
				segment->filters[segment->n_filters++] = rule->filters[i];
		fb_add_to_flow(binder, ebi, task);
		rules[(*n_rules)++] = (struct fb_bound_rule){
			segment, "segment: the rule's filters match the TFTs of several bearers",
			ebi, task->entry->key.params};
	}
	return 0;
}

static int
bind_rule(struct fb_binder *binder, const struct mappings *mappings, struct fb_task *task,
	  struct fb_bound_rule *rules, uint32_t *n_rules)
{
	struct fb_entry *entry = task->entry;
	bool indicated =
		entry->key.claim == FB_DEFAULT_INDICATED || entry->key.claim == FB_DEFAULT_APPLIED;
	const char *reason = indicated ? fb_binding_reason(binder, entry)
				       : "default bearer: no TFT covers its filters";
	uint8_t *ebis = calloc(entry->rule->n_filters + 1, sizeof(*ebis));
	unsigned int ebi = FB_DEFAULT_EBI;
	int result = 0;

	if (ebis == NULL)
		return -ENOMEM;
	for (uint32_t i = 0; !indicated && i < entry->rule->n_filters; i++) {
		ebi = bearer_of(mappings, &entry->rule->filters[i]);
		if (ebi != 0)
			reason = "the bearer's TFT is the first that covers its filters";
		ebis[i] = ebi = ebi != 0 ? ebi : FB_DEFAULT_EBI;
		entry->bearers |= FB_FLOW_BIT(ebi);
	}
	if (__builtin_popcount(entry->bearers) > 1) {
		result = bind_segments(binder, task, ebis, rules, n_rules);
	} else {
		fb_add_to_flow(binder, ebi, task);
		rules[(*n_rules)++] = (struct fb_bound_rule){fb_rule_hold(entry->rule), reason, ebi,
							     entry->key.params};
	}
	free(ebis);
	return result;
}

int
fb_bind_by_tft(struct fb_binder *binder, struct fb_bound_rule *rules, uint32_t *n_rules)
{
	const struct fb_list *bearers = binder->inputs->bearers;
	struct mappings mappings;

	read_mappings(bearers, &mappings, NULL);
	/* The UE set these up, so they stand with or without rules. */
	for (size_t i = 0; i < fb_list_count(bearers); i++) {
		const struct fb_bearer_spec *bearer = bearers->items[i].value;
		struct fb_flow_key key = fb_bearer_key(binder, bearer);

		if (bearer->ebi.value != FB_DEFAULT_EBI) {
			fb_open_flow(binder, bearer->ebi.value, &key);
			binder->drafts[bearer->ebi.value].key = NULL;
		}
	}
	for (uint32_t i = 0; i < binder->n_tasks; i++)
		if (bind_rule(binder, &mappings, &binder->tasks[i], rules, n_rules) < 0)
			return -ENOMEM;
	return 0;
}
