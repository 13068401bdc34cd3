/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's event loop: housekeeping, the timeline, and the ways to end. */
#include <signal.h>
#include <stdlib.h>

#include "base/clock.h"
#include "internal.h"

#define TICK_US 1000

enum {
	TICK,
	DEADLINE,
	INTERRUPT,
	TERMINATE,
	N_EVENTS
};

struct run_loop {
	struct run *run;
	struct fb_ports *ports;
	struct event *events[N_EVENTS];
};

uint64_t
run_elapsed_ns(const struct run *run)
{
	return run->ready_ns != 0 ? fb_now_ns() - run->ready_ns : 0;
}

void
run_end(struct run *run, enum cli_status status)
{
	if (run->status == CLI_DONE)
		run->status = status;
	event_base_loopexit(run->events, NULL);
}

static void
tick(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct run_loop *loop = context;
	struct run *run = loop->run;
	uint64_t now_ns = fb_now_ns();

	fb_timeline_advance(run->timeline, run->policy, now_ns - run->ready_ns, fb_warn_of_outcome,
			    (void *)&run_warner);
	fb_host_poll(run->host, now_ns);
	fb_tables_poll(run->tables);
	fb_ports_poll(loop->ports, now_ns);
}

static void
end(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *run)
{
	run_end(run, CLI_DONE);
}

/* The default clock moves in steps of several milliseconds. */
static struct event_base *
create_precise_base(void)
{
	struct event_config *config = event_config_new();
	struct event_base *base;

	if (config == NULL)
		return NULL;
	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
	base = event_base_new_with_config(config);
	event_config_free(config);
	return base;
}

struct run_loop *
run_loop_create(struct run *run, struct fb_ports *ports)
{
	struct run_loop *loop = calloc(1, sizeof(*loop));
	bool whole;

	if (loop == NULL)
		return NULL;
	loop->run = run;
	loop->ports = ports;
	run->events = create_precise_base();
	whole = run->events != NULL;
	if (whole) {
		loop->events[TICK] = event_new(run->events, -1, EV_PERSIST, tick, loop);
		loop->events[DEADLINE] = evtimer_new(run->events, end, run);
		loop->events[INTERRUPT] = evsignal_new(run->events, SIGINT, end, run);
		loop->events[TERMINATE] = evsignal_new(run->events, SIGTERM, end, run);
	}
	for (int i = 0; i < N_EVENTS; i++)
		whole &= loop->events[i] != NULL;
	if (whole && evsignal_add(loop->events[INTERRUPT], NULL) == 0 &&
	    evsignal_add(loop->events[TERMINATE], NULL) == 0)
		return loop;
	run_loop_destroy(loop);
	return NULL;
}

void
run_loop_dispatch(struct run_loop *loop, double duration)
{
	const struct timeval span = {(time_t)duration, (long)((duration - (time_t)duration) * 1e6)};

	if (event_add(loop->events[TICK], &(struct timeval){.tv_usec = TICK_US}) != 0 ||
	    (duration >= 0 && event_add(loop->events[DEADLINE], &span) != 0) ||
	    event_base_dispatch(loop->run->events) < 0)
		loop->run->status = cli_fail(CLI_FAILED, "the event loop has failed");
}

void
run_loop_destroy(struct run_loop *loop)
{
	if (loop == NULL)
		return;
	for (int i = 0; i < N_EVENTS; i++)
		if (loop->events[i] != NULL)
			event_free(loop->events[i]);
	if (loop->run->events != NULL)
		event_base_free(loop->run->events);
	free(loop);
}
