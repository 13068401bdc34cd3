/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Reads HTTP/1.1 requests (RFC 9112) as their bytes arrive. It does no I/O, and refuses any request
 * whose end two parsers might find in different places.
 */
#pragma once

#include <stdint.h>

#include "http/exchange.h"

/* Zeroed before each request. */
struct fb_http_parser {
	uint8_t state;
	bool has_body; /* these three: once the head is in */
	bool keep_alive;
	bool expects_continue;
	bool is_1_0;
	size_t head_bytes;
	size_t remaining; /* of the body, or of its present chunk */
};

enum fb_http_progress {
	FB_HTTP_NEEDS_MORE,
	FB_HTTP_HEAD_IS_IN, /* call again for the body, even if there is none */
	FB_HTTP_COMPLETE,
};

/*
 * Moves what it can from `input` into the exchange. Returns an enum fb_http_progress, or minus the
 * status with which to refuse the request and close the connection.
 */
int fb_http_parse(struct fb_http_parser *parser, struct evbuffer *input,
		  struct fb_http_exchange *exchange, struct fb_error *err);
