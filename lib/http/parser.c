/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/parser.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum state {
	REQUEST_LINE,
	HEADER,
	BODY,
	CHUNK_SIZE,
	CHUNK_DATA,
	CHUNK_END,
	TRAILER,
};

/* What a step returns, beside fb_http_parse()'s results, when there is more that it can do. */
#define GO_ON (FB_HTTP_COMPLETE + 1)

static int
out_of_memory(struct fb_error *err)
{
	return fb_fail(err, -503, "out of memory");
}

static int
too_large(struct fb_error *err)
{
	return fb_fail(err, -413, "the body is longer than %d bytes", FB_HTTP_MAX_BODY);
}

static size_t
token_length(const char *text)
{
	size_t length = 0;

	while (isalnum((unsigned char)text[length]) ||
	       (text[length] != '\0' && strchr("!#$%&'*+-.^_`|~", text[length]) != NULL))
		length++;
	return length;
}

static int
read_request_line(struct fb_http_parser *parser, const char *line,
		  struct fb_http_exchange *exchange, struct fb_error *err)
{
	size_t method_length = token_length(line);
	const char *version = strrchr(line, ' ');

	/* RFC 9112 2.2: empty lines before a request are ignored. */
	if (line[0] == '\0')
		return GO_ON;
	if (method_length == 0 || line[method_length] != ' ' || version == line + method_length)
		return fb_fail(err, -400, "this is not an HTTP request");
	parser->is_1_0 = strcmp(version, " HTTP/1.0") == 0;
	if (!parser->is_1_0 && strcmp(version, " HTTP/1.1") != 0)
		return fb_fail(err, -400, "this listener speaks HTTP/1.1");

	const char *target = line + method_length + 1;

	/* RFC 9112 3.2.2: the host in an absolute target goes before the Host header. */
	if (strncasecmp(target, "http://", 7) == 0) {
		size_t host_length = strcspn(target + 7, "/ ");

		if (fb_http_fields_add(&exchange->headers, "Host", 4, target + 7, host_length) < 0)
			return out_of_memory(err);
		target += 7 + host_length;
	}
	if (target[0] != '/' || target + strcspn(target, " \t") != version)
		return fb_fail(err, -400, "the target must be a path, with spaces written as %%20");
	exchange->method = strndup(line, method_length);
	exchange->target = strndup(target, version - target);
	if (exchange->method == NULL || exchange->target == NULL)
		return out_of_memory(err);
	parser->state = HEADER;
	return GO_ON;
}

static int
read_header(const char *line, struct fb_http_exchange *exchange, struct fb_error *err)
{
	size_t name_length = token_length(line);

	if (name_length == 0 || line[name_length] != ':')
		return fb_fail(err, -400, "a header must be NAME: VALUE on one line");
	if (exchange->headers.count == FB_HTTP_MAX_HEADERS)
		return fb_fail(err, -431, "there are more than %d headers", FB_HTTP_MAX_HEADERS);

	const char *value = line + name_length + 1 + strspn(line + name_length + 1, " \t");
	size_t length = strlen(value);

	while (length > 0 && isblank((unsigned char)value[length - 1]))
		length--;
	if (fb_http_fields_add(&exchange->headers, line, name_length, value, length) < 0)
		return out_of_memory(err);
	return GO_ON;
}

static int
check_repeats(const struct fb_http_exchange *exchange, struct fb_error *err)
{
	static const char *const single[] = {"Content-Length", "Transfer-Encoding", "Content-Type",
					     "Host"};

	for (unsigned int i = 0; i < exchange->headers.count; i++) {
		const struct fb_http_field *header = &exchange->headers.items[i];

		for (size_t j = 0; j < FB_DIM(single); j++)
			if (strcasecmp(header->name, single[j]) == 0 &&
			    strcasecmp(header->value, fb_http_header(exchange, single[j])) != 0)
				return fb_fail(err, -400, "%s has two values", single[j]);
	}
	return 0;
}

static int
end_head(struct fb_http_parser *parser, const struct fb_http_exchange *exchange,
	 struct fb_error *err)
{
	const char *length = fb_http_header(exchange, "content-length");
	const char *coding = fb_http_header(exchange, "transfer-encoding");
	const char *connection = fb_http_header(exchange, "connection") ?: "";
	const char *expectation = fb_http_header(exchange, "expect");

	if (check_repeats(exchange, err) < 0)
		return -400;
	if (coding != NULL && (length != NULL || strcasecmp(coding, "chunked") != 0))
		return fb_fail(err, -400, "send a body either with Content-Length or chunked");
	if (length != NULL) {
		if (length[0] == '\0' || length[strspn(length, "0123456789")] != '\0')
			return fb_fail(err, -400, "Content-Length is not a number");
		parser->remaining = strtoull(length, NULL, 10);
		if (parser->remaining > FB_HTTP_MAX_BODY)
			return too_large(err);
	}
	if (expectation != NULL && strcasecmp(expectation, "100-continue") != 0)
		return fb_fail(err, -417, "only 100-continue can be expected");
	parser->has_body = coding != NULL || parser->remaining > 0;
	parser->expects_continue = expectation != NULL && parser->has_body && !parser->is_1_0;
	parser->keep_alive = parser->is_1_0 ? strcasestr(connection, "keep-alive") != NULL
					    : strcasestr(connection, "close") == NULL;
	parser->state = coding != NULL ? CHUNK_SIZE : BODY;
	return FB_HTTP_HEAD_IS_IN;
}

static int
read_chunk_size(struct fb_http_parser *parser, const char *line,
		const struct fb_http_exchange *exchange, struct fb_error *err)
{
	size_t digits = strspn(line, "0123456789abcdefABCDEF");

	if (digits == 0 || strchr("; \t", line[digits]) == NULL)
		return fb_fail(err, -400, "a chunk must start with its size");
	parser->remaining = strtoull(line, NULL, 16);
	if (parser->remaining > FB_HTTP_MAX_BODY - evbuffer_get_length(exchange->body))
		return too_large(err);
	parser->state = parser->remaining > 0 ? CHUNK_DATA : TRAILER;
	parser->head_bytes = 0;
	return GO_ON;
}

/* Takes a line without its end. All lines from one piece of the body to the next share a limit. */
static int
take_line(struct fb_http_parser *parser, struct evbuffer *input, char line[FB_HTTP_MAX_HEAD],
	  struct fb_error *err)
{
	struct evbuffer_ptr end = evbuffer_search_eol(input, NULL, NULL, EVBUFFER_EOL_LF);
	size_t length = end.pos >= 0 ? (size_t)end.pos : evbuffer_get_length(input);

	if (parser->head_bytes + length >= FB_HTTP_MAX_HEAD)
		return fb_fail(err, parser->state == REQUEST_LINE ? -414 : -431,
			       "the target and the headers are longer than %d bytes",
			       FB_HTTP_MAX_HEAD);
	if (end.pos < 0)
		return FB_HTTP_NEEDS_MORE;
	parser->head_bytes += evbuffer_remove(input, line, length + 1);
	if (length > 0 && line[length - 1] == '\r')
		length--;
	line[length] = '\0';
	for (size_t i = 0; i < length; i++)
		if ((unsigned char)line[i] < ' ' && line[i] != '\t')
			return fb_fail(err, -400, "the request has a control character");
	return GO_ON;
}

static int
read_line(struct fb_http_parser *parser, struct evbuffer *input, struct fb_http_exchange *exchange,
	  struct fb_error *err)
{
	char line[FB_HTTP_MAX_HEAD];

	/* A TLS handshake has no end of line to wait for. */
	if (parser->state == REQUEST_LINE && evbuffer_copyout(input, line, 1) == 1 &&
	    line[0] == 0x16)
		return fb_fail(err, -400, "this listener speaks HTTP without TLS");

	int result = take_line(parser, input, line, err);

	if (result != GO_ON)
		return result;
	switch (parser->state) {
	case REQUEST_LINE:
		return read_request_line(parser, line, exchange, err);
	case HEADER:
		return line[0] != '\0' ? read_header(line, exchange, err)
				       : end_head(parser, exchange, err);
	case CHUNK_SIZE:
		return read_chunk_size(parser, line, exchange, err);
	case CHUNK_END:
		parser->state = CHUNK_SIZE;
		return line[0] == '\0' ? GO_ON
				       : fb_fail(err, -400, "a chunk is longer than it says");
	default:
		return line[0] == '\0' ? FB_HTTP_COMPLETE : GO_ON;
	}
}

static int
read_data(struct fb_http_parser *parser, struct evbuffer *input, struct fb_http_exchange *exchange,
	  struct fb_error *err)
{
	/* Copied, not moved: a buffer that holds one dripped byte would otherwise be kept whole. */
	while (parser->remaining > 0) {
		struct evbuffer_iovec piece = {0};

		evbuffer_peek(input, -1, NULL, &piece, 1);

		size_t length = FB_MIN(piece.iov_len, parser->remaining);

		if (length == 0)
			return FB_HTTP_NEEDS_MORE;
		if (evbuffer_add(exchange->body, piece.iov_base, length) < 0)
			return out_of_memory(err);
		evbuffer_drain(input, length);
		parser->remaining -= length;
	}
	if (parser->state == BODY)
		return FB_HTTP_COMPLETE;
	parser->state = CHUNK_END;
	return GO_ON;
}

int
fb_http_parse(struct fb_http_parser *parser, struct evbuffer *input,
	      struct fb_http_exchange *exchange, struct fb_error *err)
{
	int result;

	do {
		result = parser->state == BODY || parser->state == CHUNK_DATA
				 ? read_data(parser, input, exchange, err)
				 : read_line(parser, input, exchange, err);
	} while (result == GO_ON);
	return result;
}
