/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/output.h"

#include <rte_ip_frag.h>

#define MAX_FRAGMENTS 256

static void
flush_queue(struct fb_worker *worker, struct fb_queue *queue)
{
	unsigned int sent =
		queue->output.transmit(queue->output.context, queue->frames, queue->count);
	unsigned int lost = 0;

	for (unsigned int i = sent; i < queue->count; i++) {
		lost += !queue->is_extra[i];
		rte_pktmbuf_free(queue->frames[i]);
	}
	worker->stats.forwarded += queue->count - queue->n_extra - lost;
	worker->stats.dropped += lost;
	worker->stats.drops[FB_DROP_TX_FULL] += lost;
	if (queue->n_extra != 0)
		memset(queue->is_extra, 0, queue->count);
	queue->count = queue->n_extra = 0;
}

void
fb_output_flush(struct fb_worker *worker)
{
	for (unsigned int side = 0; side < FB_SIDES; side++)
		if (worker->queues[side].count != 0)
			flush_queue(worker, &worker->queues[side]);
}

void
fb_output_queue(struct fb_worker *worker, enum fb_side side, struct rte_mbuf *frame, bool is_extra)
{
	struct fb_queue *queue = worker->queue[side];

	queue->is_extra[queue->count] = is_extra;
	queue->n_extra += is_extra;
	queue->frames[queue->count++] = frame;
	if (queue->count >= FB_QUEUE_SIZE - FB_BURST)
		flush_queue(worker, queue);
}

/* Replaces a chain that the port can't take with one mbuf. */
static bool
fit_to_port(const struct fb_datapath *plane, enum fb_side side, struct rte_mbuf *frame)
{
	return frame->nb_segs == 1 || plane->link[side].chains || rte_pktmbuf_linearize(frame) == 0;
}

bool
fb_output_frame(struct fb_worker *worker, enum fb_side side, struct fb_packet *packet)
{
	if (!fit_to_port(worker->plane, side, packet->mbuf))
		return fb_packet_drop(packet, FB_DROP_TOO_BIG);
	fb_output_queue(worker, side, packet->mbuf, packet->is_extra);
	packet->mbuf = NULL;
	return true;
}

bool
fb_output_would_fragment(const struct fb_worker *worker, enum fb_side side, struct rte_mbuf *frame,
			 uint32_t length)
{
	return length > FB_LOAD(worker->plane->settings.mtu[side]) &&
	       !(worker->offline && fb_capture_info(frame)->unwritten != 0);
}

/* Our own datagrams have DF and no identification until they turn out to need one. */
static uint32_t
next_datagram_id(struct fb_worker *worker)
{
	return ++worker->datagram_id * worker->plane->n_workers + worker->index;
}

static int
split(struct fb_worker *worker, enum fb_side side, struct rte_mbuf *datagram,
      struct rte_mbuf **fragments)
{
	struct rte_mempool *pool = worker->plane->pool;
	uint32_t mtu = RTE_MIN(FB_LOAD(worker->plane->settings.mtu[side]), (uint32_t)UINT16_MAX);
	uint8_t *header = rte_pktmbuf_mtod(datagram, uint8_t *);
	uint32_t id = next_datagram_id(worker);
	int count;

	if (header[0] >> 4 == FB_IPV6) {
		count = rte_ipv6_fragment_packet(datagram, fragments, MAX_FRAGMENTS, mtu, pool,
						 pool);
		for (int i = 0; i < count; i++)
			fb_write32(rte_pktmbuf_mtod_offset(fragments[i], void *, FB_IPV6_SIZE + 4),
				   id);
		return count;
	}
	if (fb_read16(header + 6) & RTE_IPV4_HDR_DF_FLAG) {
		fb_write16(header + 4, id);
		fb_write16(header + 6, 0);
	}
	count = rte_ipv4_fragment_packet(datagram, fragments, MAX_FRAGMENTS, mtu, pool, pool);
	for (int i = 0; i < count; i++) {
		struct rte_ipv4_hdr *ip = rte_pktmbuf_mtod(fragments[i], struct rte_ipv4_hdr *);

		ip->hdr_checksum = 0;
		ip->hdr_checksum = rte_ipv4_cksum(ip);
	}
	return count;
}

/* Puts the Ethernet header on a fragment, and gathers its borrowed payload if there is room. */
static bool
finish_fragment(const struct fb_worker *worker, enum fb_side side, struct rte_mbuf *fragment,
		const uint8_t *l2, unsigned int l2_size)
{
	char *start = rte_pktmbuf_prepend(fragment, l2_size);

	if (start == NULL)
		return false;
	memcpy(start, l2, l2_size);
	fragment->ol_flags &= ~RTE_MBUF_F_TX_OFFLOAD_MASK;
	return rte_pktmbuf_linearize(fragment) == 0 || worker->plane->link[side].chains;
}

static bool
output_fragments(struct fb_worker *worker, enum fb_side side, struct fb_packet *packet,
		 unsigned int l2_size)
{
	const uint8_t *l2 = rte_pktmbuf_mtod(packet->mbuf, uint8_t *);
	struct rte_mbuf *fragments[MAX_FRAGMENTS];
	int count;

	rte_pktmbuf_adj(packet->mbuf, l2_size);
	count = split(worker, side, packet->mbuf, fragments);
	if (count < 0)
		return fb_packet_drop(packet, count == -ENOMEM ? FB_DROP_NO_MBUF : FB_DROP_TOO_BIG);
	for (int i = 0; i < count; i++) {
		if (!finish_fragment(worker, side, fragments[i], l2, l2_size)) {
			rte_pktmbuf_free_bulk(fragments, count);
			return fb_packet_drop(packet, FB_DROP_TOO_BIG);
		}
		*fb_capture_info(fragments[i]) = *fb_capture_info(packet->mbuf);
	}
	rte_pktmbuf_free(packet->mbuf);
	packet->mbuf = NULL;
	/* A full queue refuses the tail, so the last fragment stands for the packet. */
	for (int i = 0; i < count; i++)
		fb_output_queue(worker, side, fragments[i], packet->is_extra || i + 1 < count);
	return true;
}

bool
fb_output_datagram(struct fb_worker *worker, enum fb_side side, struct fb_packet *packet,
		   unsigned int l2_size)
{
	if (fb_output_would_fragment(worker, side, packet->mbuf, packet->mbuf->pkt_len - l2_size))
		return output_fragments(worker, side, packet, l2_size);
	return fb_output_frame(worker, side, packet);
}
