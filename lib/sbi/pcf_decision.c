/* SPDX-License-Identifier: BSD-3-Clause */
/* An outside PCF's decisions, in its answers and its notifications (TS 29.512 4.2.3). */
#include "sbi/association.h"

json_t *
fb_association_record(void *context)
{
	const struct fb_association *association = context;

	return json_pack("{ss ss* ss* si so so}", "session", association->session_id, "uri",
			 association->uri, "pcf", association->named_pcf, "pduSessionId",
			 association->pdu_session_id, "context",
			 fb_encode(&fb_context_type, association->context), "granted",
			 association->granted == NULL
				 ? json_object()
				 : fb_encode(&fb_decision_type, association->granted));
}

static void
note(struct fb_association *association, const char *rule_id, json_t *report)
{
	if (association->reports == NULL)
		association->reports = json_object();
	json_object_set_new(association->reports, rule_id, report);
}

void
fb_association_note(struct fb_association *association, const struct fb_rule_report *report)
{
	note(association, report->rule_id, fb_encode_rule_report(report));
}

/* A change to a session, with what undoes it. */
struct edit {
	struct fb_association *association;
	const struct fb_decision *update;
	const struct fb_decision *granted;    /* swapped with the association's */
	const struct fb_session_spec *before; /* only with a journal, which alone can fail later */
};

static void
swap(struct edit *edit)
{
	const struct fb_decision *other = edit->granted;

	edit->granted = edit->association->granted;
	edit->association->granted = other;
}

static int
apply_edit(struct fb_sbi *sbi, void *context, struct fb_error *err)
{
	struct edit *edit = context;
	int ret;

	swap(edit);
	ret = fb_policy_update(sbi->policy, edit->association->session_id, edit->update, err);
	if (ret < 0)
		swap(edit);
	return ret;
}

static void
undo_edit(struct fb_sbi *sbi, void *context)
{
	struct edit *edit = context;

	swap(edit);
	if (edit->before != NULL)
		fb_policy_put_session(sbi->policy, edit->before, NULL);
}

static json_t *
record_edit(void *edit)
{
	return fb_association_record(((struct edit *)edit)->association);
}

/* One session rule is in force (TS 29.512 4.2.6.3.1), so the PCF's displace the session's own. */
static int
displace_session_rules(const struct fb_association *association, const struct fb_binding *binding,
		       json_t *decision)
{
	const struct fb_dict *present = binding->decision ? binding->decision->sess_rules : NULL;
	const struct fb_dict *granted =
		association->granted ? association->granted->sess_rules : NULL;
	json_t *rules = json_object_get(decision, "sessRules");

	for (size_t i = 0; i < fb_dict_count(present) && json_object_size(rules) > 0; i++) {
		const char *id = present->entries[i].key;

		if (json_object_get(rules, id) == NULL && fb_dict_get(granted, id).value == NULL &&
		    json_object_set_new(rules, id, json_null()) != 0)
			return -ENOMEM;
	}
	return 0;
}

/* A rule that fails again as it did before is no news to the engine, but the PCF awaits it. */
static void
note_failures(struct fb_association *association, const struct fb_binding *binding,
	      const struct fb_decision *update)
{
	for (uint32_t i = 0; i < binding->n_reports; i++)
		if (update->pcc_rules != FB_NULL &&
		    fb_dict_get(update->pcc_rules, binding->reports[i].rule_id).value != NULL)
			fb_association_note(association, &binding->reports[i]);
}

/* TS 29.512 4.2.6.5.5: the PCF may ask to hear that rules were installed. */
static void
note_successes(struct fb_association *association, const struct fb_binding *binding,
	       const json_t *decision)
{
	json_t *request, *name;
	size_t i, k;

	json_array_foreach(json_object_get(decision, "lastReqRuleData"), i, request) {
		if (!fb_sbi_json_has(json_object_get(request, "reqData"), "SUCC_RES_ALLO"))
			continue;
		json_array_foreach(json_object_get(request, "refPccRuleIds"), k, name) {
			const char *id = json_string_value(name);

			if (id != NULL && fb_binding_rule(binding, id) &&
			    !fb_binding_report(binding, id))
				note(association, id,
				     json_pack("{s[s] ss}", "pccRuleIds", id, "ruleStatus",
					       "ACTIVE"));
		}
	}
}

int
fb_association_apply(struct fb_sbi *sbi, struct fb_association *association, json_t *decision,
		     struct fb_error *err)
{
	const struct fb_policy_session *session =
		fb_policy_find(sbi->policy, association->session_id);
	struct fb_decode_options options = {.update = true, .warner = fb_sbi_warner(sbi)};
	struct edit edit = {.association = association};
	int ret;

	fb_error_set(err, "out of memory");
	ret = displace_session_rules(association, fb_session_binding(session), decision)
		      ?: fb_decode(&fb_decision_type, decision, &options,
				   (const void **)&edit.update, err);
	if (ret != 0)
		return ret;
	edit.granted = fb_value_merge(association->granted, edit.update);
	if (sbi->config.journal != NULL)
		edit.before = fb_session_export(sbi->policy, session);
	if (edit.granted == NULL || (sbi->config.journal != NULL && edit.before == NULL))
		ret = -ENOMEM;
	else
		ret = fb_sbi_commit(sbi,
				    &(struct fb_sbi_change){
					    .apply = apply_edit,
					    .undo = undo_edit,
					    .record = record_edit,
					    .context = &edit,
					    .space = association->uri ? FB_ASSOCIATION_SPACE : NULL,
					    .key = association->token.s},
				    err);
	if (ret == 0) {
		const struct fb_binding *binding =
			fb_session_binding(fb_policy_find(sbi->policy, association->session_id));

		note_failures(association, binding, edit.update);
		note_successes(association, binding, decision);
	}
	fb_value_release(edit.update);
	fb_value_release(edit.granted);
	fb_value_release(edit.before);
	return ret;
}

/* The association of a callback and its body; or NULL, having replied. */
static struct fb_association *
called_back(struct fb_sbi *sbi, struct fb_http_exchange *exchange, json_t **body)
{
	struct fb_association *association = fb_association_find(sbi, exchange->parameters[0]);

	if (association == NULL || association->ended ||
	    (association->uri == NULL && association->call == NULL)) {
		fb_http_reply_problem(exchange, 404, "CONTEXT_NOT_FOUND",
				      "there is no such SM policy association");
		return NULL;
	}
	*body = fb_http_body_object(exchange);
	return *body == NULL ? NULL : association;
}

/* Moves the failures out of the association's reports, for the reply. NULL if there are none. */
static json_t *
take_failures(struct fb_association *association)
{
	json_t *failures = NULL, *report;
	const char *id;
	void *next;

	json_object_foreach_safe(association->reports, next, id, report) {
		if (json_object_get(report, "failureCode") == NULL)
			continue;
		failures = failures ?: json_array();
		json_array_append(failures, report);
		json_object_del(association->reports, id);
	}
	return failures;
}

static bool
lacks_resources(const json_t *failures)
{
	static const char *const codes[] = {"RES_ALLO_FAIL", "RES_LIM", "MAX_NR_QoS_FLOW",
					    "NO_QOS_FLOW_BOUND"};

	for (size_t i = 0; i < json_array_size(failures); i++)
		for (size_t k = 0; k < FB_DIM(codes); k++)
			if (strcmp(fb_sbi_json_string(json_array_get(failures, i), "failureCode"),
				   codes[k]) == 0)
				return true;
	return false;
}

static bool
all_failed(const struct fb_binding *binding, const json_t *decision)
{
	json_t *rules = json_object_get(decision, "pccRules"), *rule;
	const char *id;

	json_object_foreach(rules, id, rule)
		if (fb_binding_report(binding, id) == NULL)
			return false;
	return json_object_size(rules) > 0 && json_object_get(decision, "sessRules") == NULL;
}

/* TS 29.512 4.2.3.16: 400 if nothing that was asked for came about, 200 if some of it did. */
static void
reply_with_failures(struct fb_http_exchange *exchange, json_t *failures, bool all)
{
	const char *cause = lacks_resources(failures) ? "PCC_QOS_FLOW_EVENT" : "PCC_RULE_EVENT";

	if (all)
		fb_http_reply_json(
			exchange, 400,
			json_pack("{so so}", "error",
				  fb_http_problem(400, cause, "no rule could be installed"),
				  "ruleReports", failures));
	else
		fb_http_reply_json(
			exchange, 200,
			json_pack("[{ss so}]", "failureCause", cause, "ruleReports", failures));
}

static void
take_update(void *context, struct fb_http_exchange *exchange)
{
	struct fb_sbi *sbi = context;
	json_t *body, *decision, *earlier, *failures;
	struct fb_association *association = called_back(sbi, exchange, &body);
	struct fb_error err;
	int ret = 0;

	if (association == NULL)
		return;
	decision = json_object_get(body, "smPolicyDecision");
	earlier = association->reports;
	association->reports = NULL;
	if (decision != NULL)
		ret = fb_association_apply(sbi, association, decision, &err);
	failures = take_failures(association);
	if (earlier != NULL)
		json_object_update(earlier, association->reports);
	if (earlier != NULL || ret != 0) {
		json_decref(association->reports);
		association->reports = earlier;
	}
	if (association->uri != NULL)
		fb_sbi_task_soon(sbi, &association->task);

	if (ret == -EINVAL || ret == -ERANGE)
		fb_http_reply_json(
			exchange, 400,
			json_pack("{so}", "error",
				  fb_http_problem(400, "MANDATORY_IE_INCORRECT", err.text)));
	else if (ret != 0)
		fb_sbi_refuse(exchange, ret, &err);
	else if (failures == NULL)
		fb_http_reply(exchange, 204);
	else
		reply_with_failures(exchange, json_incref(failures),
				    all_failed(fb_session_binding(fb_policy_find(
						       sbi->policy, association->session_id)),
					       decision));
	json_decref(failures);
	json_decref(body);
}

static void
take_termination(void *sbi, struct fb_http_exchange *exchange)
{
	json_t *body;
	struct fb_association *association = called_back(sbi, exchange, &body);
	struct fb_error err;

	if (association == NULL)
		return;
	json_decref(body);
	fb_sbi_conclude(exchange, fb_association_release(sbi, association, &err), &err);
}

static const struct fb_http_route routes[] = {
	{"POST", FB_ASSOCIATION_CALLBACKS "/{id}/update", take_update},
	{"POST", FB_ASSOCIATION_CALLBACKS "/{id}/terminate", take_termination},
};

const struct fb_sbi_service fb_sbi_pcf_callbacks = {.routes = routes, .n_routes = FB_DIM(routes)};
