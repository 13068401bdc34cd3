/* SPDX-License-Identifier: BSD-3-Clause */
#include "frames.h"

#include <netinet/in.h>
#include <stdlib.h>

#include "base/bytes.h"

struct fb_ip
ip_of(const char *text)
{
	return prefix_of(text).ip;
}

struct fb_prefix
prefix_of(const char *text)
{
	struct fb_prefix prefix;

	if (fb_prefix_parse(text, &prefix, NULL) != 0)
		abort();
	return prefix;
}

struct fb_mac
mac_of(const char *text)
{
	struct fb_mac mac;

	if (fb_mac_parse(text, &mac, NULL) != 0)
		abort();
	return mac;
}

struct fb_sdf_packet
udp_fields(enum fb_direction direction, const char *remote, uint16_t remote_port, const char *ue,
	   uint16_t ue_port)
{
	return (struct fb_sdf_packet){
		.direction = direction,
		.remote = {ip_of(remote), remote_port, mac_of("02:00:00:00:06:01")},
		.ue = {ip_of(ue), ue_port, mac_of("02:00:00:00:00:06")},
		.has_ports = true,
		.protocol = IPPROTO_UDP,
	};
}

uint16_t
sum_of(const uint8_t *bytes, size_t size, uint32_t start)
{
	uint64_t sum = start;

	for (size_t i = 0; i < size; i++)
		sum += i % 2 == 0 ? bytes[i] << 8 : bytes[i];
	while (sum > 0xffff)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

static bool
is_ipv6(const uint8_t *ip)
{
	return ip[0] >> 4 == 6;
}

uint16_t
transport_sum_of(const uint8_t *ip)
{
	size_t size = is_ipv6(ip) ? fb_read16(ip + 4) : fb_read16(ip + 2) - 20;

	if (is_ipv6(ip))
		return sum_of(ip + 40, size, sum_of(ip + 8, 32, size + ip[6]));
	return sum_of(ip + 20, size, sum_of(ip + 12, 8, size + ip[9]));
}

static void
mend(uint8_t *ip, size_t length)
{
	if (is_ipv6(ip)) {
		fb_write16(ip + 4, length - 40);
		return;
	}
	fb_write16(ip + 2, length);
	fb_write16(ip + 10, 0);
	fb_write16(ip + 10, ~sum_of(ip, (ip[0] & 15) * 4, 0));
}

void
frame_mend(struct frame *frame)
{
	mend(frame->bytes + L2, frame->length - L2);
}

static size_t
write_ip(uint8_t *ip, const struct fb_sdf_packet *fields, const struct fb_sdf_packet_end *from,
	 const struct fb_sdf_packet_end *to, size_t length)
{
	size_t header = from->ip.family == FB_IPV6 ? 40 : 20;
	uint8_t *l4 = ip + header;

	length = FB_MAX(length, header + 8);
	if (from->ip.family == FB_IPV6) {
		fb_write32(ip, 6U << 28 | fields->tos << 20 | fields->flow_label);
		fb_write16(ip + 6, fields->protocol << 8 | 64);
		memcpy(ip + 8, from->ip.bytes, 16);
		memcpy(ip + 24, to->ip.bytes, 16);
	} else {
		fb_write16(ip, 0x4500 | fields->tos);
		fb_write16(ip + 8, 64 << 8 | fields->protocol);
		memcpy(ip + 12, from->ip.bytes, 4);
		memcpy(ip + 16, to->ip.bytes, 4);
	}
	for (size_t i = header + 8; i < length; i++)
		ip[i] = i * 7;
	/* Without ports, these are bytes that must not be taken for ports. */
	fb_write32(l4, (uint32_t)from->port << 16 | to->port);
	fb_write16(l4 + 4, length - header);
	if (fields->has_spi)
		fb_write32(l4 + (fields->protocol == IPPROTO_AH ? 4 : 0), fields->spi);
	mend(ip, length);
	return length;
}

struct frame
frame_of(const struct fb_sdf_packet *fields, size_t length)
{
	bool is_downlink = fields->direction == FB_DOWNLINK;
	const struct fb_sdf_packet_end *from = is_downlink ? &fields->remote : &fields->ue;
	const struct fb_sdf_packet_end *to = is_downlink ? &fields->ue : &fields->remote;
	struct frame frame = {0};
	uint8_t *at = frame.bytes + 12;

	memcpy(frame.bytes, &to->mac, 6);
	memcpy(frame.bytes + 6, &from->mac, 6);
	if (fields->has_s_tag) {
		fb_write32(at, 0x88a8U << 16 | fields->s_tag);
		at += 4;
	}
	if (fields->has_c_tag) {
		fb_write32(at, 0x8100U << 16 | fields->c_tag);
		at += 4;
	}
	if (from->ip.family == FB_NO_IP) {
		fb_write16(at, fields->ether_type);
		length = FB_MAX(length, 46);
	} else {
		fb_write16(at, from->ip.family == FB_IPV6 ? 0x86dd : 0x0800);
		length = write_ip(at + 2, fields, from, to, length);
	}
	frame.length = at + 2 - frame.bytes + length;
	return frame;
}

void
frame_insert(struct frame *frame, size_t at, const void *bytes, size_t size)
{
	memmove(frame->bytes + at + size, frame->bytes + at, frame->length - at);
	memcpy(frame->bytes + at, bytes, size);
	frame->length += size;
}

struct frame
fragment_of(const struct frame *whole, uint32_t id, size_t offset, size_t size)
{
	size_t headers = L2 + (is_ipv6(whole->bytes + L2) ? 40 : 20);
	bool has_more = headers + offset + size < whole->length;
	struct frame frame = *whole;
	uint8_t *ip = frame.bytes + L2;

	frame.length = FB_MIN(headers + size, whole->length - offset);
	memcpy(frame.bytes + headers, whole->bytes + headers + offset, frame.length - headers);
	if (is_ipv6(ip)) {
		uint8_t header[8] = {ip[6]};

		fb_write16(header + 2, offset | has_more);
		fb_write32(header + 4, id);
		ip[6] = IPPROTO_FRAGMENT;
		frame_insert(&frame, headers, header, sizeof(header));
	} else {
		fb_write16(ip + 4, id);
		fb_write16(ip + 6, offset / 8 | has_more << 13);
	}
	frame_mend(&frame);
	return frame;
}

struct frame
g_pdu_of(const char *to, uint32_t teid, int qfi, const uint8_t *payload, size_t size)
{
	bool over_ipv6 = ip_of(to).family == FB_IPV6;
	struct fb_sdf_packet outer =
		udp_fields(FB_DOWNLINK, over_ipv6 ? "2001:db8:3::9" : "192.0.2.9", 2152, to, 2152);
	uint8_t header[16] = {qfi < 0 ? 0x30 : 0x34, 0xff, [11] = 0x85, 1, 0x10, qfi};
	size_t udp_end = (over_ipv6 ? 40 : 20) + 8, header_size = qfi < 0 ? 8 : 16;
	struct frame frame = frame_of(&outer, udp_end + header_size + size);

	fb_write16(header + 2, header_size - 8 + size);
	fb_write32(header + 4, teid);
	memcpy(frame.bytes + L2 + udp_end, header, header_size);
	memcpy(frame.bytes + L2 + udp_end + header_size, payload, size);
	return frame;
}
