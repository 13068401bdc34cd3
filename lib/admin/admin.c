/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "admin/handlers.h"
#include "codec/encode.h"
#include "report/explain.h"

#define MAX_EXPORTS_UNSENT 4 /* each is as large as the whole policy */
#define MAX_FRAME_BYTES 262144

void
fb_admin_refuse(struct fb_http_exchange *exchange, int result, const struct fb_error *err)
{
	int status = 400;

	if (result == -ENOENT)
		status = 404;
	else if (result == -EEXIST)
		status = 409;
	else if (result == -ENOMEM || result == -ENOBUFS)
		status = 503;
	else if (result == -ENOSPC || result == -EIO)
		status = 507;
	fb_http_reply_problem(exchange, status, NULL, "%s", err->text);
}

static void
release_export(const void *text, size_t length, void *context)
{
	struct fb_admin *admin = context;

	(void)length;
	admin->exports_unsent--;
	free((void *)text);
}

/* Written in one go, so that it is the state of one moment. */
static void
get_policy(void *context, struct fb_http_exchange *exchange)
{
	struct fb_admin *admin = context;
	char *text = NULL;
	size_t length;

	if (admin->exports_unsent == MAX_EXPORTS_UNSENT) {
		fb_http_add_header(exchange, "retry-after", "1");
		fb_http_reply_problem(exchange, 429, NULL,
				      "%d copies of the policy are still being read",
				      MAX_EXPORTS_UNSENT);
		return;
	}

	FILE *out = open_memstream(&text, &length);
	bool failed = out == NULL ||
		      fb_policy_export(admin->policy, fb_datapath_config(admin->source.datapath),
				       out) < 0;

	failed |= out != NULL && fclose(out) != 0;
	if (failed ||
	    evbuffer_add_reference(exchange->reply_body, text, length, release_export, admin) < 0) {
		free(text);
		exchange->out_of_memory = true;
	} else {
		admin->exports_unsent++;
	}
	fb_http_add_header(exchange, "content-type", "application/json");
	fb_http_reply(exchange, 200);
}

static void
get_stats(void *context, struct fb_http_exchange *exchange)
{
	const struct fb_admin *admin = context;

	fb_http_reply_json(exchange, 200, fb_metrics_gather(&admin->source));
}

static void
get_metrics(void *context, struct fb_http_exchange *exchange)
{
	const struct fb_admin *admin = context;
	json_t *figures = fb_metrics_gather(&admin->source);

	exchange->out_of_memory |= fb_metrics_print(figures, exchange->reply_body) < 0;
	json_decref(figures);
	fb_http_add_header(exchange, "content-type", "text/plain; version=0.0.4; charset=utf-8");
	fb_http_reply(exchange, 200);
}

static int
explain_frame(const struct fb_explainer *explainer, const char *hex, json_int_t wire_length,
	      json_t **explanation, struct fb_error *err)
{
	size_t digits = strspn(hex, "0123456789abcdefABCDEF"), length = digits / 2;

	if (hex[digits] != '\0' || digits % 2 != 0 || length > MAX_FRAME_BYTES)
		return fb_fail(err, -EINVAL,
			       "frame: give up to %d bytes as pairs of hexadecimal digits",
			       MAX_FRAME_BYTES);
	if (wire_length != 0 && (wire_length < (json_int_t)length || wire_length > UINT32_MAX))
		return fb_fail(err, -EINVAL, "wireLength: must be from %zu to %u", length,
			       UINT32_MAX);

	uint8_t *frame = malloc(length + 1);

	if (frame == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	for (size_t i = 0; i < length; i++)
		frame[i] = strtoul((char[]){hex[2 * i], hex[2 * i + 1], '\0'}, NULL, 16);

	int result = fb_explain_frame(explainer, frame, length, (size_t)wire_length ?: length,
				      explanation, err);

	free(frame);
	return result;
}

static void
explain(void *context, struct fb_http_exchange *exchange)
{
	const struct fb_admin *admin = context;
	struct fb_explainer explainer = {admin->source.datapath, admin->source.tables,
					 admin->policy};
	json_t *body = fb_http_body_object(exchange), *explanation = NULL;
	const char *packet = NULL, *frame = NULL;
	json_int_t wire_length = 0;
	struct fb_error err;
	int result;

	if (body == NULL)
		return;
	if (json_unpack(body, "{s?s, s?s, s?I !}", "packet", &packet, "frame", &frame, "wireLength",
			&wire_length) < 0 ||
	    (packet == NULL) == (frame == NULL))
		result = fb_fail(&err, -EINVAL,
				 "the body must have either \"packet\", as text, or \"frame\", in "
				 "hexadecimal and perhaps with a \"wireLength\"");
	else if (packet != NULL)
		result = fb_explain_text(&explainer, packet, &explanation, &err);
	else
		result = explain_frame(&explainer, frame, wire_length, &explanation, &err);
	json_decref(body);
	if (result < 0)
		fb_admin_refuse(exchange, result, &err);
	else
		fb_http_reply_json(exchange, 200, explanation);
}

static void
list_routes(void *context, struct fb_http_exchange *exchange)
{
	json_t *routes = json_array();

	(void)context;
	for (size_t i = 0; i < fb_admin_n_routes; i++)
		exchange->out_of_memory |=
			json_array_append_new(routes,
					      json_sprintf("%s %s", fb_admin_routes[i].method,
							   fb_admin_routes[i].path)) < 0;
	fb_http_reply_json(exchange, 200,
			   json_pack("{s:s, s:o}", "version", FB_VERSION, "routes", routes));
}

const struct fb_http_route fb_admin_routes[] = {
	{"PATCH", "/v1/sessions/{id}", fb_admin_patch_session},
	{"PUT", "/v1/sessions/{id}", fb_admin_put_session},
	{"DELETE", "/v1/sessions/{id}", fb_admin_delete_session},
	{"GET", "/v1/sessions/{id}", fb_admin_get_session},
	{"GET", "/v1/sessions", fb_admin_list_sessions},
	{"GET", "/v1/busiest", fb_admin_list_busiest},
	{"GET", "/v1/policy", get_policy},
	{"POST", "/v1/explain", explain},
	{"GET", "/v1/stats", get_stats},
	{"GET", "/metrics", get_metrics},
	{"GET", "/", list_routes},
};
const size_t fb_admin_n_routes = FB_DIM(fb_admin_routes);

void
fb_admin_handle(void *admin, struct fb_http_exchange *exchange)
{
	/* A browser must never take a reply that quotes users' text for a page. */
	fb_http_add_header(exchange, "x-content-type-options", "nosniff");
	fb_http_route(fb_admin_routes, fb_admin_n_routes, admin, exchange);
}
