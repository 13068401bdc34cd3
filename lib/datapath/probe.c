/* SPDX-License-Identifier: BSD-3-Clause */
/* A probe is a burst of one on a worker of the control thread's own, whose port is a notepad. */
#include <errno.h>

#include <rte_cycles.h>

#include "datapath/frame.h"

static uint16_t
note_frames(void *context, struct rte_mbuf **frames, uint16_t count)
{
	struct fb_probe *probe = context;

	if (probe->frames == 0) {
		const void *head;

		probe->head_length = RTE_MIN(frames[0]->pkt_len, sizeof(probe->head));
		head = rte_pktmbuf_read(frames[0], 0, probe->head_length, probe->head);
		memmove(probe->head, head, probe->head_length);
	}
	probe->frames += count;
	rte_pktmbuf_free_bulk(frames, count);
	return count;
}

static void
note_verdict(void *context, unsigned int index __rte_unused, const struct fb_verdict *verdict)
{
	((struct fb_probe *)context)->verdict = *verdict;
}

int
fb_datapath_probe(struct fb_datapath *datapath, enum fb_arrival arrival, const void *frame,
		  size_t length, size_t wire_length, struct fb_probe *probe)
{
	const struct fb_output notepad[FB_SIDES] = {{note_frames, probe}, {note_frames, probe}};
	struct rte_mbuf *mbuf = fb_frame_from(datapath->pool, frame, length);
	struct fb_worker *prober = datapath->prober;
	const struct fb_packet *packet = &prober->fresh.packets[0];

	if (mbuf == NULL)
		return -ENOBUFS;
	memset(probe, 0, sizeof(*probe));
	fb_capture_info(mbuf)->time_ns = (uint64_t)((double)rte_rdtsc() * datapath->ns_per_cycle);
	fb_capture_info(mbuf)->uncaptured = wire_length > length ? wire_length - length : 0;
	fb_worker_set_outputs(prober, notepad);
	fb_worker_set_trace(prober, note_verdict, probe);
	fb_worker_process(prober, arrival, &mbuf, 1);
	fb_reassembly_expire(prober, prober->clock_ns);
	if (probe->verdict.session != NULL)
		probe->packet = fb_key_unpack(&packet->in.key, packet->lane->direction,
					      packet->lane->type == FB_SESSION_ETHERNET);
	return 0;
}
