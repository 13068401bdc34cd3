/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The work that a Linux sender leaves to its NIC: checksums, and cutting a long TCP or UDP send
 * into segments. On a veth pair nobody does it, and a NIC's receive offload undoes it, so frames
 * reach a packet socket in a form that no wire carries. Pure functions, for any thread.
 */
#pragma once

#include <linux/virtio_net.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Completes the checksum that `offloads` says is partial, if any. */
void fb_offload_checksum(uint8_t *frame, size_t length, const struct virtio_net_hdr *offloads);

/*
 * For drivers that don't say: completes a TCP or UDP checksum that covers only the pseudo-header.
 * Returns false if the frame is longer than 1,500 bytes, and yet shorter than its IP header says.
 */
bool fb_offload_guess(uint8_t *frame, size_t length);

/* Offsets in a frame. */
struct fb_frame_layout {
	size_t ip, transport, end; /* `end` as the IP header has it */
	uint8_t protocol;
	bool is_ipv6, is_fragment;
};

struct fb_segmenter {
	const uint8_t *frame;
	size_t length;
	struct fb_frame_layout layout;
	size_t headers; /* their length */
	size_t step;    /* the payload of a full segment */
	size_t done;    /* of the payload */
};

/* False unless it is TCP or UDP straight over IP. The frame must outlast the segmenter. */
bool fb_segmenter_init(struct fb_segmenter *segmenter, const uint8_t *frame, size_t length,
		       const struct virtio_net_hdr *offloads);
/* Writes the next segment, which is no longer than the frame. Returns its length, or 0. */
size_t fb_segmenter_next(struct fb_segmenter *segmenter, uint8_t *out);
