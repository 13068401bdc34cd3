/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/edit.h"

#include <netinet/tcp.h>

#include "datapath/encap.h"
#include "datapath/ip.h"
#include "datapath/udp.h"

#define TCP_SIZE 20
#define TCP_CHECKSUM_AT 16

/* RFC 1624: mends a checksum after the 16 bits `before` have become `after`. */
static void
mend_checksum(uint8_t *checksum, uint16_t before, uint16_t after)
{
	fb_write16(checksum,
		   fb_checksum_of((uint16_t)~fb_read16(checksum) + (uint16_t)~before + after));
}

static uint8_t *
ttl_of(const struct fb_packet *packet)
{
	return packet->data + (packet->in.key.flags & FB_KEY_IPV6 ? 7 : 8);
}

/* What the SMF itself sends through a tunnel, as router advertisements, must keep its 255. */
static bool
decrements(const struct fb_burst *burst, const struct fb_packet *packet)
{
	return FB_LOAD(burst->plane->settings.decrement_ttl) &&
	       packet->lane->type == FB_SESSION_IP && packet->path != FB_PATH_FOREIGN;
}

bool
fb_edit_ttl_has_run_out(const struct fb_burst *burst, const struct fb_packet *packet)
{
	return decrements(burst, packet) && *ttl_of(packet) <= 1;
}

static void
decrement_ttl(struct fb_packet *packet)
{
	uint8_t *ttl = ttl_of(packet);
	uint16_t before = fb_read16(ttl);

	--*ttl;
	if ((packet->in.key.flags & FB_KEY_IPV6) == 0)
		mend_checksum(packet->data + 10, before, fb_read16(ttl));
}

static void
lower_mss(uint8_t *tcp, unsigned int size, uint16_t limit)
{
	for (unsigned int at = TCP_SIZE; at + TCPOLEN_MAXSEG <= size && tcp[at] != TCPOPT_EOL;) {
		uint16_t mss = fb_read16(tcp + at + 2);

		if (tcp[at] == TCPOPT_MAXSEG && tcp[at + 1] == TCPOLEN_MAXSEG && mss > limit) {
			fb_write16(tcp + at + 2, limit);
			/* At an odd offset the two bytes count the other way round. */
			mend_checksum(tcp + TCP_CHECKSUM_AT, at % 2 ? rte_bswap16(mss) : mss,
				      at % 2 ? rte_bswap16(limit) : limit);
		}
		at += tcp[at] == TCPOPT_NOP ? 1 : RTE_MAX(tcp[at + 1], 2);
	}
}

/* A SYN limits the segments that go the other way, which the tunnel carries in either case. */
static uint32_t
tunnel_overhead(const struct fb_packet *packet, const struct fb_action *action)
{
	const struct fb_rules *rules = packet->lane->origin->rules;

	if (action->rule->egress != FB_TO_N6)
		return fb_encap_overhead(packet, action);
	return fb_udp_headers_size(rules->n_tunnels > 0 ? rules->tunnels[0].peer.family : FB_IPV4) +
	       FB_GTP_USUAL_SIZE + (action->rule->has_ppi ? 4 : 0);
}

static void
clamp_mss(struct fb_burst *burst, struct fb_packet *packet, const struct fb_action *action)
{
	uint32_t mtu = FB_LOAD(burst->plane->settings.mtu[FB_N3]), headers;
	struct fb_ip_view ip;
	uint8_t *tcp;

	if (!fb_ip_read(fb_packet_span(packet), FB_NO_IP, &ip) || ip.is_later_fragment ||
	    ip.payload.present < TCP_SIZE)
		return;
	tcp = ip.payload.data;
	if ((tcp[13] & TH_SYN) == 0)
		return;
	headers = tunnel_overhead(packet, action) + TCP_SIZE +
		  (ip.family == FB_IPV6 ? FB_IPV6_SIZE : FB_IPV4_SIZE);
	if (mtu > headers && mtu <= UINT16_MAX)
		lower_mss(tcp, RTE_MIN((tcp[12] >> 4) * 4U, ip.payload.present), mtu - headers);
}

void
fb_edit(struct fb_burst *burst, struct fb_packet *packet, const struct fb_action *action)
{
	if (decrements(burst, packet))
		decrement_ttl(packet);
	if (FB_LOAD(burst->plane->settings.clamp_mss) && packet->lane->type == FB_SESSION_IP &&
	    packet->in.key.protocol == IPPROTO_TCP)
		clamp_mss(burst, packet, action);
}
