/* SPDX-License-Identifier: BSD-3-Clause */
#include "pfcp/gpdu.h"

#include <net/ethernet.h>
#include <netinet/in.h>

#include "base/bytes.h"

#define VERSION_1 0x30
#define FLAG_EXTENSION 0x04
#define OPTIONAL_FLAGS 0x07
#define TYPE_G_PDU 255
#define SESSION_CONTAINER 0x85
#define UPLINK_PDU 0x10
#define HEADER 8 /* GTP-U's, and UDP's as well */
#define IPV4_HEADER 20
#define HOP_LIMIT 64

bool
fb_gpdu_parse(struct fb_pfcp_bytes payload, struct fb_gpdu *gpdu)
{
	uint8_t flags = fb_pfcp_take(&payload, 1);
	uint8_t type = fb_pfcp_take(&payload, 1);
	uint32_t length = fb_pfcp_take(&payload, 2);
	uint32_t header_rest;
	uint8_t next = 0;

	*gpdu = (struct fb_gpdu){.teid = fb_pfcp_take(&payload, 4), .qfi = -1};
	header_rest = payload.length;
	if (flags & OPTIONAL_FLAGS)
		next = fb_pfcp_take(&payload, 4);
	while ((flags & FLAG_EXTENSION) && next != 0) {
		size_t size = 4 * fb_pfcp_take(&payload, 1);
		struct fb_pfcp_bytes content;

		if (size == 0)
			return false;
		content = fb_pfcp_take_bytes(&payload, size - 2);
		if (next == SESSION_CONTAINER) {
			gpdu->is_uplink = (fb_pfcp_take(&content, 1) & 0xf0) == UPLINK_PDU;
			gpdu->qfi = (int)fb_pfcp_take(&content, 1) & 0x3f;
		}
		next = fb_pfcp_take(&payload, 1);
	}
	header_rest -= payload.length;
	if ((flags & 0xf0) != VERSION_1 || type != TYPE_G_PDU || payload.overrun ||
	    length < header_rest)
		return false;
	gpdu->packet_length = length - header_rest;
	gpdu->packet = fb_pfcp_take_bytes(&payload, FB_MIN(gpdu->packet_length, payload.length));
	return true;
}

/* What the header's length field counts. */
static uint32_t
body_length(const struct fb_gpdu *gpdu)
{
	return gpdu->packet_length + (gpdu->qfi >= 0 ? 8 : 0);
}

void
fb_gpdu_put(struct fb_pfcp_writer *out, const struct fb_gpdu *gpdu)
{
	fb_pfcp_put(out, VERSION_1 | (gpdu->qfi >= 0 ? FLAG_EXTENSION : 0), 1);
	fb_pfcp_put(out, TYPE_G_PDU, 1);
	fb_pfcp_put(out, body_length(gpdu), 2);
	fb_pfcp_put(out, gpdu->teid, 4);
	if (gpdu->qfi >= 0) {
		const uint8_t container[] = {1, gpdu->is_uplink ? UPLINK_PDU : 0, gpdu->qfi, 0};

		fb_pfcp_put(out, SESSION_CONTAINER, 4);
		fb_pfcp_put_bytes(out, container, sizeof(container));
	}
	fb_pfcp_put_bytes(out, gpdu->packet.at, gpdu->packet.length);
}

static void
put_ipv4(struct fb_pfcp_writer *out, uint32_t payload_length, const struct fb_ip *address)
{
	uint8_t header[IPV4_HEADER] = {0x45, [8] = HOP_LIMIT, IPPROTO_UDP};
	uint32_t sum = 0;

	fb_write16(header + 2, IPV4_HEADER + payload_length);
	fb_write32(header + 12, fb_read32(address->bytes));
	fb_write32(header + 16, fb_read32(address->bytes));
	for (size_t i = 0; i < sizeof(header); i += 2)
		sum += fb_read16(header + i);
	fb_write16(header + 10, UINT16_MAX - sum % UINT16_MAX);
	fb_pfcp_put_bytes(out, header, sizeof(header));
}

void
fb_gpdu_put_frame(struct fb_pfcp_writer *out, const struct fb_gpdu *gpdu, const struct fb_mac *mac,
		  const struct fb_ip *address)
{
	uint32_t udp_length = HEADER + HEADER + body_length(gpdu);

	out->overrun |= IPV4_HEADER + udp_length > UINT16_MAX;
	fb_pfcp_put_bytes(out, mac->bytes, sizeof(mac->bytes));
	fb_pfcp_put_bytes(out, mac->bytes, sizeof(mac->bytes));
	if (address->family == FB_IPV4) {
		fb_pfcp_put(out, ETHERTYPE_IP, 2);
		put_ipv4(out, udp_length, address);
	} else {
		fb_pfcp_put(out, ETHERTYPE_IPV6, 2);
		fb_pfcp_put(out, 6ULL << 60 | udp_length << 16 | IPPROTO_UDP << 8 | HOP_LIMIT, 8);
		fb_pfcp_put_ip(out, address);
		fb_pfcp_put_ip(out, address);
	}
	fb_pfcp_put(out, FB_GPDU_PORT << 16 | FB_GPDU_PORT, 4);
	fb_pfcp_put(out, udp_length << 16, 4);
	fb_gpdu_put(out, gpdu);
}
