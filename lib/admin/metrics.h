/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An instance's figures, in three forms. They are gathered once, as the JSON of GET /v1/stats, and
 * Prometheus text and DPDK's telemetry are views of that, so the three can't disagree. Nothing here
 * looks at a session: size and cost are the same for a million as for one.
 *
 * Control thread only.
 */
#pragma once

#include <event2/buffer.h>
#include <jansson.h>

#include "compile/tables.h"

struct fb_metrics_source {
	struct fb_datapath *datapath;
	const struct fb_tables *tables;
	/* The drivers' figures: an object of "n6" and "n3". NULL without memory. */
	json_t *(*ports)(void *context);
	void *context;
	uint64_t start_ns; /* fb_now_ns() */
};

/* NULL without memory. */
json_t *fb_metrics_gather(const struct fb_metrics_source *source);
/* {"packetsDl", "bytesDl", "packetsUl", "bytesUl"} */
json_t *fb_traffic_to_json(struct fb_traffic traffic);

/* Prometheus's text format, version 0.0.4. Returns 0 or -ENOMEM. */
int fb_metrics_print(const json_t *figures, struct evbuffer *out);

/*
 * Takes over the figures that the telemetry commands /flowbind/NAME answer with from now on; NULL
 * withdraws them. Telemetry has threads of its own, which may not read the tables.
 */
void fb_telemetry_publish(json_t *figures);
