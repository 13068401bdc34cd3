/* SPDX-License-Identifier: BSD-3-Clause */
/* `run --admin`, and the same figures for DPDK's telemetry, which needs no option of ours. */
#include "admin.h"

#include <errno.h>

#include "admin/admin.h"
#include "base/clock.h"
#include "http/server.h"
#include "run.h"
#include "state.h"

#define TELEMETRY_PERIOD_US 250000

static const char *address;
static const char *token_file;

static const struct cli_option options[] = {
	{"admin", "ADDR:PORT", "serve the admin API and /metrics here", cli_text,
	 .target = &address},
	{"token-file", "FILE", "the bearer token that requests need; a must beyond loopback",
	 cli_text, .target = &token_file},
	{0},
};

static struct fb_http_guard guard;
static struct fb_admin admin;
static struct fb_http_server *server;
static struct event *telemetry_timer;

const char *
run_token_file(void)
{
	return token_file;
}

static json_t *
port_to_json(struct fb_port *port)
{
	struct fb_port_stats s;

	fb_port_stats(port, &s);
	return json_pack("{s:i, s:I, s:I, s:I, s:I, s:I, s:I, s:I, s:I, s:I}", "up", s.link_up,
			 "linkChanges", s.link_changes, "rxPackets", s.rx_packets, "rxBytes",
			 s.rx_bytes, "rxMissed", s.rx_missed, "rxErrors", s.rx_errors, "rxNoMbuf",
			 s.rx_no_mbuf, "txPackets", s.tx_packets, "txBytes", s.tx_bytes, "txErrors",
			 s.tx_errors);
}

static json_t *
ports_to_json(void *context)
{
	struct fb_port **port = ((struct run *)context)->port;

	if (port[FB_N6] == port[FB_N3])
		return json_pack("{s:o}", "both", port_to_json(port[FB_N6]));
	return json_pack("{s:o, s:o}", "n6", port_to_json(port[FB_N6]), "n3",
			 port_to_json(port[FB_N3]));
}

static void
refresh_telemetry(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context FB_UNUSED)
{
	fb_telemetry_publish(fb_metrics_gather(&admin.source));
}

static int
check(struct fb_error *err)
{
	int result = address != NULL ? fb_http_guard_init(&guard, address, token_file, err) : 0;

	if (result < 0)
		fb_error_prefix(err, "--admin");
	return result;
}

static void
stop(struct run *run FB_UNUSED)
{
	fb_http_server_destroy(server);
	event_free(telemetry_timer);
	fb_telemetry_publish(NULL);
}

static int
start(struct run *run, struct fb_error *err)
{
	admin = (struct fb_admin){
		.policy = run->policy,
		.timeline = run->timeline,
		.journal = run_journal(),
		.source = {run->datapath, run->tables, ports_to_json, run, fb_now_ns()},
	};
	telemetry_timer = event_new(run->events, -1, EV_PERSIST, refresh_telemetry, NULL);
	if (telemetry_timer == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	event_add(telemetry_timer, &(struct timeval){.tv_usec = TELEMETRY_PERIOD_US});
	refresh_telemetry(-1, 0, NULL);
	if (address == NULL)
		return 0;
	server = fb_http_server_create(run->events, &guard, fb_admin_handle, &admin, err);
	if (server == NULL) {
		stop(run);
		return -EIO;
	}
	cli_note("admin API on http://%s", fb_http_address_text(&guard.address).s);
	return 0;
}

CLI_OPTIONS(run, "Admin API", options)
RUN_SERVICE(admin, .stage = RUN_LISTEN, .check = check, .start = start, .stop = stop)
