/* SPDX-License-Identifier: BSD-3-Clause */
#include "traffic/craft.h"

#include <errno.h>
#include <string.h>

#include <rte_ether.h>
#include <rte_gtp.h>
#include <rte_hash_crc.h>
#include <rte_ip.h>
#include <rte_sctp.h>
#include <rte_tcp.h>
#include <rte_udp.h>

#include "base/bytes.h"

#define TTL 64
#define SCTP_PAD_CHUNK 0x84 /* RFC 4820 */
#define CONTAINER_LENGTH 8  /* with the optional fields of the GTP-U header */

static const struct fb_mac sender = {{0x02, 0, 0, 0, 0, 0x06}};

int
fb_sketch_address_tunnel(struct fb_sketch *sketch, const struct fb_rules *session,
			 const struct fb_plane_config *plane, struct fb_error *err)
{
	/* From the ranges for documentation. Uplink is accepted from anywhere. */
	static const struct fb_ip any_gnb = {FB_IPV4, {192, 0, 2, 254}};
	static const struct fb_ip any_gnb6 = {FB_IPV6, {0x20, 0x01, 0x0d, 0xb8, [15] = 0xfe}};
	const struct fb_side_config *n3 = &plane->side[FB_N3];
	bool use_ipv6;

	sketch->peer =
		session && session->n_tunnels > 0 ? session->tunnels[0].peer : (struct fb_ip){0};
	use_ipv6 = n3->address6.family != FB_NO_IP &&
		   (sketch->peer.family == FB_IPV6 || n3->address.family == FB_NO_IP);
	sketch->local = use_ipv6 ? n3->address6 : n3->address;
	if (sketch->local.family == FB_NO_IP)
		return fb_fail(err, -EINVAL, "uplink needs n3.address in the policy");
	if (sketch->peer.family != sketch->local.family)
		sketch->peer = use_ipv6 ? any_gnb6 : any_gnb;
	return 0;
}

/* The first uplink rule that matches, whichever tunnel and QFI it expects. */
static const struct fb_rule *
uplink_rule(const struct fb_rule_list *list, const struct fb_sdf_packet *packet)
{
	for (const struct fb_rule *rule = list->rules; rule < list->rules + list->n_rules; rule++) {
		bool matches = rule->n_filters == 0;

		if (rule->direction != FB_UPLINK || rule->ingress == FB_FROM_N6)
			continue;
		for (uint32_t i = 0; i < rule->n_filters && !matches; i++)
			matches = fb_sdf_mismatch(&rule->filters[i], packet) == FB_SDF_FIELD_NONE;
		if (matches)
			return rule;
	}
	return NULL;
}

int
fb_sketch_enter_tunnel(struct fb_sketch *sketch, const struct fb_rules *session,
		       const struct fb_plane_config *plane, struct fb_error *err)
{
	const struct fb_rule *rule = uplink_rule(session->list, &sketch->packet);

	if (session->n_local_teids == 0)
		return fb_fail(err, -EINVAL,
			       "session \"%s\" has no uplink: it lacks tunnel.localTeid",
			       session->id);
	sketch->teid = session->local_teids[rule != NULL ? rule->ingress : 0];
	if (rule != NULL && rule->qfi_set != 0)
		sketch->qfi = __builtin_ctzll(rule->qfi_set);
	else
		sketch->qfi = rule != NULL && rule->qfi != 0 ? rule->qfi : -1;
	return fb_sketch_address_tunnel(sketch, session, plane, err);
}

/* These two return the place after the number. */
static uint8_t *
put16(uint8_t *at, uint16_t value)
{
	fb_write16(at, value);
	return at + 2;
}

static uint8_t *
put32(uint8_t *at, uint32_t value)
{
	fb_write32(at, value);
	return at + 4;
}

static const struct fb_sdf_packet_end *
source_of(const struct fb_sdf_packet *packet)
{
	return packet->direction == FB_UPLINK ? &packet->ue : &packet->remote;
}

static const struct fb_sdf_packet_end *
destination_of(const struct fb_sdf_packet *packet)
{
	return packet->direction == FB_UPLINK ? &packet->remote : &packet->ue;
}

static uint32_t
ip_header_length(const struct fb_ip *ip)
{
	return ip->family == FB_IPV6 ? sizeof(struct rte_ipv6_hdr) : sizeof(struct rte_ipv4_hdr);
}

static uint32_t
ethernet_length(const struct fb_sdf_packet *packet)
{
	return RTE_ETHER_HDR_LEN + RTE_VLAN_HLEN * (packet->has_c_tag + packet->has_s_tag);
}

/* What follows the user's Ethernet header. */
static uint32_t
body_length(const struct fb_sketch *sketch)
{
	static const uint8_t transport[UINT8_MAX + 1] = {
		[IPPROTO_ICMP] = 8,  [IPPROTO_ICMPV6] = 8, [IPPROTO_TCP] = 20, [IPPROTO_UDP] = 8,
		[IPPROTO_SCTP] = 16, [IPPROTO_ESP] = 12,   [IPPROTO_AH] = 16,
	};
	const struct fb_sdf_packet *packet = &sketch->packet;
	uint32_t link = ethernet_length(packet), least = 0;

	if (packet->ue.ip.family != FB_NO_IP)
		least = ip_header_length(&packet->ue.ip) + transport[packet->protocol];
	return FB_MAX(sketch->size, link + least) - link;
}

static uint32_t
tunnel_length(const struct fb_sketch *sketch)
{
	return ip_header_length(&sketch->local) + sizeof(struct rte_udp_hdr) +
	       sizeof(struct rte_gtp_hdr) + (sketch->qfi >= 0 ? CONTAINER_LENGTH : 0);
}

uint32_t
fb_craft_length(const struct fb_sketch *sketch)
{
	uint32_t link = ethernet_length(&sketch->packet);

	if (sketch->teid == 0)
		return link + (sketch->vlan != 0 ? RTE_VLAN_HLEN : 0) + body_length(sketch);
	return RTE_ETHER_HDR_LEN + tunnel_length(sketch) +
	       (sketch->packet.has_ethernet ? link : 0) + body_length(sketch);
}

static uint8_t *
put_ethernet(uint8_t *at, const struct fb_sdf_packet *packet, const struct fb_mac *port,
	     uint16_t vlan)
{
	bool is_users = packet->has_ethernet;
	uint8_t family = packet->ue.ip.family;

	at = mempcpy(at, is_users ? &destination_of(packet)->mac : port, RTE_ETHER_ADDR_LEN);
	at = mempcpy(at, is_users ? &source_of(packet)->mac : &sender, RTE_ETHER_ADDR_LEN);
	if (vlan != 0)
		at = put16(put16(at, RTE_ETHER_TYPE_VLAN), vlan);
	if (packet->has_s_tag)
		at = put16(put16(at, RTE_ETHER_TYPE_QINQ), packet->s_tag);
	if (packet->has_c_tag)
		at = put16(put16(at, RTE_ETHER_TYPE_VLAN), packet->c_tag);
	if (family == FB_NO_IP)
		return put16(at, packet->ether_type);
	return put16(at, family == FB_IPV6 ? RTE_ETHER_TYPE_IPV6 : RTE_ETHER_TYPE_IPV4);
}

/* The Internet checksum of `length` bytes, on top of a sum that is in network order. */
static void
put_checksum(uint8_t *at, uint32_t sum, const uint8_t *bytes, uint32_t length)
{
	uint16_t checksum;

	sum += rte_raw_cksum(bytes, length);
	checksum = ~(sum + (sum >> 16));
	checksum = checksum != 0 ? checksum : UINT16_MAX;
	memcpy(at, &checksum, sizeof(checksum));
}

static uint16_t
pseudo_header_sum(const struct fb_sdf_packet *packet, uint32_t length)
{
	uint8_t header[36];

	memcpy(header, packet->remote.ip.bytes, 16);
	memcpy(header + 16, packet->ue.ip.bytes, 16);
	put16(put16(header + 32, packet->protocol), length);
	return rte_raw_cksum(header, sizeof(header));
}

static void
put_sctp(uint8_t *at, uint32_t length)
{
	struct rte_sctp_hdr *header = (struct rte_sctp_hdr *)at;
	uint32_t crc = UINT32_MAX;

	header->tag = RTE_BE32(1);
	put16(put16(at + sizeof(*header), SCTP_PAD_CHUNK << 8), length - sizeof(*header));
	for (size_t i = 0; i < length; i++)
		crc = rte_hash_crc_1byte(at[i], crc);
	header->cksum = rte_cpu_to_le_32(~crc);
}

/* The payload is in place. */
static void
put_transport(uint8_t *at, const struct fb_sdf_packet *packet, uint32_t length, uint32_t sequence)
{
	uint16_t pseudo = pseudo_header_sum(packet, length);
	bool is_request = packet->direction == FB_UPLINK;

	if (packet->has_ports)
		put16(put16(at, source_of(packet)->port), destination_of(packet)->port);
	switch (packet->protocol) {
	case IPPROTO_UDP:
		put16(at + offsetof(struct rte_udp_hdr, dgram_len), length);
		put_checksum(at + offsetof(struct rte_udp_hdr, dgram_cksum), pseudo, at, length);
		break;
	case IPPROTO_TCP:
		put32(put32(at + offsetof(struct rte_tcp_hdr, sent_seq), 1), 1);
		put16(put16(at + offsetof(struct rte_tcp_hdr, data_off), 0x5000 | RTE_TCP_ACK_FLAG),
		      UINT16_MAX);
		put_checksum(at + offsetof(struct rte_tcp_hdr, cksum), pseudo, at, length);
		break;
	case IPPROTO_SCTP:
		put_sctp(at, length);
		break;
	case IPPROTO_ICMP: /* a ping, from the UE */
		at[0] = is_request ? 8 : 0;
		put16(put16(at + 4, 1), sequence);
		put_checksum(at + 2, 0, at, length);
		break;
	case IPPROTO_ICMPV6:
		at[0] = is_request ? 128 : 129;
		put16(put16(at + 4, 1), sequence);
		put_checksum(at + 2, pseudo, at, length);
		break;
	case IPPROTO_ESP:
		put32(put32(at, packet->spi), sequence);
		break;
	case IPPROTO_AH: /* four words long, with nothing after it */
		put32(put32(put32(at, IPPROTO_NONE << 24 | 2 << 16), packet->spi), sequence);
		break;
	default:
		break;
	}
}

/* Writes the headers of an IP packet of `length` bytes. */
static void
put_ip(uint8_t *start, const struct fb_sdf_packet *packet, uint32_t length, uint32_t sequence)
{
	const struct fb_ip *from = &source_of(packet)->ip, *to = &destination_of(packet)->ip;
	uint32_t header = ip_header_length(from), address = fb_ip_bits(from) / 8;
	uint8_t *at = start;

	if (from->family == FB_IPV6) {
		at = put32(at, 6 << 28 | packet->tos << 20 | packet->flow_label);
		at = put16(put16(at, length - header), packet->protocol << 8 | TTL);
	} else {
		at = put16(put16(at, RTE_IPV4_VHL_DEF << 8 | packet->tos), length);
		at = put16(put16(at, sequence), 0);
		at = put16(put16(at, TTL << 8 | packet->protocol), 0);
	}
	at = mempcpy(mempcpy(at, from->bytes, address), to->bytes, address);
	if (from->family == FB_IPV4)
		((struct rte_ipv4_hdr *)start)->hdr_checksum =
			rte_ipv4_cksum((struct rte_ipv4_hdr *)start);
	put_transport(at, packet, length - header, sequence);
}

static void
put_body(uint8_t *at, const struct fb_sketch *sketch)
{
	if (sketch->packet.ue.ip.family != FB_NO_IP)
		put_ip(at, &sketch->packet, body_length(sketch), sketch->sequence);
}

/* TS 29.281 5.1, and TS 38.415 5.5.2.2 for the container. */
static void
put_g_pdu(uint8_t *frame, uint32_t length, const struct fb_sketch *sketch)
{
	const struct fb_sdf_packet outer = {
		.remote = {.ip = sketch->peer, .port = RTE_GTPU_UDP_PORT},
		.ue = {.ip = sketch->local, .port = RTE_GTPU_UDP_PORT},
		.protocol = IPPROTO_UDP,
		.has_ports = true,
	};
	uint8_t *ip = put_ethernet(frame, &outer, &sketch->to, 0), *end = frame + length;
	uint8_t *at = ip + ip_header_length(&sketch->local) + sizeof(struct rte_udp_hdr);
	uint16_t gtp_length = end - at - sizeof(struct rte_gtp_hdr);

	at = put32(put16(put16(at, sketch->qfi >= 0 ? 0x34ff : 0x30ff), gtp_length), sketch->teid);
	if (sketch->qfi >= 0)
		at = put32(put32(at, 0x85), 0x01100000 | sketch->qfi << 8);
	if (sketch->packet.has_ethernet)
		at = put_ethernet(at, &sketch->packet, NULL, 0);
	put_body(at, sketch);
	put_ip(ip, &outer, end - ip, sketch->sequence);
}

void
fb_craft(const struct fb_sketch *sketch, uint8_t *frame)
{
	uint32_t length = fb_craft_length(sketch);

	memset(frame, 0, length);
	if (sketch->teid != 0)
		put_g_pdu(frame, length, sketch);
	else
		put_body(put_ethernet(frame, &sketch->packet, &sketch->to, sketch->vlan), sketch);
}
