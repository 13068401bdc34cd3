/* SPDX-License-Identifier: BSD-3-Clause */
/* Puts a user's packet into a GTP-U tunnel. */
#pragma once

#include "datapath/burst.h"

#define FB_OUTER_IPV4_SIZE (FB_ETHER_SIZE + FB_IPV4_SIZE + FB_UDP_SIZE)

/* Writes the headers that all packets to a peer have in common. `address` must be set. */
void fb_peer_init(struct fb_peer *peer, const struct fb_datapath *plane);
/* Under traffic: takes up the next hop's MAC and the MTU as they are now. */
void fb_peer_refresh(struct fb_peer *peer, const struct fb_datapath *plane);

/* Fills in all that the rule decides: all but the slots and the limits. */
void fb_action_init(struct fb_action *action, const struct fb_rule *rule);

/* Bytes from the outer IP header to the user's packet. */
uint32_t fb_encap_overhead(const struct fb_packet *packet, const struct fb_action *action);

/* For any packet and any tunnel. Returns false if it had to drop the packet. */
bool fb_encap_and_send(struct fb_worker *worker, struct fb_packet *packet,
		       const struct fb_action *action);

/* TS 29.281 4.4.2.0: flows spread over the peer's queues, and each keeps to one. */
static __rte_always_inline uint16_t
fb_source_port(const struct fb_packet *packet)
{
	return 0xc000 | packet->entropy;
}

/* Completes an IPv4 peer's headers at `frame`, for `length` bytes in UDP. */
static __rte_always_inline void
fb_encap_ipv4(uint8_t *frame, const struct fb_peer *peer, uint8_t tos, uint16_t source_port,
	      uint32_t length)
{
	uint8_t *ip = frame + FB_ETHER_SIZE, *udp = ip + FB_IPV4_SIZE;
	uint32_t ip_length = FB_IPV4_SIZE + FB_UDP_SIZE + length;
	uint32_t checksum = fb_checksum_of(peer->ip_sum + tos + ip_length);
	uint64_t next_hop = FB_LOAD(peer->next_hop);

	memcpy(frame, &next_hop, sizeof(next_hop));
	memcpy(frame + sizeof(next_hop), peer->header + sizeof(next_hop), 32);
	ip[1] = tos;
	fb_write16(ip + 2, ip_length);
	fb_write16(ip + 10, checksum);
	fb_write16(udp, source_port);
	fb_write32(udp + 4, (FB_UDP_SIZE + length) << 16);
}

static __rte_always_inline void
fb_encap_gtp(uint8_t *gtp, uint8_t flags, rte_be32_t teid, uint32_t length)
{
	fb_write32(gtp, (uint32_t)flags << 24 | FB_GTP_G_PDU << 16 | (length - FB_GTP_SIZE));
	memcpy(gtp + 4, &teid, sizeof(teid));
}

/* For an action that `is_quick`, and a packet in one mbuf that the peer has `room` for. */
static __rte_always_inline void
fb_encap_quickly(const struct fb_packet *packet, const struct fb_action *action,
		 const union fb_lane_slot *tunnel)
{
	/* No sequence or N-PDU number, then a downlink PDU Session Container of one word. */
	rte_be64_t tail = RTE_BE64((uint64_t)FB_GTP_CONTAINER << 32 | 1 << 24) |
			  rte_cpu_to_be_64(action->marks << 8);
	struct rte_mbuf *mbuf = packet->mbuf;
	const struct fb_peer *peer = tunnel[0].peer;
	rte_be32_t teid = tunnel[1].teid;
	uint8_t *data = packet->data, *gtp = data - action->gtp_length;
	uint8_t *frame = gtp - FB_OUTER_IPV4_SIZE;
	uint32_t length = action->gtp_length + packet->length;
	uint8_t flags = action->gtp_flags;

	mbuf->data_off = frame - (uint8_t *)mbuf->buf_addr;
	mbuf->pkt_len = mbuf->data_len = FB_OUTER_IPV4_SIZE + length;
	fb_encap_ipv4(frame, peer, action->tos, fb_source_port(packet), length);
	/* Without a container the header is shorter, and overwrites this. */
	memcpy(data - sizeof(tail), &tail, sizeof(tail));
	fb_encap_gtp(gtp, flags, teid, length);
}
