/* SPDX-License-Identifier: BSD-3-Clause */
/* The NEF as the AF of another PCF, for a UE that the BSF finds there (TS 29.513 5.6, step 4a). */
#include "sbi/af.h"

/* A request that waits for the other PCF. */
struct fb_af_forwarding {
	struct fb_http_exchange *exchange;
	struct fb_sbi_call *call;
	struct fb_af_version version;
};

static void
forwarding_free(struct fb_af_forwarding *forwarding)
{
	json_decref(forwarding->version.body);
	json_decref(forwarding->version.request);
	free(forwarding);
}

void
fb_nef_forward_cancel(struct fb_af_session *session)
{
	struct fb_af_forwarding *forwarding = session->forwarding;

	if (forwarding == NULL)
		return;
	session->forwarding = NULL;
	fb_sbi_call_cancel(forwarding->call);
	fb_http_reply_problem(forwarding->exchange, 503, "NF_CONGESTION",
			      "the request was given up before its PCF had answered");
	forwarding_free(forwarding);
}

void
fb_nef_forward_delete(struct fb_sbi *sbi, const struct fb_af_session *session)
{
	if (session->remote != NULL && !session->told_end)
		fb_sbi_tell(sbi, "POST", fb_sbi_uri(session->remote, "/delete"), json_null());
}

static void
relay_failure(struct fb_http_exchange *exchange, const struct fb_sbi_answer *answer)
{
	if (answer->status < 0)
		fb_http_reply_problem(exchange, 504, "TARGET_NF_NOT_REACHABLE", "%s",
				      answer->summary);
	else
		fb_http_reply_problem(
			exchange,
			answer->status >= 400 && answer->status < 600 ? answer->status : 502,
			answer->cause[0] != '\0' ? answer->cause : NULL, "%s", answer->summary);
}

static void
on_answer(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer)
{
	struct fb_af_session *session = context;
	struct fb_af_forwarding *forwarding = session->forwarding;
	bool is_new = session->remote == NULL;
	struct fb_error err;
	int ret = -EPROTO;

	session->forwarding = NULL;
	if (is_new && answer->ok && answer->location != NULL)
		session->remote = strdup(answer->location);
	if (!answer->ok || session->remote == NULL)
		relay_failure(forwarding->exchange, answer);
	else if ((ret = fb_af_put(sbi, session, &forwarding->version, &err)) != 0)
		fb_sbi_refuse(forwarding->exchange, ret, &err);
	else
		fb_nef_reply(session, forwarding->exchange, is_new ? 201 : 200);
	forwarding_free(forwarding);
	if (is_new && ret != 0) {
		fb_nef_forward_delete(sbi, session);
		fb_af_destroy(sbi, session);
	} else if (is_new) {
		fb_sbi_task_soon(sbi, &session->task);
	}
}

/* A copy of the request whose notifications come to us. */
static json_t *
redirected(const struct fb_sbi *sbi, const struct fb_af_session *session, const json_t *request)
{
	char *uri = fb_sbi_uri(fb_sbi_root(sbi, NULL).s, FB_SBI_CALLBACKS "/app-sessions/%s",
			       session->id);
	json_t *copy = json_deep_copy(request), *events = json_object_get(copy, "evSubsc");

	if (json_object_set_new(copy, "notifUri", json_string(uri)) != 0 ||
	    (events != NULL && json_object_set_new(events, "notifUri", json_string(uri)) != 0)) {
		json_decref(copy);
		copy = NULL;
	}
	free(uri);
	return copy;
}

/* AppSessionContextUpdateData, with the members that a subscription can change. */
static json_t *
patch_between(json_t *before, json_t *after)
{
	json_t *all = fb_sbi_json_replacement(before, after);
	json_t *patch = json_pack(
		"{sO sO* sO*}", "medComponents", json_object_get(all, "medComponents"), "afAppId",
		json_object_get(after, "afAppId"), "evSubsc", json_object_get(all, "evSubsc"));

	json_decref(all);
	return patch;
}

static struct fb_sbi_call *
call_pcf(struct fb_sbi *sbi, struct fb_af_session *session, const char *pcf_root, json_t *before,
	 const json_t *after)
{
	json_t *request = redirected(sbi, session, after);
	struct fb_sbi_request call = {.once = true, .done = on_answer, .context = session};

	if (pcf_root != NULL) {
		call.method = "POST";
		call.uri = fb_sbi_uri(pcf_root, FB_SBI_APP_SESSIONS);
		call.body = json_pack("{sO}", "ascReqData", request);
	} else {
		call.method = "PATCH";
		call.uri = strdup(session->remote);
		call.body = json_pack("{so}", "ascReqData", patch_between(before, request));
	}
	json_decref(request);
	return fb_sbi_call(sbi, &call);
}

void
fb_nef_forward(struct fb_sbi *sbi, struct fb_af_session *session, const char *pcf_root,
	       json_t *before, const struct fb_af_version *version,
	       struct fb_http_exchange *exchange)
{
	struct fb_af_forwarding *forwarding;

	if (session->forwarding != NULL) {
		fb_http_reply_problem(exchange, 409, "PENDING_TRANSACTION",
				      "an earlier change still waits for its PCF");
		return;
	}
	forwarding = malloc(sizeof(*forwarding));
	if (forwarding != NULL) {
		*forwarding = (struct fb_af_forwarding){
			.exchange = exchange,
			.call = call_pcf(sbi, session, pcf_root, before, version->request),
			.version = {.body = json_incref(version->body),
				    .request = json_incref(version->request)}};
		session->forwarding = forwarding;
		if (forwarding->call != NULL)
			return;
		fb_nef_forward_cancel(session);
	} else {
		fb_sbi_refuse(exchange, -ENOMEM, NULL);
	}
	if (session->remote == NULL)
		fb_af_destroy(sbi, session);
}

/* The session of a callback and its body; or NULL, having replied. */
static struct fb_af_session *
called_back(struct fb_sbi *sbi, struct fb_http_exchange *exchange, json_t **body)
{
	struct fb_af_session *session = fb_af_find(sbi, exchange->parameters[0]);

	if (session == NULL || session->end_cause != NULL ||
	    (session->remote == NULL && session->forwarding == NULL)) {
		fb_http_reply_problem(exchange, 404, "CONTEXT_NOT_FOUND",
				      "there is no such request");
		return NULL;
	}
	*body = fb_http_body_object(exchange);
	return *body == NULL ? NULL : session;
}

static void
take_event(struct fb_sbi *sbi, struct fb_af_session *session, const json_t *notification)
{
	const char *event = fb_sbi_json_string(notification, "event") ?: "";
	const json_t *flows = json_object_get(notification, "flows");

	if (strcmp(event, fb_af_outcome_names[FB_AF_ALLOCATED]) == 0) {
		session->allocated = true;
		fb_sbi_task_soon(sbi, &session->task);
	} else if (strcmp(event, fb_af_outcome_names[FB_AF_FAILED]) == 0) {
		fb_af_note_failure(sbi, session, -1);
		for (size_t i = 0; i < json_array_size(flows); i++)
			fb_af_note_failure(sbi, session,
					   json_integer_value(json_object_get(
						   json_array_get(flows, i), "medCompN")));
	}
}

void
fb_nef_take_notification(void *sbi, struct fb_http_exchange *exchange)
{
	json_t *body, *event;
	struct fb_af_session *session = called_back(sbi, exchange, &body);
	size_t i;

	if (session == NULL)
		return;
	json_array_foreach(json_object_get(body, "evNotifs"), i, event)
		take_event(sbi, session, event);
	json_decref(body);
	fb_http_reply(exchange, 204);
}

void
fb_nef_take_termination(void *sbi, struct fb_http_exchange *exchange)
{
	json_t *body;
	struct fb_af_session *session = called_back(sbi, exchange, &body);

	if (session == NULL)
		return;
	json_decref(body);
	fb_af_forget(sbi, session);
	fb_af_note_end(sbi, session, "PDU_SESSION_TERMINATION");
	fb_http_reply(exchange, 204);
}
