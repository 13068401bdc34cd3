/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/decap.h"

#include <rte_ether.h>
#include <rte_ip.h>

#include "datapath/ip.h"
#include "datapath/notice.h"
#include "datapath/output.h"
#include "datapath/udp.h"

void
fb_decap_learn_router(struct fb_burst *burst)
{
	const struct fb_packet *packet = &burst->packets[0];
	union fb_next_hop *last = &burst->plane->last_router[packet->vlan], sender = {0};

	if (packet->path == FB_PATH_DONE || packet->lane->ingress != FB_FROM_N6 ||
	    packet->lane->type == FB_SESSION_ETHERNET || packet->lane == &fb_no_lane)
		return;
	memcpy(&sender.mac, rte_pktmbuf_mtod_offset(packet->mbuf, void *, RTE_ETHER_ADDR_LEN),
	       sizeof(sender.mac));
	sender.is_known = true;
	if (FB_LOAD(last->word) != sender.word)
		FB_STORE(last->word, sender.word);
}

/*
 * Without a gateway, a destination that hasn't answered for itself is taken to lie behind whoever
 * sends us the downlink.
 */
static bool
find_next_hop(struct fb_burst *burst, struct fb_packet *packet, struct fb_n6_route *route,
	      const uint8_t *source, const uint8_t *destination)
{
	const struct fb_datapath *plane = burst->plane;
	const struct fb_ip *neighbour;
	struct fb_ip to, from;

	route->hop.word = FB_LOAD(plane->settings.fixed_next_hop[FB_N6].word);
	if (route->hop.is_known)
		return true;
	to = fb_ip_from(route->family, destination);
	neighbour = fb_datapath_route(plane, FB_N6, &to);
	route->hop = fb_datapath_next_hop(plane, FB_N6, route->vlan, neighbour);
	if (route->hop.is_known || burst->worker->is_prober)
		return true;

	from = fb_ip_from(route->family, source);
	fb_notice_need_neighbour(burst, packet, FB_N6, route->vlan, neighbour, &from);
	if (neighbour == &to)
		route->hop.word = FB_LOAD(plane->last_router[route->vlan].word);
	if (!route->hop.is_known)
		fb_hold_for_neighbour(burst, packet, neighbour);
	return route->hop.is_known;
}

/* TS 29.561 9.2: unstructured data leaves in UDP, from the session's address. */
static bool
route_unstructured(struct fb_burst *burst, struct fb_packet *packet, struct fb_n6_route *route)
{
	const struct fb_rules *rules = packet->lane->origin->rules;
	const struct fb_ip *server = &rules->n6_tunnel->peer;

	for (unsigned int i = 0; i < rules->n_prefixes && route->source == NULL; i++)
		if (rules->prefixes[i].ip.family == server->family)
			route->source = &rules->prefixes[i].ip;
	if (route->source == NULL)
		return fb_packet_drop(packet, FB_DROP_NO_TUNNEL);
	if (packet->length > UINT16_MAX - fb_udp_headers_size(server->family))
		return fb_packet_drop(packet, FB_DROP_TOO_BIG);
	route->family = server->family;
	return find_next_hop(burst, packet, route, route->source->bytes, server->bytes);
}

bool
fb_decap_route(struct fb_burst *burst, struct fb_packet *packet, struct fb_n6_route *route)
{
	const struct fb_lane *lane = packet->lane;
	uint64_t mtu = FB_LOAD(burst->plane->settings.mtu[FB_N6]);
	const uint8_t *header = packet->data;
	struct fb_ip_view ip;

	*route = (struct fb_n6_route){.vlan = lane->origin->vlan};
	if (lane->type == FB_SESSION_ETHERNET)
		return packet->length <= mtu + FB_ETHER_SIZE + 2 * FB_TAG_SIZE ||
		       fb_packet_drop(packet, FB_DROP_TOO_BIG);
	if (lane->type == FB_SESSION_UNSTRUCTURED) {
		if (lane->origin->rules->n6_tunnel != NULL)
			return route_unstructured(burst, packet, route);
		if (!fb_ip_read(fb_packet_span(packet), FB_NO_IP, &ip))
			return fb_packet_drop(packet, FB_DROP_NOT_IP);
	}

	route->family = header[0] >> 4;
	if (packet->length > mtu &&
	    (route->family == FB_IPV6 || fb_read16(header + 6) & RTE_IPV4_HDR_DF_FLAG))
		return fb_packet_drop(packet, FB_DROP_TOO_BIG);
	if (route->family == FB_IPV6)
		return find_next_hop(burst, packet, route, header + 8, header + 24);
	return find_next_hop(burst, packet, route, header + 12, header + 16);
}

static void
write_ethernet(uint8_t *frame, const struct fb_datapath *plane, const struct fb_n6_route *route)
{
	uint8_t *type = frame + 2 * RTE_ETHER_ADDR_LEN;

	memcpy(frame, &route->hop.mac, RTE_ETHER_ADDR_LEN);
	memcpy(frame + RTE_ETHER_ADDR_LEN, &plane->link[FB_N6].mac, RTE_ETHER_ADDR_LEN);
	if (route->vlan != 0) {
		fb_write32(type, (uint32_t)RTE_ETHER_TYPE_VLAN << 16 | route->vlan);
		type += FB_TAG_SIZE;
	}
	fb_write16(type, route->family == FB_IPV6 ? RTE_ETHER_TYPE_IPV6 : RTE_ETHER_TYPE_IPV4);
}

bool
fb_decap_and_send(struct fb_worker *worker, struct fb_packet *packet,
		  const struct fb_n6_route *route)
{
	unsigned int l2_size = FB_ETHER_SIZE + (route->vlan != 0 ? FB_TAG_SIZE : 0);
	unsigned int wrapping = route->source != NULL ? fb_udp_headers_size(route->family) : 0;
	uint8_t *frame;

	fb_packet_strip(worker, packet);
	if (route->family == FB_NO_IP)
		return fb_output_frame(worker, FB_N6, packet);
	frame = (uint8_t *)rte_pktmbuf_prepend(packet->mbuf, l2_size + wrapping);
	if (frame == NULL)
		return fb_packet_drop(packet, FB_DROP_NO_MBUF);
	write_ethernet(frame, worker->plane, route);
	if (route->source != NULL) {
		const struct fb_n6_tunnel *tunnel = packet->lane->origin->rules->n6_tunnel;

		fb_udp_template(frame + l2_size, route->source, &tunnel->peer, tunnel->peer_port);
		fb_udp_complete(frame + l2_size, tunnel->local_port, packet->length);
		if (route->family == FB_IPV6)
			fb_udp_checksum_ipv6(packet->mbuf, l2_size, false);
	}
	return fb_output_datagram(worker, FB_N6, packet, l2_size);
}
