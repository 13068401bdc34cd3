/* SPDX-License-Identifier: BSD-3-Clause */
/* The first two steps of the binding mechanism for an AF's request (TS 29.513 6.1). */
#include <string.h>

#include "policy/engine.h"

struct part_scope {
	struct fb_grant_scope scope;
	const struct fb_policy *policy;
	const struct fb_app *app;
	const struct fb_policy_session *session;
};

static int
bind_session(const struct fb_policy *policy, const struct fb_app_spec *spec,
	     const struct fb_policy_session **session, struct fb_error *err)
{
	const struct fb_app_request *request = spec->request;
	struct fb_ue_query query = {request->ue_ipv4,
				    request->ue_ipv6,
				    request->ue_mac,
				    {request->supi, request->gpsi, request->dnn, request->ip_domain,
				     request->slice_info}};
	struct fb_addr_text address;
	int result;

	if (spec->session != NULL) {
		*session = fb_policy_find(policy, spec->session);
		return *session != NULL
			       ? 0
			       : fb_fail(err, -ENXIO, "there is no session \"%s\"", spec->session);
	}
	if (query.ipv4 == NULL && query.ipv6 == NULL && query.mac == NULL)
		return fb_fail(err, -ENXIO, "the request has no ueIpv4, ueIpv6 or ueMac");
	result = fb_policy_bind_session(policy, &query, session);
	if (result == 0)
		return 0;
	if (query.ipv4 == NULL && query.ipv6 == NULL)
		address = fb_mac_text(query.mac, ':');
	else
		address = fb_ip_text(query.ipv4 != NULL ? query.ipv4 : query.ipv6);
	if (result == -ENOTUNIQ)
		return fb_fail(err, -ENXIO,
			       "several sessions have the address %s; a supi, dnn, ipDomain or "
			       "sliceInfo must tell them apart",
			       address.s);
	query.identity = (struct fb_ue_identity){0};
	if (fb_policy_bind_session(policy, &query, session) != -ENOENT)
		return fb_fail(err, -ENXIO,
			       "the session with the address %s has another supi, gpsi, dnn, "
			       "ipDomain or sliceInfo",
			       address.s);
	return fb_fail(
		err, -ENXIO, "no session has the address %s%s", address.s,
		query.mac != NULL
			? " (a UE's MAC counts only with UE_MAC_CH among the policyCtrlReqTriggers)"
			: "");
}

/* TS 23.203 6.1.1, step 1 d): in EPS, a medium may use another session of the same UE. */
static const struct fb_policy_session *
session_of_flow(const struct fb_policy *policy, const struct fb_app *app,
		const struct fb_media_sub_component *sub)
{
	const struct fb_policy_session *first = app->links[0].session, *other;
	const char *supi = fb_session_identity(first).supi;

	for (size_t i = 0; fb_session_binding(first)->eps && i < fb_list_count(sub->f_descs); i++) {
		struct fb_ue_query query = {
			.identity = {.supi = supi, .dnn = app->view.spec->request->dnn}};
		struct fb_sdf_filter filter;
		const struct fb_prefix *ue = &filter.ue.prefix;
		const char *other_supi;

		if (fb_sdf_parse(sub->f_descs->items[i].value, &filter, NULL) < 0 ||
		    ue->ip.family == FB_NO_IP || fb_ue_overlaps(first->state.ue, ue))
			continue;
		*(ue->ip.family == FB_IPV4 ? &query.ipv4 : &query.ipv6) = &ue->ip;
		if (fb_policy_bind_session(policy, &query, &other) < 0 ||
		    !fb_session_binding(other)->eps)
			continue;
		other_supi = fb_session_identity(other).supi;
		if (supi == NULL ? other_supi == NULL
				 : other_supi != NULL && strcmp(supi, other_supi) == 0)
			return other;
	}
	return first;
}

static bool
takes(const struct fb_grant_scope *scope, const struct fb_media_sub_component *sub)
{
	const struct part_scope *part = FB_CONTAINER_OF(scope, const struct part_scope, scope);

	return session_of_flow(part->policy, part->app, sub) == part->session;
}

static int
add_link(struct fb_app *app, const struct fb_policy_session *session, struct fb_error *err)
{
	for (unsigned int i = 0; i < app->view.n_parts; i++)
		if (app->links[i].session == session)
			return 0;
	if (app->view.n_parts == FB_MAX_APP_PARTS)
		return fb_fail(err, -EINVAL, "an app session can span at most %u sessions",
			       FB_MAX_APP_PARTS);
	app->links[app->view.n_parts++] =
		(struct fb_app_link){.app = app, .session = (struct fb_policy_session *)session};
	return 0;
}

static int
find_sessions(const struct fb_policy *policy, struct fb_app *app, struct fb_error *err)
{
	const struct fb_dict *components = app->view.spec->request->med_components;
	const struct fb_policy_session *first;
	int result = bind_session(policy, app->view.spec, &first, err);

	if (result == 0)
		result = add_link(app, first, err);
	for (size_t i = 0; result == 0 && i < fb_dict_count(components); i++) {
		const struct fb_dict *subs =
			((const struct fb_media_component *)components->entries[i].item.value)
				->med_sub_comps;

		for (size_t j = 0; result == 0 && j < fb_dict_count(subs); j++)
			result = add_link(app,
					  session_of_flow(policy, app, subs->entries[j].item.value),
					  err);
	}
	return result;
}

static int
check_rule_ids(const struct fb_app_link *link, const struct fb_app *old, struct fb_error *err)
{
	const struct fb_dict *rules = link->grant.decision->pcc_rules;

	/* One that is restored or changed has had its ids. */
	if (old != NULL || link->app->view.spec->session != NULL)
		return 0;
	for (size_t i = 0; i < rules->count; i++)
		if (fb_dict_get(fb_session_binding(link->session)->decision->pcc_rules,
				rules->entries[i].key)
			    .bits != 0)
			return fb_fail(err, -EINVAL,
				       "session \"%s\" has a rule \"%s\" already; give the app "
				       "session another id",
				       fb_session_id(link->session), rules->entries[i].key);
	return 0;
}

static int
authorize_part(const struct fb_policy *policy, struct fb_app_link *link, const struct fb_app *old,
	       struct fb_error *err)
{
	const struct fb_authorization *table = policy->settings->authorization;
	const struct fb_app_spec *spec = link->app->view.spec;
	struct fb_ue_identity identity = fb_session_identity(link->session);
	struct part_scope part = {{fb_session_binding(link->session)->decision,
				   fb_is_emergency(table, spec->request, identity.dnn), takes},
				  policy,
				  link->app,
				  link->session};
	uint64_t other_gbr_bps[FB_DIRECTIONS] = {0};
	int result = fb_derive_rules(table, spec, &part.scope, &link->grant, err);

	if (result == 0)
		result = check_rule_ids(link, old, err);
	/* TS 29.513 6.3: an emergency service is authorized without subscription information. */
	if (result < 0 || part.scope.emergency)
		return result;
	for (const struct fb_app_link *other = link->session->apps; other != NULL;
	     other = other->next)
		for (int d = 0; other->app != old && d < FB_DIRECTIONS; d++)
			other_gbr_bps[d] += other->grant.gbr_bps[d];
	result = fb_check_limits(table->limits, "operator", spec->request, &link->grant,
				 other_gbr_bps, err);
	if (result < 0)
		return result;
	return fb_check_subscription(policy->settings, identity.supi, spec->request, &link->grant,
				     other_gbr_bps, err);
}

/* The subscribers' limits are checked as it meets each session. */
static int
authorize_standing(const struct fb_policy *policy, struct fb_app *app, struct fb_error *err)
{
	static const uint64_t no_other_gbr[FB_DIRECTIONS];
	const struct fb_authorization *table = policy->settings->authorization;
	const struct fb_app_spec *spec = app->view.spec;
	const struct fb_app_request *request = spec->request;
	int result;

	if (request->ue_ipv4 != NULL || request->ue_ipv6 != NULL || request->ue_mac != NULL ||
	    request->supi != NULL || request->gpsi != NULL || spec->session != NULL ||
	    (spec->group_id != NULL && spec->any_ue.value))
		return fb_fail(err, -EINVAL,
			       "a request is for one UE, or has groupId, or has anyUe");
	add_link(app, NULL, err);
	result = fb_derive_rules(table, spec, &(struct fb_grant_scope){0}, &app->links[0].grant,
				 err);
	if (result < 0)
		return result;
	return fb_check_limits(table->limits, "operator", request, &app->links[0].grant,
			       no_other_gbr, err);
}

int
fb_app_authorize(const struct fb_policy *policy, struct fb_app *app, const struct fb_app *old,
		 struct fb_error *err)
{
	const struct fb_app_spec *spec = app->view.spec;
	int result;

	if (spec->group_id != NULL || spec->any_ue.value)
		return authorize_standing(policy, app, err);
	result = find_sessions(policy, app, err);
	for (unsigned int i = 0; result == 0 && i < app->view.n_parts; i++)
		result = authorize_part(policy, &app->links[i], old, err);
	return result;
}

const char *
fb_app_refusal(int result)
{
	switch (result) {
	case -ENXIO:
		return "PDU_SESSION_NOT_AVAILABLE";
	case -EACCES:
		return "REQUESTED_SERVICE_NOT_AUTHORIZED";
	case -EBADMSG:
		return "FILTER_RESTRICTIONS";
	case -EINVAL:
		return "INVALID_SERVICE_INFORMATION";
	case -ENOENT:
		return "APPLICATION_SESSION_CONTEXT_NOT_FOUND";
	default:
		return "INSUFFICIENT_RESOURCES"; /* TS 29.500 5.2.7.2 */
	}
}
