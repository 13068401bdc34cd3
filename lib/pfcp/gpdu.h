/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * G-PDUs (TS 29.281 5) off the fast path: those that an SMF and its UPF exchange beside PFCP, such
 * as router solicitations and advertisements, and those that `audit` finds. Any thread.
 */
#pragma once

#include "pfcp/wire.h"

#define FB_GPDU_PORT 2152
#define FB_GPDU_MAX_OVERHEAD (14 + 40 + 8 + 16) /* of a frame, beyond the user's packet */

struct fb_gpdu {
	uint32_t teid;
	int8_t qfi;                  /* -1 without a PDU Session Container */
	bool is_uplink;              /* as that says */
	struct fb_pfcp_bytes packet; /* what there is of the user's packet */
	uint32_t packet_length;      /* its true length */
};

/* Of a UDP payload, which a snap length may have cut. False for any other message. */
bool fb_gpdu_parse(struct fb_pfcp_bytes payload, struct fb_gpdu *gpdu);

/* As a UDP payload. */
void fb_gpdu_put(struct fb_pfcp_writer *out, const struct fb_gpdu *gpdu);
/* As the Ethernet frame in which it would reach our address on N3, for the pipeline to take in. */
void fb_gpdu_put_frame(struct fb_pfcp_writer *out, const struct fb_gpdu *gpdu,
		       const struct fb_mac *mac, const struct fb_ip *address);
