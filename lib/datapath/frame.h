/* SPDX-License-Identifier: BSD-3-Clause */
/* Bytes in mbufs that may be chained, or cut short by a capture. */
#pragma once

#include "datapath/burst.h"

/* A stretch of a frame: `length` bytes on the wire, of which the first `present` can be read. */
struct fb_span {
	uint8_t *data;
	uint32_t present;
	uint32_t length;
};

/* `size` must be present. */
static inline struct fb_span
fb_span_after(struct fb_span span, uint32_t size)
{
	return (struct fb_span){span.data + size, span.present - size, span.length - size};
}

static inline struct fb_span
fb_span_first(struct fb_span span, uint32_t length)
{
	return (struct fb_span){span.data, RTE_MIN(span.present, length), length};
}

/* The user's packet. */
static inline struct fb_span
fb_packet_span(const struct fb_packet *packet)
{
	const struct rte_mbuf *mbuf = packet->mbuf;
	uint32_t left = rte_pktmbuf_mtod(mbuf, uint8_t *) + mbuf->data_len - packet->data;

	return (struct fb_span){packet->data, RTE_MIN(left, packet->length), packet->length};
}

/* A received frame. In a chain, first moves enough to the first segment to hold any headers. */
struct fb_span fb_frame_span(const struct fb_worker *worker, struct rte_mbuf *frame);

/* Keeps the first `length` bytes. rte_pktmbuf_trim() can't take more than the last segment has. */
void fb_frame_cut(struct rte_mbuf *head, uint32_t length);

/* Cuts the packet's mbuf down to the user's packet. */
void fb_packet_strip(const struct fb_worker *worker, struct fb_packet *packet);

/* A frame in as many mbufs as it takes, or NULL. */
struct rte_mbuf *fb_frame_from(struct rte_mempool *pool, const void *bytes, size_t length);

/* Makes fb_capture_info() work. */
int fb_frame_init(void);
