/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <string.h>

#include "http/parser.h"

#define PUT "PUT /x HTTP/1.1\r\nHost: localhost\r\n"
#define CHUNKED PUT "Transfer-Encoding: chunked\r\n\r\n"

struct parsed {
	int result;
	struct fb_http_parser parser;
	struct fb_http_exchange *exchange;
	size_t left_over;
};

/* Gives the parser `step` bytes at a time. */
static struct parsed
parse_in_steps(const char *text, size_t step)
{
	struct parsed parsed = {.exchange = fb_http_exchange_create(NULL, NULL)};
	struct evbuffer *input = evbuffer_new();
	size_t length = strlen(text), at = 0;
	struct fb_error err;

	while (at < length && parsed.result == FB_HTTP_NEEDS_MORE) {
		size_t piece = FB_MIN(step, length - at);

		evbuffer_add(input, text + at, piece);
		at += piece;
		do
			parsed.result = fb_http_parse(&parsed.parser, input, parsed.exchange, &err);
		while (parsed.result == FB_HTTP_HEAD_IS_IN);
	}
	parsed.left_over = evbuffer_get_length(input) + length - at;
	evbuffer_free(input);
	return parsed;
}

static int
result_of(const char *text)
{
	struct parsed parsed = parse_in_steps(text, SIZE_MAX);

	fb_http_exchange_destroy(parsed.exchange);
	return parsed.result;
}

static void
a_request_reads_the_same_however_it_is_cut_up(void **state FB_UNUSED)
{
	static const char *const requests[] = {
		PUT "Content-Length: 11\r\nX-Note: \t a b \r\n\r\nhello worldNEXT",
		"\r\nPUT /x HTTP/1.1\nx-note:a b\ncontent-length:11\n\nhello worldNEXT",
		"PUT http://localhost/x HTTP/1.1\r\nX-NOTE: a b\r\nTransfer-Encoding: "
		"Chunked\r\n\r\n"
		"5;ext=1\r\nhello\r\n06\r\n world\r\n0\r\nTrailer: x\r\n\r\nNEXT",
	};

	for (size_t i = 0; i < FB_DIM(requests); i++) {
		for (size_t step = 1; step <= strlen(requests[i]); step++) {
			struct parsed parsed = parse_in_steps(requests[i], step);
			size_t length;
			const char *body = fb_http_body(parsed.exchange, &length);

			assert_int_equal(parsed.result, FB_HTTP_COMPLETE);
			assert_string_equal(parsed.exchange->method, "PUT");
			assert_string_equal(parsed.exchange->target, "/x");
			assert_string_equal(fb_http_header(parsed.exchange, "x-note"), "a b");
			assert_int_equal(length, 11);
			assert_memory_equal(body, "hello world", 11);
			assert_int_equal(parsed.left_over, strlen("NEXT"));
			fb_http_exchange_destroy(parsed.exchange);
		}
	}
}

static void
a_request_whose_end_is_in_doubt_is_refused(void **state FB_UNUSED)
{
	static const char *const requests[] = {
		PUT "Content-Length: 1\r\nContent-Length: 2\r\n\r\n",
		PUT "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n",
		PUT "Transfer-Encoding: gzip, chunked\r\n\r\n",
		PUT "Content-Length: +1\r\n\r\n",
		PUT "Content-Length: 1, 1\r\n\r\n",
		PUT "Content-Length:\r\n\r\n",
		PUT "Content-Length : 1\r\n\r\n",
		PUT "X: a\r\n b\r\n\r\n",
		PUT "X: a\rContent-Length: 1\r\n\r\n",
		PUT "Host: example.org\r\n\r\n",
		CHUNKED "0x1\r\na\r\n",
		CHUNKED "-1\r\n",
		CHUNKED "1\r\nab\r\n",
	};

	for (size_t i = 0; i < FB_DIM(requests); i++)
		assert_int_equal(result_of(requests[i]), -400);
}

static void
other_protocols_are_refused(void **state FB_UNUSED)
{
	assert_int_equal(result_of("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"), -400);
	assert_int_equal(result_of("\x16\x03\x01\x02\n"), -400);
	assert_int_equal(result_of("\x16\x03\x01\x02"), -400);
	assert_int_equal(result_of("GET /\r\n"), -400);
	assert_int_equal(result_of("GET /a b HTTP/1.1\r\n"), -400);
}

static void
a_long_body_is_refused_before_it_is_sent(void **state FB_UNUSED)
{
	assert_int_equal(result_of(PUT "Content-Length: 4194304\r\n\r\n"), FB_HTTP_NEEDS_MORE);
	assert_int_equal(result_of(PUT "Content-Length: 4194305\r\n\r\n"), -413);
	assert_int_equal(result_of(PUT "Content-Length: 18446744073709551617\r\n\r\n"), -413);
	assert_int_equal(result_of(CHUNKED "1\r\na\r\n400000\r\n"), -413);
	assert_int_equal(result_of(CHUNKED "fffffffffffffffff\r\n"), -413);
}

static void
a_long_head_is_refused_before_it_ends(void **state FB_UNUSED)
{
	static char text[2 * FB_HTTP_MAX_HEAD];
	char *end = stpcpy(text, PUT);

	for (int i = 0; i < FB_HTTP_MAX_HEADERS; i++)
		end = stpcpy(end, "A: b\r\n");
	assert_int_equal(result_of(text), -431);
	sprintf(text, PUT "A: %0*d", FB_HTTP_MAX_HEAD, 0);
	assert_int_equal(result_of(text), -431);
	sprintf(text, "GET /%0*d", FB_HTTP_MAX_HEAD, 0);
	assert_int_equal(result_of(text), -414);
}

static void
keep_alive_follows_the_version_and_the_connection_header(void **state FB_UNUSED)
{
	static const struct {
		const char *text;
		bool keep_alive;
	} cases[] = {
		{"GET / HTTP/1.1\r\n\r\n", true},
		{"GET / HTTP/1.1\r\nConnection: Close\r\n\r\n", false},
		{"GET / HTTP/1.0\r\n\r\n", false},
		{"GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n", true},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		struct parsed parsed = parse_in_steps(cases[i].text, SIZE_MAX);

		assert_int_equal(parsed.result, FB_HTTP_COMPLETE);
		assert_int_equal(parsed.parser.keep_alive, cases[i].keep_alive);
		fb_http_exchange_destroy(parsed.exchange);
	}
}

static void
brackets_in_text_do_not_count_as_nesting(void **state FB_UNUSED)
{
	char text[80] = "\"\\\"";

	memset(text + 3, '[', 70);
	assert_int_equal(fb_http_check_nesting(text, 73, NULL), 0);
	assert_int_equal(fb_http_check_nesting(text + 3, FB_HTTP_MAX_NESTING, NULL), 0);
	assert_true(fb_http_check_nesting(text + 3, FB_HTTP_MAX_NESTING + 1, NULL) < 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_request_reads_the_same_however_it_is_cut_up),
		cmocka_unit_test(a_request_whose_end_is_in_doubt_is_refused),
		cmocka_unit_test(other_protocols_are_refused),
		cmocka_unit_test(a_long_body_is_refused_before_it_is_sent),
		cmocka_unit_test(a_long_head_is_refused_before_it_ends),
		cmocka_unit_test(keep_alive_follows_the_version_and_the_connection_header),
		cmocka_unit_test(brackets_in_text_do_not_count_as_nesting),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
