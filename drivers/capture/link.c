/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/link.h"

#include <net/ethernet.h>
#include <string.h>

#include "base/bytes.h"

#define NOT_IP 0

/* How a link header tells what it carries. */
enum protocol_field {
	IP_VERSION,     /* it doesn't; the packet's first four bits do */
	ETHER_TYPE,     /* at `offset` */
	ADDRESS_FAMILY, /* 32 bits, in the byte order of the host that captured */
	PPP_PROTOCOL,   /* at `offset` */
};

static const struct link_type {
	uint16_t number; /* tcpdump.org's LINKTYPE_ value */
	uint8_t header_length;
	uint8_t field;
	uint8_t offset;
} link_types[] = {
	{113, 16, ETHER_TYPE, 14},   /* LINUX_SLL */
	{276, 20, ETHER_TYPE, 0},    /* LINUX_SLL2 */
	{101, 0, IP_VERSION, 0},     /* RAW */
	{12, 0, IP_VERSION, 0},      /* RAW, as old libpcaps wrote it */
	{14, 0, IP_VERSION, 0},      /* the same on OpenBSD */
	{228, 0, IP_VERSION, 0},     /* IPV4 */
	{229, 0, IP_VERSION, 0},     /* IPV6 */
	{0, 4, ADDRESS_FAMILY, 0},   /* NULL */
	{108, 4, ADDRESS_FAMILY, 0}, /* LOOP */
	{104, 4, ETHER_TYPE, 2},     /* C_HDLC */
	{50, 4, PPP_PROTOCOL, 2},    /* PPP_HDLC */
};

static uint16_t
ether_type_of_family(const uint8_t *header)
{
	/* Some systems put an EtherType here. No address family is that large. */
	if (header[2] != 0)
		return fb_read16(header + 2);
	switch (header[0] | header[3]) {
	case 2:
		return ETHERTYPE_IP;
	case 10: /* AF_INET6 on Linux, Windows, NetBSD and OpenBSD, FreeBSD, and macOS */
	case 23:
	case 24:
	case 28:
	case 30:
		return ETHERTYPE_IPV6;
	default:
		return NOT_IP;
	}
}

/* The header and one more byte are there. */
static uint16_t
ether_type_of(const struct link_type *link, const uint8_t *data)
{
	uint16_t value;

	if (link->field == IP_VERSION)
		return data[0] >> 4 == 6 ? ETHERTYPE_IPV6 : ETHERTYPE_IP;
	if (link->field == ADDRESS_FAMILY)
		return ether_type_of_family(data);
	value = fb_read16(data + link->offset);
	if (link->field == PPP_PROTOCOL)
		return value == 0x21 ? ETHERTYPE_IP : value == 0x57 ? ETHERTYPE_IPV6 : NOT_IP;
	return value >= ETH_P_802_3_MIN ? value : NOT_IP;
}

static void
replace_header(const struct link_type *link, uint8_t *data, struct fb_frame *frame)
{
	uint8_t *header = data + link->header_length - ETH_HLEN;
	uint32_t uncaptured = frame->wire_length - frame->length;
	uint16_t ether_type;

	if (frame->length <= link->header_length) {
		frame->length = 0;
		return;
	}
	ether_type = ether_type_of(link, data);
	frame->foreign = ether_type == NOT_IP;
	if (frame->foreign)
		return;
	memset(header, 0, 2 * ETH_ALEN);
	fb_write16(header + 2 * ETH_ALEN, ether_type);
	frame->data = header;
	frame->length = frame->length - link->header_length + ETH_HLEN;
	frame->wire_length = FB_MIN((uint64_t)frame->length + uncaptured, UINT32_MAX);
}

void
fb_link_to_ethernet(uint16_t link_type, uint8_t *data, struct fb_frame *frame)
{
	frame->data = data;
	frame->foreign = link_type != FB_LINKTYPE_ETHERNET;
	for (size_t i = 0; frame->foreign && i < FB_DIM(link_types); i++) {
		if (link_types[i].number == link_type) {
			frame->foreign = false;
			replace_header(&link_types[i], data, frame);
			return;
		}
	}
}
