/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/router.h"

#include <ctype.h>
#include <errno.h>
#include <event2/http.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

struct span {
	const char *start;
	size_t length;
};

static bool
is_utf8(const char *text)
{
	json_t *checked = json_string(text);

	json_decref(checked);
	return checked != NULL;
}

/* `plus` is what a plus sign stands for. Returns 0, -EINVAL or -ENOMEM; the caller frees `*text`.
 */
static int
unescape(struct span span, char plus, char **text)
{
	char *out = *text = calloc(1, span.length + 1);

	if (out == NULL)
		return -ENOMEM;
	for (const char *in = span.start, *end = in + span.length; in < end; in++, out++) {
		if (*in != '%') {
			*out = *in == '+' ? plus : *in;
			continue;
		}
		if (end - in < 3 || !isxdigit((unsigned char)in[1]) ||
		    !isxdigit((unsigned char)in[2]))
			return -EINVAL;
		*out = (char)strtol((char[]){in[1], in[2], '\0'}, NULL, 16);
		if (*out == '\0')
			return -EINVAL;
		in += 2;
	}
	return is_utf8(*text) ? 0 : -EINVAL;
}

static int
decode_pair(struct span pair, struct fb_http_fields *query)
{
	const char *equals = memchr(pair.start, '=', pair.length);
	size_t name_length = equals != NULL ? (size_t)(equals - pair.start) : pair.length;
	size_t value_at = name_length + (equals != NULL);
	char *name, *value = NULL;
	int result = unescape((struct span){pair.start, name_length}, ' ', &name);

	if (result == 0)
		result = unescape((struct span){pair.start + value_at, pair.length - value_at}, ' ',
				  &value);
	if (result == 0)
		result = fb_http_fields_add(query, name, strlen(name), value, strlen(value));
	free(name);
	free(value);
	return result;
}

static int
decode_target(struct fb_http_exchange *exchange, const struct span *parameters)
{
	const char *at = strchrnul(exchange->target, '?');
	int result = 0;

	for (int i = 0; i < FB_HTTP_MAX_PARAMETERS && parameters[i].length > 0 && result == 0; i++)
		result = unescape(parameters[i], '+', &exchange->parameters[i]);
	while (*at != '\0' && result == 0) {
		struct span pair = {at + 1, strcspn(at + 1, "&")};

		if (pair.length > 0)
			result = exchange->query.count < FB_HTTP_MAX_QUERY
					 ? decode_pair(pair, &exchange->query)
					 : -E2BIG;
		at = pair.start + pair.length;
	}
	return result;
}

static bool
path_matches(const char *pattern, const char *path, struct span *parameters)
{
	while (*pattern != '\0') {
		if (*pattern != '{') {
			if (*pattern++ != *path++)
				return false;
			continue;
		}
		*parameters = (struct span){path, strcspn(path, "/?")};
		if (parameters->length == 0)
			return false;
		path += parameters++->length;
		pattern = strchr(pattern, '}') + 1;
	}
	return *path == '\0' || *path == '?';
}

static void
dispatch(const struct fb_http_route *route, const struct span *parameters, void *context,
	 struct fb_http_exchange *exchange)
{
	int result = decode_target(exchange, parameters);

	if (result == 0)
		route->handler(context, exchange);
	else if (result == -ENOMEM)
		fb_http_reply_json(exchange, 503, NULL);
	else if (result == -E2BIG)
		fb_http_reply_problem(exchange, 400, "INVALID_QUERY_PARAM",
				      "the query has more than %d parameters", FB_HTTP_MAX_QUERY);
	else
		fb_http_reply_problem(exchange, 400, "INVALID_MSG_FORMAT",
				      "the URL must be percent-encoded UTF-8 without %%00");
}

void
fb_http_route(const struct fb_http_route *routes, size_t n_routes, void *context,
	      struct fb_http_exchange *exchange)
{
	const char *method = strcmp(exchange->method, "HEAD") == 0 ? "GET" : exchange->method;
	char allowed[64] = "";

	for (const struct fb_http_route *route = routes; route < routes + n_routes; route++) {
		struct span parameters[FB_HTTP_MAX_PARAMETERS] = {0};

		if (!path_matches(route->path, exchange->target, parameters))
			continue;
		if (strcmp(route->method, method) == 0) {
			dispatch(route, parameters, context, exchange);
			return;
		}
		fb_text_append(allowed, sizeof(allowed), "%s%s", allowed[0] != '\0' ? ", " : "",
			       route->method);
	}
	if (allowed[0] == '\0') {
		fb_http_reply_problem(exchange, 404, "RESOURCE_URI_STRUCTURE_NOT_FOUND",
				      "there is no route %.*s", (int)strcspn(exchange->target, "?"),
				      exchange->target);
		return;
	}
	fb_http_add_header(exchange, "allow", "%s", allowed);
	fb_http_reply_problem(exchange, 405, NULL, "this route takes %s", allowed);
}

char *
fb_http_escape(const char *text)
{
	return evhttp_uriencode(text, -1, 0);
}
