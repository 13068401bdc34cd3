/* SPDX-License-Identifier: BSD-3-Clause */
/* The life of app sessions and standing requests. */
#include <stdlib.h>
#include <string.h>

#include "policy/engine.h"

/* Visits the links that an app session has, if it isn't NULL. */
#define FOREACH_LINK(link, of)                                                                     \
	for (struct fb_app_link *link = (of) != NULL ? (of)->links : NULL;                         \
	     (link) != NULL && (link) < (of)->links + FB_MAX_APP_PARTS; (link)++)                  \
		if ((link)->app != NULL)

static struct fb_app *
find(const struct fb_policy *policy, const char *id)
{
	struct fb_app *app;

	FB_MAP_FOREACH_HASH(app, &policy->apps, fb_hash_text(id))
		if (strcmp(app->view.spec->id, id) == 0)
			break;
	return app;
}

static void
destroy(struct fb_app *app)
{
	if (app == NULL)
		return;
	for (int i = 0; i < FB_MAX_APP_PARTS; i++)
		fb_value_release(app->links[i].grant.decision);
	fb_value_release(app->view.spec);
	free(app);
}

static void
list_parts(struct fb_app *app)
{
	app->view.parts = app->parts;
	app->view.n_parts = 0;
	FOREACH_LINK(link, app)
		app->parts[app->view.n_parts++] =
			(struct fb_app_part){link->session, link->grant.decision};
}

static struct fb_app_link **
head_of(struct fb_policy *policy, const struct fb_app_link *link)
{
	return link->session != NULL ? &link->session->apps : &policy->standing;
}

static void
detach(struct fb_policy *policy, struct fb_app_link *link)
{
	struct fb_app_link **at = head_of(policy, link);

	while (*at != link)
		at = &(*at)->next;
	*at = link->next;
}

/* Puts `app` in the place of `old` in the index and in the order. Either may be NULL. */
static void
exchange(struct fb_policy *policy, struct fb_app *old, struct fb_app *app)
{
	struct fb_app *previous = old != NULL ? old->previous : policy->last_app;
	struct fb_app *next = old != NULL ? old->next : NULL;

	FOREACH_LINK(link, old)
		detach(policy, link);
	if (old != NULL)
		fb_map_remove(&policy->apps, fb_hash_text(old->view.spec->id), old);
	if (app != NULL) {
		fb_map_insert(&policy->apps, fb_hash_text(app->view.spec->id), app);
		app->previous = previous;
		app->next = next;
	}
	*(previous != NULL ? &previous->next : &policy->first_app) = app != NULL ? app : next;
	*(next != NULL ? &next->previous : &policy->last_app) = app != NULL ? app : previous;
}

static const struct fb_app_link *
link_into(const struct fb_policy *policy, struct fb_app *app,
	  const struct fb_policy_session *session)
{
	FOREACH_LINK(link, app)
		if (link->session != NULL ? link->session == session
					  : fb_standing_applies(policy, link, session->state.ue))
			return link;
	return NULL;
}

static int
stage_session(struct fb_transaction *transaction, struct fb_policy_session *session,
	      struct fb_app *old, struct fb_app *app, struct fb_error *err)
{
	const struct fb_app_link *link = link_into(transaction->policy, app, session);
	struct fb_revision revision = {.named = link != NULL ? link->grant.decision->pcc_rules
							     : NULL};

	if (link == NULL && link_into(transaction->policy, old, session) == NULL)
		return 0;
	return fb_transaction_stage(transaction, session, &revision, err);
}

static bool
is_standing(const struct fb_app *app)
{
	return app != NULL && app->links[0].session == NULL;
}

static int
stage_sessions(struct fb_transaction *transaction, struct fb_app *old, struct fb_app *app,
	       struct fb_error *err)
{
	struct fb_app *both[] = {old, app};
	struct fb_policy_session *session;
	int result = 0;

	if (is_standing(old) || is_standing(app)) {
		for (size_t cursor = 0;
		     result == 0 &&
		     (session = fb_table_next(&transaction->policy->sessions, &cursor)) != NULL;)
			result = stage_session(transaction, session, old, app, err);
		return result;
	}
	for (size_t i = 0; i < FB_DIM(both); i++) {
		FOREACH_LINK(link, both[i]) {
			if (result == 0 && link->session != NULL &&
			    !fb_transaction_has(transaction, link->session))
				result = stage_session(transaction, link->session, old, app, err);
		}
	}
	return result;
}

static bool
is_allocated(struct fb_app *app)
{
	FOREACH_LINK(link, app) {
		const struct fb_dict *rules = link->grant.decision->pcc_rules;

		for (size_t i = 0; link->session != NULL && i < rules->count; i++)
			if (fb_binding_report(fb_session_binding(link->session),
					      rules->entries[i].key) != NULL)
				return false;
	}
	return true;
}

static void
tell(const struct fb_policy *policy, enum fb_change_kind kind, const struct fb_app *app)
{
	fb_tell(policy, &(struct fb_change){
				.kind = kind, .session = app->links[0].session, .app = &app->view});
}

/* Has `app` take the place of `old`, and frees the one that is then unused. Either may be NULL. */
static int
replace(struct fb_policy *policy, struct fb_app *old, struct fb_app *app, struct fb_error *err)
{
	struct fb_transaction transaction = {.policy = policy};
	int result;

	FOREACH_LINK(link, old)
		link->leaving = true;
	FOREACH_LINK(link, app) {
		link->next = *head_of(policy, link);
		*head_of(policy, link) = link;
	}
	result = stage_sessions(&transaction, old, app, err);
	if (result == 0)
		result = fb_transaction_commit(&transaction, err);
	if (result == 0) {
		exchange(policy, old, app);
		tell(policy,
		     app == NULL   ? FB_APP_RELEASED
		     : old == NULL ? FB_APP_STARTED
				   : FB_APP_CHANGED,
		     app != NULL ? app : old);
	} else {
		FOREACH_LINK(link, old)
			link->leaving = false;
		FOREACH_LINK(link, app)
			detach(policy, link);
	}
	fb_transaction_end(&transaction, result == 0);
	if (result == 0 && app != NULL && is_allocated(app))
		tell(policy, FB_APP_ALLOCATED, app);
	destroy(result == 0 ? old : app);
	return result;
}

/* Takes over `spec`, a copy of its own. */
static int
put(struct fb_policy *policy, struct fb_app_spec *spec, struct fb_error *err)
{
	struct fb_app *old = find(policy, spec->id), *app = calloc(1, sizeof(*app));
	int result;

	if (app == NULL) {
		fb_value_release(spec);
		return FB_OUT_OF_MEMORY(err);
	}
	app->view.spec = spec;
	spec->at_ns = (struct fb_opt){0};
	result = fb_map_reserve(&policy->apps, 1) == 0 ? fb_app_authorize(policy, app, old, err)
						       : FB_OUT_OF_MEMORY(err);
	if (result == 0 && !is_standing(app) && spec->session == NULL) {
		spec->session = fb_text_from(fb_session_id(app->links[0].session));
		result = spec->session != NULL ? 0 : FB_OUT_OF_MEMORY(err);
	}
	if (result < 0) {
		destroy(app);
		return result;
	}
	list_parts(app);
	result = replace(policy, old, app, err);
	return result < 0 ? result : old == NULL;
}

int
fb_policy_put_app(struct fb_policy *policy, const struct fb_app_spec *spec, struct fb_error *err)
{
	const struct fb_app_spec *clean = fb_value_merge(NULL, spec);
	struct fb_app_spec *copy = clean != NULL ? fb_record_copy(&fb_app_spec_type, clean) : NULL;

	fb_value_release(clean);
	if (copy == NULL)
		return FB_OUT_OF_MEMORY(err);
	if (copy->id != NULL && copy->id[0] != '\0' && copy->request != NULL)
		return put(policy, copy, err);
	fb_value_release(copy);
	return fb_fail(err, -EINVAL, "an app session needs an id and ascReqData");
}

static int
get(const struct fb_policy *policy, const char *id, struct fb_app **app, struct fb_error *err)
{
	*app = find(policy, id);
	return *app != NULL ? 0 : fb_fail(err, -ENOENT, "there is no app session \"%s\"", id);
}

int
fb_policy_patch_app(struct fb_policy *policy, const char *id, const struct fb_app_request *patch,
		    struct fb_error *err)
{
	const struct fb_app_request *was, *now;
	struct fb_app_spec *spec;
	struct fb_app *old;

	if (get(policy, id, &old, err) < 0)
		return -ENOENT;
	was = old->view.spec->request;
	now = fb_value_merge(was, patch);
	spec = now != NULL ? fb_record_copy(&fb_app_spec_type, old->view.spec) : NULL;
	if (spec == NULL) {
		fb_value_release(now);
		return FB_OUT_OF_MEMORY(err);
	}
	fb_value_replace(&spec->request, now);
	/* It stays with its session, unless it now names another UE address. */
	if (!fb_value_equal(was->ue_ipv4, now->ue_ipv4) ||
	    !fb_value_equal(was->ue_ipv6, now->ue_ipv6) ||
	    !fb_value_equal(was->ue_mac, now->ue_mac))
		fb_value_replace(&spec->session, NULL);
	return put(policy, spec, err);
}

int
fb_policy_release_app(struct fb_policy *policy, const char *id, struct fb_error *err)
{
	struct fb_app *app;

	return get(policy, id, &app, err) < 0 ? -ENOENT : replace(policy, app, NULL, err);
}

const struct fb_app_session *
fb_policy_find_app(const struct fb_policy *policy, const char *id)
{
	const struct fb_app *app = find(policy, id);

	return app != NULL ? &app->view : NULL;
}

const struct fb_app_session *
fb_policy_next_app(const struct fb_policy *policy, const struct fb_app_session *app)
{
	const struct fb_app *next = app != NULL
					    ? FB_CONTAINER_OF(app, const struct fb_app, view)->next
					    : policy->first_app;

	return next != NULL ? &next->view : NULL;
}

static bool
has_ip(const struct fb_ue *ue, const struct fb_ip *ip)
{
	struct fb_prefix host;

	if (ip == NULL)
		return false;
	host = fb_prefix_of(ip, fb_ip_bits(ip));
	return fb_ue_overlaps(ue, &host);
}

/* Whether the session still has what the app session found it by, once it has this `ue`. */
static bool
can_stay(const struct fb_app_link *link, const struct fb_ue *ue)
{
	const struct fb_app_request *request = link->app->view.spec->request;
	const struct fb_ue *old = link->session->state.ue;
	bool has_all = true;

	for (unsigned int i = 0; i < old->n_addresses; i++)
		has_all &= fb_ue_has_address(ue, &old->keys[i]);
	if (link != link->app->links)
		return has_all;
	if (request->ue_mac != NULL) {
		struct fb_prefix key = fb_ue_key_of_mac(request->ue_mac);

		if (fb_ue_has_address(ue, &key) ||
		    fb_value_equal(ue->spec->dstt_mac, request->ue_mac))
			return true;
	}
	return has_ip(ue, request->ue_ipv4) || has_ip(ue, request->ue_ipv6) ||
	       (has_all && request->ue_mac == NULL);
}

int
fb_apps_stage_loss(struct fb_transaction *transaction, struct fb_policy_session *session,
		   const struct fb_ue *ue, struct fb_error *err)
{
	struct fb_app_link *link;
	int result = 0;

	for (link = session->apps; link != NULL; link = link->next) {
		link->leaving = ue == NULL || !can_stay(link, ue);
		for (int i = 1; link == link->app->links && i < FB_MAX_APP_PARTS; i++)
			link[i].leaving = link->leaving;
	}
	for (link = session->apps; link != NULL; link = link->next) {
		FOREACH_LINK(other, link->app) {
			if (result == 0 && other->leaving && other != link &&
			    !fb_transaction_has(transaction, other->session))
				result = fb_transaction_stage(transaction, other->session,
							      &(struct fb_revision){0}, err);
		}
	}
	return result;
}

void
fb_apps_settle_loss(struct fb_policy *policy, struct fb_policy_session *session, bool committed)
{
	for (struct fb_app_link *link = session->apps, *next; link != NULL; link = next) {
		struct fb_app *app = link->app;

		next = link->next;
		if (!link->leaving)
			continue;
		if (!committed) {
			FOREACH_LINK(part, app)
				part->leaving = false;
		} else if (link == app->links) {
			exchange(policy, app, NULL);
			tell(policy, FB_APP_TERMINATED, app);
			destroy(app);
		} else {
			detach(policy, link);
			fb_value_release(link->grant.decision);
			*link = (struct fb_app_link){0};
			list_parts(app);
			tell(policy, FB_APP_CHANGED, app);
		}
	}
}

void
fb_apps_clear(struct fb_policy *policy)
{
	for (struct fb_app *app = policy->first_app, *next; app != NULL; app = next) {
		next = app->next;
		destroy(app);
	}
	fb_map_clear(&policy->apps);
}
