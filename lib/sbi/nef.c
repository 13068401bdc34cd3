/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Requests as a NEF takes them (TS 29.513 5.6), in the form of AsSessionWithQoS (TS 29.522 4.4.9,
 * TS 29.122 5.14). `anyUeInd` is borrowed from TrafficInfluence, and `medType` from the PCF's API.
 */
#include <stdio.h>

#include "sbi/af.h"

#define API "/3gpp-as-session-with-qos/v1"
#define SUBSCRIPTIONS API "/{afId}/subscriptions"
#define MAX_LISTED 1000

/* Members of the subscription, and their names in AppSessionContextReqData. */
static const struct fb_sbi_renaming request_members[] = {
	{"ueIpv4Addr", "ueIpv4"},
	{"ueIpv6Addr", "ueIpv6"},
	{"macAddr", "ueMac"},
	{"ipDomain", "ipDomain"},
	{"gpsi", "gpsi"},
	{"dnn", "dnn"},
	{"snssai", "sliceInfo"},
	{"exterAppId", "afAppId"},
	{"notificationDestination", "notifUri"},
};
static const struct fb_sbi_renaming component_members[] = {
	{"qosReference", "qosReference"},
	{"altQoSReferences", "altSerReqs"},
	{"medType", "medType"},
};
static const struct fb_sbi_renaming tsc_members[] = {
	{"reqGbrDl", "mirBwDl"}, {"reqGbrUl", "mirBwUl"},          {"reqMbrDl", "marBwDl"},
	{"reqMbrUl", "marBwUl"}, {"tscaiInputDl", "tscaiInputDl"}, {"tscaiInputUl", "tscaiInputUl"},
};
static const struct fb_sbi_renaming flow_members[] = {
	{"flowId", "fNum"},
	{"flowDescriptions", "fDescs"},
	{"ethFlowDescriptions", "ethfDescs"},
	{"tosTC", "tosTrCl"},
};
static const char *const fixed_members[] = {"ueIpv4Addr", "ueIpv6Addr", "macAddr",
					    "ipDomain",   "gpsi",       "dnn",
					    "snssai",     "extGroupId", "anyUeInd"};

/* Each flow is a media component, so that it has a rule of its own and can be reported on. */
static int
add_flow(json_t *components, const json_t *subscription, const json_t *flow, struct fb_error *err)
{
	json_t *id = json_object_get(flow, "flowId"), *component;
	char key[24];

	if (!json_is_integer(id) || json_integer_value(id) < 0)
		return fb_fail(err, -EDOM, "flowId: a number from 0 is needed");
	snprintf(key, sizeof(key), "%" JSON_INTEGER_FORMAT, json_integer_value(id));
	if (json_object_get(components, key) != NULL)
		return fb_fail(err, -EDOM, "flowId: %s is there twice", key);
	component = json_pack(
		"{sO s{so}}", "medCompN", id, "medSubComps", key,
		fb_sbi_json_rename(json_object(), flow, flow_members, FB_DIM(flow_members)));
	component = fb_sbi_json_rename(component, subscription, component_members,
				       FB_DIM(component_members));
	component = fb_sbi_json_rename(component, json_object_get(subscription, "tscQosReq"),
				       tsc_members, FB_DIM(tsc_members));
	return json_object_set_new(components, key, component) == 0 ? 0 : -ENOMEM;
}

static int
add_flows(json_t *components, const json_t *subscription, struct fb_error *err)
{
	static const char *const lists[] = {"flowInfo", "enEthFlowInfo", "ethFlowInfo"};

	for (size_t i = 0; i < FB_DIM(lists); i++) {
		json_t *flows = json_object_get(subscription, lists[i]), *flow;
		bool numbered = strcmp(lists[i], "ethFlowInfo") != 0;
		size_t n;

		if (flows != NULL && !json_is_array(flows))
			return fb_fail(err, -EDOM, "%s: an array is needed", lists[i]);
		json_array_foreach(flows, n, flow) {
			json_t *info = numbered
					       ? json_incref(flow)
					       : json_pack("{sI s[O]}", "flowId", (json_int_t)n + 1,
							   "ethFlowDescriptions", flow);
			int ret = add_flow(components, subscription, info, err);

			json_decref(info);
			if (ret == -EDOM)
				fb_error_prefix(err, "%s[%zu]", lists[i], n);
			if (ret != 0)
				return ret;
		}
	}
	if (json_object_size(components) == 0)
		return fb_fail(err, -ENODATA,
			       "one of flowInfo, ethFlowInfo and enEthFlowInfo is needed");
	return 0;
}

/* Without `events`, an AF is told everything. */
static int
add_events(json_t *request, const json_t *subscription)
{
	const json_t *wanted = json_object_get(subscription, "events");
	json_t *events = json_array();
	int ret = 0;

	for (int i = 0; i < FB_AF_OUTCOMES; i++)
		if (wanted == NULL || fb_sbi_json_has(wanted, fb_af_outcome_names[i]))
			ret |= json_array_append_new(
				events, json_pack("{ss}", "event", fb_af_outcome_names[i]));
	if (json_array_size(events) > 0)
		ret |= json_object_set_new(request, "evSubsc", json_pack("{sO}", "events", events));
	json_decref(events);
	return ret == 0 ? 0 : -ENOMEM;
}

/* The version's `request` is the caller's to release, also after a failure. */
static int
translate(json_t *subscription, struct fb_af_version *version, struct fb_error *err)
{
	json_t *request =
		fb_sbi_json_rename(json_pack("{ss s{}}", "suppFeat", "0", "medComponents"),
				   subscription, request_members, FB_DIM(request_members));
	bool one_ue = json_object_get(request, "ueIpv4") || json_object_get(request, "ueIpv6") ||
		      json_object_get(request, "ueMac");

	*version = (struct fb_af_version){
		.body = subscription,
		.request = request,
		.group_id = fb_sbi_json_string(subscription, "extGroupId"),
		.any_ue = json_is_true(json_object_get(subscription, "anyUeInd"))};
	if (request == NULL)
		return -ENOMEM;
	if (one_ue + (version->group_id != NULL) + version->any_ue != 1)
		return fb_fail(err, one_ue || version->any_ue ? -EDOM : -ENODATA,
			       "name just one of a UE (ueIpv4Addr, ueIpv6Addr or macAddr), a group "
			       "(extGroupId) and any UE (anyUeInd)");
	json_object_del(subscription, "self");
	return add_flows(json_object_get(request, "medComponents"), subscription, err)
		       ?: add_events(request, subscription);
}

static json_t *
subscription_of(const struct fb_af_session *session)
{
	json_t *body = fb_af_body(session);

	if (json_object_set_new(body, "self", json_string(session->uri)) == 0)
		return body;
	json_decref(body);
	return NULL;
}

void
fb_nef_reply(const struct fb_af_session *session, struct fb_http_exchange *exchange, int status)
{
	if (status == 201)
		fb_http_add_header(exchange, "location", "%s", session->uri);
	fb_http_reply_json(exchange, status, subscription_of(session));
}

static bool
belongs_to(const struct fb_af_session *session, const char *af_id)
{
	return session->af_id != NULL && session->request != NULL &&
	       strcmp(session->af_id, af_id) == 0;
}

/* The subscription of the path, or NULL, having replied. */
static struct fb_af_session *
addressed(struct fb_sbi *sbi, struct fb_http_exchange *exchange, bool even_if_ended)
{
	struct fb_af_session *session = fb_af_find(sbi, exchange->parameters[1]);

	if (session != NULL && belongs_to(session, exchange->parameters[0]) &&
	    (even_if_ended || session->end_cause == NULL))
		return session;
	fb_http_reply_problem(exchange, 404, "SUBSCRIPTION_NOT_FOUND",
			      "\"%s\" has no subscription \"%s\"", exchange->parameters[0],
			      exchange->parameters[1]);
	return NULL;
}

/* TS 29.513 5.6, step 3a: the PCF that the BSF knows for a UE that isn't ours, for free(). */
static char *
other_pcf(const struct fb_sbi *sbi, const json_t *json)
{
	const struct fb_app_request *request;
	char *root;

	if (fb_decode(&fb_app_request_type, json, NULL, (const void **)&request, NULL) != 0)
		return NULL;
	root = fb_sbi_bsf_pcf_of(sbi,
				 &(struct fb_ue_query){.ipv4 = request->ue_ipv4,
						       .ipv6 = request->ue_ipv6,
						       .mac = request->ue_mac,
						       .identity = {.gpsi = request->gpsi,
								    .dnn = request->dnn,
								    .ip_domain = request->ip_domain,
								    .slice = request->slice_info}});
	fb_value_release(request);
	return root;
}

static void
create(void *sbi, struct fb_http_exchange *exchange)
{
	json_t *body = fb_http_body_object(exchange);
	struct fb_af_session *session = NULL;
	struct fb_af_version version;
	char *segment, *pcf = NULL;
	struct fb_error err;
	int ret;

	if (body == NULL)
		return;
	segment = fb_http_escape(exchange->parameters[0]);
	ret = translate(body, &version, &err)
		?: fb_af_create(sbi,
				segment == NULL ? NULL
						: fb_sbi_uri(fb_sbi_root(sbi, exchange).s,
							     API "/%s/subscriptions", segment),
				exchange->parameters[0], &session, &err)
		?: fb_af_put(sbi, session, &version, &err);
	if (ret == 0) {
		fb_nef_reply(session, exchange, 201);
	} else if (ret == -ENXIO && (pcf = other_pcf(sbi, version.request)) != NULL) {
		fb_nef_forward(sbi, session, pcf, NULL, &version, exchange);
	} else {
		if (session != NULL)
			fb_af_destroy(sbi, session);
		fb_sbi_refuse(exchange, ret, &err);
	}
	json_decref(version.request);
	json_decref(body);
	free(segment);
	free(pcf);
}

static void
list(void *context, struct fb_http_exchange *exchange)
{
	const struct fb_sbi *sbi = context;
	const struct fb_af_session *session;
	json_t *found = json_array();

	FB_MAP_FOREACH(session, &sbi->af_sessions) {
		if (json_array_size(found) == MAX_LISTED)
			break;
		if (belongs_to(session, exchange->parameters[0]) && session->end_cause == NULL &&
		    json_array_append_new(found, subscription_of(session)) != 0)
			exchange->out_of_memory = true;
	}
	fb_http_reply_json(exchange, 200, found);
}

static void
read_one(void *sbi, struct fb_http_exchange *exchange)
{
	const struct fb_af_session *session = addressed(sbi, exchange, false);

	if (session != NULL)
		fb_nef_reply(session, exchange, 200);
}

/* A PUT is the patch that replaces everything. */
static int
revise(json_t *subscription, json_t *body, bool whole, struct fb_error *err)
{
	json_t *patch = whole ? fb_sbi_json_replacement(subscription, body) : json_incref(body);
	int ret = patch == NULL || subscription == NULL ? -ENOMEM : 0;

	if (ret == 0)
		ret = fb_sbi_json_keeps(subscription, patch, fixed_members, FB_DIM(fixed_members),
					err)
			      ?: fb_sbi_json_merge(subscription, patch);
	json_decref(patch);
	return ret;
}

static void
update(void *sbi, struct fb_http_exchange *exchange)
{
	struct fb_af_session *session = addressed(sbi, exchange, false);
	json_t *body = session == NULL ? NULL : fb_http_body_object(exchange), *old, *new;
	struct fb_af_version before = {0}, after = {0};
	struct fb_error err;
	int ret;

	if (body == NULL)
		return;
	old = fb_af_body(session);
	new = fb_af_body(session);
	ret = revise(new, body, strcmp(exchange->method, "PUT") == 0, &err)
		      ?: translate(new, &after, &err);
	if (ret == 0 && session->remote == NULL)
		ret = fb_af_put(sbi, session, &after, &err);
	else if (ret == 0)
		ret = fb_af_check(sbi, &after, &err) ?: translate(old, &before, &err);
	if (ret != 0)
		fb_sbi_refuse(exchange, ret, &err);
	else if (session->remote == NULL)
		fb_nef_reply(session, exchange, 200);
	else
		fb_nef_forward(sbi, session, NULL, before.request, &after, exchange);
	json_decref(before.request);
	json_decref(after.request);
	json_decref(old);
	json_decref(new);
	json_decref(body);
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

static const struct fb_http_route routes[] = {
	{"POST", SUBSCRIPTIONS, create},
	{"GET", SUBSCRIPTIONS, list},
	{"GET", SUBSCRIPTIONS "/{id}", read_one},
	{"PUT", SUBSCRIPTIONS "/{id}", update},
	{"PATCH", SUBSCRIPTIONS "/{id}", update},
	{"DELETE", SUBSCRIPTIONS "/{id}", delete_one},
	{"POST", FB_SBI_CALLBACKS "/app-sessions/{id}/notify", fb_nef_take_notification},
	{"POST", FB_SBI_CALLBACKS "/app-sessions/{id}/terminate", fb_nef_take_termination},
};

const struct fb_sbi_service fb_sbi_nef = {.routes = routes, .n_routes = FB_DIM(routes)};
