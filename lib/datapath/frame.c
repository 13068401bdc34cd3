/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/frame.h"

#include <rte_errno.h>
#include <rte_mbuf_dyn.h>

#define HEADERS_MAX 512U

static int capture_info_offset;

int
fb_frame_init(void)
{
	static const struct rte_mbuf_dynfield field = {
		.name = "flowbind_capture_info",
		.size = sizeof(struct fb_capture_info),
		.align = __alignof__(struct fb_capture_info),
	};

	capture_info_offset = rte_mbuf_dynfield_register(&field);
	return capture_info_offset < 0 ? -rte_errno : 0;
}

struct fb_capture_info *
fb_capture_info(struct rte_mbuf *frame)
{
	return RTE_MBUF_DYNFIELD(frame, capture_info_offset, struct fb_capture_info *);
}

static void
pull_up(struct rte_mbuf *head)
{
	while (head->next != NULL && head->data_len < HEADERS_MAX) {
		struct rte_mbuf *next = head->next;
		uint32_t size = RTE_MIN(HEADERS_MAX - head->data_len, (uint32_t)next->data_len);

		if (size > rte_pktmbuf_tailroom(head))
			return;
		memcpy(rte_pktmbuf_mtod_offset(head, void *, head->data_len),
		       rte_pktmbuf_mtod(next, void *), size);
		head->data_len += size;
		next->data_off += size;
		next->data_len -= size;
		if (next->data_len == 0) {
			head->next = next->next;
			head->nb_segs--;
			rte_pktmbuf_free_seg(next);
		}
	}
}

struct fb_span
fb_frame_span(const struct fb_worker *worker, struct rte_mbuf *frame)
{
	uint64_t length = frame->pkt_len;

	if (frame->nb_segs > 1)
		pull_up(frame);
	if (worker->offline)
		length = RTE_MIN(length + fb_capture_info(frame)->uncaptured, (uint64_t)INT32_MAX);
	return (struct fb_span){rte_pktmbuf_mtod(frame, uint8_t *), frame->data_len, length};
}

void
fb_frame_cut(struct rte_mbuf *head, uint32_t length)
{
	struct rte_mbuf *last = head;

	head->pkt_len = length;
	for (head->nb_segs = 1; length > last->data_len; head->nb_segs++) {
		length -= last->data_len;
		last = last->next;
	}
	last->data_len = length;
	if (last->next != NULL) {
		rte_pktmbuf_free(last->next);
		last->next = NULL;
	}
}

void
fb_packet_strip(const struct fb_worker *worker, struct fb_packet *packet)
{
	struct rte_mbuf *mbuf = packet->mbuf;

	rte_pktmbuf_adj(mbuf, packet->data - rte_pktmbuf_mtod(mbuf, uint8_t *));
	if (mbuf->pkt_len > packet->length)
		fb_frame_cut(mbuf, packet->length);
	if (worker->offline)
		fb_capture_info(mbuf)->unwritten = packet->length - mbuf->pkt_len;
}

struct rte_mbuf *
fb_frame_from(struct rte_mempool *pool, const void *bytes, size_t length)
{
	struct rte_mbuf *head = NULL;

	do {
		struct rte_mbuf *segment = rte_pktmbuf_alloc(pool);
		size_t size;

		if (segment == NULL)
			goto fail;
		size = RTE_MIN(length, (size_t)rte_pktmbuf_tailroom(segment));
		memcpy(rte_pktmbuf_mtod(segment, void *), bytes, size);
		segment->pkt_len = segment->data_len = size;
		bytes = RTE_PTR_ADD(bytes, size);
		length -= size;
		if (head == NULL) {
			head = segment;
		} else if (rte_pktmbuf_chain(head, segment) != 0) {
			rte_pktmbuf_free(segment);
			goto fail;
		}
	} while (length > 0);
	*fb_capture_info(head) = (struct fb_capture_info){0};
	return head;
fail:
	rte_pktmbuf_free(head);
	return NULL;
}
