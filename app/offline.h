/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A policy file installed in a user plane that is fed from a capture, for `replay` and `explain`.
 * Functions that return a status have printed their message. Main thread only.
 */
#pragma once

#include "capture/player.h"
#include "load.h"

struct offline {
	struct loaded_policy loaded;
	struct fb_player *player;
	bool started;
	uint64_t start_ns;      /* the first frame's time, from which events count */
	uint64_t next_event_ns; /* from then */
};

/* Applies what is due at time 0. Call offline_close() even after a failure. */
enum cli_status offline_open(struct offline *offline, const char *policy_path,
			     enum fb_classifier classifier);
void offline_close(struct offline *offline);

/* Applies the events that are due `elapsed_ns` after the start, each at its own time. */
void offline_advance(struct offline *offline, uint64_t elapsed_ns);

/* Applies the events that are due before a frame. */
static inline void
offline_reach(struct offline *offline, const struct fb_frame *frame)
{
	if (!offline->started)
		offline->start_ns = frame->time_ns;
	offline->started = true;
	if (frame->time_ns >= offline->start_ns &&
	    frame->time_ns - offline->start_ns >= offline->next_event_ns)
		offline_advance(offline, frame->time_ns - offline->start_ns);
}
