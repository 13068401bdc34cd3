/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/encap.h"

#include <rte_ether.h>
#include <rte_ip.h>

#include "datapath/frame.h"
#include "datapath/output.h"
#include "datapath/udp.h"

#define PPI_SHIFT 5

void
fb_peer_init(struct fb_peer *peer, const struct fb_datapath *plane)
{
	const struct fb_side_config *n3 = &plane->config.side[FB_N3];
	bool is_ipv6 = peer->address.family == FB_IPV6;
	uint8_t *ip = peer->header + FB_ETHER_SIZE;

	if (peer->address.family == FB_NO_IP)
		return;
	memcpy(peer->header + RTE_ETHER_ADDR_LEN, &plane->link[FB_N3].mac, RTE_ETHER_ADDR_LEN);
	fb_write16(ip - 2, is_ipv6 ? RTE_ETHER_TYPE_IPV6 : RTE_ETHER_TYPE_IPV4);
	fb_udp_template(ip, is_ipv6 ? &n3->address6 : &n3->address, &peer->address, FB_GTP_PORT);
	for (unsigned int at = 0; at < FB_IPV4_SIZE; at += 2)
		peer->ip_sum += fb_read16(ip + at);
	peer->next_address = *fb_datapath_route(plane, FB_N3, &peer->address);
	fb_peer_refresh(peer, plane);
}

void
fb_peer_refresh(struct fb_peer *peer, const struct fb_datapath *plane)
{
	union fb_next_hop hop = fb_datapath_next_hop(plane, FB_N3, 0, &peer->next_address);
	uint32_t mtu = RTE_MIN(plane->settings.mtu[FB_N3], (uint32_t)UINT16_MAX - FB_ETHER_SIZE);
	uint32_t overhead = FB_IPV4_SIZE + FB_UDP_SIZE + FB_GTP_USUAL_SIZE;
	bool is_quick = hop.is_known && peer->address.family == FB_IPV4 && mtu > overhead;
	uint64_t start = peer->next_hop;

	if (peer->address.family == FB_NO_IP)
		return;
	if (hop.is_known) {
		memcpy(&start, &hop.mac, sizeof(hop.mac));
		FB_STORE(peer->next_hop, start);
	}
	FB_PUBLISH(peer->is_resolved, hop.is_known);
	FB_PUBLISH(peer->room, is_quick ? mtu - overhead : 0);
}

static unsigned int
gtp_length(const struct fb_rule *rule, bool has_container)
{
	if (!has_container)
		return FB_GTP_SIZE;
	return FB_GTP_USUAL_SIZE + (rule->direction == FB_DOWNLINK && rule->has_ppi ? 4 : 0);
}

void
fb_action_init(struct fb_action *action, const struct fb_rule *rule)
{
	bool is_downlink = rule->direction == FB_DOWNLINK;

	*action = (struct fb_action){
		.is_quick = rule->action == FB_RULE_FORWARD && rule->ingress == FB_FROM_N6 &&
			    rule->egress != FB_TO_N6 && !(rule->has_qfi && rule->has_ppi),
		.tos = rule->dscp << 2,
		.gtp_flags = FB_GTP_V1 | (rule->has_qfi ? FB_GTP_HAS_EXTENSION : 0),
		.gtp_length = gtp_length(rule, rule->has_qfi),
		.marks = rule->qfi | (is_downlink && rule->rqi ? FB_CONTAINER_RQI : 0) |
			 (is_downlink && rule->has_ppi ? FB_CONTAINER_PPP : 0),
		.five_qi = rule->five_qi,
		.n_meters = rule->n_meters,
		.rule = rule,
	};
}

static bool
relays_qfi(const struct fb_packet *packet, const struct fb_rule *rule)
{
	return rule->keep_qfi && packet->qfi >= 0;
}

static const struct fb_peer *
peer_of(const struct fb_packet *packet, const struct fb_action *action)
{
	return packet->lane->slots[action->tunnel].peer;
}

static unsigned int
outer_size(const struct fb_peer *peer)
{
	return fb_udp_headers_size(peer->address.family);
}

uint32_t
fb_encap_overhead(const struct fb_packet *packet, const struct fb_action *action)
{
	const struct fb_rule *rule = action->rule;

	return outer_size(peer_of(packet, action)) +
	       gtp_length(rule, rule->has_qfi || relays_qfi(packet, rule));
}

/* TS 38.415 5.5.2 */
static void
write_container(uint8_t *gtp, unsigned int size, const struct fb_packet *packet,
		const struct fb_action *action)
{
	const struct fb_rule *rule = action->rule;
	uint8_t *container = gtp + FB_GTP_SIZE + FB_GTP_OPTIONS_SIZE;

	memset(gtp + FB_GTP_SIZE, 0, size - FB_GTP_SIZE);
	container[-1] = FB_GTP_CONTAINER;
	container[0] = (gtp + size - container) / 4;
	container[1] = rule->direction == FB_UPLINK ? FB_CONTAINER_UPLINK : 0;
	container[2] = relays_qfi(packet, rule) ? (action->marks & ~FB_CONTAINER_QFI) | packet->qfi
						: action->marks;
	if (action->marks & FB_CONTAINER_PPP)
		container[3] = rule->ppi << PPI_SHIFT;
}

static void
write_ipv6(uint8_t *frame, const struct fb_peer *peer, uint8_t tos, uint16_t source_port,
	   uint32_t length)
{
	uint64_t next_hop = FB_LOAD(peer->next_hop);
	uint8_t *ip = frame + FB_ETHER_SIZE;

	memcpy(frame, &next_hop, sizeof(next_hop));
	memcpy(frame + sizeof(next_hop), peer->header + sizeof(next_hop),
	       FB_OUTER_MAX - sizeof(next_hop));
	fb_write16(ip, FB_IPV6 << 12 | tos << 4);
	fb_udp_complete(ip, source_port, length);
}

bool
fb_encap_and_send(struct fb_worker *worker, struct fb_packet *packet,
		  const struct fb_action *action)
{
	const struct fb_peer *peer = peer_of(packet, action);
	unsigned int overhead = fb_encap_overhead(packet, action);
	unsigned int gtp_size = overhead - outer_size(peer);
	uint32_t length = gtp_size + packet->length;
	struct rte_mbuf *mbuf = packet->mbuf;
	uint8_t *frame, *gtp;

	fb_packet_strip(worker, packet);
	frame = (uint8_t *)rte_pktmbuf_prepend(mbuf, FB_ETHER_SIZE + overhead);
	if (frame == NULL)
		return fb_packet_drop(packet, FB_DROP_NO_MBUF);
	gtp = packet->data - gtp_size;
	fb_encap_gtp(gtp, FB_GTP_V1 | (gtp_size > FB_GTP_SIZE ? FB_GTP_HAS_EXTENSION : 0),
		     packet->lane->slots[action->tunnel + 1].teid, length);
	if (gtp_size > FB_GTP_SIZE)
		write_container(gtp, gtp_size, packet, action);

	if (peer->address.family == FB_IPV4) {
		fb_encap_ipv4(frame, peer, action->tos, fb_source_port(packet), length);
	} else {
		write_ipv6(frame, peer, action->tos, fb_source_port(packet), length);
		fb_udp_checksum_ipv6(mbuf, FB_ETHER_SIZE,
				     worker->plane->link[FB_N3].udp_checksum &&
					     !worker->is_prober &&
					     !fb_output_would_fragment(worker, FB_N3, mbuf,
								       overhead + packet->length));
	}
	return fb_output_datagram(worker, FB_N3, packet, FB_ETHER_SIZE);
}
