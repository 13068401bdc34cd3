/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Runs a datapath's workers on ports: one worker lcore for each, with a receive and a transmit
 * queue of its own on every port.
 *
 * The functions are for the control thread.
 */
#pragma once

#include "ethdev/port.h"

struct fb_forwarder;

struct fb_forwarder_params {
	struct fb_datapath *datapath;
	struct fb_port *port[FB_SIDES]; /* started; may be the same */
	bool back_off;                  /* sleep when there is no traffic */
};

/* NULL without memory. */
struct fb_forwarder *fb_forwarder_create(const struct fb_forwarder_params *params);
void fb_forwarder_destroy(struct fb_forwarder *forwarder);

/* Returns once every worker polls. */
int fb_forwarder_start(struct fb_forwarder *forwarder, struct fb_error *err);
/* Returns once every worker has finished. Does nothing if none runs. */
void fb_forwarder_stop(struct fb_forwarder *forwarder);

#define FB_ALL_WORKERS (~0u)

/*
 * Measured on a sample of the bursts, from the return of the receive call to that of the transmit
 * call. All zero until there is a sample.
 */
struct fb_timing {
	uint64_t sampled_packets;
	double cycles_per_packet; /* of the time-stamp counter */
	double ns_per_packet;
	double packets_per_burst;
	uint64_t p50_ns; /* a packet's time inside is that of its whole burst */
	uint64_t p99_ns;
	uint64_t max_ns;
};

/* Of one worker, or of FB_ALL_WORKERS, since the start. */
struct fb_timing fb_forwarder_timing(const struct fb_forwarder *forwarder, unsigned int worker);
