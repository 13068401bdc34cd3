/* SPDX-License-Identifier: BSD-3-Clause */
/* A worker's queues to its ports, and what it takes to make a frame fit a link. */
#pragma once

#include "datapath/burst.h"

/* Transmits what is queued, and counts it as forwarded or as dropped. */
void fb_output_flush(struct fb_worker *worker);

/* Queues a frame. An extra one doesn't stand for a received frame. Leaves room for a burst. */
void fb_output_queue(struct fb_worker *worker, enum fb_side side, struct rte_mbuf *frame,
		     bool is_extra);

/* Queues the packet's mbuf, a whole frame by now. Returns false if it had to drop it. */
bool fb_output_frame(struct fb_worker *worker, enum fb_side side, struct fb_packet *packet);

/* The same for a frame of IP with `l2_size` bytes before it, in fragments if it is over the MTU. */
bool fb_output_datagram(struct fb_worker *worker, enum fb_side side, struct fb_packet *packet,
			unsigned int l2_size);

/* Whether a datagram of this length goes in fragments. One that a capture has cut can't. */
bool fb_output_would_fragment(const struct fb_worker *worker, enum fb_side side,
			      struct rte_mbuf *frame, uint32_t length);
