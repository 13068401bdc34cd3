/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What the pipeline did with a packet, for `replay --verdicts`, `explain` and `audit`. Pointers in
 * a verdict last until the tables next change.
 */
#pragma once

#include "datapath/worker.h"

enum fb_fate {
	FB_FATE_FORWARD,
	FB_FATE_DROP,
	FB_FATE_CONSUME,
	FB_FATE_BUFFER
};

struct fb_verdict {
	enum fb_fate fate;
	enum fb_drop_reason reason;     /* if dropped */
	const struct fb_rules *session; /* NULL if none was found; a broadcast names its first */
	const struct fb_rule *rule;     /* NULL if none matched */
	enum fb_direction direction;    /* this and the rest: if there is a session */
	uint8_t ingress;                /* as in struct fb_rule */
	int received_qfi;               /* -1 if none came */
	uint32_t length;                /* of the user's packet */
};

/* Called once for each frame of a burst, in order, before fb_worker_process() returns. */
typedef void fb_trace_fn(void *context, unsigned int index, const struct fb_verdict *verdict);

void fb_worker_set_trace(struct fb_worker *worker, fb_trace_fn *trace, void *context);

#define FB_PROBE_HEAD 256

struct fb_probe {
	struct fb_verdict verdict;
	struct fb_sdf_packet packet; /* as the classifier saw it, if there is a session */
	uint8_t head[FB_PROBE_HEAD]; /* the start of the first frame that would go out */
	size_t head_length;
	size_t frames; /* how many would: several if fragmented or broadcast */
};

/*
 * Runs one Ethernet frame through the real pipeline on the control thread, without sending,
 * counting, policing or holding it. `length` of its `wire_length` bytes are there. Probes remember
 * first fragments, as workers do. Returns 0 or -ENOBUFS.
 */
int fb_datapath_probe(struct fb_datapath *datapath, enum fb_arrival arrival, const void *frame,
		      size_t length, size_t wire_length, struct fb_probe *probe);
