/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's half of the queues between it and the workers. */
#include <errno.h>

#include <rte_ring_elem.h>

#include "datapath/frame.h"

/* The longest IP packet, and room for its Ethernet header. */
#define NOTICE_FRAME_MAX (UINT16_MAX + 256U)

void
fb_datapath_on_notice(struct fb_datapath *datapath, enum fb_notice_kind kind, fb_notice_fn *handler,
		      void *context)
{
	datapath->handlers[kind].call = handler;
	datapath->handlers[kind].context = context;
}

bool
fb_datapath_take_notice(struct fb_datapath *datapath, unsigned int worker,
			struct fb_posted_notice *posted)
{
	return rte_ring_sc_dequeue_elem(datapath->workers[worker]->notices, posted,
					sizeof(*posted)) == 0;
}

void
fb_datapath_deliver(struct fb_datapath *datapath, struct fb_posted_notice *posted)
{
	struct fb_notice *notice = &posted->notice;
	uint8_t gathered[NOTICE_FRAME_MAX];

	if (posted->mbuf != NULL) {
		notice->length = RTE_MIN(posted->mbuf->pkt_len, NOTICE_FRAME_MAX);
		notice->frame = rte_pktmbuf_read(posted->mbuf, 0, notice->length, gathered);
	}
	if (datapath->handlers[notice->kind].call != NULL)
		datapath->handlers[notice->kind].call(datapath->handlers[notice->kind].context,
						      notice);
	notice->frame = NULL;
	rte_pktmbuf_free(posted->mbuf);
}

static int
post_errand(struct fb_datapath *datapath, enum fb_side side, const void *frame, size_t length,
	    bool is_input)
{
	struct fb_errand errand = {fb_frame_from(datapath->pool, frame, length), side, is_input};

	if (errand.frame != NULL &&
	    (is_input || errand.frame->nb_segs == 1 || datapath->link[side].chains) &&
	    rte_ring_sp_enqueue_elem(datapath->errands, &errand, sizeof(errand)) == 0)
		return 0;
	rte_pktmbuf_free(errand.frame);
	return -ENOBUFS;
}

int
fb_datapath_send(struct fb_datapath *datapath, enum fb_side side, const void *frame, size_t length)
{
	return post_errand(datapath, side, frame, length, false);
}

int
fb_datapath_feed(struct fb_datapath *datapath, enum fb_side side, const void *frame, size_t length)
{
	return post_errand(datapath, side, frame, length, true);
}
