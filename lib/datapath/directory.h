/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Finds a lane by a UE's address or MAC or by a TEID, and a neighbour's MAC by its address. This is
 * the readers' half; lib/compile writes.
 *
 * IPv4 pools are dense, so single addresses are in a directly indexed table of 16, 8 and 8 bits.
 * Everything else is a "name" in one hash table, where a prefix is found by trying the lengths that
 * are in use, longest first. rte_hash and rte_lpm can't grow, and a user plane doesn't know how
 * many sessions will come.
 */
#pragma once

#include <string.h>

#include <rte_branch_prediction.h>

#include "datapath/atomic.h"
#include "datapath/lane.h"
#include "rules/config.h"

enum fb_name_kind {
	FB_NAME_IPV4 = 1,
	FB_NAME_IPV6,
	FB_NAME_MAC,
	FB_NAME_TEID,
	FB_NAME_NEIGHBOUR,
};

struct fb_name {
	uint64_t bits[2];
	uint32_t tag; /* the kind, the network instance and a length; never 0 */
};

#define FB_NAME_TAG(kind, vlan, length) ((uint32_t)(kind) << 24 | (vlan) << 8 | (length))
#define FB_NAME_KIND(tag) ((tag) >> 24)
#define FB_NAME_VLAN(tag) ((uint16_t)((tag) >> 8))
#define FB_NAME_LENGTH(tag) ((uint8_t)(tag))

/* A slot keeps its name for the life of its table, so a reader never sees half of one. */
struct fb_name_slot {
	uint64_t bits[2];
	uint32_t tag; /* 0: free */
	bool is_claimed;
	const void *value; /* NULL: not there */
};

struct fb_name_table {
	size_t mask;
	struct fb_name_slot slots[] __rte_aligned(sizeof(struct fb_name_slot));
};

/* The hash table is in parts, so that growing one is a short job. */
#define FB_NAME_PART_BITS 6

/* The second and third level of the IPv4 index. */
struct fb_index_node {
	const void *below[256];
};

struct fb_index {
	const struct fb_index_node *below[1 << 16];
};

/* Prefix lengths, a bit each. */
struct fb_lengths {
	uint64_t bits[3];
};

struct fb_directory {
	const struct fb_name_table *parts[1 << FB_NAME_PART_BITS];
	struct fb_lengths ipv4_lengths, ipv6_lengths;
	uint32_t n_ethernet_sessions;
	struct fb_index *indexes[FB_VLAN_IDS]; /* the unnamed instance always has one */
	struct fb_member *members[FB_VLAN_IDS];
};

/* A neighbour's value: its MAC in the first bytes. Never 0. */
union fb_next_hop {
	const void *value;
	uint64_t word;
	struct {
		struct fb_mac mac;
		bool is_known;
	};
};

static inline uint64_t
fb_mix(uint64_t a, uint64_t b)
{
	unsigned __int128 product =
		(unsigned __int128)(a ^ 0x9e3779b97f4a7c15) * (b ^ 0xd6e8feb86659fd93);

	return ((uint64_t)product ^ (uint64_t)(product >> 64)) * 0xbf58476d1ce4e5b9;
}

static inline uint64_t
fb_name_hash(const struct fb_name *name)
{
	return fb_mix(name->bits[0], name->bits[1] + name->tag);
}

static inline unsigned int
fb_name_part(uint64_t hash)
{
	return hash >> (64 - FB_NAME_PART_BITS);
}

static inline size_t
fb_name_home(const struct fb_name_table *table, uint64_t hash)
{
	return hash >> 28 & table->mask;
}

/* The slot that has the name, or the free one where it would go. */
static inline const struct fb_name_slot *
fb_name_probe(const struct fb_name_table *table, const struct fb_name *name, uint64_t hash,
	      bool *is_there)
{
	for (size_t at = fb_name_home(table, hash);; at = (at + 1) & table->mask) {
		const struct fb_name_slot *slot = &table->slots[at];
		uint32_t tag = FB_ACQUIRE(slot->tag);

		*is_there = tag == name->tag && slot->bits[0] == name->bits[0] &&
			    slot->bits[1] == name->bits[1];
		if (likely(*is_there) || tag == 0)
			return slot;
	}
}

static inline const void *
fb_directory_find_hashed(const struct fb_directory *directory, const struct fb_name *name,
			 uint64_t hash)
{
	bool is_there;
	const struct fb_name_slot *slot = fb_name_probe(
		FB_ACQUIRE(directory->parts[fb_name_part(hash)]), name, hash, &is_there);

	return is_there ? FB_ACQUIRE(slot->value) : NULL;
}

static inline const void *
fb_directory_find(const struct fb_directory *directory, const struct fb_name *name)
{
	return fb_directory_find_hashed(directory, name, fb_name_hash(name));
}

/* Starts to fetch a name's slot, and returns its hash. */
static inline uint64_t
fb_directory_prefetch(const struct fb_directory *directory, const struct fb_name *name)
{
	uint64_t hash = fb_name_hash(name);
	const struct fb_name_table *table = FB_ACQUIRE(directory->parts[fb_name_part(hash)]);

	__builtin_prefetch(&table->slots[fb_name_home(table, hash)]);
	return hash;
}

/* Where the index has an address's lane, or NULL. */
static inline const void *const *
fb_index_slot(const struct fb_index *index, const uint8_t address[4])
{
	const struct fb_index_node *node = FB_ACQUIRE(index->below[address[0] << 8 | address[1]]);

	if (unlikely(node == NULL))
		return NULL;
	node = FB_ACQUIRE(node->below[address[2]]);
	return likely(node != NULL) ? &node->below[address[3]] : NULL;
}

/* The name of a prefix of all ones, which makes the names of other prefixes of its length. */
static inline struct fb_name
fb_name_mask(enum fb_family family, uint16_t vlan, unsigned int length)
{
	unsigned int high = RTE_MIN(length, 64U), low = length - high;

	return (struct fb_name){
		{high == 0 ? 0 : rte_cpu_to_be_64(UINT64_MAX << (64 - high)),
		 low == 0 ? 0 : rte_cpu_to_be_64(UINT64_MAX << (64 - low))},
		FB_NAME_TAG(family == FB_IPV6 ? FB_NAME_IPV6 : FB_NAME_IPV4, vlan, length)};
}

static inline struct fb_name
fb_name_masked(const struct fb_name *mask, const uint8_t address[16])
{
	uint64_t bits[2];

	memcpy(bits, address, sizeof(bits));
	return (struct fb_name){{bits[0] & mask->bits[0], bits[1] & mask->bits[1]}, mask->tag};
}

static inline struct fb_name
fb_name_of_mac(uint16_t vlan, const struct fb_mac *mac)
{
	struct fb_name name = {.tag = FB_NAME_TAG(FB_NAME_MAC, vlan, 0)};

	memcpy(name.bits, mac, sizeof(*mac));
	return name;
}

static inline struct fb_name
fb_name_of_teid(uint32_t teid)
{
	return (struct fb_name){{teid, 0}, FB_NAME_TAG(FB_NAME_TEID, 0, 0)};
}

static inline struct fb_name
fb_name_of_neighbour(enum fb_side side, uint16_t vlan, const struct fb_ip *address)
{
	struct fb_name name = {
		.tag = FB_NAME_TAG(FB_NAME_NEIGHBOUR, vlan, side << 4 | address->family)};

	memcpy(name.bits, address->bytes, sizeof(name.bits));
	return name;
}

/* The longest length in use that is less than `limit`, or -1. */
int fb_lengths_below(const struct fb_lengths *lengths, unsigned int limit);

/* The lane with the longest prefix that holds the address. IPv4 takes the first four bytes. */
const struct fb_lane *fb_directory_find_address(const struct fb_directory *directory, uint16_t vlan,
						enum fb_family family, const uint8_t address[16]);
