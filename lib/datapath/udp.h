/* SPDX-License-Identifier: BSD-3-Clause */
/* The IP and UDP headers of datagrams that we make, over either family. */
#pragma once

#include "datapath/burst.h"

static inline unsigned int
fb_udp_headers_size(enum fb_family family)
{
	return (family == FB_IPV6 ? FB_IPV6_SIZE : FB_IPV4_SIZE) + FB_UDP_SIZE;
}

/* Writes both headers, without lengths, checksums or the source port. */
void fb_udp_template(uint8_t *ip, const struct fb_ip *source, const struct fb_ip *destination,
		     uint16_t destination_port);

/* Completes them for `length` bytes of payload, but for the UDP checksum. */
void fb_udp_complete(uint8_t *ip, uint16_t source_port, uint32_t length);

/* Computes the checksum that IPv6 requires, or has the port compute it. */
void fb_udp_checksum_ipv6(struct rte_mbuf *frame, unsigned int l2_size, bool offload);
