/* SPDX-License-Identifier: BSD-3-Clause */
/* Sends a user's packet out on N6. */
#pragma once

#include "datapath/burst.h"

/* Where a packet goes on N6. */
struct fb_n6_route {
	enum fb_family family; /* FB_NO_IP: it is a frame already */
	union fb_next_hop hop;
	const struct fb_ip *source; /* of the datagram to wrap it in, or NULL */
	uint16_t vlan;
};

/* Returns false if the packet has ended: it is too big, or waits for a neighbour. */
bool fb_decap_route(struct fb_burst *burst, struct fb_packet *packet, struct fb_n6_route *route);

/* Returns false if it had to drop the packet. */
bool fb_decap_and_send(struct fb_worker *worker, struct fb_packet *packet,
		       const struct fb_n6_route *route);

/* Notes who sent a burst's first frame, as the way back to the data network. */
void fb_decap_learn_router(struct fb_burst *burst);
