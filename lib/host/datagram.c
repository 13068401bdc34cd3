/* SPDX-License-Identifier: BSD-3-Clause */
/* Reads and writes the Ethernet and IP headers of the host's own messages. */
#include <net/ethernet.h>
#include <string.h>

#include <rte_ip.h>

#include "host/internal.h"

#define IPV4_HEADER sizeof(struct rte_ipv4_hdr)
#define IPV6_HEADER sizeof(struct rte_ipv6_hdr)
#define MIN_FRAME (ETHER_MIN_LEN - ETHER_CRC_LEN)
#define MIN_MTU 68

static bool
parse_ipv4(const uint8_t *packet, size_t room, struct datagram *datagram)
{
	size_t header, length;

	if (room < IPV4_HEADER || packet[0] >> 4 != 4)
		return false;
	header = (packet[0] & RTE_IPV4_HDR_IHL_MASK) * RTE_IPV4_IHL_MULTIPLIER;
	length = fb_read16(packet + 2);
	if (header < IPV4_HEADER || length < header || length > room ||
	    (fb_read16(packet + 6) & (RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK)) != 0)
		return false;
	*datagram = (struct datagram){.source = fb_ip_from(FB_IPV4, packet + 12),
				      .destination = fb_ip_from(FB_IPV4, packet + 16),
				      .protocol = packet[9],
				      .hop_limit = packet[8],
				      .payload = packet + header,
				      .length = length - header};
	return true;
}

static bool
parse_ipv6(const uint8_t *packet, size_t room, struct datagram *datagram)
{
	if (room < IPV6_HEADER || packet[0] >> 4 != 6 || fb_read16(packet + 4) > room - IPV6_HEADER)
		return false;
	*datagram = (struct datagram){.source = fb_ip_from(FB_IPV6, packet + 8),
				      .destination = fb_ip_from(FB_IPV6, packet + 24),
				      .protocol = packet[6],
				      .hop_limit = packet[7],
				      .payload = packet + IPV6_HEADER,
				      .length = fb_read16(packet + 4)};
	while (datagram->protocol == IPPROTO_HOPOPTS || datagram->protocol == IPPROTO_DSTOPTS ||
	       datagram->protocol == IPPROTO_ROUTING) {
		size_t length = datagram->length >= 8 ? (datagram->payload[1] + 1u) * 8 : SIZE_MAX;

		if (length > datagram->length)
			return false;
		datagram->protocol = datagram->payload[0];
		datagram->payload += length;
		datagram->length -= length;
	}
	return true;
}

bool
fb_datagram_parse(const struct fb_notice *notice, struct datagram *datagram)
{
	const uint8_t *packet = notice->frame + notice->l3_offset;
	size_t room = notice->length - notice->l3_offset;

	switch (fb_read16(packet - ETHER_TYPE_LEN)) {
	case ETHERTYPE_IP:
		return parse_ipv4(packet, room, datagram);
	case ETHERTYPE_IPV6:
		return parse_ipv6(packet, room, datagram);
	default:
		return false;
	}
}

/* In host order. */
static uint32_t
sum(const void *bytes, size_t length)
{
	return rte_be_to_cpu_16(rte_raw_cksum(bytes, length));
}

uint16_t
fb_datagram_checksum(const struct datagram *datagram)
{
	uint32_t total = sum(datagram->payload, datagram->length);

	/* The bytes that an IPv4 address doesn't use are zero. */
	if (datagram->protocol != IPPROTO_ICMP)
		total += sum(datagram->source.bytes, 16) + sum(datagram->destination.bytes, 16) +
			 datagram->protocol + datagram->length;
	while (total > UINT16_MAX)
		total = (total & UINT16_MAX) + (total >> 16);
	return ~total;
}

bool
fb_host_is_unicast(const struct fb_ip *address)
{
	static const uint8_t unspecified[sizeof(address->bytes)];

	return memcmp(address->bytes, unspecified, sizeof(unspecified)) != 0 &&
	       address->bytes[0] < (address->family == FB_IPV6 ? 0xff : 224);
}

struct path
fb_path_to(const struct fb_host *host, enum fb_side side, uint16_t vlan, const struct fb_mac *mac)
{
	struct path path = {.side = side, .length = ETHER_HDR_LEN};

	memcpy(path.header, mac, ETHER_ADDR_LEN);
	memcpy(path.header + ETHER_ADDR_LEN, &fb_datapath_link(host->datapath, side)->mac,
	       ETHER_ADDR_LEN);
	if (vlan != 0) {
		fb_write32(path.header + 2 * ETHER_ADDR_LEN, (uint32_t)ETHERTYPE_VLAN << 16 | vlan);
		path.length += sizeof(uint32_t);
	}
	return path;
}

struct path
fb_path_back(const struct fb_host *host, const struct fb_notice *notice)
{
	const size_t tags_at = 2 * ETHER_ADDR_LEN;
	struct fb_mac sender;
	struct path path;

	memcpy(&sender, notice->frame + ETHER_ADDR_LEN, sizeof(sender));
	path = fb_path_to(host, arrived_on(notice, FB_N3) ? FB_N3 : FB_N6, 0, &sender);
	path.length = notice->l3_offset;
	memcpy(path.header + tags_at, notice->frame + tags_at, path.length - tags_at);
	return path;
}

/* Puts the link header before the `length` bytes that follow it in host->frame. */
static bool
transmit(struct fb_host *host, const struct path *path, uint16_t ether_type, size_t length)
{
	memcpy(host->frame, path->header, path->length);
	fb_write16(host->frame + path->length - ETHER_TYPE_LEN, ether_type);
	return fb_datapath_send(host->datapath, path->side, host->frame, path->length + length) ==
	       0;
}

void
fb_host_send_frame(struct fb_host *host, const struct path *path, uint16_t ether_type,
		   const void *payload, size_t length, uint64_t *sent)
{
	memset(host->frame, 0, MAX_LINK_HEADER + MIN_FRAME);
	memcpy(host->frame + path->length, payload, length);
	if (transmit(host, path, ether_type, FB_MAX(length, MIN_FRAME - ETHER_HDR_LEN)))
		(*sent)++;
	else
		host->stats.send_failures++;
}

/* A run of a datagram's payload: all of it, or one fragment. */
struct piece {
	size_t offset, length;
	uint32_t id;
	bool more;
};

static size_t
write_ipv4(uint8_t *header, const struct datagram *datagram, const struct piece *piece)
{
	fb_write16(header, RTE_IPV4_VHL_DEF << 8);
	fb_write16(header + 2, IPV4_HEADER + piece->length);
	fb_write16(header + 4, piece->id);
	fb_write16(header + 6, piece->offset / 8 | (piece->more ? RTE_IPV4_HDR_MF_FLAG : 0));
	header[8] = datagram->hop_limit;
	header[9] = datagram->protocol;
	fb_write16(header + 10, 0);
	memcpy(header + 12, datagram->source.bytes, 4);
	memcpy(header + 16, datagram->destination.bytes, 4);
	fb_write16(header + 10, ~sum(header, IPV4_HEADER));
	return IPV4_HEADER;
}

static size_t
write_ipv6(uint8_t *header, const struct datagram *datagram, const struct piece *piece)
{
	size_t extension = piece->length < datagram->length ? RTE_IPV6_FRAG_HDR_SIZE : 0;

	fb_write32(header, 6 << 28);
	fb_write16(header + 4, extension + piece->length);
	header[6] = extension != 0 ? IPPROTO_FRAGMENT : datagram->protocol;
	header[7] = datagram->hop_limit;
	memcpy(header + 8, datagram->source.bytes, 16);
	memcpy(header + 24, datagram->destination.bytes, 16);
	if (extension != 0) {
		fb_write32(header + IPV6_HEADER,
			   (uint32_t)datagram->protocol << 24 | piece->offset | piece->more);
		fb_write32(header + IPV6_HEADER + 4, piece->id);
	}
	return IPV6_HEADER + extension;
}

/* The most payload that one frame may carry. */
static size_t
piece_limit(const struct fb_host *host, enum fb_side side, const struct datagram *datagram)
{
	bool is_v6 = datagram->source.family == FB_IPV6;
	size_t mtu = fb_datapath_config(host->datapath)->side[side].mtu;
	size_t header = is_v6 ? IPV6_HEADER : IPV4_HEADER;

	if (mtu == 0)
		mtu = fb_datapath_link(host->datapath, side)->mtu;
	if (mtu == 0 || header + datagram->length <= mtu)
		return datagram->length;
	return (FB_MAX(mtu, MIN_MTU) - header - (is_v6 ? RTE_IPV6_FRAG_HDR_SIZE : 0)) & ~(size_t)7;
}

void
fb_host_send_datagram(struct fb_host *host, const struct path *path,
		      const struct datagram *datagram, uint64_t *sent)
{
	bool is_v6 = datagram->source.family == FB_IPV6, is_udp = datagram->protocol == IPPROTO_UDP;
	size_t limit = piece_limit(host, path->side, datagram);
	uint8_t *packet = host->frame + path->length,
		*checksum_at = host->message + (is_udp ? 6 : 2);
	struct piece piece = {.id = host->next_datagram_id++};
	struct datagram whole = *datagram;
	uint16_t checksum;

	whole.payload = memmove(host->message, datagram->payload, datagram->length);
	fb_write16(checksum_at, 0);
	checksum = fb_datagram_checksum(&whole);
	fb_write16(checksum_at, is_udp && checksum == 0 ? UINT16_MAX : checksum);

	for (; piece.offset < whole.length; piece.offset += piece.length) {
		size_t header;

		piece.length = FB_MIN(limit, whole.length - piece.offset);
		piece.more = piece.offset + piece.length < whole.length;
		header = (is_v6 ? write_ipv6 : write_ipv4)(packet, &whole, &piece);
		memcpy(packet + header, whole.payload + piece.offset, piece.length);
		if (!transmit(host, path, is_v6 ? ETHERTYPE_IPV6 : ETHERTYPE_IP,
			      header + piece.length)) {
			host->stats.send_failures++;
			return;
		}
	}
	(*sent)++;
}
