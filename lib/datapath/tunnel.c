/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/tunnel.h"

#include "datapath/ethernet.h"
#include "datapath/ip.h"
#include "datapath/notice.h"

/* TS 29.281 5.2.1: the others that an endpoint must understand say nothing that concerns a UPF. */
static bool
is_understood(uint8_t type)
{
	static const uint8_t ignored[] = {
		0x81, /* RAN Container */
		0x82, /* Long PDCP PDU Number */
		0x83, /* Xw RAN Container */
		0x84, /* NR RAN Container */
		0xc0, /* PDCP PDU Number */
	};

	return (type & FB_GTP_MUST_UNDERSTAND) == 0 || type == FB_GTP_CONTAINER ||
	       memchr(ignored, type, sizeof(ignored)) != NULL;
}

static bool
skip_extensions(struct fb_burst *burst, struct fb_packet *packet, uint8_t type,
		struct fb_span *rest)
{
	while (type != 0) {
		uint32_t size = rest->present > 0 ? rest->data[0] * 4 : 0;

		if (size == 0 || size > rest->present)
			return fb_packet_drop(packet, FB_DROP_MALFORMED);
		if (!is_understood(type))
			return fb_notice_drop(burst, packet, FB_NOTICE_UNKNOWN_EXTENSION,
					      FB_DROP_UNKNOWN_EXTENSION);
		if (type == FB_GTP_CONTAINER)
			packet->qfi = rest->data[2] & FB_CONTAINER_QFI;
		type = rest->data[size - 1];
		*rest = fb_span_after(*rest, size);
	}
	return true;
}

static bool
read_g_pdu(struct fb_burst *burst, struct fb_packet *packet, struct fb_span gtp)
{
	struct fb_span rest = fb_span_after(gtp, FB_GTP_SIZE);
	uint8_t flags = gtp.data[0];

	if (flags & FB_GTP_HAS_OPTIONS) {
		if (rest.present < FB_GTP_OPTIONS_SIZE)
			return fb_packet_drop(packet, FB_DROP_MALFORMED);
		rest = fb_span_after(rest, FB_GTP_OPTIONS_SIZE);
		if (flags & FB_GTP_HAS_EXTENSION &&
		    !skip_extensions(burst, packet, rest.data[-1], &rest))
			return false;
	}
	packet->teid = fb_read32(gtp.data + 4);
	packet->data = rest.data;
	packet->length = rest.length;
	return true;
}

/* The GTP-U message in a datagram, as long as both headers say that it is. */
static bool
find_message(struct fb_packet *packet, struct fb_span udp, struct fb_span *gtp)
{
	uint32_t udp_length, gtp_length;

	if (udp.present < FB_UDP_SIZE)
		return fb_packet_drop(packet, FB_DROP_MALFORMED);
	if (fb_read16(udp.data + 2) != FB_GTP_PORT)
		return fb_packet_drop(packet, FB_DROP_NOT_FOR_US);
	*gtp = fb_span_after(udp, FB_UDP_SIZE);
	if (gtp->present < FB_GTP_SIZE || (gtp->data[0] & 0xf0) != FB_GTP_V1)
		return fb_packet_drop(packet, FB_DROP_MALFORMED);
	udp_length = fb_read16(udp.data + 4);
	gtp_length = FB_GTP_SIZE + fb_read16(gtp->data + 2);
	if (udp_length > udp.length || FB_UDP_SIZE + gtp_length > udp_length)
		return fb_packet_drop(packet, FB_DROP_MALFORMED);
	*gtp = fb_span_first(*gtp, gtp_length);
	return true;
}

void
fb_tunnel_parse(struct fb_burst *burst, struct fb_packet *packet, struct fb_span udp)
{
	struct fb_span gtp;

	if (!find_message(packet, udp, &gtp))
		return;
	if (gtp.data[1] != FB_GTP_G_PDU) {
		fb_notice_consume(burst, packet);
	} else if (read_g_pdu(burst, packet, gtp)) {
		struct fb_name name = fb_name_of_teid(packet->teid);

		packet->name_hash = fb_directory_prefetch(&burst->plane->directory, &name);
		packet->path = FB_PATH_TUNNEL;
	}
}

static bool
has_ue_address(const struct fb_lane *lane, const union fb_key *key)
{
	enum fb_family family = key->flags & FB_KEY_IPV6 ? FB_IPV6 : FB_IPV4;
	const struct fb_rules *rules;
	struct fb_ip address;

	if (family == FB_IPV4 && lane->ue_ipv4 == fb_load32(key->ue) && lane->ue_ipv4 != 0)
		return true;
	rules = lane->origin->rules;
	address = fb_ip_from(family, key->ue);
	for (unsigned int i = 0; i < rules->n_prefixes; i++)
		if (fb_prefix_has(&rules->prefixes[i], &address))
			return true;
	return rules->n_prefixes == 0;
}

static bool
has_ue_mac(const struct fb_lane *lane, const union fb_key *key)
{
	const struct fb_rules *rules = lane->origin->rules;

	for (unsigned int i = 0; i < rules->n_macs; i++)
		if (memcmp(&rules->macs[i], &key->ue_mac, sizeof(key->ue_mac)) == 0)
			return true;
	return rules->n_macs == 0;
}

static bool
admit_ip(struct fb_burst *burst, struct fb_packet *packet)
{
	const struct fb_lane *lane = packet->lane;
	struct fb_ip_view ip;

	if (!fb_ip_read(fb_packet_span(packet), FB_NO_IP, &ip))
		return fb_packet_drop(packet, FB_DROP_MALFORMED);
	packet->length = ip.packet.length;
	fb_ip_fill_key(burst, packet, &ip, lane->direction);
	if (has_ue_address(lane, &packet->in.key))
		return true;
	/* Router solicitations and DHCP come from addresses that aren't the UE's, and for the SMF.
	 */
	if (lane->direction == FB_UPLINK && !lane->has_control)
		return fb_packet_drop(packet, FB_DROP_WRONG_SOURCE);
	packet->path = FB_PATH_FOREIGN;
	return false;
}

static bool
admit_frame(struct fb_burst *burst, struct fb_packet *packet)
{
	const struct fb_lane *lane = packet->lane;
	struct fb_ethernet_view ethernet;

	if (!fb_ethernet_read(fb_packet_span(packet), &ethernet))
		return fb_packet_drop(packet, FB_DROP_MALFORMED);
	fb_ethernet_fill_key(burst, packet, &ethernet, lane->direction);
	return lane->direction == FB_DOWNLINK || has_ue_mac(lane, &packet->in.key) ||
	       fb_packet_drop(packet, FB_DROP_WRONG_SOURCE);
}

/* Returns whether the packet goes on as any other. */
static bool
admit(struct fb_burst *burst, struct fb_packet *packet)
{
	if (packet->qfi >= 0) {
		packet->in.key.flags |= FB_KEY_QFI;
		packet->in.key.qfi = packet->qfi;
	}
	switch (packet->lane->type) {
	case FB_SESSION_IP:
		return admit_ip(burst, packet);
	case FB_SESSION_ETHERNET:
		return admit_frame(burst, packet);
	default:
		packet->entropy = packet->teid;
		return true;
	}
}

static void
find_lane(struct fb_burst *burst, struct fb_packet *packet)
{
	struct fb_name name = fb_name_of_teid(packet->teid);
	const struct fb_lane *lane =
		fb_directory_find_hashed(&burst->plane->directory, &name, packet->name_hash);

	if (lane == NULL) {
		fb_notice_drop(burst, packet, FB_NOTICE_UNKNOWN_TEID, FB_DROP_UNKNOWN_TEID);
		return;
	}
	__builtin_prefetch(lane);
	packet->lane = lane;
}

void
fb_tunnel_admit(struct fb_burst *burst)
{
	struct fb_packet *end = burst->packets + burst->count;

	for (struct fb_packet *packet = burst->packets; packet < end; packet++)
		if (packet->path == FB_PATH_TUNNEL)
			find_lane(burst, packet);
	for (struct fb_packet *packet = burst->packets; packet < end; packet++)
		if (packet->path == FB_PATH_TUNNEL && admit(burst, packet))
			packet->path = FB_PATH_GENERAL;
}
