/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/ip.h"

#include <rte_ip.h>

#define IPV6_FRAGMENT_SIZE 8
#define ETHER_MIN_PAYLOAD 46

#define PROTOCOL_SHIM6 140

const bool fb_protocol_has_ports[256] = {
	[IPPROTO_TCP] = true, [IPPROTO_UDP] = true, [IPPROTO_SCTP] = true};

static bool
read_ipv4(struct fb_span span, struct fb_ip_view *ip)
{
	const uint8_t *header = span.data;
	uint32_t size = (header[0] & RTE_IPV4_HDR_IHL_MASK) * 4;
	uint32_t length = fb_read16(header + 2);
	uint16_t fragment = fb_read16(header + 6);

	/* A host with segmentation offload leaves the length to its NIC. */
	if (length == 0)
		length = span.length;
	if (size < FB_IPV4_SIZE || length < size || length > span.length)
		return false;
	ip->packet = fb_span_first(span, length);
	/* A snap length may have cut into the options. */
	ip->payload = size <= span.present ? fb_span_after(ip->packet, size)
					   : (struct fb_span){span.data, 0, length - size};
	ip->source = header + 12;
	ip->destination = header + 16;
	ip->protocol = header[9];
	ip->is_later_fragment = fragment & RTE_IPV4_HDR_OFFSET_MASK;
	ip->is_fragment = fragment & (RTE_IPV4_HDR_OFFSET_MASK | RTE_IPV4_HDR_MF_FLAG);
	ip->id = fb_read16(header + 4);
	return true;
}

/* AH isn't among them: as over IPv4, it is the protocol that filters see. */
static bool
is_extension(uint8_t protocol)
{
	return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
	       protocol == IPPROTO_FRAGMENT || protocol == IPPROTO_DSTOPTS ||
	       protocol == PROTOCOL_SHIM6;
}

static bool
skip_extensions(struct fb_ip_view *ip)
{
	while (is_extension(ip->protocol) && !ip->is_later_fragment) {
		const uint8_t *header = ip->payload.data;
		uint32_t size = IPV6_FRAGMENT_SIZE;

		if (ip->payload.present >= size && ip->protocol != IPPROTO_FRAGMENT)
			size = (header[1] + 1) * 8;
		if (size > ip->payload.present)
			return size <= ip->payload.length; /* cut by a snap length */
		if (ip->protocol == IPPROTO_FRAGMENT) {
			uint16_t fragment = fb_read16(header + 2);

			ip->is_later_fragment = fragment & RTE_IPV6_EHDR_FO_MASK;
			ip->is_fragment |= (fragment & RTE_IPV6_FRAG_USED_MASK) != 0;
			ip->id = fb_read32(header + 4);
		}
		ip->protocol = header[0];
		ip->payload = fb_span_after(ip->payload, size);
	}
	return true;
}

static bool
read_ipv6(struct fb_span span, struct fb_ip_view *ip)
{
	const uint8_t *header = span.data;
	uint32_t length = FB_IPV6_SIZE + fb_read16(header + 4);

	/* Segmentation offload again, unless all that follows is an Ethernet frame's padding. */
	if (length == FB_IPV6_SIZE && span.length > ETHER_MIN_PAYLOAD && header[6] != IPPROTO_NONE)
		length = span.length;
	if (length > span.length)
		return false;
	ip->packet = fb_span_first(span, length);
	ip->payload = fb_span_after(ip->packet, FB_IPV6_SIZE);
	ip->source = header + 8;
	ip->destination = header + 24;
	ip->protocol = header[6];
	ip->is_fragment = ip->is_later_fragment = false;
	ip->id = 0;
	return skip_extensions(ip);
}

bool
fb_ip_read(struct fb_span span, enum fb_family family, struct fb_ip_view *ip)
{
	bool is_valid = false;

	if (span.present < FB_IPV4_SIZE)
		return false;
	ip->family = span.data[0] >> 4;
	if (family != FB_NO_IP && ip->family != family)
		return false;
	if (ip->family == FB_IPV4)
		is_valid = read_ipv4(span, ip);
	else if (ip->family == FB_IPV6 && span.present >= FB_IPV6_SIZE)
		is_valid = read_ipv6(span, ip);
	return is_valid && (ip->is_fragment || !fb_protocol_has_ports[ip->protocol] ||
			    ip->payload.length >= FB_PORTS_SIZE);
}

static void
fill_transport(union fb_key *key, const struct fb_ip_view *ip, enum fb_direction direction)
{
	const uint8_t *header = ip->payload.data;
	unsigned int spi_at = ip->protocol == IPPROTO_AH ? 4 : 0;

	if (fb_protocol_has_ports[ip->protocol] && ip->payload.present >= FB_PORTS_SIZE) {
		key->flags |= FB_KEY_PORTS;
		memcpy(&key->remote_port, header + (direction == FB_DOWNLINK ? 0 : 2), 2);
		memcpy(&key->ue_port, header + (direction == FB_DOWNLINK ? 2 : 0), 2);
	} else if ((ip->protocol == IPPROTO_ESP || ip->protocol == IPPROTO_AH) &&
		   ip->payload.present >= spi_at + sizeof(key->spi)) {
		key->flags |= FB_KEY_SPI;
		key->spi = fb_load32(header + spi_at);
	}
}

static void
track_fragment(struct fb_burst *burst, struct fb_packet *packet, const struct fb_ip_view *ip)
{
	struct fb_fragments *fragments = &burst->worker->fragments;
	size_t size = ip->family == FB_IPV6 ? 16 : 4;
	bool is_tunnelled = packet->path == FB_PATH_TUNNEL;
	_Alignas(uint64_t) struct fb_datagram datagram = {
		.id = ip->id,
		.scope = is_tunnelled ? packet->teid : packet->vlan,
		.protocol = ip->family == FB_IPV4 ? ip->protocol : 0,
		.family = ip->family,
		.is_tunnelled = is_tunnelled,
	};
	uint64_t now_ns = fb_packet_time(burst, packet);

	memcpy(datagram.source, ip->source, size);
	memcpy(datagram.destination, ip->destination, size);
	if (ip->is_later_fragment)
		fb_fragments_recall(fragments, &datagram, &packet->in.key, now_ns);
	else
		fb_fragments_remember(fragments, &datagram, &packet->in.key, now_ns);
}

void
fb_ip_fill_key(struct fb_burst *burst, struct fb_packet *packet, const struct fb_ip_view *ip,
	       enum fb_direction direction)
{
	const uint8_t *remote = direction == FB_DOWNLINK ? ip->source : ip->destination;
	const uint8_t *ue = direction == FB_DOWNLINK ? ip->destination : ip->source;
	const uint8_t *header = ip->packet.data;
	union fb_key *key = &packet->in.key;
	uint32_t ports;

	key->protocol = ip->protocol;
	if (ip->family == FB_IPV4) {
		key->flags |= FB_KEY_IP;
		key->tos = header[1];
		memcpy(key->remote, remote, 4);
		memcpy(key->ue, ue, 4);
	} else {
		key->flags |= FB_KEY_IP | FB_KEY_IPV6;
		key->tos = fb_read16(header) >> 4;
		memcpy(key->remote, remote, 16);
		memcpy(key->ue, ue, 16);
		memcpy(key->flow_label, header + 1, sizeof(key->flow_label));
		key->flow_label[0] &= 0x0f;
	}
	if (!ip->is_later_fragment)
		fill_transport(key, ip, direction);
	if (ip->is_fragment)
		track_fragment(burst, packet, ip);

	ports = key->flags & FB_KEY_PORTS ? key->words[FB_KEY_WORD(remote_port)] : 0;
	packet->entropy = ip->family == FB_IPV4 ? fb_entropy_of_ipv4(ip->source, ports)
						: fb_entropy_of_ipv6(ip->source, ports);
}

void
fb_ip_complete_key(struct fb_burst *burst, struct fb_packet *packet)
{
	struct fb_ip_view ip;

	if (packet->path > FB_PATH_QUICK_IPV6 || !fb_ip_read(fb_packet_span(packet), FB_NO_IP, &ip))
		return;
	fb_ip_fill_key(burst, packet, &ip, FB_DOWNLINK);
	packet->path = FB_PATH_WHOLE;
}
