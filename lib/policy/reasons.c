/* SPDX-License-Identifier: BSD-3-Clause */
/* Why a rule is on its flow, in words. They follow from the binding alone, not from its history. */
#include "policy/binder.h"
#include "policy/qos.h"

/* By enum fb_default_claim: for a QoS Flow, and for a bearer. */
static const char *const default_reasons[][2] = {
	[FB_DEFAULT_ONLY_FLOW] = {"default flow: an unstructured session has only one",
				  "default bearer: the session has only one"},
	[FB_DEFAULT_APPLIED] = {"default flow: by indication, with the rule's parameters",
				"default bearer: by indication, with the rule's parameters"},
	[FB_DEFAULT_INDICATED] = {"default flow: by indication", "default bearer: by indication"},
	[FB_DEFAULT_NO_QOS] = {"default flow: refers to no QosData",
			       "default bearer: refers to no QosData"},
	[FB_DEFAULT_BY_VALUE] = {"default flow: has the default 5QI and ARP",
				 "default bearer: has the default QCI and ARP"},
};

/* What can tell two flows of one 5QI apart, the most evident first. */
enum difference {
	IN_5QI,
	IN_ARP,
	IN_QNC,
	IN_PRIORITY,
	IN_WINDOW,
	IN_MDBV,
	IN_SHARING,
	IN_ACCESS,
	IN_ANCHOR,
	IN_L4S,
	IN_NOTHING,
};

static const char *const apart_reasons[] = {
	[IN_5QI] = "new flow: no flow before it has its 5QI",
	[IN_ARP] = "kept apart: its ARP differs",
	[IN_QNC] = "kept apart: its QNC differs",
	[IN_PRIORITY] = "kept apart: its priority level differs",
	[IN_WINDOW] = "kept apart: its averaging window differs",
	[IN_MDBV] = "kept apart: its MDBV differs",
	[IN_SHARING] = "kept apart: the like flow takes no other rule",
	[IN_ACCESS] = "kept apart: a GBR rule on another access",
	[IN_ANCHOR] = "kept apart: another anchor, under a dynamic CN PDB",
	[IN_L4S] = "kept apart: L4S and other traffic don't mix",
	[IN_NOTHING] = "kept apart: a flow that is modified keeps its rules",
};

static enum difference
difference(const struct fb_flow_key *a, const struct fb_flow_key *b)
{
	const struct fb_binding_params *x = &a->params, *y = &b->params;
	const bool differs[] = {
		[IN_5QI] = x->five_qi != y->five_qi || a->is_gbr != b->is_gbr,
		[IN_ARP] = x->arp_level != y->arp_level || x->preempt_cap != y->preempt_cap ||
			   x->preempt_vuln != y->preempt_vuln,
		[IN_QNC] = x->qnc != y->qnc,
		[IN_PRIORITY] = x->priority_level != y->priority_level,
		[IN_WINDOW] = x->aver_window_ms != y->aver_window_ms,
		[IN_MDBV] = x->mdbv_bytes != y->mdbv_bytes,
		[IN_SHARING] = b->own_flow != NULL,
		[IN_ACCESS] = a->access != b->access,
		[IN_ANCHOR] = !fb_anchors_equal(a->anchor, b->anchor),
		[IN_L4S] = a->l4s != b->l4s,
	};
	enum difference first = IN_5QI;

	while (first < IN_NOTHING && !differs[first])
		first++;
	return first;
}

const char *
fb_binding_reason(const struct fb_binder *binder, const struct fb_entry *entry)
{
	const struct fb_bind_inputs *inputs = binder->inputs;
	enum difference nearest = IN_5QI;

	if (entry->key.claim != FB_NOT_DEFAULT)
		return default_reasons[entry->key.claim][inputs->traits.eps];
	if (entry->key.own_flow != NULL)
		return entry->key.own_flow;
	FB_FOREACH_FLOW(id, binder->open & (FB_FLOW_BIT(entry->flow) - 1)) {
		if (binder->drafts[id].flow.params.five_qi == entry->key.params.five_qi) {
			enum difference found = difference(&entry->key, binder->drafts[id].key);

			nearest = FB_MAX(nearest, found);
		}
	}
	if (nearest == IN_NOTHING && inputs->options->split_delay_critical.value &&
	    entry->key.is_gbr &&
	    fb_5qi_describe(inputs->decision, entry->key.params.five_qi).resource_type ==
		    FB_CRITICAL_GBR)
		return "kept apart: one flow's MDBV can't carry both GBRs";
	if (nearest < IN_SHARING && binder->drafts[entry->flow].flow.n_rules > 1)
		return inputs->traits.eps ? "shared bearer: same QCI and ARP"
					  : "shared flow: same binding parameters";
	if (nearest == IN_5QI && inputs->traits.eps)
		return "new bearer: no bearer before it has its QCI";
	return apart_reasons[nearest];
}
