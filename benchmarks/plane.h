/* SPDX-License-Identifier: BSD-3-Clause */
/* A user plane without ports, whose one worker is the calling thread. A failure ends the program.
 */
#pragma once

#include "compile/tables.h"
#include "datapath/worker.h"

struct plane {
	struct rte_mempool *pool;
	struct fb_datapath *datapath;
	struct fb_tables *tables;
	struct fb_worker *worker;
};

/* Starts EAL. Both sides send to `transmit`. */
struct plane plane_create(const struct fb_plane_config *config, enum fb_classifier classifier,
			  fb_transmit_fn *transmit);
void plane_destroy(struct plane *plane);

/* A socket id for memory in transparent hugepages, as `run` has for its mbufs and tables. */
int huge_heap(size_t size);

_Noreturn void give_up(const char *reason);
/* Returns `made`, or gives up if it is NULL: for `err`, or without one for lack of memory. */
void *need(void *made, const struct fb_error *err);
