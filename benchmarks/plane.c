/* SPDX-License-Identifier: BSD-3-Clause */
#include "plane.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include <rte_mbuf.h>

#include "eal/eal.h"

#define MBUFS 16383
#define MBUF_CACHE 256
#define POOL_BYTES (48 << 20)

void
give_up(const char *reason)
{
	fprintf(stderr, "%s: %s\n", program_invocation_short_name, reason);
	exit(1);
}

void *
need(void *made, const struct fb_error *err)
{
	if (made == NULL)
		give_up(err != NULL ? err->text : "out of memory");
	return made;
}

int
huge_heap(size_t size)
{
	int socket = fb_eal_add_heap(size);

	if (socket < 0)
		give_up("out of memory");
	return socket;
}

struct plane
plane_create(const struct fb_plane_config *config, enum fb_classifier classifier,
	     fb_transmit_fn *transmit)
{
	const struct fb_output outputs[FB_SIDES] = {{transmit, NULL}, {transmit, NULL}};
	struct fb_datapath_params params = {.config = config, .n_workers = 1};
	struct fb_error err;
	struct plane plane;

	if (fb_eal_start_offline(&err) != 0)
		give_up(err.text);
	params.socket_id = fb_eal_socket();
	params.pool = rte_pktmbuf_pool_create("frames", MBUFS, MBUF_CACHE, 0,
					      RTE_MBUF_DEFAULT_BUF_SIZE, huge_heap(POOL_BYTES));
	plane.pool = need(params.pool, NULL);
	plane.datapath = need(fb_datapath_create(&params, &err), &err);
	plane.tables = need(fb_tables_create(plane.datapath, classifier, &err), &err);
	plane.worker = fb_datapath_worker(plane.datapath, 0);
	fb_worker_set_outputs(plane.worker, outputs);
	return plane;
}

void
plane_destroy(struct plane *plane)
{
	fb_worker_finish(plane->worker);
	fb_tables_destroy(plane->tables);
	fb_datapath_destroy(plane->datapath);
	rte_mempool_free(plane->pool);
	fb_eal_stop();
}
