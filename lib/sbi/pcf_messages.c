/* SPDX-License-Identifier: BSD-3-Clause */
/* What the SMF sends to a PCF (TS 29.512 5.6.2). */
#include "sbi/association.h"

static const char *
session_type(const struct fb_context *context)
{
	if (context->ipv6_prefix == NULL)
		return "IPV4";
	return context->ipv4_address == NULL ? "IPV6" : "IPV4V6";
}

/* A policy file may leave out what the API demands, so these are filled in as the binder does. */
static int
complete_subscription(json_t *context)
{
	json_t *qos = json_object_get(context, "subsDefQos");
	json_t *ambr = json_object_get(context, "subsSessAmbr");

	if (ambr != NULL && json_object_size(ambr) < 2)
		json_object_del(context, "subsSessAmbr");
	if (qos == NULL)
		return 0;
	return fb_sbi_json_default(qos, json_pack("{si s{}}", "5qi", 9, "arp"))
		       ?: fb_sbi_json_default(
				  json_object_get(qos, "arp"),
				  json_pack("{si ss ss}", "priorityLevel", 8, "preemptCap",
					    fb_preempt_cap_names[FB_NOT_PREEMPT], "preemptVuln",
					    fb_preempt_vuln_names[FB_PREEMPTABLE]));
}

json_t *
fb_association_context(const struct fb_sbi *sbi, const struct fb_association *association)
{
	json_t *context = fb_encode(&fb_context_type, association->context);
	json_t *defaults = json_pack(
		"{si ss ss s{si} ss++ ss}", "pduSessionId", association->pdu_session_id,
		"pduSessionType", session_type(association->context), "dnn", FB_SBI_DEFAULT_DNN,
		"sliceInfo", "sst", FB_SBI_DEFAULT_SST, "notificationUri", fb_sbi_root(sbi, NULL).s,
		FB_ASSOCIATION_CALLBACKS "/", association->token.s, "suppFeat", "0");

	if (fb_sbi_json_default(context, defaults) == 0 && complete_subscription(context) == 0)
		return context;
	json_decref(context);
	return NULL;
}

json_t *
fb_association_take_update(struct fb_association *association)
{
	json_t *reports = json_array(), *report;
	bool any_success = false;
	const char *id;

	json_object_foreach(association->reports, id, report) {
		any_success |= json_object_get(report, "failureCode") == NULL;
		json_array_append(reports, report);
	}
	json_decref(association->reports);
	association->reports = NULL;
	if (!any_success)
		return json_pack("{so}", "ruleReports", reports);
	return json_pack("{s[s] so}", "repPolicyCtrlReqTriggers", "SUCC_RES_ALLO", "ruleReports",
			 reports);
}
