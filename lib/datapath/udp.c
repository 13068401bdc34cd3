/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/udp.h"

#include <rte_ip.h>

#define CHECKSUM_AT 6

void
fb_udp_template(uint8_t *ip, const struct fb_ip *source, const struct fb_ip *destination,
		uint16_t destination_port)
{
	unsigned int size = fb_udp_headers_size(destination->family);

	memset(ip, 0, size);
	if (destination->family == FB_IPV6) {
		ip[0] = FB_IPV6 << 4;
		ip[6] = IPPROTO_UDP;
		ip[7] = FB_OUTER_TTL;
		memcpy(ip + 8, source->bytes, 16);
		memcpy(ip + 24, destination->bytes, 16);
	} else {
		/* RFC 6864: with DF, a datagram needs no identification. */
		ip[0] = RTE_IPV4_VHL_DEF;
		fb_write16(ip + 6, RTE_IPV4_HDR_DF_FLAG);
		ip[8] = FB_OUTER_TTL;
		ip[9] = IPPROTO_UDP;
		memcpy(ip + 12, source->bytes, 4);
		memcpy(ip + 16, destination->bytes, 4);
	}
	fb_write16(ip + size - FB_UDP_SIZE + 2, destination_port);
}

void
fb_udp_complete(uint8_t *ip, uint16_t source_port, uint32_t length)
{
	enum fb_family family = ip[0] >> 4;
	uint8_t *udp = ip + fb_udp_headers_size(family) - FB_UDP_SIZE;

	fb_write16(udp, source_port);
	fb_write16(udp + 4, FB_UDP_SIZE + length);
	if (family == FB_IPV6) {
		fb_write16(ip + 4, FB_UDP_SIZE + length);
	} else {
		uint16_t checksum;

		fb_write16(ip + 2, FB_IPV4_SIZE + FB_UDP_SIZE + length);
		checksum = ~rte_raw_cksum(ip, FB_IPV4_SIZE);
		memcpy(ip + 10, &checksum, sizeof(checksum));
	}
}

void
fb_udp_checksum_ipv6(struct rte_mbuf *frame, unsigned int l2_size, bool offload)
{
	uint8_t *ip = rte_pktmbuf_mtod_offset(frame, uint8_t *, l2_size);
	uint32_t udp_at = l2_size + FB_IPV6_SIZE;
	uint16_t checksum = rte_ipv6_phdr_cksum((const struct rte_ipv6_hdr *)ip, 0), sum = 0;

	if (offload) {
		frame->ol_flags |= RTE_MBUF_F_TX_IPV6 | RTE_MBUF_F_TX_UDP_CKSUM;
		frame->l2_len = l2_size;
		frame->l3_len = FB_IPV6_SIZE;
	} else {
		rte_raw_cksum_mbuf(frame, udp_at, frame->pkt_len - udp_at, &sum);
		checksum = fb_checksum_of(checksum + sum);
		checksum = checksum != 0 ? checksum : 0xffff;
	}
	memcpy(ip + FB_IPV6_SIZE + CHECKSUM_AT, &checksum, sizeof(checksum));
}
