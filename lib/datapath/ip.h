/* SPDX-License-Identifier: BSD-3-Clause */
/* Reads IP headers of any shape, and fills in a packet's key from them. */
#pragma once

#include "datapath/frame.h"

struct fb_ip_view {
	struct fb_span packet;  /* without what follows it in the frame */
	struct fb_span payload; /* after options and extension headers */
	const uint8_t *source, *destination;
	enum fb_family family;
	uint8_t protocol;
	bool is_fragment;
	bool is_later_fragment;
	uint32_t id; /* of a fragment */
};

/* False if the packet is malformed, or not of that family. FB_NO_IP takes either. */
bool fb_ip_read(struct fb_span span, enum fb_family family, struct fb_ip_view *ip);

/* Sets the key's IP fields and the entropy. It adds to the key's flags. */
void fb_ip_fill_key(struct fb_burst *burst, struct fb_packet *packet, const struct fb_ip_view *ip,
		    enum fb_direction direction);

/* Fills in what a quick path left out of the key. */
void fb_ip_complete_key(struct fb_burst *burst, struct fb_packet *packet);

/* TCP, UDP and SCTP. */
extern const bool fb_protocol_has_ports[256];

/* These take the addresses as they lie in the header, and the ports or 0. */
static inline uint16_t
fb_entropy_of_ipv4(const uint8_t *addresses, uint32_t ports)
{
	return (fb_load64(addresses) ^ ports * UINT64_C(0x9e3779b1)) * 0xbf58476d1ce4e5b9 >> 48;
}

static inline uint16_t
fb_entropy_of_ipv6(const uint8_t *addresses, uint32_t ports)
{
	uint64_t source = fb_load64(addresses) ^ fb_load64(addresses + 8);
	uint64_t destination = fb_load64(addresses + 16) ^ fb_load64(addresses + 24);

	return fb_mix(source, destination ^ ports) >> 48;
}
