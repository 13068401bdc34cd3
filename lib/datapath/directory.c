/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/directory.h"

int
fb_lengths_below(const struct fb_lengths *lengths, unsigned int limit)
{
	uint64_t wanted = (UINT64_C(1) << limit % 64) - 1;

	for (int word = limit / 64; word >= 0; word--, wanted = UINT64_MAX) {
		uint64_t bits = FB_LOAD(lengths->bits[word]) & wanted;

		if (bits != 0)
			return word * 64 + 63 - __builtin_clzll(bits);
	}
	return -1;
}

static const struct fb_lane *
find_in_index(const struct fb_directory *directory, uint16_t vlan, const uint8_t address[4])
{
	const struct fb_index *index = FB_ACQUIRE(directory->indexes[vlan]);
	const void *const *slot = index != NULL ? fb_index_slot(index, address) : NULL;

	return slot != NULL ? FB_ACQUIRE(*slot) : NULL;
}

const struct fb_lane *
fb_directory_find_address(const struct fb_directory *directory, uint16_t vlan,
			  enum fb_family family, const uint8_t address[16])
{
	const struct fb_lengths *lengths =
		family == FB_IPV6 ? &directory->ipv6_lengths : &directory->ipv4_lengths;
	const struct fb_lane *lane =
		family == FB_IPV4 ? find_in_index(directory, vlan, address) : NULL;

	for (int length = 129; lane == NULL && (length = fb_lengths_below(lengths, length)) >= 0;) {
		struct fb_name mask = fb_name_mask(family, vlan, length);
		struct fb_name name = fb_name_masked(&mask, address);

		lane = fb_directory_find(directory, &name);
	}
	return lane;
}
