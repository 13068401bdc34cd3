/* SPDX-License-Identifier: BSD-3-Clause */
#include "sbi/af.h"

#include <stdio.h>

#define SPACE "sbi/af"

static struct fb_af_session *
lookup(const struct fb_sbi *sbi, const char *id)
{
	return fb_sbi_find(&sbi->af_sessions, id, offsetof(struct fb_af_session, id));
}

static void
session_free(struct fb_af_session *session)
{
	fb_nef_forward_cancel(session);
	fb_sbi_task_cancel(&session->task);
	fb_value_release(session->request);
	json_decref(session->failed);
	free(session->uri);
	free(session->af_id);
	free(session->body);
	free(session->remote);
	free(session);
}

void
fb_af_destroy(struct fb_sbi *sbi, struct fb_af_session *session)
{
	fb_map_remove(&sbi->af_sessions, fb_hash_text(session->id), session);
	session_free(session);
}

/* Takes over `uri`. NULL without memory. */
static struct fb_af_session *
session_create(struct fb_sbi *sbi, const char *id, char *uri, const char *af_id)
{
	struct fb_af_session *session = calloc(1, sizeof(*session) + strlen(id) + 1);

	if (session == NULL) {
		free(uri);
		return NULL;
	}
	memcpy(session->id, id, strlen(id) + 1);
	session->task.run = fb_af_notify;
	session->uri = uri;
	if (uri != NULL && (af_id == NULL || (session->af_id = strdup(af_id)) != NULL) &&
	    fb_map_add(&sbi->af_sessions, fb_hash_text(id), session) == 0)
		return session;
	session_free(session);
	return NULL;
}

int
fb_af_create(struct fb_sbi *sbi, char *collection, const char *af_id,
	     struct fb_af_session **session, struct fb_error *err)
{
	struct fb_sbi_token id = fb_sbi_token();
	bool full = sbi->af_sessions.count >= FB_SBI_MAX_RESOURCES;

	*session = full || collection == NULL
			   ? NULL
			   : session_create(sbi, id.s, fb_sbi_uri(collection, "/%s", id.s), af_id);
	free(collection);
	if (full)
		return fb_fail(err, -EDQUOT, "there are %d app sessions already",
			       FB_SBI_MAX_RESOURCES);
	return *session != NULL ? 0 : fb_fail(err, -ENOMEM, "out of memory");
}

/* Follows the engine, in which the policy file and the admin API can change a request too. */
static void
follow(struct fb_af_session *session, const struct fb_app_session *app)
{
	if (fb_value_equal(session->request, app->spec->request))
		return;
	fb_value_replace(&session->request, fb_value_hold(app->spec->request));
	if (session->af_id == NULL) {
		free(session->body);
		session->body = NULL;
	}
}

/* The session of an app session, which is made if no AF has made it. */
static struct fb_af_session *
adopt(struct fb_sbi *sbi, const struct fb_app_session *app)
{
	struct fb_af_session *session = lookup(sbi, app->spec->id);
	char *segment = session == NULL ? fb_http_escape(app->spec->id) : NULL;

	if (segment != NULL)
		session = session_create(
			sbi, app->spec->id,
			fb_sbi_uri(fb_sbi_root(sbi, NULL).s, FB_SBI_APP_SESSIONS "/%s", segment),
			NULL);
	free(segment);
	if (session != NULL)
		follow(session, app);
	return session;
}

struct fb_af_session *
fb_af_find(struct fb_sbi *sbi, const char *id)
{
	const struct fb_app_session *app = fb_policy_find_app(sbi->policy, id);

	return app != NULL ? adopt(sbi, app) : lookup(sbi, id);
}

json_t *
fb_af_body(const struct fb_af_session *session)
{
	return session->body != NULL ? json_loads(session->body, 0, NULL)
				     : fb_encode(&fb_app_request_type, session->request);
}

static json_t *
record_of(const struct fb_af_session *session)
{
	return json_pack("{ss ss* ss* ss* so}", "uri", session->uri, "afId", session->af_id, "body",
			 session->body, "remote", session->remote, "request",
			 fb_encode(&fb_app_request_type, session->request));
}

/* A put or a deletion. `body` and `request` are swapped with the session's. */
struct edit {
	struct fb_af_session *session;
	const struct fb_app_spec *before, *after; /* in the engine; either may be NULL */
	char *body;
	const struct fb_app_request *request;
};

static void
swap(struct edit *edit)
{
	struct edit other = *edit;

	edit->body = edit->session->body;
	edit->request = edit->session->request;
	edit->session->body = other.body;
	edit->session->request = other.request;
}

static int
set_in_engine(struct fb_sbi *sbi, const char *id, const struct fb_app_spec *spec,
	      struct fb_error *err)
{
	if (spec != NULL)
		return fb_policy_put_app(sbi->policy, spec, err);
	return fb_policy_find_app(sbi->policy, id) ? fb_policy_release_app(sbi->policy, id, err)
						   : 0;
}

static int
apply_edit(struct fb_sbi *sbi, void *context, struct fb_error *err)
{
	struct edit *edit = context;
	int ret;

	swap(edit);
	ret = set_in_engine(sbi, edit->session->id, edit->after, err);
	if (ret < 0)
		swap(edit);
	return ret;
}

static void
undo_edit(struct fb_sbi *sbi, void *context)
{
	struct edit *edit = context;

	swap(edit);
	set_in_engine(sbi, edit->session->id, edit->before, NULL);
	edit->session->allocated = false;
}

static json_t *
record_edit(void *edit)
{
	return record_of(((struct edit *)edit)->session);
}

static int
commit_edit(struct fb_sbi *sbi, struct edit *edit, struct fb_error *err)
{
	return fb_sbi_commit(sbi,
			     &(struct fb_sbi_change){.apply = apply_edit,
						     .undo = undo_edit,
						     .record = edit->request ? record_edit : NULL,
						     .context = edit,
						     .space = SPACE,
						     .key = edit->session->id},
			     err);
}

static struct edit
edit_begin(const struct fb_sbi *sbi, struct fb_af_session *session)
{
	const struct fb_app_session *app = fb_policy_find_app(sbi->policy, session->id);

	return (struct edit){.session = session,
			     .before = app == NULL ? NULL : fb_value_hold(app->spec)};
}

static void
edit_end(struct edit *edit)
{
	fb_value_release(edit->before);
	fb_value_release(edit->after);
	fb_value_release(edit->request);
	free(edit->body);
}

static int
check_callback(const struct fb_sbi *sbi, const char *uri, struct fb_error *err)
{
	int ret = uri == NULL ? 0 : fb_sbi_may_call(sbi, uri, err);

	if (ret != 0)
		fb_error_prefix(err, "the URI for notifications");
	return ret == -EINVAL ? -EDOM : ret;
}

static int
read_request(struct fb_sbi *sbi, const json_t *json, const struct fb_app_request **request,
	     struct fb_error *err)
{
	struct fb_decode_options options = {.warner = fb_sbi_warner(sbi)};
	int ret = fb_decode(&fb_app_request_type, json, &options, (const void **)request, err);

	if (ret == 0)
		ret = check_callback(sbi, (*request)->notif_uri, err);
	if (ret == 0 && (*request)->ev_subsc != NULL)
		ret = check_callback(sbi, (*request)->ev_subsc->notif_uri, err);
	return ret;
}

int
fb_af_check(struct fb_sbi *sbi, const struct fb_af_version *version, struct fb_error *err)
{
	struct edit edit = {0};
	int ret = fb_sbi_json_text(version->body, &edit.body, err)
			  ?: read_request(sbi, version->request, &edit.request, err);

	edit_end(&edit);
	return ret;
}

static int
make_spec(struct edit *edit, const struct fb_af_version *version, struct fb_error *err)
{
	struct fb_app_spec *spec = fb_record_copy(&fb_app_spec_type, edit->before);

	edit->after = spec;
	if (spec == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	fb_value_replace(&spec->request, fb_value_hold(edit->request));
	if (edit->before != NULL)
		return 0;
	spec->id = fb_text_from(edit->session->id);
	spec->group_id = version->group_id == NULL ? NULL : fb_text_from(version->group_id);
	if (version->any_ue)
		spec->any_ue = FB_OPT(true);
	if (spec->id == NULL || (version->group_id != NULL && spec->group_id == NULL))
		return fb_fail(err, -ENOMEM, "out of memory");
	return 0;
}

int
fb_af_put(struct fb_sbi *sbi, struct fb_af_session *session, const struct fb_af_version *version,
	  struct fb_error *err)
{
	struct edit edit = edit_begin(sbi, session);
	int ret = fb_sbi_json_text(version->body, &edit.body, err)
			  ?: read_request(sbi, version->request, &edit.request, err);

	if (ret == 0 && session->remote == NULL)
		ret = make_spec(&edit, version, err);
	if (ret == 0)
		ret = commit_edit(sbi, &edit, err);
	if (ret == 0 && edit.request != NULL &&
	    !fb_value_equal(edit.request->ev_subsc, session->request->ev_subsc))
		memset(session->told, 0, sizeof(session->told));
	edit_end(&edit);
	return ret;
}

int
fb_af_delete(struct fb_sbi *sbi, struct fb_af_session *session, struct fb_error *err)
{
	struct edit edit = edit_begin(sbi, session);
	int ret = commit_edit(sbi, &edit, err);

	if (ret == 0) {
		fb_nef_forward_delete(sbi, session);
		fb_af_destroy(sbi, session);
	}
	edit_end(&edit);
	return ret;
}

void
fb_af_forget(struct fb_sbi *sbi, const struct fb_af_session *session)
{
	fb_sbi_forget(sbi, SPACE, session->id);
}

void
fb_af_note_failure(struct fb_sbi *sbi, struct fb_af_session *session, json_int_t component)
{
	size_t i = 0;

	if (session->failed == NULL)
		session->failed = json_array();
	while (i < json_array_size(session->failed) &&
	       json_integer_value(json_array_get(session->failed, i)) != component)
		i++;
	if (component >= 0 && i == json_array_size(session->failed))
		json_array_append_new(session->failed, json_integer(component));
	fb_sbi_task_soon(sbi, &session->task);
}

void
fb_af_note_end(struct fb_sbi *sbi, struct fb_af_session *session, const char *cause)
{
	if (session->end_cause != NULL)
		return;
	session->end_cause = cause;
	fb_sbi_task_soon(sbi, &session->task);
}

/* An app session's rules are named ID-COMPONENT. Returns -1 for any other name. */
static json_int_t
component_of(const char *rule_id, const char *id)
{
	size_t length = strlen(id);
	long long number;
	char *end;

	if (strncmp(rule_id, id, length) != 0 || rule_id[length] != '-')
		return -1;
	number = strtoll(rule_id + length + 1, &end, 10);
	return end == rule_id + length + 1 ? -1 : number;
}

static bool
has_audience(const struct fb_sbi *sbi, const struct fb_app_session *app)
{
	const struct fb_app_request *request = app->spec->request;

	return (request != NULL && (request->notif_uri != NULL || request->ev_subsc != NULL)) ||
	       lookup(sbi, app->spec->id) != NULL;
}

static void
on_change(struct fb_sbi *sbi, const struct fb_change *change)
{
	struct fb_af_session *session;

	if (change->app == NULL || !has_audience(sbi, change->app))
		return;
	session = adopt(sbi, change->app);
	if (session == NULL)
		return;
	switch (change->kind) {
	case FB_APP_STARTED:
		session->end_cause = NULL;
		session->told_end = false;
		break;
	case FB_APP_ALLOCATED:
		session->allocated = true;
		fb_sbi_task_soon(sbi, &session->task);
		break;
	case FB_APP_LOST:
		fb_af_note_failure(sbi, session,
				   component_of(change->report->rule_id, session->id));
		break;
	case FB_APP_RELEASED:
		fb_af_note_end(sbi, session, "ALL_SDF_DEACTIVATION");
		break;
	case FB_APP_TERMINATED:
		fb_af_note_end(sbi, session, "PDU_SESSION_TERMINATION");
		break;
	default:
		break;
	}
}

static bool
copy_member(const json_t *record, const char *name, char **text)
{
	const char *value = fb_sbi_json_string(record, name);

	return value == NULL || (*text = strdup(value)) != NULL;
}

static int
restore(struct fb_sbi *sbi, const char *id, json_t *record)
{
	const struct fb_app_session *app = fb_policy_find_app(sbi->policy, id);
	struct fb_af_session *session =
		session_create(sbi, id, strdup(fb_sbi_json_string(record, "uri") ?: ""),
			       fb_sbi_json_string(record, "afId"));
	int ret;

	if (session == NULL || !copy_member(record, "body", &session->body) ||
	    !copy_member(record, "remote", &session->remote))
		return -ENOMEM;
	ret = fb_decode(&fb_app_request_type, json_object_get(record, "request"), NULL,
			(const void **)&session->request, NULL);
	if (ret == 0 && app != NULL)
		follow(session, app);
	else if (ret == 0 && session->remote == NULL)
		fb_af_note_end(sbi, session, "PDU_SESSION_TERMINATION");
	return ret;
}

static void
clear(struct fb_sbi *sbi, bool farewell)
{
	struct fb_af_session *session;

	FB_MAP_FOREACH(session, &sbi->af_sessions) {
		if (farewell && session->request != NULL && !session->told_end) {
			fb_af_notify_end(sbi, session,
					 session->end_cause ?: "PDU_SESSION_TERMINATION");
			fb_nef_forward_delete(sbi, session);
		}
		session_free(session);
	}
	fb_map_clear(&sbi->af_sessions);
}

const struct fb_sbi_service fb_sbi_af = {
	.space = SPACE, .restore = restore, .changed = on_change, .clear = clear};
