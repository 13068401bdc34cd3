/* SPDX-License-Identifier: BSD-3-Clause */
/* PUT, PATCH and DELETE of a session. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "admin/handlers.h"
#include "store/batch.h"

#define MAX_WARNINGS 32

struct request {
	struct fb_admin *admin;
	struct fb_http_exchange *exchange;
	const char *id;
	const void *value; /* the body */
	json_t *ignored;   /* what the decoder has warned of, or NULL */
	struct fb_error err;
};

typedef int change_fn(struct request *request);

static struct request
request_of(void *admin, struct fb_http_exchange *exchange)
{
	return (struct request){
		.admin = admin, .exchange = exchange, .id = exchange->parameters[0]};
}

static void
note_warning(void *context, const char *text)
{
	struct request *request = context;

	if (request->ignored == NULL)
		request->ignored = json_array();
	if (json_array_size(request->ignored) < MAX_WARNINGS)
		json_array_append_new(request->ignored, json_string(text));
}

static int
decode(struct request *request, const struct fb_type *type)
{
	struct fb_decode_options options = {.warner = {note_warning, request}};
	size_t length;
	const char *text = fb_http_body(request->exchange, &length);

	if (text == NULL)
		return fb_fail(&request->err, -ENOMEM, "out of memory");
	if (length == 0)
		return fb_fail(&request->err, -EINVAL, "the request needs a JSON body");
	return fb_http_check_nesting(text, length, &request->err)
		       ?: fb_decode_text(type, text, length, &options, &request->value,
					 &request->err);
}

/* A change that can't be kept is taken back, so that a failed request has never changed anything.
 */
static int
change_durably(struct request *request, change_fn *change)
{
	struct fb_journal *journal = request->admin->journal;
	struct fb_batch *batch = fb_batch_create(request->admin->policy, true);
	int result = batch == NULL ? fb_fail(&request->err, -ENOMEM, "out of memory")
				   : fb_batch_note(batch, request->id, &request->err) ?:
					     fb_journal_begin(journal, &request->err);

	if (result == 0) {
		result = change(request);

		int kept = fb_journal_commit(journal, result < 0 ? NULL : &request->err);

		if (result >= 0 && kept < 0) {
			fb_batch_undo(batch);
			result = kept;
		}
	}
	fb_batch_destroy(batch);
	return result;
}

static int
apply(struct request *request, change_fn *change)
{
	const struct fb_admin *admin = request->admin;

	if (fb_policy_find(admin->policy, request->id) == NULL &&
	    fb_tables_find(admin->source.tables, request->id) != NULL)
		return fb_fail(&request->err, -EEXIST,
			       "session \"%s\" was set up over PFCP, so only its SMF can change it",
			       request->id);
	return admin->journal != NULL ? change_durably(request, change) : change(request);
}

/* Takes over `members`, which stand for the session if that isn't NULL. */
static void
reply(struct request *request, int status, json_t *members)
{
	struct fb_http_exchange *exchange = request->exchange;
	const struct fb_policy_session *session =
		fb_policy_find(request->admin->policy, request->id);
	json_t *body = members;

	if (body == NULL && session != NULL)
		body = fb_admin_outline_to_json(session);
	/* Even without memory for a body: the change is made, and a 503 would deny it. */
	if (body == NULL)
		body = json_pack("{s:s}", "id", request->id);
	if (request->ignored != NULL)
		json_object_set(body, "ignored", request->ignored);
	fb_http_reply_json(exchange, status, body);
}

static void
finish(struct request *request, int result)
{
	if (result < 0)
		fb_admin_refuse(request->exchange, result, &request->err);
	fb_value_release(request->value);
	json_decref(request->ignored);
}

static int
put(struct request *request)
{
	return fb_policy_put_session(request->admin->policy, request->value, &request->err);
}

static int
take_id_from_path(struct request *request)
{
	struct fb_session_spec *spec = (struct fb_session_spec *)request->value;

	if (spec->id != NULL && strcmp(spec->id, request->id) != 0)
		return fb_fail(&request->err, -EINVAL, "id: \"%s\" differs from the path's \"%s\"",
			       spec->id, request->id);
	if (spec->id == NULL && (spec->id = fb_text_from(request->id)) == NULL)
		return fb_fail(&request->err, -ENOMEM, "out of memory");
	return 0;
}

void
fb_admin_put_session(void *admin, struct fb_http_exchange *exchange)
{
	struct request request = request_of(admin, exchange);
	int result = decode(&request, &fb_session_spec_type) ?: take_id_from_path(&request) ?:
									apply(&request, put);
	const struct fb_session_spec *spec = request.value;

	if (result >= 0 && spec->count.set) {
		reply(&request, 201,
		      json_pack("{s:s, s:I}", "id", request.id, "count",
				(json_int_t)spec->count.value));
	} else if (result >= 0) {
		char *segment = result == 1 ? fb_http_escape(request.id) : NULL;

		if (segment != NULL)
			fb_http_add_header(exchange, "location", "/v1/sessions/%s", segment);
		free(segment);
		reply(&request, result == 1 ? 201 : 200, NULL);
	}
	finish(&request, result);
}

static int
patch(struct request *request)
{
	return fb_timeline_apply(request->admin->timeline, request->admin->policy, request->id,
				 request->value, &request->err);
}

static int
check_event(struct request *request)
{
	const struct fb_event *event = request->value;

	if (event->at_ns.set)
		return fb_fail(&request->err, -EINVAL,
			       "at: leave it out; a request applies at once");
	if (event->app_session != NULL ||
	    (event->session != NULL && strcmp(event->session, request->id) != 0))
		return fb_fail(&request->err, -EINVAL,
			       "%s: leave it out; the path names the session",
			       event->app_session != NULL ? "appSession" : "session");
	return 0;
}

void
fb_admin_patch_session(void *admin, struct fb_http_exchange *exchange)
{
	struct request request = request_of(admin, exchange);
	int result = decode(&request, &fb_event_type) ?: check_event(&request) ?:
								 apply(&request, patch);

	if (result >= 0)
		reply(&request, 200, NULL);
	finish(&request, result);
}

static int
release(struct request *request)
{
	return fb_policy_release_session(request->admin->policy, request->id, &request->err);
}

void
fb_admin_delete_session(void *admin, struct fb_http_exchange *exchange)
{
	struct request request = request_of(admin, exchange);
	int result = apply(&request, release);

	if (result >= 0)
		fb_http_reply(exchange, 204);
	finish(&request, result);
}
