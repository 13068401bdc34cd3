/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A connection's bytes through the HTTP/1.1 parser, the guard and the router. However the bytes are
 * cut up, the same requests must come out.
 */
#include <stdlib.h>

#include "base/map.h"
#include "http/guard.h"
#include "http/parser.h"
#include "http/router.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
note_reply(struct fb_http_exchange *exchange)
{
	uint64_t *digest = exchange->transport;
	size_t length = evbuffer_get_length(exchange->reply_body);

	/* Memory doesn't run out here, so this would be a reply that can't be encoded. */
	if (exchange->out_of_memory)
		abort();
	*digest = fb_hash(evbuffer_pullup(exchange->reply_body, -1), length,
			  *digest + exchange->status);
}

static void
echo(void *context FB_UNUSED, struct fb_http_exchange *exchange)
{
	json_t *body = exchange->method[0] == 'P' ? fb_http_body_object(exchange) : json_null();

	if (body != NULL)
		fb_http_reply_json(exchange, 200,
				   json_pack("[s, s?, o]", exchange->parameters[0],
					     fb_http_query(exchange, "limit"), body));
}

/* Returns false once the connection would be closed. */
static bool
serve(struct fb_http_parser *parser, struct evbuffer *input, struct fb_http_exchange **exchange,
      uint64_t *digest)
{
	static const struct fb_http_route routes[] = {{"GET", "/v1/sessions/{id}", echo},
						      {"PUT", "/v1/sessions/{id}", echo}};
	static const struct fb_http_guard guard;
	struct fb_error err;

	for (int progress; (progress = fb_http_parse(parser, input, *exchange, &err)) != 0;) {
		if (progress < 0) {
			fb_http_reply_problem(*exchange, -progress, NULL, "%s", err.text);
			return false;
		}
		if (progress == FB_HTTP_HEAD_IS_IN) {
			if (!fb_http_guard_admit(&guard, *exchange, parser->has_body))
				return false;
			continue;
		}
		fb_http_route(routes, FB_DIM(routes), NULL, *exchange);
		*parser = (struct fb_http_parser){0};
		*exchange = fb_http_exchange_create(note_reply, digest);
	}
	return true;
}

static uint64_t
digest_of_replies(const uint8_t *data, size_t size, size_t step)
{
	uint64_t digest = 0;
	struct fb_http_exchange *exchange = fb_http_exchange_create(note_reply, &digest);
	struct fb_http_parser parser = {0};
	struct evbuffer *input = evbuffer_new();
	bool is_open = true;

	for (size_t at = 0; at < size && is_open; at += step) {
		evbuffer_add(input, data + at, FB_MIN(step, size - at));
		is_open = serve(&parser, input, &exchange, &digest);
	}
	if (is_open)
		fb_http_exchange_destroy(exchange);
	evbuffer_free(input);
	return digest;
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (digest_of_replies(data, size, size) != digest_of_replies(data, size, 1 + size % 7))
		abort();
	return 0;
}
