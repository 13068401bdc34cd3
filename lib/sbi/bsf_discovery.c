/* SPDX-License-Identifier: BSD-3-Clause */
/* Nbsf_Management_Discovery (TS 29.521 4.2.4): which PCF has a UE's session. */
#include "sbi/pcf_binding.h"

/* The query, for the caller to release; or NULL, having replied. */
static const struct fb_pcf_binding *
read_query(struct fb_http_exchange *exchange)
{
	static const char *const names[] = {"ipv4Addr", "ipv6Prefix", "macAddr48", "supi",
					    "gpsi",     "dnn",        "ipDomain"};
	const char *slice = fb_http_query(exchange, "snssai");
	const struct fb_pcf_binding *query = NULL;
	json_t *json = json_object();
	struct fb_error err;
	int ret = 0;

	for (size_t i = 0; i < FB_DIM(names); i++) {
		const char *value = fb_http_query(exchange, names[i]);

		if (value != NULL && json_object_set_new(json, names[i], json_string(value)) != 0)
			ret = fb_fail(&err, -ENOMEM, "out of memory");
	}
	if (slice != NULL && json_object_set_new(json, "snssai", json_loads(slice, 0, NULL)) != 0)
		ret = fb_fail(&err, -EINVAL, "snssai: JSON is needed, such as {\"sst\":1}");
	if (ret == 0)
		ret = fb_decode(&fb_pcf_binding_type, json, NULL, (const void **)&query, &err);
	json_decref(json);
	if (ret == -EINVAL) {
		fb_http_reply_problem(exchange, 400, "INVALID_QUERY_PARAM", "%s", err.text);
	} else if (ret != 0) {
		fb_sbi_refuse(exchange, ret, &err);
	} else if (query->ipv4 == NULL && query->ipv6_prefix == NULL && query->mac == NULL) {
		fb_http_reply_problem(exchange, 400, "MANDATORY_QUERY_PARAM_MISSING",
				      "one of ipv4Addr, ipv6Prefix and macAddr48 is needed");
		fb_value_release(query);
	} else {
		return query;
	}
	return NULL;
}

/* Which of two bindings the query fits better: 0, 1, or a negative errno. */
static int
choose(const struct fb_pcf_binding *both[2], const struct fb_ue_query *query)
{
	const struct fb_pcf_binding **item;
	struct fb_ue_index index = {0};
	int ret = fb_pcf_binding_insert(&index, &both[0])
		?: fb_pcf_binding_insert(&index, &both[1])
		?: fb_pcf_binding_find(&index, query, &item);

	fb_ue_index_clear(&index);
	return ret ?: (int)(item - both);
}

/* Our session's binding, unless the registered one, which may be NULL, fits better: then 1. */
static int
own_binding(const struct fb_sbi *sbi, const struct fb_http_exchange *exchange,
	    const struct fb_policy_session *session, const struct fb_ue_query *query,
	    const struct fb_pcf_binding *registered, json_t **body)
{
	const char *outside = fb_sbi_policy_uri(sbi, fb_session_id(session));
	const struct fb_pcf_binding *both[2] = {NULL, registered};
	struct fb_sbi_root root = fb_sbi_root(sbi, exchange);
	const struct fb_session_spec *spec = fb_session_export(sbi->policy, session);
	int ret = 0;

	*body = spec == NULL ? NULL : fb_pcf_binding_of_session(spec, outside ?: root.s);
	fb_value_release(spec);
	if (*body == NULL)
		return -ENOMEM;
	/* An outside PCF that registers our session knows its own address best. */
	if (registered != NULL && (outside != NULL || fb_sbi_wants_pcf(sbi, session)))
		return 1;
	if (registered != NULL)
		ret = fb_decode(&fb_pcf_binding_type, *body, NULL, (const void **)&both[0], NULL)
			      ?: choose(both, query);
	fb_value_release(both[0]);
	return ret
		       ?: fb_sbi_json_default(*body,
					      json_pack("{ss s{si}}", "dnn", FB_SBI_DEFAULT_DNN,
							"snssai", "sst", FB_SBI_DEFAULT_SST));
}

static int
discover(const struct fb_sbi *sbi, const struct fb_http_exchange *exchange,
	 const struct fb_ue_query *query, json_t **body)
{
	const struct fb_pcf_binding *registered = NULL;
	const struct fb_policy_session *session;
	int ours = fb_policy_bind_session(sbi->policy, query, &session);
	int theirs = fb_bsf_registered(sbi, query, &registered, body);
	json_t *own;
	int ret;

	if (ours == -ENOENT || (theirs != 0 && theirs != -ENOENT))
		return theirs;
	if (ours != 0)
		return ours;
	ret = own_binding(sbi, exchange, session, query, registered, &own);
	json_decref(ret == 0 ? *body : own);
	if (ret == 0)
		*body = own;
	return FB_MIN(ret, 0);
}

void
fb_bsf_discover(void *sbi, struct fb_http_exchange *exchange)
{
	const struct fb_pcf_binding *asked = read_query(exchange);
	json_t *body = NULL;
	int ret;

	if (asked == NULL)
		return;
	ret = discover(
		sbi, exchange,
		&(struct fb_ue_query){.ipv4 = asked->ipv4,
				      .ipv6 = asked->ipv6_prefix ? &asked->ipv6_prefix->ip : NULL,
				      .mac = asked->mac,
				      .identity = fb_pcf_binding_identity(asked)},
		&body);
	if (ret == -ENOENT)
		fb_http_reply(exchange, 204);
	else if (ret == -ENOTUNIQ)
		fb_http_reply_problem(exchange, 400, "MULTIPLE_BINDING_INFO_FOUND",
				      "several sessions fit: add ipDomain, dnn, snssai or supi");
	else
		fb_http_reply_json(exchange, 200, ret == 0 ? json_incref(body) : NULL);
	json_decref(body);
	fb_value_release(asked);
}

/* A binding has no scheme, so the PCF is taken to use the one that we do. */
char *
fb_sbi_bsf_pcf_of(const struct fb_sbi *sbi, const struct fb_ue_query *query)
{
	const struct fb_pcf_binding *binding;
	json_t *body;
	char *root;

	if (fb_bsf_registered(sbi, query, &binding, &body) != 0)
		return NULL;
	root = fb_sbi_end_point_root(sbi->listener.tls ? "https" : "http",
				     json_array_get(json_object_get(body, "pcfIpEndPoints"), 0),
				     binding->fqdn);
	json_decref(body);
	return root;
}
