/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The fields that filters match, copied out of a packet so that they lie at fixed offsets.
 *
 * The scan and rte_acl both read a key as 32-bit words in network order. The words are sorted from
 * common to rare, and a filter set reads only as many as its filters need, so a set of IPv4
 * 5-tuples pays for three.
 */
#pragma once

#include <stddef.h>

#include <rte_byteorder.h>

#include "sdf/match.h"

enum fb_key_flag {
	FB_KEY_IP = 1 << 0,
	FB_KEY_IPV6 = 1 << 1,
	FB_KEY_PORTS = 1 << 2,
	FB_KEY_SPI = 1 << 3,
	FB_KEY_QFI = 1 << 4,
	FB_KEY_C_TAG = 1 << 5,
	FB_KEY_S_TAG = 1 << 6,
};

enum fb_key_width {
	FB_WIDTH_IPV4 = 3,
	FB_WIDTH_IPV6 = 6,
	FB_WIDTH_IP = 12,
	FB_WIDTH_ETHERNET = 17,
};

/* A field holds anything unless `flags` says that the packet has it. */
union fb_key {
	uint32_t words[FB_WIDTH_ETHERNET];
	struct {
		uint8_t slot_high; /* see struct fb_trie_input */
		uint8_t flags;
		uint8_t protocol;
		uint8_t tos;
		rte_be16_t remote_port, ue_port;
		uint8_t remote[16]; /* IPv4 takes the first four */
		uint8_t ue[16];
		rte_be32_t spi;
		uint8_t qfi;
		uint8_t flow_label[3];
		struct fb_mac remote_mac, ue_mac;
		rte_be16_t ether_type, c_tag, s_tag;
	};
};

#define FB_KEY_WORD(member) (offsetof(union fb_key, member) / sizeof(uint32_t))

/* A word is matched either as two 16-bit ranges, or by value and mask. */
static inline bool
fb_key_word_has_ranges(unsigned int word)
{
	return word == FB_KEY_WORD(remote_port) ||
	       (word >= FB_KEY_WORD(remote_mac) && word < FB_KEY_WORD(ether_type));
}

/* A trie holds many sets, each in a 16-bit slot. rte_acl wants a field of one byte first. */
struct fb_trie_input {
	uint8_t slot_low;
	union fb_key key;
};

/* The same fields, as the reference matcher takes them. The key must be complete. */
struct fb_sdf_packet fb_key_unpack(const union fb_key *key, enum fb_direction direction,
				   bool is_ethernet);
