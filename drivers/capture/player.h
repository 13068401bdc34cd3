/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A user plane whose one port is a capture. Frames are gathered into bursts for the same worker,
 * tables and host as on a NIC; time is the capture's; and all that leaves goes to a writer.
 *
 * One thread is both the worker and the control thread. Needs EAL (eal/eal.h).
 */
#pragma once

#include "capture/reader.h"
#include "capture/writer.h"
#include "compile/tables.h"
#include "datapath/verdict.h"

struct fb_player;

/* NULL on failure. */
struct fb_player *fb_player_create(const struct fb_plane_config *config,
				   enum fb_classifier classifier, struct fb_error *err);
void fb_player_destroy(struct fb_player *player);

struct fb_datapath *fb_player_datapath(struct fb_player *player);
struct fb_tables *fb_player_tables(struct fb_player *player);

/* Hears what became of each frame, in order. */
typedef void fb_player_fn(void *context, uint64_t number, uint64_t time_ns,
			  const struct fb_verdict *verdict);

/* Until this is called, or where an argument is NULL, frames and verdicts are discarded. */
void fb_player_connect(struct fb_player *player, struct fb_writer *writer, fb_player_fn *heard,
		       void *context);

/* Copies a frame into the next burst, which is processed when it is full. */
void fb_player_add(struct fb_player *player, const struct fb_frame *frame);
/* Processes the frames that wait. Call it before changing the tables. */
void fb_player_flush(struct fb_player *player);
/* Call it after changing the tables, with the time of the change: End Markers leave at that time.
 */
void fb_player_settle(struct fb_player *player, uint64_t time_ns);
/* Flushes, and drops what the pipeline still holds, so that the counters are final. */
void fb_player_finish(struct fb_player *player);
