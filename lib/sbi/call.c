/* SPDX-License-Identifier: BSD-3-Clause */
/* Requests to peers, with the redirects and retries of TS 29.500 6.10.9 and 5.2.8. */
#include <stdio.h>

#include "sbi/core.h"

#define MAX_REDIRECTS 3
#define MAX_NOTICES (1 << 18) /* that are under way; more are given up, with a warning */
#define FIRST_BACKOFF_MS 200
#define MAX_BACKOFF_MS 10000

struct fb_sbi_call {
	LIST_ENTRY(fb_sbi_call) entry;
	struct fb_sbi *sbi;
	struct fb_h2_call http;
	struct fb_sbi_task task;
	char *uri, *body;
	void (*done)(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer);
	void *context;
	uint8_t n_retries, max_retries, n_redirects;
};

uint64_t
fb_sbi_backoff_ms(unsigned int retry)
{
	return FB_MIN((uint64_t)FIRST_BACKOFF_MS << retry, MAX_BACKOFF_MS);
}

void
fb_sbi_call_cancel(struct fb_sbi_call *call)
{
	if (call == NULL)
		return;
	fb_h2_call_cancel(&call->http);
	fb_sbi_task_cancel(&call->task);
	LIST_REMOVE(call, entry);
	call->sbi->n_notices -= call->done == NULL;
	free(call->uri);
	free(call->body);
	free(call);
}

/*
 * A Location as a URI that may be called. A peer behind address translation names itself wrongly,
 * so a new resource at a host that isn't allowed is sought at the one that answered.
 */
static char *
resolve(const struct fb_sbi_call *call, const char *location, bool is_redirect)
{
	struct fb_h2_origin origin;
	const char *path = location;
	char *uri;

	if (location == NULL)
		return NULL;
	if (fb_sbi_may_call(call->sbi, location, NULL) == 0)
		return strdup(location);
	if (location[0] != '/' &&
	    (is_redirect || fb_h2_uri_parse(location, &origin, &path, NULL) != 0))
		return NULL;
	fb_h2_uri_parse(call->uri, &origin, NULL, NULL);
	uri = fb_sbi_uri(fb_h2_origin_text(&origin).s, "%s", path);
	if (uri != NULL && fb_sbi_may_call(call->sbi, uri, NULL) == 0)
		return uri;
	free(uri);
	return NULL;
}

static void
finish(struct fb_sbi_call *call, const struct fb_h2_response *response)
{
	struct fb_sbi_call ended = *call;
	json_t *body = json_loadb(response->body ?: "", response->length, 0, NULL);
	char *location = resolve(call, response->location, false);
	struct fb_error summary;
	struct fb_sbi_answer answer = {.status = response->status,
				       .ok = response->status >= 200 && response->status < 300,
				       .body = json_is_object(body) ? body : NULL,
				       .cause = fb_sbi_json_string(body, "cause") ?: "",
				       .location = location,
				       .summary = summary.text};

	if (answer.status < 0)
		fb_error_set(&summary, "%s", response->why);
	else
		fb_error_set(&summary, "%d %s", answer.status,
			     answer.cause[0] != '\0' ? answer.cause
						     : fb_http_status_text(answer.status));
	fb_error_prefix(&summary, "%s %.200s", call->http.method, call->uri);
	fb_sbi_call_cancel(call);
	ended.sbi->stats.failed_calls += !answer.ok;
	if (ended.done != NULL)
		ended.done(ended.sbi, ended.context, &answer);
	else if (!answer.ok)
		fb_sbi_warn(ended.sbi, "%s", answer.summary);
	json_decref(body);
	free(location);
}

static void
send_request(struct fb_sbi *sbi, struct fb_sbi_task *task)
{
	struct fb_sbi_call *call = FB_CONTAINER_OF(task, struct fb_sbi_call, task);
	struct fb_error why;
	int ret = fb_sbi_may_call(sbi, call->uri, &why);

	call->http.uri = call->uri;
	if (ret == 0)
		fb_h2_call_start(sbi->client, &call->http);
	else
		finish(call, &(struct fb_h2_response){.status = ret, .why = why.text});
}

static bool
may_pass(int status)
{
	return (status < 0 && status != -EMSGSIZE) || status == 408 || status == 429 ||
	       (status >= 500 && status != 501 && status != 505);
}

static void
on_response(struct fb_h2_call *http, const struct fb_h2_response *response)
{
	struct fb_sbi_call *call = FB_CONTAINER_OF(http, struct fb_sbi_call, http);
	char *elsewhere;

	if ((response->status == 307 || response->status == 308) &&
	    call->n_redirects++ < MAX_REDIRECTS &&
	    (elsewhere = resolve(call, response->location, true)) != NULL) {
		free(call->uri);
		call->uri = elsewhere;
		fb_sbi_task_soon(call->sbi, &call->task);
	} else if (may_pass(response->status) && call->n_retries < call->max_retries) {
		fb_sbi_task_after(call->sbi, &call->task, fb_sbi_backoff_ms(call->n_retries++));
	} else {
		finish(call, response);
	}
}

static int
write_body(struct fb_h2_call *http, struct evbuffer *into)
{
	const char *body = FB_CONTAINER_OF(http, struct fb_sbi_call, http)->body;

	return body == NULL || evbuffer_add(into, body, strlen(body)) == 0 ? 0 : -ENOMEM;
}

struct fb_sbi_call *
fb_sbi_call(struct fb_sbi *sbi, const struct fb_sbi_request *request)
{
	bool needs_body = request->method[0] == 'P' && !json_is_null(request->body);
	char *body = needs_body ? json_dumps(request->body, JSON_COMPACT) : NULL;
	struct fb_sbi_call *call =
		request->uri == NULL || (needs_body && body == NULL) ? NULL : malloc(sizeof(*call));

	json_decref(request->body);
	sbi->stats.calls++;
	if (call == NULL) {
		sbi->stats.failed_calls++;
		fb_sbi_warn(sbi, "%s %s: out of memory", request->method, request->uri ?: "");
		free(request->uri);
		free(body);
		return NULL;
	}
	*call = (struct fb_sbi_call){
		.sbi = sbi,
		.http = {.method = request->method, .write = write_body, .done = on_response},
		.task.run = send_request,
		.uri = request->uri,
		.body = body,
		.done = request->done,
		.context = request->context,
		.max_retries = request->once || sbi->leaving ? 0 : fb_sbi_retries(sbi)};
	LIST_INSERT_HEAD(&sbi->calls, call, entry);
	sbi->n_notices += call->done == NULL;
	fb_sbi_task_soon(sbi, &call->task);
	return call;
}

void
fb_sbi_tell(struct fb_sbi *sbi, const char *method, char *uri, json_t *body)
{
	if (sbi->n_notices < MAX_NOTICES) {
		fb_sbi_call(sbi,
			    &(struct fb_sbi_request){.method = method, .uri = uri, .body = body});
		return;
	}
	sbi->stats.calls++;
	sbi->stats.failed_calls++;
	fb_sbi_warn(sbi, "%s %s: too many calls are under way", method, uri ?: "");
	free(uri);
	json_decref(body);
}

void
fb_sbi_calls_restart(struct fb_sbi *sbi)
{
	struct fb_sbi_call *call;

	LIST_FOREACH(call, &sbi->calls, entry) {
		fb_h2_call_cancel(&call->http);
		call->max_retries = 0;
		fb_sbi_task_soon(sbi, &call->task);
	}
}
