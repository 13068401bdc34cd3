/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/exchange.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIELDS_STEP 8

struct fb_http_exchange *
fb_http_exchange_create(void (*send)(struct fb_http_exchange *), void *transport)
{
	struct fb_http_exchange *exchange = calloc(1, sizeof(*exchange));

	if (exchange == NULL)
		return NULL;
	exchange->send = send;
	exchange->transport = transport;
	exchange->body = evbuffer_new();
	exchange->reply_body = evbuffer_new();
	if (exchange->body == NULL || exchange->reply_body == NULL) {
		fb_http_exchange_destroy(exchange);
		return NULL;
	}
	return exchange;
}

void
fb_http_exchange_destroy(struct fb_http_exchange *exchange)
{
	if (exchange == NULL)
		return;
	free(exchange->method);
	free(exchange->target);
	for (size_t i = 0; i < FB_DIM(exchange->parameters); i++)
		free(exchange->parameters[i]);
	fb_http_fields_clear(&exchange->headers);
	fb_http_fields_clear(&exchange->query);
	fb_http_fields_clear(&exchange->reply_headers);
	if (exchange->body != NULL)
		evbuffer_free(exchange->body);
	if (exchange->reply_body != NULL)
		evbuffer_free(exchange->reply_body);
	free(exchange);
}

int
fb_http_fields_add(struct fb_http_fields *fields, const char *name, size_t name_length,
		   const char *value, size_t value_length)
{
	if (fields->count % FIELDS_STEP == 0) {
		struct fb_http_field *items =
			reallocarray(fields->items, fields->count + FIELDS_STEP, sizeof(*items));

		if (items == NULL)
			return -ENOMEM;
		fields->items = items;
	}

	char *both = calloc(1, name_length + value_length + 2);

	if (both == NULL)
		return -ENOMEM;
	memcpy(both, name, name_length);
	memcpy(both + name_length + 1, value, value_length);
	fields->items[fields->count++] = (struct fb_http_field){both, both + name_length + 1};
	return 0;
}

void
fb_http_fields_clear(struct fb_http_fields *fields)
{
	for (unsigned int i = 0; i < fields->count; i++)
		free(fields->items[i].name);
	free(fields->items);
	*fields = (struct fb_http_fields){0};
}

static const char *
find_field(const struct fb_http_fields *fields, const char *name,
	   int (*compare)(const char *, const char *))
{
	for (unsigned int i = 0; i < fields->count; i++)
		if (compare(fields->items[i].name, name) == 0)
			return fields->items[i].value;
	return NULL;
}

const char *
fb_http_header(const struct fb_http_exchange *exchange, const char *name)
{
	return find_field(&exchange->headers, name, strcasecmp);
}

const char *
fb_http_query(const struct fb_http_exchange *exchange, const char *name)
{
	return find_field(&exchange->query, name, strcmp);
}

const char *
fb_http_body(struct fb_http_exchange *exchange, size_t *length)
{
	*length = evbuffer_get_length(exchange->body);
	return *length == 0 ? "" : (const char *)evbuffer_pullup(exchange->body, -1);
}

int
fb_http_check_nesting(const char *text, size_t length, struct fb_error *err)
{
	bool quoted = false;
	int depth = 0;

	for (size_t i = 0; i < length && depth <= FB_HTTP_MAX_NESTING; i++) {
		if (text[i] == '"')
			quoted = !quoted;
		else if (quoted)
			i += text[i] == '\\';
		else
			depth += (text[i] == '{' || text[i] == '[') -
				 (text[i] == '}' || text[i] == ']');
	}
	if (depth > FB_HTTP_MAX_NESTING)
		return fb_fail(err, -EINVAL, "the body nests more than %d levels deep",
			       FB_HTTP_MAX_NESTING);
	return 0;
}

static json_t *
parse_object(const char *text, size_t length, struct fb_error *err)
{
	json_error_t error;

	/* RFC 8259 8.1: a parser may ignore a byte-order mark. */
	if (length >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0) {
		text += 3;
		length -= 3;
	}
	if (fb_http_check_nesting(text, length, err) < 0)
		return NULL;

	json_t *body = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);

	if (body == NULL)
		return fb_fail(err, NULL, "the body isn't JSON: line %d, column %d: %s", error.line,
			       error.column, error.text);
	if (!json_is_object(body)) {
		json_decref(body);
		return fb_fail(err, NULL, "the body must be a JSON object");
	}
	return body;
}

json_t *
fb_http_body_object(struct fb_http_exchange *exchange)
{
	struct fb_error err;
	size_t length;
	const char *text = fb_http_body(exchange, &length);

	if (text == NULL) {
		fb_http_reply_json(exchange, 503, NULL);
		return NULL;
	}

	json_t *body = parse_object(text, length, &err);

	if (body == NULL)
		fb_http_reply_problem(exchange, 400, "INVALID_MSG_FORMAT", "%s", err.text);
	return body;
}

void
fb_http_add_header(struct fb_http_exchange *exchange, const char *name, const char *format, ...)
{
	va_list arguments;
	char *value;

	va_start(arguments, format);
	int length = vasprintf(&value, format, arguments);
	va_end(arguments);

	if (length < 0) {
		exchange->out_of_memory = true;
		return;
	}
	/* A value ends at a line break, so that none can add a header of its own. */
	if (fb_http_fields_add(&exchange->reply_headers, name, strlen(name), value,
			       strcspn(value, "\r\n")) < 0)
		exchange->out_of_memory = true;
	free(value);
}

void
fb_http_reply(struct fb_http_exchange *exchange, int status)
{
	exchange->status = status;
	if (exchange->out_of_memory) {
		exchange->status = 503;
		fb_http_fields_clear(&exchange->reply_headers);
		evbuffer_drain(exchange->reply_body, evbuffer_get_length(exchange->reply_body));
	}
	if (exchange->send != NULL)
		exchange->send(exchange);
	fb_http_exchange_destroy(exchange);
}

static void
reply_with(struct fb_http_exchange *exchange, int status, const char *media_type, json_t *body)
{
	char *text = json_dumps(body, JSON_COMPACT | JSON_ENCODE_ANY);

	if (text == NULL || evbuffer_add(exchange->reply_body, text, strlen(text)) < 0 ||
	    evbuffer_add(exchange->reply_body, "\n", 1) < 0)
		exchange->out_of_memory = true;
	free(text);
	json_decref(body);
	fb_http_add_header(exchange, "content-type", "%s", media_type);
	fb_http_reply(exchange, status);
}

void
fb_http_reply_json(struct fb_http_exchange *exchange, int status, json_t *body)
{
	reply_with(exchange, status, "application/json", body);
}

/* A message may quote bytes that aren't UTF-8, or have been cut short within a character. */
static json_t *
message_to_json(const char *message)
{
	json_t *text = json_string(message);
	char *ascii = text == NULL ? strdup(message) : NULL;

	if (ascii == NULL)
		return text;
	for (char *c = ascii; *c != '\0'; c++)
		if ((unsigned char)*c >= 0x80)
			*c = '?';
	text = json_string(ascii);
	free(ascii);
	return text;
}

json_t *
fb_http_problem(int status, const char *cause, const char *detail)
{
	return json_pack("{s:s, s:i, s:o, s:s*}", "title", fb_http_status_text(status), "status",
			 status, "detail", message_to_json(detail), "cause", cause);
}

void
fb_http_reply_problem_json(struct fb_http_exchange *exchange, int status, json_t *problem)
{
	reply_with(exchange, status, "application/problem+json", problem);
}

void
fb_http_reply_problem(struct fb_http_exchange *exchange, int status, const char *cause,
		      const char *format, ...)
{
	char detail[2 * sizeof(struct fb_error)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(detail, sizeof(detail), format, arguments);
	va_end(arguments);
	fb_http_reply_problem_json(exchange, status, fb_http_problem(status, cause, detail));
}

const char *
fb_http_status_text(int status)
{
	static const struct {
		int status;
		const char *text;
	} texts[] = {
		{200, "OK"},
		{201, "Created"},
		{204, "No Content"},
		{303, "See Other"},
		{400, "Bad Request"},
		{401, "Unauthorized"},
		{403, "Forbidden"},
		{404, "Not Found"},
		{405, "Method Not Allowed"},
		{408, "Request Timeout"},
		{409, "Conflict"},
		{411, "Length Required"},
		{412, "Precondition Failed"},
		{413, "Content Too Large"},
		{414, "URI Too Long"},
		{415, "Unsupported Media Type"},
		{417, "Expectation Failed"},
		{422, "Unprocessable Content"},
		{429, "Too Many Requests"},
		{431, "Request Header Fields Too Large"},
		{500, "Internal Server Error"},
		{501, "Not Implemented"},
		{502, "Bad Gateway"},
		{503, "Service Unavailable"},
		{504, "Gateway Timeout"},
		{507, "Insufficient Storage"},
	};

	for (size_t i = 0; i < FB_DIM(texts); i++)
		if (texts[i].status == status)
			return texts[i].text;
	return status < 400 ? "Done" : "Error";
}
