/* SPDX-License-Identifier: BSD-3-Clause */
/* Npcf_PolicyAuthorization (TS 29.514), as its server. */
#include "sbi/af.h"

/* What session binding went by, which is why AppSessionContextUpdateData doesn't have them. */
static const char *const fixed_members[] = {"ueIpv4", "ueIpv6", "ueMac",    "supi",
					    "gpsi",   "dnn",    "ipDomain", "sliceInfo"};

/* The app session of the path, or NULL, having replied. */
static struct fb_af_session *
addressed(struct fb_sbi *sbi, struct fb_http_exchange *exchange, bool even_if_ended)
{
	struct fb_af_session *session = fb_af_find(sbi, exchange->parameters[0]);

	if (session != NULL && session->af_id == NULL && (even_if_ended || !session->end_cause))
		return session;
	fb_http_reply_problem(exchange, 404, "APPLICATION_SESSION_CONTEXT_NOT_FOUND",
			      "there is no app session \"%s\"", exchange->parameters[0]);
	return NULL;
}

/* None of the optional features of TS 29.514 5.8 is claimed. */
static void
reply_with_context(const struct fb_af_session *session, struct fb_http_exchange *exchange,
		   int status)
{
	fb_http_reply_json(exchange, status,
			   json_pack("{so s{ss}}", "ascReqData", fb_af_body(session), "ascRespData",
				     "suppFeat", "0"));
}

static int
put(struct fb_sbi *sbi, struct fb_af_session *session, json_t *request, struct fb_error *err)
{
	return fb_af_put(sbi, session, &(struct fb_af_version){.body = request, .request = request},
			 err);
}

static int
check_target(const json_t *request, struct fb_error *err)
{
	static const char *const addresses[] = {"ueIpv4", "ueIpv6", "ueMac"};

	if (!json_is_object(request))
		return fb_fail(err, -ENODATA, "ascReqData: an object is needed");
	for (size_t i = 0; i < FB_DIM(addresses); i++)
		if (json_object_get(request, addresses[i]) != NULL)
			return 0;
	return fb_fail(err, -ENODATA, "ascReqData: one of ueIpv4, ueIpv6 and ueMac is needed");
}

static void
create(void *sbi, struct fb_http_exchange *exchange)
{
	json_t *body = fb_http_body_object(exchange);
	json_t *request = json_object_get(body, "ascReqData");
	struct fb_af_session *session = NULL;
	struct fb_error err;
	int ret;

	if (body == NULL)
		return;
	ret = check_target(request, &err)
		?: fb_af_create(sbi, fb_sbi_uri(fb_sbi_root(sbi, exchange).s, FB_SBI_APP_SESSIONS),
				NULL, &session, &err)
		?: put(sbi, session, request, &err);
	json_decref(body);
	if (ret == 0) {
		fb_http_add_header(exchange, "location", "%s", session->uri);
		reply_with_context(session, exchange, 201);
		return;
	}
	if (session != NULL)
		fb_af_destroy(sbi, session);
	fb_sbi_refuse(exchange, ret, &err);
}

static void
read_one(void *sbi, struct fb_http_exchange *exchange)
{
	const struct fb_af_session *session = addressed(sbi, exchange, false);

	if (session != NULL)
		reply_with_context(session, exchange, 200);
}

static int
apply_patch(json_t *request, json_t *patch, struct fb_error *err)
{
	if (!json_is_object(patch))
		return fb_fail(err, -EDOM, "ascReqData: an object is needed");
	if (request == NULL)
		return -ENOMEM;
	return fb_sbi_json_keeps(request, patch, fixed_members, FB_DIM(fixed_members), err)
		       ?: fb_sbi_json_merge(request, patch);
}

static void
update(void *sbi, struct fb_http_exchange *exchange)
{
	struct fb_af_session *session = addressed(sbi, exchange, false);
	json_t *body = session == NULL ? NULL : fb_http_body_object(exchange), *request;
	struct fb_error err;
	int ret;

	if (body == NULL)
		return;
	request = fb_af_body(session);
	/* Release 15 sent the patch bare. */
	ret = apply_patch(request, json_object_get(body, "ascReqData") ?: body, &err)
		      ?: put(sbi, session, request, &err);
	json_decref(request);
	json_decref(body);
	if (ret == 0)
		reply_with_context(session, exchange, 200);
	else
		fb_sbi_refuse(exchange, ret, &err);
}

static void
delete_one(void *sbi, struct fb_http_exchange *exchange)
{
	struct fb_af_session *session = addressed(sbi, exchange, true);
	struct fb_error err;

	if (session == NULL)
		return;
	fb_sbi_conclude(exchange, fb_af_delete(sbi, session, &err), &err);
}

/* Replaces the events subscription, or removes it for NULL. If that fails, replies. */
static bool
set_subscription(struct fb_sbi *sbi, struct fb_af_session *session, json_t *subscription,
		 struct fb_http_exchange *exchange)
{
	json_t *request = fb_af_body(session);
	struct fb_error err;
	int ret;

	json_object_del(request, "evSubsc");
	if (subscription != NULL && json_array_size(json_object_get(subscription, "events")) == 0)
		ret = fb_fail(&err, -ENODATA, "events: at least one is needed");
	else if (request == NULL ||
		 (subscription != NULL && json_object_set(request, "evSubsc", subscription) != 0))
		ret = -ENOMEM;
	else
		ret = put(sbi, session, request, &err);
	json_decref(request);
	if (ret != 0)
		fb_sbi_refuse(exchange, ret, &err);
	return ret == 0;
}

static void
subscribe(void *sbi, struct fb_http_exchange *exchange)
{
	struct fb_af_session *session = addressed(sbi, exchange, false);
	json_t *body = session == NULL ? NULL : fb_http_body_object(exchange);
	bool is_new = body != NULL && session->request->ev_subsc == NULL;

	if (body == NULL || !set_subscription(sbi, session, body, exchange)) {
		json_decref(body);
		return;
	}
	memset(session->told, 0, sizeof(session->told));
	if (is_new)
		fb_http_add_header(exchange, "location", "%s/events-subscription", session->uri);
	fb_http_reply_json(exchange, is_new ? 201 : 200, body);
}

static void
unsubscribe(void *sbi, struct fb_http_exchange *exchange)
{
	struct fb_af_session *session = addressed(sbi, exchange, false);

	if (session != NULL && session->request->ev_subsc == NULL)
		fb_http_reply_problem(exchange, 404, "SUBSCRIPTION_NOT_FOUND",
				      "the app session has no events subscription");
	else if (session != NULL && set_subscription(sbi, session, NULL, exchange))
		fb_http_reply(exchange, 204);
}

static const struct fb_http_route routes[] = {
	{"POST", FB_SBI_APP_SESSIONS, create},
	{"GET", FB_SBI_APP_SESSIONS "/{id}", read_one},
	{"PATCH", FB_SBI_APP_SESSIONS "/{id}", update},
	{"POST", FB_SBI_APP_SESSIONS "/{id}/delete", delete_one},
	{"DELETE", FB_SBI_APP_SESSIONS "/{id}", delete_one}, /* not 3GPP's, but what people type */
	{"PUT", FB_SBI_APP_SESSIONS "/{id}/events-subscription", subscribe},
	{"DELETE", FB_SBI_APP_SESSIONS "/{id}/events-subscription", unsubscribe},
};

const struct fb_sbi_service fb_sbi_authorization = {.routes = routes, .n_routes = FB_DIM(routes)};
