/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * One HTTP request with its response, whichever version of HTTP carries them.
 *
 * A transport creates the exchange, fills in the request and gives it to a handler. The handler
 * replies exactly once, at once or from a later event, and the exchange lasts until then even if
 * the client has gone. Control thread only.
 */
#pragma once

#include <event2/buffer.h>
#include <jansson.h>
#include <stdbool.h>

#include "base/error.h"

/* Limits on every listener. */
#define FB_HTTP_MAX_BODY (4 << 20)      /* bytes; 413 beyond */
#define FB_HTTP_MAX_HEAD (16 << 10)     /* bytes of the target and the headers; 414 or 431 */
#define FB_HTTP_MAX_HEADERS 64          /* 431 */
#define FB_HTTP_MAX_NESTING 32          /* levels of JSON; 400 */
#define FB_HTTP_MAX_CONNECTIONS 256     /* 429 */
#define FB_HTTP_MAX_BUFFERED (64 << 20) /* bytes of unfinished requests, of all clients; 429 */
#define FB_HTTP_REQUEST_SECONDS 10      /* from a request's first byte to its last; 408 */
#define FB_HTTP_IDLE_SECONDS 60         /* between requests, or without reading a response */

#define FB_HTTP_MAX_PARAMETERS 4 /* in a route's path */
#define FB_HTTP_MAX_QUERY 32     /* name=value pairs; 400 */

struct fb_http_field {
	char *name;
	char *value;
};

struct fb_http_fields {
	struct fb_http_field *items;
	unsigned int count;
};

struct fb_http_exchange {
	/* The request. `:authority` counts as the header `host`. */
	char *method;
	char *target; /* path and query, as sent */
	struct fb_http_fields headers;
	struct evbuffer *body;

	/* Set by fb_http_route(), percent-decoded; each is UTF-8 without NUL. */
	char *parameters[FB_HTTP_MAX_PARAMETERS];
	struct fb_http_fields query;

	/* The response. The transport adds the length. */
	int status;
	struct fb_http_fields reply_headers; /* names in lower case */
	struct evbuffer *reply_body;

	/*
	 * The transport's. `send` takes what it needs of the response, for the exchange is
	 * destroyed when it returns. A transport whose client has gone sets it to NULL.
	 */
	void (*send)(struct fb_http_exchange *exchange);
	void *transport;

	bool out_of_memory; /* part of the response is missing, so 503 is sent in its place */
};

typedef void fb_http_handler(void *context, struct fb_http_exchange *exchange);

/* For transports. NULL without memory. `method` and `target` are freed with free(). */
struct fb_http_exchange *fb_http_exchange_create(void (*send)(struct fb_http_exchange *),
						 void *transport);
/* Only for one that no handler has been given. */
void fb_http_exchange_destroy(struct fb_http_exchange *exchange);

/* Copies both texts. Returns 0 or -ENOMEM. */
int fb_http_fields_add(struct fb_http_fields *fields, const char *name, size_t name_length,
		       const char *value, size_t value_length);
void fb_http_fields_clear(struct fb_http_fields *fields);

/* The first value, or NULL. Headers' names compare without regard to case. */
const char *fb_http_header(const struct fb_http_exchange *exchange, const char *name);
const char *fb_http_query(const struct fb_http_exchange *exchange, const char *name);
/* The body in one piece, without a final NUL. NULL without memory. */
const char *fb_http_body(struct fb_http_exchange *exchange, size_t *length);
/* For JSON text. Returns 0, or -EINVAL past FB_HTTP_MAX_NESTING. */
int fb_http_check_nesting(const char *text, size_t length, struct fb_error *err);
/* The body as a JSON object, which the caller releases; or NULL, having replied with a 4xx. */
json_t *fb_http_body_object(struct fb_http_exchange *exchange);

void fb_http_add_header(struct fb_http_exchange *exchange, const char *name, const char *format,
			...) FB_PRINTF(3, 4);

/* Each of these ends the exchange. This one sends whatever is in `reply_body`. */
void fb_http_reply(struct fb_http_exchange *exchange, int status);
/* Takes over `body`. NULL stands for a failed allocation, and gives 503. */
void fb_http_reply_json(struct fb_http_exchange *exchange, int status, json_t *body);
/* RFC 9457, which is also 3GPP's ProblemDetails. `cause` may be NULL. */
void fb_http_reply_problem(struct fb_http_exchange *exchange, int status, const char *cause,
			   const char *format, ...) FB_PRINTF(4, 5);
/* The same in two steps, for a problem with more members. */
json_t *fb_http_problem(int status, const char *cause, const char *detail);
void fb_http_reply_problem_json(struct fb_http_exchange *exchange, int status, json_t *problem);

/* "Not Found" for 404. */
const char *fb_http_status_text(int status);
