/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "http/h2_client.h"
#include "http/h2_server.h"

#define PATIENT_MS 60000
#define MANY (10 * FB_H2_MAX_IN_FLIGHT)

static struct {
	struct event_base *base;
	struct fb_h2_server *server;
	struct fb_h2_client *client;
	struct fb_http_exchange *held[MANY];
	unsigned int n_held, n_done;
} rig;

struct probe {
	struct fb_h2_call call;
	char uri[96];
	size_t sent, received;
	int status;
};

/* Echoes the body, but holds what is sent to /hold. */
static void
handle(void *context FB_UNUSED, struct fb_http_exchange *exchange)
{
	if (strcmp(exchange->target, "/hold") == 0) {
		rig.held[rig.n_held++] = exchange;
		return;
	}
	evbuffer_add_buffer(exchange->reply_body, exchange->body);
	fb_http_reply(exchange, 200);
}

static void
release_held(void)
{
	while (rig.n_held > 0)
		fb_http_reply(rig.held[--rig.n_held], 204);
}

static int
set_up(void **state FB_UNUSED)
{
	struct fb_h2_server_config server = {.handler = handle};
	struct fb_h2_client_config client = {.timeout_ms = PATIENT_MS, .user_agent = "test"};

	memset(&rig, 0, sizeof(rig));
	rig.base = event_base_new();
	assert_int_equal(fb_http_guard_init(&server.guard, "127.0.0.1:0", NULL, NULL), 0);
	rig.server = fb_h2_server_create(rig.base, &server, NULL);
	rig.client = fb_h2_client_create(rig.base, &client, NULL);
	return rig.server == NULL || rig.client == NULL;
}

static int
tear_down(void **state FB_UNUSED)
{
	fb_h2_client_destroy(rig.client);
	fb_h2_server_destroy(rig.server);
	release_held();
	event_base_free(rig.base);
	return 0;
}

static int
write_spaces(struct fb_h2_call *call, struct evbuffer *body)
{
	int length = (int)FB_CONTAINER_OF(call, struct probe, call)->sent;

	return evbuffer_add_printf(body, "%*s", length, "") == length ? 0 : -ENOMEM;
}

static void
note_response(struct fb_h2_call *call, const struct fb_h2_response *response)
{
	struct probe *probe = FB_CONTAINER_OF(call, struct probe, call);

	assert_int_equal(probe->status, 0);
	probe->status = response->status;
	probe->received = response->length;
	rig.n_done++;
}

static void
start(struct probe *probe, const char *path, size_t length)
{
	*probe = (struct probe){.call = {.method = "POST",
					 .uri = probe->uri,
					 .write = write_spaces,
					 .done = note_response},
				.sent = length};
	snprintf(probe->uri, sizeof(probe->uri), "http://localhost:%u%s",
		 fb_h2_server_address(rig.server)->port, path);
	fb_h2_call_start(rig.client, &probe->call);
}

static void
run_until(const unsigned int *count, unsigned int wanted)
{
	while (*count < wanted)
		event_base_loop(rig.base, EVLOOP_ONCE);
}

static void
bodies_up_to_the_limit_arrive_whole(void **state FB_UNUSED)
{
	static const size_t lengths[] = {0, 1, 65535, 65536, FB_HTTP_MAX_BODY};
	struct probe probes[FB_DIM(lengths)], too_long;

	start(&too_long, "/", FB_HTTP_MAX_BODY + 1);
	for (size_t i = 0; i < FB_DIM(lengths); i++)
		start(&probes[i], "/", lengths[i]);
	run_until(&rig.n_done, FB_DIM(lengths) + 1);
	assert_int_equal(too_long.status, 413);
	for (size_t i = 0; i < FB_DIM(lengths); i++) {
		assert_int_equal(probes[i].status, 200);
		assert_int_equal(probes[i].received, lengths[i]);
	}
}

static void
calls_past_the_window_wait_their_turn(void **state FB_UNUSED)
{
	static struct probe probes[MANY];

	for (int i = 0; i < MANY; i++)
		start(&probes[i], "/hold", 10);
	while (rig.n_done < MANY) {
		run_until(&rig.n_held, FB_H2_MAX_IN_FLIGHT);
		assert_int_equal(rig.n_held, FB_H2_MAX_IN_FLIGHT);
		release_held();
		run_until(&rig.n_done, rig.n_done + FB_H2_MAX_IN_FLIGHT);
	}
	for (int i = 0; i < MANY; i++)
		assert_int_equal(probes[i].status, 204);
}

static void
a_call_that_times_out_leaves_the_others_alone(void **state FB_UNUSED)
{
	struct probe patient, hasty;

	start(&patient, "/hold", 0);
	run_until(&rig.n_held, 1);
	fb_h2_client_set_timeout(rig.client, 30);
	start(&hasty, "/hold", 0);
	run_until(&rig.n_done, 1);
	assert_int_equal(hasty.status, -ETIMEDOUT);
	release_held();
	run_until(&rig.n_done, 2);
	assert_int_equal(patient.status, 204);
}

static void
a_cancelled_call_is_never_answered(void **state FB_UNUSED)
{
	struct probe sent, waiting, last;

	start(&sent, "/hold", 0);
	run_until(&rig.n_held, 1);
	start(&waiting, "/", 0);
	fb_h2_call_cancel(&sent.call);
	fb_h2_call_cancel(&waiting.call);
	release_held();
	start(&last, "/", 0);
	run_until(&rig.n_done, 1);
	assert_int_equal(last.status, 200);
	assert_int_equal(sent.status | waiting.status, 0);
}

static void
a_server_that_goes_away_fails_its_calls(void **state FB_UNUSED)
{
	struct probe probe;

	start(&probe, "/hold", 0);
	run_until(&rig.n_held, 1);
	fb_h2_server_destroy(rig.server);
	rig.server = NULL;
	run_until(&rig.n_done, 1);
	assert_int_equal(probe.status, -ECONNRESET);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(bodies_up_to_the_limit_arrive_whole, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(calls_past_the_window_wait_their_turn, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(a_call_that_times_out_leaves_the_others_alone,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(a_cancelled_call_is_never_answered, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(a_server_that_goes_away_fails_its_calls, set_up,
						tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
