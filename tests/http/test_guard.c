/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "http/guard.h"

static void
note_status(struct fb_http_exchange *exchange)
{
	*(int *)exchange->transport = exchange->status;
}

/* Takes names and values in turn. Returns the status of the refusal, or 0. */
static int
judge(const char *token, const char *method, bool has_body, const char *const *headers)
{
	struct fb_http_guard guard = {0};
	int status = 0;
	struct fb_http_exchange *exchange = fb_http_exchange_create(note_status, &status);

	memcpy(guard.token, token, strlen(token));
	exchange->method = strdup(method);
	for (; *headers != NULL; headers += 2)
		fb_http_fields_add(&exchange->headers, headers[0], strlen(headers[0]), headers[1],
				   strlen(headers[1]));
	if (fb_http_guard_admit(&guard, exchange, has_body))
		fb_http_exchange_destroy(exchange);
	return status;
}

#define HEADERS(...) ((const char *[]){__VA_ARGS__, NULL})

static void
only_loopback_is_served_without_a_token(void **state FB_UNUSED)
{
	static const char *const loopback[] = {"127.0.0.1:80", "127.8.0.1:0", "[::1]:80",
					       "localhost:80", ":80",         "80"};
	static const char *const others[] = {"0.0.0.0:80", "[::]:80", "192.0.2.1:80",
					     "[::ffff:192.0.2.1]:80"};
	struct fb_http_guard guard;
	struct fb_error err;

	for (size_t i = 0; i < FB_DIM(loopback); i++)
		assert_int_equal(fb_http_guard_init(&guard, loopback[i], NULL, &err), 0);
	for (size_t i = 0; i < FB_DIM(others); i++) {
		assert_true(fb_http_guard_init(&guard, others[i], NULL, &err) < 0);
		assert_non_null(strstr(err.text, "--token-file"));
	}
}

static void
a_bad_address_is_refused(void **state FB_UNUSED)
{
	static const char *const texts[] = {"",      "127.0.0.1",      "127.0.0.1:65536", "::1:80",
					    "[::1]", "[127.0.0.1]:80", "localhost:-1",    "[:80"};
	struct fb_http_address address;

	for (size_t i = 0; i < FB_DIM(texts); i++)
		assert_true(fb_http_address_parse(texts[i], &address, NULL) < 0);
}

static void
a_host_that_only_looks_like_loopback_is_refused(void **state FB_UNUSED)
{
	static const char *const good[] = {"localhost", "LOCALHOST:80", "127.0.0.1:80", "[::1]:80"};
	static const char *const bad[] = {"example.org", "localhost.example.org", "",
					  "127.0.0.1.example.org:80", "localhost:80@example.org"};

	for (size_t i = 0; i < FB_DIM(good); i++)
		assert_int_equal(judge("", "GET", false, HEADERS("Host", good[i])), 0);
	for (size_t i = 0; i < FB_DIM(bad); i++)
		assert_int_equal(judge("", "GET", false, HEADERS("Host", bad[i])), 403);
	assert_int_equal(judge("", "GET", false, HEADERS("Accept", "*/*")), 400);
}

static void
what_a_web_page_can_send_is_refused(void **state FB_UNUSED)
{
	static const char *const types[] = {"text/plain", "application/x-www-form-urlencoded",
					    "text/plain; application/json", "application/notjson"};

	for (size_t i = 0; i < FB_DIM(types); i++)
		assert_int_equal(judge("", "POST", true,
				       HEADERS("Host", "localhost", "Content-Type", types[i])),
				 415);
	assert_int_equal(judge("", "PUT", true, HEADERS("Host", "localhost")), 415);
	assert_int_equal(judge("", "DELETE", false, HEADERS("Host", "localhost", "Origin", "null")),
			 403);
	assert_int_equal(judge("", "PATCH", true,
			       HEADERS("Host", "localhost", "Content-Type",
				       "Application/merge-patch+JSON; charset=utf-8")),
			 0);
}

static void
only_the_whole_token_is_accepted(void **state FB_UNUSED)
{
	static const char *const bad[] = {"Bearer secre",  "Bearer secrets", "Bearer ",
					  "Bearer SECRET", "Basic secret",   "secret"};

	for (size_t i = 0; i < FB_DIM(bad); i++)
		assert_int_equal(judge("secret", "GET", false,
				       HEADERS("Host", "upf", "Authorization", bad[i])),
				 401);
	assert_int_equal(judge("secret", "GET", false, HEADERS("Host", "localhost")), 401);
	assert_int_equal(judge("secret", "GET", false,
			       HEADERS("Host", "upf", "authorization", "bearer secret")),
			 0);
}

static int
read_token(const char *content, char *token)
{
	char path[] = "/tmp/flowbind-token-XXXXXX";
	int fd = mkstemp(path);

	assert_int_equal(write(fd, content, strlen(content)), strlen(content));
	close(fd);

	int result = fb_http_token_read(path, token, NULL);

	unlink(path);
	return result;
}

static void
a_token_file_is_read_as_editors_save_it(void **state FB_UNUSED)
{
	char token[FB_HTTP_MAX_TOKEN + 1];

	assert_int_equal(read_token("\xef\xbb\xbf s3cret= \r\n\r\n", token), 0);
	assert_string_equal(token, "s3cret=");
	assert_true(read_token(" \n", token) < 0);
	assert_true(read_token("one\ntwo\n", token) < 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_loopback_is_served_without_a_token),
		cmocka_unit_test(a_bad_address_is_refused),
		cmocka_unit_test(a_host_that_only_looks_like_loopback_is_refused),
		cmocka_unit_test(what_a_web_page_can_send_is_refused),
		cmocka_unit_test(only_the_whole_token_is_accepted),
		cmocka_unit_test(a_token_file_is_read_as_editors_save_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
