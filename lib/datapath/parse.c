/* SPDX-License-Identifier: BSD-3-Clause */
/* Sorts any frame: for an Ethernet session, for this host, from a tunnel, or for an IP session. */
#include "datapath/parse.h"

#include <netinet/icmp6.h>

#include "datapath/ethernet.h"
#include "datapath/notice.h"
#include "datapath/tunnel.h"

#define MPLS_SIZE 4
#define MPLS_MAX_LABELS 16
#define ARP_SIZE 28
#define ARP_TARGET_AT 24
#define NDP_SIZE 24
#define NDP_TARGET_AT 8

static bool
is_group(const uint8_t *mac)
{
	return mac[0] & RTE_ETHER_GROUP_ADDR;
}

static const struct fb_lane *
find_mac(const struct fb_datapath *plane, uint16_t vlan, const uint8_t *mac)
{
	struct fb_name name = fb_name_of_mac(vlan, (const struct fb_mac *)mac);

	return fb_directory_find(&plane->directory, &name);
}

bool
fb_parse_is_bridged(const struct fb_datapath *plane, const uint8_t *frame)
{
	if (memcmp(frame, &plane->link[FB_N6].mac, RTE_ETHER_ADDR_LEN) == 0)
		return false;
	return is_group(frame) || find_mac(plane, 0, frame) != NULL;
}

static uint16_t
instance_of(const struct fb_datapath *plane, const struct fb_ethernet_view *ethernet)
{
	for (unsigned int i = 0; i < RTE_MIN(ethernet->n_tags, RTE_DIM(ethernet->tags)); i++) {
		uint16_t vlan = ethernet->tags[i] % FB_VLAN_IDS;

		if (FB_LOAD(plane->settings.is_instance[vlan]))
			return vlan;
	}
	return 0;
}

/* The address that an ARP or NDP message is about; NULL for other frames. */
static const uint8_t *
discovery_target(const struct fb_ethernet_view *ethernet)
{
	struct fb_span payload = ethernet->payload;
	const uint8_t *icmp = payload.data + FB_IPV6_SIZE;

	if (ethernet->type == RTE_ETHER_TYPE_ARP)
		return payload.present >= ARP_SIZE ? payload.data + ARP_TARGET_AT : NULL;
	if (ethernet->type == RTE_ETHER_TYPE_IPV6 && payload.present >= FB_IPV6_SIZE + NDP_SIZE &&
	    payload.data[6] == IPPROTO_ICMPV6 &&
	    (icmp[0] == ND_NEIGHBOR_SOLICIT || icmp[0] == ND_NEIGHBOR_ADVERT))
		return icmp + NDP_TARGET_AT;
	return NULL;
}

static bool
has_neighbours(const struct fb_burst *burst)
{
	return burst->plane->link[burst->arrival == FB_ON_N3 ? FB_N3 : FB_N6].resolves;
}

/* Returns whether Ethernet sessions take the frame. */
static bool
bridge(struct fb_burst *burst, struct fb_packet *packet, const struct fb_ethernet_view *ethernet)
{
	const struct fb_directory *directory = &burst->plane->directory;
	const uint8_t *destination = ethernet->frame.data;

	if (burst->arrival == FB_ON_N3 || FB_LOAD(directory->n_ethernet_sessions) == 0)
		return false;
	if (is_group(destination)) {
		if (FB_ACQUIRE(directory->members[packet->vlan]) == NULL)
			return false;
		packet->path = FB_PATH_FLOOD;
	} else {
		const struct fb_lane *lane = find_mac(burst->plane, packet->vlan, destination);

		if (lane == NULL)
			return false;
		packet->lane = lane;
	}
	fb_ethernet_fill_key(burst, packet, ethernet, FB_DOWNLINK);
	return true;
}

/* Returns whether the link layer has dealt with the frame. */
static bool
take_link_layer(struct fb_burst *burst, struct fb_packet *packet,
		const struct fb_ethernet_view *ethernet)
{
	const uint8_t *target = discovery_target(ethernet);
	enum fb_family family = ethernet->type == RTE_ETHER_TYPE_ARP ? FB_IPV4 : FB_IPV6;
	bool is_about_us = target != NULL && fb_datapath_has_address(burst->plane, family, target);
	bool is_news = target != NULL && has_neighbours(burst);

	if (!is_about_us && bridge(burst, packet, ethernet)) {
		if (is_news && packet->path == FB_PATH_FLOOD)
			fb_notice_copy_frame(burst, packet);
		return true;
	}
	if (is_about_us || is_news)
		fb_notice_consume(burst, packet);
	return is_about_us || is_news;
}

/* Nothing says what an MPLS label stack carries but the version that follows it. */
static enum fb_family
pop_labels(struct fb_span *payload)
{
	for (unsigned int i = 0; i < MPLS_MAX_LABELS && payload->present > MPLS_SIZE; i++) {
		bool is_bottom = payload->data[2] & 1;
		unsigned int version = payload->data[MPLS_SIZE] >> 4;

		*payload = fb_span_after(*payload, MPLS_SIZE);
		if (is_bottom)
			return version == FB_IPV4 || version == FB_IPV6 ? version : FB_NO_IP;
	}
	return FB_NO_IP;
}

static bool
read_ip(struct fb_packet *packet, const struct fb_ethernet_view *ethernet, struct fb_ip_view *ip)
{
	enum fb_family family = fb_ethernet_family(ethernet->type);
	struct fb_span payload = ethernet->payload;

	if (ethernet->type == RTE_ETHER_TYPE_MPLS || ethernet->type == RTE_ETHER_TYPE_MPLSM)
		family = pop_labels(&payload);
	if (family == FB_NO_IP)
		return fb_packet_drop(packet, FB_DROP_NOT_IP);
	packet->l3_offset = payload.data - ethernet->frame.data;
	return fb_ip_read(payload, family, ip) || fb_packet_drop(packet, FB_DROP_MALFORMED);
}

static bool
is_our_tunnel_end(const struct fb_burst *burst, const struct fb_ip_view *ip)
{
	return burst->arrival != FB_ON_N6 && ip->protocol == IPPROTO_UDP &&
	       fb_datapath_side_has_address(burst->plane, FB_N3, ip->family, ip->destination);
}

static void
find_session(struct fb_burst *burst, struct fb_packet *packet, const struct fb_ip_view *ip)
{
	const struct rte_mbuf *mbuf = packet->mbuf;
	const struct fb_lane *lane;

	packet->data = ip->packet.data;
	packet->length = ip->packet.length;
	fb_ip_fill_key(burst, packet, ip, FB_DOWNLINK);
	lane = fb_directory_find_address(&burst->plane->directory, packet->vlan, ip->family,
					 packet->in.key.ue);
	if (lane == NULL) {
		fb_packet_drop(packet, FB_DROP_NO_SESSION);
		return;
	}
	packet->lane = lane;
	if (mbuf->nb_segs == 1 && mbuf->data_off >= FB_QUICK_HEADROOM &&
	    ip->packet.present == ip->packet.length)
		packet->path = FB_PATH_WHOLE;
}

/* Returns true if the packet has become a whole datagram, which is to be parsed in its turn. */
static bool
parse(struct fb_burst *burst, struct fb_packet *packet)
{
	struct fb_ethernet_view ethernet;
	struct fb_ip_view ip;

	if (!fb_ethernet_read(fb_frame_span(burst->worker, packet->mbuf), &ethernet))
		return fb_packet_drop(packet, FB_DROP_MALFORMED);
	packet->l3_offset = ethernet.payload.data - ethernet.frame.data;
	if (burst->arrival != FB_ON_N3)
		packet->vlan = instance_of(burst->plane, &ethernet);
	if (take_link_layer(burst, packet, &ethernet) || !read_ip(packet, &ethernet, &ip))
		return false;

	if (is_our_tunnel_end(burst, &ip)) {
		if (ip.is_fragment)
			return fb_reassemble(burst, packet, &ip);
		fb_tunnel_parse(burst, packet, ip.payload);
	} else if (fb_datapath_has_address(burst->plane, ip.family, ip.destination)) {
		if (ip.protocol != (ip.family == FB_IPV4 ? IPPROTO_ICMP : IPPROTO_ICMPV6))
			return fb_packet_drop(packet, FB_DROP_NOT_FOR_US);
		if (ip.is_fragment)
			return fb_reassemble(burst, packet, &ip);
		fb_notice_consume(burst, packet);
	} else if (burst->arrival == FB_ON_N3) {
		fb_packet_drop(packet, FB_DROP_NOT_FOR_US);
	} else {
		find_session(burst, packet, &ip);
	}
	return false;
}

void
fb_parse_any(struct fb_burst *burst, struct fb_packet *packet)
{
	packet->lane = &fb_no_lane;
	packet->in.key.flags = 0;
	fb_packet_begin(packet, FB_PATH_GENERAL);
	while (parse(burst, packet))
		;
}
