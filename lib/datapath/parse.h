/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The first two stages: parse, and find the session.
 *
 * Most frames are untagged TCP or UDP, and the inline functions here do only what those need.
 * Whatever they don't recognise or can't find goes to fb_parse_any(), which starts afresh.
 */
#pragma once

#include <rte_ether.h>
#include <rte_ip.h>

#include "datapath/ip.h"

/* Headroom that lets the quick path write its outer headers unchecked. */
#define FB_QUICK_HEADROOM 64

/* Leaves the packet with its lane or on FB_PATH_TUNNEL or FB_PATH_FLOOD, or ends it. */
void fb_parse_any(struct fb_burst *burst, struct fb_packet *packet);

/* Whether an Ethernet session may want the frame, which has a whole header. */
bool fb_parse_is_bridged(const struct fb_datapath *plane, const uint8_t *frame);

/* What the quick paths need to know for a whole burst. */
struct fb_parser {
	const struct fb_directory *directory;
	const struct fb_index *index;
	struct fb_name ipv6_mask;    /* of the longest prefix in use */
	uint64_t own_ipv6[FB_SIDES]; /* the second halves */
	bool has_ethernet_sessions;
};

static inline struct fb_parser
fb_parser_of(const struct fb_datapath *plane)
{
	const struct fb_directory *directory = &plane->directory;
	int longest = fb_lengths_below(&directory->ipv6_lengths, 129);

	return (struct fb_parser){
		.directory = directory,
		.index = directory->indexes[0],
		.ipv6_mask = fb_name_mask(FB_IPV6, 0, RTE_MAX(longest, 0)),
		.own_ipv6 = {fb_load64(plane->config.side[FB_N6].address6.bytes + 8),
			     fb_load64(plane->config.side[FB_N3].address6.bytes + 8)},
		.has_ethernet_sessions = FB_LOAD(directory->n_ethernet_sessions) != 0,
	};
}

static __rte_always_inline void
fb_packet_begin(struct fb_packet *packet, enum fb_path path)
{
	packet->path = path;
	packet->fate = FB_FATE_FORWARD;
	packet->reason = 0;
	packet->is_copy = false;
	packet->qfi = -1;
	packet->is_extra = false;
	packet->vlan = 0;
}

static __rte_always_inline rte_be32_t
fb_key_first_word(uint8_t flags, uint8_t protocol, uint8_t tos)
{
	return rte_cpu_to_le_32(flags << 8 | protocol << 16 | (uint32_t)tos << 24);
}

static __rte_always_inline bool
fb_parse_ipv4(const struct fb_parser *parser, struct fb_packet *packet, uint8_t *ip, uint32_t room)
{
	uint32_t length = fb_read16(ip + 2), ports = fb_load32(ip + FB_IPV4_SIZE);
	uint32_t *words = packet->in.key.words;
	const void *const *slot;

	if (unlikely(length > room || length < FB_IPV4_SIZE + FB_PORTS_SIZE ||
		     fb_read16(ip + 6) & (RTE_IPV4_HDR_OFFSET_MASK | RTE_IPV4_HDR_MF_FLAG) ||
		     !fb_protocol_has_ports[ip[9]]))
		return false;
	slot = fb_index_slot(parser->index, ip + 16);
	if (unlikely(slot == NULL))
		return false;
	__builtin_prefetch(slot);

	packet->entropy = fb_entropy_of_ipv4(ip + 12, ports);
	words[0] = fb_key_first_word(FB_KEY_IP | FB_KEY_PORTS, ip[9], ip[1]);
	words[FB_KEY_WORD(remote)] = fb_load32(ip + 12);
	words[FB_KEY_WORD(remote_port)] = ports;
	packet->index_slot = slot;
	packet->data = ip;
	packet->length = length;
	fb_packet_begin(packet, FB_PATH_QUICK_IPV4);
	return true;
}

static __rte_always_inline bool
fb_parse_ipv6(const struct fb_parser *parser, struct fb_packet *packet, uint8_t *ip, uint32_t room)
{
	uint32_t length = FB_IPV6_SIZE + fb_read16(ip + 4), ports;
	uint32_t *words = packet->in.key.words;
	struct fb_name name;

	if (unlikely(length > room || length < FB_IPV6_SIZE + FB_PORTS_SIZE ||
		     !fb_protocol_has_ports[ip[6]]))
		return false;
	if (unlikely(fb_load64(ip + 32) == parser->own_ipv6[FB_N6] ||
		     fb_load64(ip + 32) == parser->own_ipv6[FB_N3]))
		return false;
	name = fb_name_masked(&parser->ipv6_mask, ip + 24);
	packet->name_hash = fb_directory_prefetch(parser->directory, &name);

	ports = fb_load32(ip + FB_IPV6_SIZE);
	packet->entropy = fb_entropy_of_ipv6(ip + 8, ports);
	words[0] = fb_key_first_word(FB_KEY_IP | FB_KEY_IPV6 | FB_KEY_PORTS, ip[6],
				     fb_read16(ip) >> 4);
	words[FB_KEY_WORD(remote_port)] = ports;
	memcpy(packet->in.key.remote, ip + 8, sizeof(packet->in.key.remote));
	packet->data = ip;
	packet->length = length;
	fb_packet_begin(packet, FB_PATH_QUICK_IPV6);
	return true;
}

static __rte_always_inline bool
fb_parse_quickly(const struct fb_burst *burst, const struct fb_parser *parser,
		 struct fb_packet *packet, const struct rte_mbuf *mbuf)
{
	uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *);
	uint32_t size = mbuf->data_len, start;

	if (unlikely(size < FB_ETHER_SIZE + FB_IPV4_SIZE + FB_PORTS_SIZE || mbuf->nb_segs != 1 ||
		     mbuf->data_off < FB_QUICK_HEADROOM))
		return false;
	if (unlikely(parser->has_ethernet_sessions) && fb_parse_is_bridged(burst->plane, frame))
		return false;

	/* The EtherType, and the first byte of IP. */
	start = fb_load32(frame + 2 * RTE_ETHER_ADDR_LEN);
	if (likely((start & RTE_BE32(0xffffff00)) ==
		   RTE_BE32(RTE_ETHER_TYPE_IPV4 << 16 | RTE_IPV4_VHL_DEF << 8)))
		return fb_parse_ipv4(parser, packet, frame + FB_ETHER_SIZE, size - FB_ETHER_SIZE);
	if ((start & RTE_BE32(0xfffff000)) ==
	    RTE_BE32((uint32_t)RTE_ETHER_TYPE_IPV6 << 16 | FB_IPV6 << 12))
		return fb_parse_ipv6(parser, packet, frame + FB_ETHER_SIZE, size - FB_ETHER_SIZE);
	return false;
}

/* The lane of a packet on a quick path, or NULL. */
static __rte_always_inline const struct fb_lane *
fb_find_quickly(const struct fb_parser *parser, const struct fb_packet *packet)
{
	struct fb_name name;

	if (likely(packet->path == FB_PATH_QUICK_IPV4))
		return FB_ACQUIRE(*packet->index_slot);
	name = fb_name_masked(&parser->ipv6_mask, packet->data + 24);
	return fb_directory_find_hashed(parser->directory, &name, packet->name_hash);
}
