/* SPDX-License-Identifier: BSD-3-Clause */
/* Ethernet headers, and what is particular to Ethernet sessions. */
#pragma once

#include "datapath/frame.h"

struct fb_ethernet_view {
	struct fb_span frame;
	struct fb_span payload; /* after the tags */
	uint16_t type;          /* after the tags */
	unsigned int n_tags;
	uint16_t tags[2];    /* the outermost two */
	bool is_outer_s_tag; /* by its type, or because there is another inside */
};

/* False if the frame ends inside its header. */
bool fb_ethernet_read(struct fb_span frame, struct fb_ethernet_view *ethernet);

/* Makes the whole frame the user's packet, and fills in its key. It adds to the key's flags. */
void fb_ethernet_fill_key(struct fb_burst *burst, struct fb_packet *packet,
			  const struct fb_ethernet_view *ethernet, enum fb_direction direction);

/* The family that an EtherType stands for, or FB_NO_IP. */
enum fb_family fb_ethernet_family(uint16_t type);
