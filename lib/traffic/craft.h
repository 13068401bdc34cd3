/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Builds the Ethernet frame that has given fields: the inverse of the pipeline's parser, for `gen`
 * and `explain`. Lengths and checksums are right, and the payload is zero. Needs no EAL; any
 * thread.
 */
#pragma once

#include "rules/config.h"
#include "rules/rules.h"

#define FB_SKETCH_MAX_SIZE 65000
#define FB_CRAFT_MAX_FRAME (FB_SKETCH_MAX_SIZE + 128) /* with its tunnel */

struct fb_sketch {
	struct fb_sdf_packet packet;
	uint32_t size;     /* of the user's frame, without FCS; it is never less than its headers */
	uint32_t sequence; /* for the IP id, and the sequence numbers of ICMP and IPsec */
	uint16_t vlan;     /* a network instance's tag, or 0 */
	struct fb_mac to;  /* the receiving port; an Ethernet session's own frame names the UE */

	/* With a TEID, the packet comes as a G-PDU. */
	uint32_t teid;
	int qfi; /* -1: no PDU Session Container */
	struct fb_ip peer, local;
};

/*
 * Puts an uplink packet into the tunnel on which the session expects it, marked with the QFI that a
 * UE would choose. Returns 0, or -EINVAL if there is no such tunnel.
 */
int fb_sketch_enter_tunnel(struct fb_sketch *sketch, const struct fb_rules *session,
			   const struct fb_plane_config *plane, struct fb_error *err);
/* Sets only the tunnel's outer addresses: ours, and the gNB's if `session` isn't NULL. */
int fb_sketch_address_tunnel(struct fb_sketch *sketch, const struct fb_rules *session,
			     const struct fb_plane_config *plane, struct fb_error *err);

/* The length of the frame, and the frame itself. */
uint32_t fb_craft_length(const struct fb_sketch *sketch);
void fb_craft(const struct fb_sketch *sketch, uint8_t *frame);
