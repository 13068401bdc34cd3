/* SPDX-License-Identifier: BSD-3-Clause */
#include "audit/datagrams.h"

#include <net/ethernet.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#define ETHERTYPE_QINQ 0x88a8
#define ETHERTYPE_MPLS 0x8847
#define MPLS_BOTTOM 0x100
#define UDP_HEADER 8

#define SLOTS 256
#define BLOCK 8 /* what a fragment's offset counts */
#define BLOCKS ((UINT16_MAX + 1) / BLOCK)
#define LIFETIME_NS 5000000000ULL

struct packet {
	struct fb_ip source, destination;
	uint8_t protocol;
	bool has_more;
	uint32_t offset;
	uint32_t id;
	struct fb_pfcp_bytes payload; /* overrun if it is cut */
};

/* A datagram of which some fragments have come. */
struct slot {
	struct fb_ip source, destination; /* without a family if the slot is free */
	uint32_t id;
	uint32_t length; /* 0 until the last fragment */
	uint64_t time_ns;
};

struct fb_reassembler {
	struct slot slots[SLOTS];
	struct {
		bool has_block[BLOCKS];
		uint8_t bytes[BLOCKS * BLOCK];
	} room[SLOTS];
};

struct fb_reassembler *
fb_reassembler_create(void)
{
	/* Most captures have no fragments, and never touch the room. */
	struct fb_reassembler *reassembler = malloc(sizeof(*reassembler));

	if (reassembler != NULL)
		memset(reassembler->slots, 0, sizeof(reassembler->slots));
	return reassembler;
}

void
fb_reassembler_destroy(struct fb_reassembler *reassembler)
{
	free(reassembler);
}

/* Takes all that comes before the IP header. False if that isn't what follows. */
static bool
take_link(struct fb_pfcp_bytes *frame)
{
	uint16_t type;

	fb_pfcp_take_bytes(frame, 2UL * ETHER_ADDR_LEN);
	type = fb_pfcp_take(frame, 2);
	while (type == ETHERTYPE_VLAN || type == ETHERTYPE_QINQ)
		type = fb_pfcp_take(frame, 4);
	while (type == ETHERTYPE_MPLS && (fb_pfcp_take(frame, 4) & MPLS_BOTTOM) == 0 &&
	       !frame->overrun)
		continue;
	return frame->length != 0 &&
	       (type == ETHERTYPE_IP || type == ETHERTYPE_IPV6 || type == ETHERTYPE_MPLS);
}

static bool
read_ipv4(struct fb_pfcp_bytes frame, struct packet *packet)
{
	uint32_t captured = frame.length;
	uint32_t header = (fb_pfcp_take(&frame, 2) >> 8 & 0x0f) * 4;
	uint32_t total = fb_pfcp_take(&frame, 2);
	uint16_t fragment;

	packet->id = fb_pfcp_take(&frame, 2);
	fragment = fb_pfcp_take(&frame, 2);
	packet->has_more = fragment & 0x2000;
	packet->offset = (fragment & 0x1fff) * BLOCK;
	packet->protocol = fb_pfcp_take(&frame, 4) >> 16;
	packet->source = fb_pfcp_take_ip(&frame, FB_IPV4);
	packet->destination = fb_pfcp_take_ip(&frame, FB_IPV4);
	if (total == 0) /* left for the NIC to fill in */
		total = captured;
	if (header < 20 || total < header)
		return false;
	fb_pfcp_take_bytes(&frame, header - 20);
	if (frame.overrun)
		return false;
	packet->payload = fb_pfcp_take_bytes(&frame, total - header);
	return true;
}

static bool
read_ipv6(struct fb_pfcp_bytes frame, struct packet *packet)
{
	uint64_t start = fb_pfcp_take(&frame, 8);
	struct fb_pfcp_bytes *payload = &packet->payload;

	packet->protocol = start >> 8;
	packet->source = fb_pfcp_take_ip(&frame, FB_IPV6);
	packet->destination = fb_pfcp_take_ip(&frame, FB_IPV6);
	if (frame.overrun)
		return false;
	*payload = fb_pfcp_take_bytes(&frame, start >> 16 & UINT16_MAX);
	while (payload->length != 0 &&
	       (packet->protocol == IPPROTO_HOPOPTS || packet->protocol == IPPROTO_ROUTING ||
		packet->protocol == IPPROTO_DSTOPTS)) {
		packet->protocol = fb_pfcp_take(payload, 1);
		fb_pfcp_take_bytes(payload, fb_pfcp_take(payload, 1) * 8 + 6);
	}
	if (packet->protocol == IPPROTO_FRAGMENT) {
		uint64_t fragment = fb_pfcp_take(payload, 8);

		packet->protocol = fragment >> 56;
		packet->offset = fragment >> 32 & 0xfff8;
		packet->has_more = fragment >> 32 & 1;
		packet->id = fragment;
	}
	return true;
}

/* The datagram's slot; or else a free one, or the oldest, made ready for it. */
static size_t
find_slot(struct fb_reassembler *reassembler, const struct packet *packet, uint64_t time_ns)
{
	struct slot *slots = reassembler->slots;
	size_t oldest = 0;

	for (size_t i = 0; i < SLOTS; i++) {
		if (slots[i].id == packet->id && time_ns < slots[i].time_ns + LIFETIME_NS &&
		    fb_ip_equal(&slots[i].source, &packet->source) &&
		    fb_ip_equal(&slots[i].destination, &packet->destination))
			return i;
		if (slots[i].time_ns < slots[oldest].time_ns)
			oldest = i;
	}
	/* A free slot has the time 0, so one that is in use must not. */
	slots[oldest] =
		(struct slot){packet->source, packet->destination, packet->id, 0, time_ns + 1};
	memset(reassembler->room[oldest].has_block, 0, BLOCKS);
	return oldest;
}

/* True if the datagram is whole now, and then `packet` holds it. */
static bool
join(struct fb_reassembler *reassembler, struct packet *packet, uint64_t time_ns)
{
	uint32_t end = packet->offset + packet->payload.length;
	struct slot *slot;
	bool *has_block;
	size_t index;

	/* If a snap length has cut the fragments, the start of the first is all that there is. */
	if (packet->payload.overrun)
		return packet->offset == 0;
	if (end > UINT16_MAX || packet->payload.length == 0)
		return false;
	index = find_slot(reassembler, packet, time_ns);
	slot = &reassembler->slots[index];
	has_block = reassembler->room[index].has_block;
	memcpy(reassembler->room[index].bytes + packet->offset, packet->payload.at,
	       packet->payload.length);
	memset(has_block + packet->offset / BLOCK, true,
	       (packet->payload.length + BLOCK - 1) / BLOCK);
	if (!packet->has_more)
		slot->length = end;
	if (slot->length == 0 ||
	    memchr(has_block, false, (slot->length + BLOCK - 1) / BLOCK) != NULL)
		return false;
	packet->payload =
		(struct fb_pfcp_bytes){reassembler->room[index].bytes, slot->length, false};
	*slot = (struct slot){0};
	return true;
}

bool
fb_reassembler_add(struct fb_reassembler *reassembler, struct fb_pfcp_bytes frame, uint64_t time_ns,
		   struct fb_audit_datagram *datagram)
{
	struct packet packet = {0};
	uint64_t header;
	uint32_t length;

	if (!take_link(&frame))
		return false;
	if (!(frame.at[0] >> 4 == 4 && read_ipv4(frame, &packet)) &&
	    !(frame.at[0] >> 4 == 6 && read_ipv6(frame, &packet)))
		return false;
	if (packet.protocol != IPPROTO_UDP ||
	    ((packet.has_more || packet.offset != 0) && !join(reassembler, &packet, time_ns)))
		return false;
	header = fb_pfcp_take(&packet.payload, UDP_HEADER);
	length = header >> 16 & UINT16_MAX;
	if (length < UDP_HEADER)
		return false;
	*datagram = (struct fb_audit_datagram){
		{.ip = packet.source, .port = header >> 48},
		{.ip = packet.destination, .port = header >> 32},
		{packet.payload.at, FB_MIN(packet.payload.length, length - UDP_HEADER), false},
	};
	return true;
}
