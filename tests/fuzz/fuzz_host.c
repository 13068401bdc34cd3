/* SPDX-License-Identifier: BSD-3-Clause */
/* Any frame to the host, and to the code that finishes a kernel's offloads. */
#include <stdlib.h>
#include <string.h>

#include "../host/fake_plane.h"
#include "ethdev/offload.h"

struct choices {
	struct virtio_net_hdr offloads;
	uint8_t kind, arrival;
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
finish_offloads(const struct virtio_net_hdr *offloads, const uint8_t *frame, size_t length)
{
	uint8_t *copy = malloc(length);
	struct fb_segmenter segmenter;

	if (copy == NULL)
		return;
	if (fb_segmenter_init(&segmenter, frame, length, offloads))
		while (fb_segmenter_next(&segmenter, copy) != 0)
			continue;
	memcpy(copy, frame, length);
	fb_offload_guess(copy, length);
	fb_offload_checksum(copy, length, offloads);
	free(copy);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const enum fb_notice_kind kinds[] = {FB_NOTICE_FRAME, FB_NOTICE_UNKNOWN_TEID,
						    FB_NOTICE_UNKNOWN_EXTENSION};
	struct choices choices;

	if (size <= sizeof(choices) || fake_plane_set_up(NULL) != 0)
		return 0;
	memcpy(&choices, data, sizeof(choices));
	data += sizeof(choices);
	size -= sizeof(choices);

	finish_offloads(&choices.offloads, data, size);
	notify((struct fb_notice){FB_NOTICE_NEED_NEIGHBOUR, FB_ON_N3,
				  .address = ip_of("192.0.2.10")});
	notify((struct fb_notice){FB_NOTICE_NEED_NEIGHBOUR, FB_ON_N3,
				  .address = ip_of("2001:db8:3::10")});
	notify((struct fb_notice){kinds[choices.kind % FB_DIM(kinds)], choices.arrival % 3,
				  .l3_offset = 14, .frame = data, .length = size});
	return fake_plane_tear_down(NULL);
}
