/* SPDX-License-Identifier: BSD-3-Clause */
/* Nbsf_Management (TS 29.521), as its server, for our own sessions and those of other PCFs. */
#include "sbi/pcf_binding.h"

#define BINDINGS "/nbsf-management/v1/pcfBindings"
#define SPACE "sbi/bsf"

/* A version of what another PCF has registered. An update puts a new one in its place. */
struct registration {
	const struct fb_pcf_binding *binding;
	char *body;
	struct fb_sbi_token id;
};

static struct registration *
registration_of(const struct fb_pcf_binding **item)
{
	return FB_CONTAINER_OF(item, struct registration, binding);
}

static uint64_t
supi_hash(const struct fb_pcf_binding *binding)
{
	return fb_hash_text(binding->supi);
}

static void
registration_free(struct registration *registration)
{
	if (registration == NULL)
		return;
	fb_value_release(registration->binding);
	free(registration->body);
	free(registration);
}

static int
check_binding(const struct fb_pcf_binding *binding, struct fb_error *err)
{
	struct fb_prefix key;

	if (binding->dnn == NULL || binding->snssai == NULL || !binding->snssai->sst.set)
		return fb_fail(err, -ENODATA, "dnn and snssai.sst are needed");
	/* TS 29.521 4.2.2.2: only a PCF that names its SM service may not know the address yet. */
	if (binding->sm_fqdn != NULL || fb_list_count(binding->sm_end_points) > 0)
		return 0;
	if (!fb_pcf_binding_key(binding, 0, &key))
		return fb_fail(err, -ENODATA,
			       "one of ipv4Addr, ipv6Prefix and macAddr48 is needed");
	if (binding->fqdn == NULL && fb_list_count(binding->end_points) == 0 &&
	    binding->diameter_host == NULL)
		return fb_fail(err, -ENODATA,
			       "one of pcfFqdn, pcfIpEndPoints and pcfDiamHost is needed");
	return 0;
}

static int
registration_create(const char *id, const json_t *body, struct registration **created,
		    struct fb_error *err)
{
	struct registration *registration = calloc(1, sizeof(*registration));
	int ret;

	if (registration == NULL)
		return -ENOMEM;
	strncpy(registration->id.s, id, sizeof(registration->id.s) - 1);
	ret = fb_sbi_json_text(body, &registration->body, err)
		?: fb_decode(&fb_pcf_binding_type, body, NULL, (const void **)&registration->binding, err)
		?: check_binding(registration->binding, err);
	if (ret == 0)
		*created = registration;
	else
		registration_free(registration);
	return ret == -EINVAL ? -EDOM : ret;
}

static int
link_in(struct fb_sbi *sbi, struct registration *registration)
{
	if (fb_map_reserve(&sbi->bindings, 1) != 0 ||
	    fb_map_reserve(&sbi->bindings_by_supi, 1) != 0 ||
	    fb_pcf_binding_insert(&sbi->bindings_by_address, &registration->binding) != 0)
		return -ENOMEM;
	fb_map_insert(&sbi->bindings, fb_hash_text(registration->id.s), registration);
	if (registration->binding->supi != NULL)
		fb_map_insert(&sbi->bindings_by_supi, supi_hash(registration->binding),
			      registration);
	return 0;
}

static void
discard(struct fb_sbi *sbi, struct registration *registration)
{
	if (registration == NULL)
		return;
	fb_map_remove(&sbi->bindings, fb_hash_text(registration->id.s), registration);
	if (registration->binding->supi != NULL)
		fb_map_remove(&sbi->bindings_by_supi, supi_hash(registration->binding),
			      registration);
	fb_pcf_binding_remove(&sbi->bindings_by_address, &registration->binding);
	registration_free(registration);
}

static json_t *
body_of(void *registration)
{
	return json_loads(((struct registration *)registration)->body, 0, NULL);
}

/* Puts `new` in the place of `old`; either may be NULL. Frees the one that doesn't stay. */
static int
replace(struct fb_sbi *sbi, struct registration *old, struct registration *new,
	struct fb_error *err)
{
	struct fb_sbi_change change = {.space = SPACE,
				       .key = (new != NULL ? new : old)->id.s,
				       .record = new != NULL ? body_of : NULL,
				       .context = new};
	int ret = new == NULL ? 0 : link_in(sbi, new);

	if (ret == 0)
		ret = fb_sbi_commit(sbi, &change, err);
	discard(sbi, ret == 0 ? old : new);
	return ret;
}

/* A PCF that had no answer sends its registration again. */
static struct registration *
find_twin(const struct fb_sbi *sbi, const struct registration *new)
{
	const struct fb_pcf_binding **item;
	struct fb_prefix key;

	if (!fb_pcf_binding_key(new->binding, 0, &key))
		return NULL;
	FB_MAP_FOREACH_HASH(item, &sbi->bindings_by_address.map, fb_ue_key_hash(&key))
		if (strcmp(registration_of(item)->body, new->body) == 0)
			return registration_of(item);
	return NULL;
}

static bool
serves_combination(const struct fb_pcf_binding *binding, const struct fb_pcf_binding *combination)
{
	struct fb_ue_identity has = fb_pcf_binding_identity(binding);
	struct fb_ue_identity wanted = fb_pcf_binding_identity(combination);

	return (binding->sm_fqdn != NULL || binding->sm_end_points != NULL) &&
	       fb_ue_identity_agreement(&has, &wanted) >= 0;
}

/* TS 29.521 4.2.2.2: with `paraCom`, one PCF is to have all sessions of that combination. */
static struct registration *
find_rival(const struct fb_sbi *sbi, const struct fb_pcf_binding *combination)
{
	struct registration *other;

	if (combination != NULL && combination->supi != NULL) {
		FB_MAP_FOREACH_HASH(other, &sbi->bindings_by_supi, supi_hash(combination))
			if (serves_combination(other->binding, combination))
				return other;
	} else if (combination != NULL) {
		FB_MAP_FOREACH(other, &sbi->bindings)
			if (serves_combination(other->binding, combination))
				return other;
	}
	return NULL;
}

static void
reply_with_rival(struct fb_http_exchange *exchange, struct registration *rival)
{
	static const struct fb_sbi_renaming members[] = {{"pcfSmFqdn", "pcfSmFqdn"},
							 {"pcfSmIpEndPoints", "pcfSmIpEndPoints"}};
	json_t *problem = fb_http_problem(403, "EXISTING_BINDING_INFO_FOUND",
					  "a PCF has sessions of this combination already");
	json_t *body = body_of(rival);

	fb_http_reply_problem_json(exchange, 403,
				   fb_sbi_json_rename(problem, body, members, FB_DIM(members)));
	json_decref(body);
}

static void
register_one(void *context, struct fb_http_exchange *exchange)
{
	struct fb_sbi *sbi = context;
	json_t *body = fb_http_body_object(exchange);
	struct registration *new = NULL, *other = NULL;
	struct fb_error err;
	int ret;

	if (body == NULL)
		return;
	ret = sbi->bindings.count < FB_SBI_MAX_RESOURCES
		      ? registration_create(fb_sbi_token().s, body, &new, &err)
		      : fb_fail(&err, -EDQUOT, "there are %d bindings already",
				FB_SBI_MAX_RESOURCES);
	json_decref(body);
	if (ret == 0 && (other = find_twin(sbi, new)) != NULL) {
		registration_free(new);
		new = other;
	} else if (ret == 0 && (other = find_rival(sbi, new->binding->para_com)) != NULL) {
		registration_free(new);
		reply_with_rival(exchange, other);
		return;
	} else if (ret == 0) {
		ret = replace(sbi, NULL, new, &err);
	}
	if (ret != 0) {
		fb_sbi_refuse(exchange, ret, &err);
		return;
	}
	fb_http_add_header(exchange, "location", "%s" BINDINGS "/%s", fb_sbi_root(sbi, exchange).s,
			   new->id.s);
	fb_http_reply_json(exchange, 201, body_of(new));
}

/* The registration of the path, or NULL, having replied. */
static struct registration *
addressed(const struct fb_sbi *sbi, struct fb_http_exchange *exchange)
{
	struct registration *registration = fb_sbi_find(&sbi->bindings, exchange->parameters[0],
							offsetof(struct registration, id));

	if (registration == NULL)
		fb_http_reply_problem(exchange, 404, "RESOURCE_NOT_FOUND",
				      "there is no binding \"%s\"", exchange->parameters[0]);
	return registration;
}

static void
update(void *sbi, struct fb_http_exchange *exchange)
{
	static const char *const fixed_members[] = {"supi", "gpsi", "dnn"};
	struct registration *old = addressed(sbi, exchange), *new = NULL;
	json_t *patch = old == NULL ? NULL : fb_http_body_object(exchange), *body;
	struct fb_error err;
	int ret = -ENOMEM;

	if (patch == NULL)
		return;
	body = body_of(old);
	if (body != NULL)
		ret = fb_sbi_json_keeps(body, patch, fixed_members, FB_DIM(fixed_members), &err)
			?: fb_sbi_json_merge(body, patch)
			?: registration_create(old->id.s, body, &new, &err)
			?: replace(sbi, old, new, &err);
	if (ret == 0)
		fb_http_reply_json(exchange, 200, json_incref(body));
	else
		fb_sbi_refuse(exchange, ret, &err);
	json_decref(body);
	json_decref(patch);
}

static void
deregister(void *sbi, struct fb_http_exchange *exchange)
{
	struct registration *old = addressed(sbi, exchange);
	struct fb_error err;

	if (old == NULL)
		return;
	fb_sbi_conclude(exchange, replace(sbi, old, NULL, &err), &err);
}

int
fb_bsf_registered(const struct fb_sbi *sbi, const struct fb_ue_query *query,
		  const struct fb_pcf_binding **binding, json_t **body)
{
	const struct fb_pcf_binding **item;
	int ret = fb_pcf_binding_find(&sbi->bindings_by_address, query, &item);

	if (ret != 0)
		return ret;
	*binding = *item;
	*body = body_of(registration_of(item));
	return *body != NULL ? 0 : -ENOMEM;
}

static int
restore(struct fb_sbi *sbi, const char *id, json_t *record)
{
	struct registration *registration = NULL;
	int ret =
		registration_create(id, record, &registration, NULL) ?: link_in(sbi, registration);

	if (ret != 0)
		registration_free(registration);
	return ret;
}

static void
clear(struct fb_sbi *sbi, bool farewell FB_UNUSED)
{
	struct registration *registration;

	FB_MAP_FOREACH(registration, &sbi->bindings)
		registration_free(registration);
	fb_map_clear(&sbi->bindings);
	fb_map_clear(&sbi->bindings_by_supi);
	fb_ue_index_clear(&sbi->bindings_by_address);
}

static const struct fb_http_route routes[] = {
	{"GET", BINDINGS, fb_bsf_discover},
	{"POST", BINDINGS, register_one},
	{"PATCH", BINDINGS "/{id}", update},
	{"DELETE", BINDINGS "/{id}", deregister},
};

const struct fb_sbi_service fb_sbi_bsf = {.routes = routes,
					  .n_routes = FB_DIM(routes),
					  .space = SPACE,
					  .restore = restore,
					  .clear = clear};
