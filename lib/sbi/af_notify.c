/* SPDX-License-Identifier: BSD-3-Clause */
/* What an AF is told: TS 29.514 4.2.5 by the PCF, and TS 29.122 5.14.3A by the NEF. */
#include "sbi/af.h"

/* How long an app session that has ended waits for its AF to delete it (TS 29.513 5.2.3.1). */
#define LINGER_MS 60000

const char *const fb_af_outcome_names[FB_AF_OUTCOMES] = {
	[FB_AF_ALLOCATED] = "SUCCESSFUL_RESOURCES_ALLOCATION",
	[FB_AF_FAILED] = "FAILED_RESOURCES_ALLOCATION",
};

static bool
is_subscribed(const struct fb_af_session *session, enum fb_af_outcome outcome)
{
	const struct fb_events_subscription *subscription = session->request->ev_subsc;

	for (size_t i = 0; subscription != NULL && i < fb_list_count(subscription->events); i++) {
		const struct fb_af_event *event = subscription->events->items[i].value;

		if (strcasecmp(event->event ?: "", fb_af_outcome_names[outcome]) == 0)
			return !session->told[outcome] ||
			       strcasecmp(event->notif_method ?: "", "ONE_TIME") != 0;
	}
	return false;
}

static void
notify_through_nef(struct fb_sbi *sbi, const struct fb_af_session *session, const char *event,
		   json_t *flow_ids)
{
	fb_sbi_tell(sbi, "POST", strdup(session->request->notif_uri),
		    json_pack("{ss s[{ss sO*}]}", "transaction", session->uri, "eventReports",
			      "event", event, "flowIds", flow_ids));
}

/* NULL for none. */
static json_t *
flows_of(const json_t *components)
{
	json_t *flows = components == NULL ? NULL : json_array();

	for (size_t i = 0; i < json_array_size(components); i++)
		json_array_append_new(flows,
				      json_pack("{sO}", "medCompN", json_array_get(components, i)));
	return flows;
}

static void
notify_directly(struct fb_sbi *sbi, const struct fb_af_session *session, const char *uri,
		enum fb_af_outcome outcome, const json_t *components)
{
	json_t *flows = flows_of(components);
	json_t *body =
		json_pack("{ss+ s[{ss sO*}]}", "evSubsUri", session->uri, "/events-subscription",
			  "evNotifs", "event", fb_af_outcome_names[outcome], "flows", flows);

	if (outcome == FB_AF_FAILED)
		json_object_set_new(
			body, "failedResourcAllocReports",
			json_pack("[{ss sO*}]", "mcResourcStatus", "INACTIVE", "flows", flows));
	json_decref(flows);
	fb_sbi_tell(sbi, "POST", fb_sbi_uri(uri, "/notify"), body);
}

/* Returns whether the AF wanted to know. */
static bool
notify(struct fb_sbi *sbi, struct fb_af_session *session, enum fb_af_outcome outcome,
       json_t *components)
{
	const char *uri;

	if (!is_subscribed(session, outcome))
		return false;
	uri = session->request->ev_subsc->notif_uri ?: session->request->notif_uri;
	if (uri == NULL)
		return false;
	if (json_array_size(components) == 0)
		components = NULL;
	if (session->af_id != NULL)
		notify_through_nef(sbi, session, fb_af_outcome_names[outcome], components);
	else
		notify_directly(sbi, session, uri, outcome, components);
	session->told[outcome] = true;
	return true;
}

void
fb_af_notify_end(struct fb_sbi *sbi, const struct fb_af_session *session, const char *cause)
{
	const char *uri = session->request->notif_uri;

	if (uri != NULL && session->af_id != NULL)
		notify_through_nef(sbi, session, "SESSION_TERMINATION", NULL);
	else if (uri != NULL)
		fb_sbi_tell(sbi, "POST", fb_sbi_uri(uri, "/terminate"),
			    json_pack("{ss ss}", "termCause", cause, "resUri", session->uri));
}

/* Whether it is one UE's, and none of its rules is installed. */
static bool
has_lost_all(const struct fb_app_session *app)
{
	for (unsigned int i = 0; i < app->n_parts; i++) {
		const struct fb_app_part *part = &app->parts[i];

		if (part->session == NULL)
			return false;
		for (size_t k = 0; k < fb_dict_count(part->decision->pcc_rules); k++)
			if (fb_binding_rule(fb_session_binding(part->session),
					    part->decision->pcc_rules->entries[k].key) != NULL)
				return false;
	}
	return app->n_parts > 0;
}

void
fb_af_notify(struct fb_sbi *sbi, struct fb_sbi_task *task)
{
	struct fb_af_session *session = FB_CONTAINER_OF(task, struct fb_af_session, task);
	const struct fb_app_session *app = fb_policy_find_app(sbi->policy, session->id);

	if (session->request ==
	    NULL) /* another PCF has yet to accept it; putting comes back here */
		return;
	if (session->told_end) {
		fb_af_forget(sbi, session);
		fb_af_destroy(sbi, session);
		return;
	}
	if (session->allocated)
		notify(sbi, session, FB_AF_ALLOCATED, NULL);
	/* An AF that has no ear for failures must still learn that nothing is left. */
	if (session->failed != NULL && !notify(sbi, session, FB_AF_FAILED, session->failed) &&
	    app != NULL && session->af_id == NULL && has_lost_all(app))
		fb_af_notify_end(sbi, session, "ALL_SDF_DEACTIVATION");
	session->allocated = false;
	json_decref(session->failed);
	session->failed = NULL;
	if (session->end_cause != NULL) {
		fb_af_notify_end(sbi, session, session->end_cause);
		fb_nef_forward_delete(sbi, session);
		session->told_end = true;
		fb_sbi_task_after(sbi, task, LINGER_MS);
	}
}
