/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Frames that wait in a worker: for an idle UE to come back, or for a neighbour's MAC. They stay as
 * they were received, and go through the pipeline again, in order, when the tables have changed.
 */
#pragma once

#include "datapath/datapath.h"

#define FB_HOLD_SIZE 4096
#define FB_HOLD_GROUPS 4096

struct fb_burst;
struct fb_packet;

struct fb_held {
	struct rte_mbuf *mbuf;
	uint64_t deadline_ns;
	uint32_t round; /* of its session; 0 if it waits for a neighbour */
	uint16_t group;
	uint8_t arrival;
};

struct fb_hold {
	unsigned int first, count, limit;
	uint64_t epoch; /* the oldest of the tables that have made a frame wait */
	uint16_t in_group[FB_HOLD_GROUPS]; /* so that no one session takes all the room */
	struct fb_held frames[FB_HOLD_SIZE];
};

/* These end the packet: it is held, or dropped if there is no room. */
void fb_hold_for_ue(struct fb_burst *burst, struct fb_packet *packet);
void fb_hold_for_neighbour(struct fb_burst *burst, struct fb_packet *packet,
			   const struct fb_ip *neighbour);

/* Runs the frames again if the tables have changed. Returns whether it did. */
bool fb_hold_retry(struct fb_worker *worker);

/*
 * For a burst that has found its lanes. Held frames must not be overtaken by a burst that has seen
 * newer rules, nor be given to a session that didn't hold them.
 */
void fb_hold_review(struct fb_burst *burst);

/* Drops and counts the frames whose deadline is past. */
void fb_hold_expire(struct fb_worker *worker, uint64_t now_ns);
