/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The per-burst pipeline: parse > session > classify > police > encapsulate.
 *
 * A worker belongs to one thread. It takes no lock, allocates nothing but mbufs and makes no system
 * call. A driver's loop is:
 *
 *	fb_worker_online(worker);
 *	while (running) {
 *		fb_worker_process(worker, arrival, mbufs, receive(mbufs, FB_BURST));
 *		fb_worker_poll(worker);
 *	}
 *	fb_worker_finish(worker);
 *
 * Offline, that thread is the control thread, and may change the tables between two calls.
 */
#pragma once

#include "datapath/datapath.h"

#define FB_BURST 64

struct rte_mbuf;

/* Takes over a leading part of `frames` and returns how many. The rest is dropped and counted. */
typedef uint16_t fb_transmit_fn(void *context, struct rte_mbuf **frames, uint16_t count);

struct fb_output {
	fb_transmit_fn *transmit;
	void *context;
};

/* If both sides have the same function and context, frames leave in the order that they came. */
void fb_worker_set_outputs(struct fb_worker *worker, const struct fb_output outputs[FB_SIDES]);

/* Takes over up to FB_BURST Ethernet frames. What is forwarded has left when this returns. */
void fb_worker_process(struct fb_worker *worker, enum fb_arrival arrival, struct rte_mbuf **frames,
		       unsigned int count);

/*
 * Sends the control thread's frames, releases held packets, and reports a quiescent state. Returns
 * whether it found work.
 */
bool fb_worker_poll(struct fb_worker *worker);

/* Go offline before sleeping, so that updates don't wait, and online again before the next burst.
 */
void fb_worker_online(struct fb_worker *worker);
void fb_worker_offline(struct fb_worker *worker);

/* Drops and counts what is still held, and goes offline. */
void fb_worker_finish(struct fb_worker *worker);

/* Counts frames that the driver received and dropped before the pipeline. */
void fb_worker_count_drops(struct fb_worker *worker, enum fb_drop_reason reason,
			   unsigned int count);

/* Any thread. */
void fb_worker_stats(const struct fb_worker *worker, struct fb_stats *stats);

/* What an offline driver tells of each frame, and is told of each that it is to write. */
struct fb_capture_info {
	uint64_t time_ns;    /* any epoch; a frame of our own has that of the latest input */
	uint32_t uncaptured; /* in: bytes that the snap length cut off */
	uint32_t unwritten;  /* out: bytes of the true length that the mbuf lacks; set it to 0 */
};

/* Valid once a datapath exists. */
struct fb_capture_info *fb_capture_info(struct rte_mbuf *frame);

/* Offline: moves the worker's clock on to a moment between two frames, as that of an event. */
void fb_worker_set_time(struct fb_worker *worker, uint64_t time_ns);
