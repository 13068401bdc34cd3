/* SPDX-License-Identifier: BSD-3-Clause */
/* A worker's half of notices (see datapath.h). Each has a ring of its own, so none ever waits. */
#pragma once

#include "datapath/burst.h"

/* Hands the frame to the host, and ends the packet. */
void fb_notice_consume(struct fb_burst *burst, struct fb_packet *packet);
/* Hands a copy of it to the host, if there is room. */
void fb_notice_copy_frame(struct fb_burst *burst, const struct fb_packet *packet);
/* Drops the packet, and shows it to the host if there is room. Returns false. */
bool fb_notice_drop(struct fb_burst *burst, struct fb_packet *packet, enum fb_notice_kind kind,
		    enum fb_drop_reason reason);
/* Hands the user's packet to the control thread, and ends it. */
void fb_notice_to_control(struct fb_burst *burst, struct fb_packet *packet);
/* Returns whether there was room. */
bool fb_notice_buffered(struct fb_burst *burst, const struct fb_packet *packet);
/* Asks for a neighbour's MAC, unless this worker has just asked. `source` may be NULL. */
void fb_notice_need_neighbour(struct fb_burst *burst, const struct fb_packet *packet,
			      enum fb_side side, uint16_t vlan, const struct fb_ip *neighbour,
			      const struct fb_ip *source);
