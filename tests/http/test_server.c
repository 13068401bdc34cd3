/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "http/router.h"
#include "http/server.h"

#define PATIENCE_SECONDS 30
#define GET(path) "GET " path " HTTP/1.1\r\nHost: localhost\r\n\r\n"
#define PUT_HEAD "PUT /echo/a HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
#define LARGE_BYTES (1 << 20)

/* The server and its clients take turns in one thread. */
static struct {
	struct event_base *base;
	struct fb_http_guard guard;
	struct fb_http_server *server;
	struct fb_http_exchange *deferred;
	unsigned int n_large;
	int fds[FB_HTTP_MAX_CONNECTIONS + 8], n_fds;
} rig;

static void
echo(void *context FB_UNUSED, struct fb_http_exchange *exchange)
{
	evbuffer_add_printf(exchange->reply_body, "<%s|%s>", exchange->parameters[0],
			    fb_http_query(exchange, "q") ?: "");
	evbuffer_add_buffer(exchange->reply_body, exchange->body);
	fb_http_reply(exchange, 200);
}

static void
defer(void *context FB_UNUSED, struct fb_http_exchange *exchange)
{
	rig.deferred = exchange;
}

static void
large(void *context FB_UNUSED, struct fb_http_exchange *exchange)
{
	static const char zeros[LARGE_BYTES];

	rig.n_large++;
	evbuffer_add_reference(exchange->reply_body, zeros, sizeof(zeros), NULL, NULL);
	fb_http_reply(exchange, 200);
}

static void
handle(void *context, struct fb_http_exchange *exchange)
{
	static const struct fb_http_route routes[] = {{"GET", "/echo/{text}", echo},
						      {"PUT", "/echo/{text}", echo},
						      {"GET", "/defer", defer},
						      {"GET", "/large", large}};

	fb_http_route(routes, FB_DIM(routes), context, exchange);
}

static int
set_up(void **state FB_UNUSED)
{
	memset(&rig, 0, sizeof(rig));
	rig.base = event_base_new();
	fb_http_guard_init(&rig.guard, "127.0.0.1:0", NULL, NULL);
	rig.server = fb_http_server_create(rig.base, &rig.guard, handle, NULL, NULL);
	return rig.server == NULL;
}

static int
tear_down(void **state FB_UNUSED)
{
	while (rig.n_fds > 0)
		close(rig.fds[--rig.n_fds]);
	fb_http_server_destroy(rig.server);
	event_base_free(rig.base);
	return 0;
}

static void
take_turns(void)
{
	event_base_loop(rig.base, EVLOOP_NONBLOCK);
}

static void
say(int fd, const char *text)
{
	assert_int_equal(send(fd, text, strlen(text), MSG_NOSIGNAL), strlen(text));
	take_turns();
}

static int
client_saying(const char *text)
{
	struct sockaddr_storage address;
	socklen_t length = fb_http_address_to_socket(&rig.guard.address, &address);
	int fd = rig.fds[rig.n_fds++] = socket(AF_INET, SOCK_STREAM, 0);

	assert_int_equal(connect(fd, (struct sockaddr *)&address, length), 0);
	say(fd, text);
	return fd;
}

/* All that arrives up to `wanted`, or if that is NULL up to the connection's end. */
static const char *
hear(int fd, const char *wanted)
{
	static char heard[1 << 16];
	time_t deadline = time(NULL) + PATIENCE_SECONDS;
	size_t length = 0;

	for (heard[0] = '\0'; wanted == NULL || strstr(heard, wanted) == NULL; usleep(100)) {
		take_turns();

		ssize_t got = recv(fd, heard + length, sizeof(heard) - 1 - length, MSG_DONTWAIT);

		if (got == 0 && wanted == NULL)
			break;
		if (got == 0 || (got < 0 && errno != EAGAIN) || time(NULL) > deadline)
			fail_msg("waited for \"%s\", and heard \"%s\"", wanted ?: "the end", heard);
		length += FB_MAX(got, 0);
		heard[length] = '\0';
	}
	return heard;
}

static void
parameters_are_percent_decoded(void **state FB_UNUSED)
{
	hear(client_saying(GET("/echo/a%2Fb+%C3%A9?x&q=1+%262")), "<a/b+\xc3\xa9|1 &2>");
	hear(client_saying(GET("/echo/%00")), "HTTP/1.1 400");
	hear(client_saying(GET("/echo/%ff")), "HTTP/1.1 400");
	hear(client_saying(GET("/echo/%4")), "HTTP/1.1 400");
}

static void
a_wrong_path_or_method_gets_a_problem(void **state FB_UNUSED)
{
	hear(client_saying(GET("/echo/a/b")), "\"status\":404");
	hear(client_saying(GET("/echo/")), "application/problem+json");
	hear(client_saying("DELETE /echo/a HTTP/1.1\r\nHost: localhost\r\n\r\n"),
	     "allow: GET, PUT");
}

static void
head_gets_the_length_without_the_body(void **state FB_UNUSED)
{
	const char *heard =
		hear(client_saying("HEAD /echo/a HTTP/1.0\r\nHost: localhost\r\n\r\n"), NULL);

	assert_non_null(strstr(heard, "content-length: 4\r\n"));
	assert_null(strchr(heard, '<'));
}

static void
pipelined_requests_are_answered_in_order(void **state FB_UNUSED)
{
	int fd = client_saying(GET("/echo/1") GET("/defer") GET("/echo/2"));

	assert_null(strstr(hear(fd, "<1|>"), "<2|>"));
	assert_non_null(rig.deferred);
	fb_http_reply(rig.deferred, 204);
	assert_memory_equal(hear(fd, "<2|>"), "HTTP/1.1 204", 12);
}

static void
a_reply_may_come_after_the_server_has_gone(void **state FB_UNUSED)
{
	int fd = client_saying(GET("/echo/1") GET("/defer"));

	hear(fd, "<1|>");
	fb_http_server_destroy(rig.server);
	rig.server = NULL;
	fb_http_reply(rig.deferred, 200);
	assert_string_equal(hear(fd, NULL), "");
}

static void
a_client_that_expects_100_is_told_to_go_on_or_refused(void **state FB_UNUSED)
{
	int fd = client_saying(PUT_HEAD "Expect: 100-continue\r\nContent-Length: 2\r\n\r\n");

	hear(fd, "100 Continue");
	say(fd, "{}");
	hear(fd, "<a|>{}");
	fd = client_saying(PUT_HEAD "Expect: 100-continue\r\nContent-Length: 99999999\r\n\r\n");
	assert_memory_equal(hear(fd, NULL), "HTTP/1.1 413", 12);
}

static void
dripping_bytes_does_not_extend_the_deadline(void **state FB_UNUSED)
{
	fb_http_server_set_timeouts(rig.server, 50, 60000);

	int fd = client_saying(PUT_HEAD "Content-Length: 100000\r\n\r\n");
	int drips = 0;

	for (char first; recv(fd, &first, 1, MSG_PEEK | MSG_DONTWAIT) <= 0; usleep(5000)) {
		assert_true(++drips < 1000);
		say(fd, " ");
	}
	assert_memory_equal(hear(fd, NULL), "HTTP/1.1 408", 12);
}

static void
an_idle_connection_is_closed(void **state FB_UNUSED)
{
	fb_http_server_set_timeouts(rig.server, 60000, 20);
	assert_memory_equal(hear(client_saying(""), NULL), "HTTP/1.1 408", 12);
}

static void
a_client_that_never_reads_stalls_no_one_and_is_served_no_further(void **state FB_UNUSED)
{
	int fd = client_saying("");

	for (int i = 0; i < 200; i++)
		say(fd, GET("/large"));
	hear(client_saying(GET("/echo/other")), "<other|>");
	assert_in_range(rig.n_large, 1, 100);
}

static void
past_the_limit_a_stalled_connection_gives_way_to_a_new_one(void **state FB_UNUSED)
{
	for (int i = 0; i < FB_HTTP_MAX_CONNECTIONS; i++)
		client_saying("GET /");
	usleep(1100000);
	hear(client_saying(GET("/echo/new")), "<new|>");
	assert_memory_equal(hear(rig.fds[0], NULL), "HTTP/1.1 429", 12);
}

static void
past_the_limit_a_new_connection_is_refused_if_all_are_busy(void **state FB_UNUSED)
{
	struct fb_http_exchange *held[FB_HTTP_MAX_CONNECTIONS];

	for (int i = 0; i < FB_HTTP_MAX_CONNECTIONS; i++) {
		hear(client_saying(GET("/echo/1") GET("/defer")), "<1|>");
		held[i] = rig.deferred;
	}
	assert_non_null(strstr(hear(client_saying(GET("/echo/new")), NULL), "HTTP/1.1 429"));
	for (int i = 0; i < FB_HTTP_MAX_CONNECTIONS; i++)
		fb_http_reply(held[i], 200);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(parameters_are_percent_decoded, set_up, tear_down),
		cmocka_unit_test_setup_teardown(a_wrong_path_or_method_gets_a_problem, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(head_gets_the_length_without_the_body, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(pipelined_requests_are_answered_in_order, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(a_reply_may_come_after_the_server_has_gone, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(
			a_client_that_expects_100_is_told_to_go_on_or_refused, set_up, tear_down),
		cmocka_unit_test_setup_teardown(dripping_bytes_does_not_extend_the_deadline, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(an_idle_connection_is_closed, set_up, tear_down),
		cmocka_unit_test_setup_teardown(
			a_client_that_never_reads_stalls_no_one_and_is_served_no_further, set_up,
			tear_down),
		cmocka_unit_test_setup_teardown(
			past_the_limit_a_stalled_connection_gives_way_to_a_new_one, set_up,
			tear_down),
		cmocka_unit_test_setup_teardown(
			past_the_limit_a_new_connection_is_refused_if_all_are_busy, set_up,
			tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
