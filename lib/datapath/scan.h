/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The vector scan: compares a key with all entries of a set, a word at a time.
 *
 * Each instruction set has a file, pipeline_NAME.c, that supplies the two comparisons below. They
 * are constants where this is inlined, as is the width, so the loops over words unroll.
 */
#pragma once

#include "datapath/lane.h"

/* Returns a bit for each entry from `columns` on that matches. */
typedef uint32_t fb_compare_fn(const uint32_t *columns, size_t stride, const union fb_key *key,
			       unsigned int width);

struct fb_scanner {
	fb_compare_fn *few;  /* FB_SET_FEW entries */
	fb_compare_fn *step; /* FB_SET_STEP entries */
};

/* The key's word, in the order that the columns have. */
static __rte_always_inline uint32_t
fb_scan_word(const union fb_key *key, unsigned int word)
{
	return fb_key_word_has_ranges(word) ? rte_be_to_cpu_32(key->words[word]) : key->words[word];
}

static __rte_always_inline uint16_t
fb_scan_at_width(struct fb_scanner scanner, const struct fb_set *set, const union fb_key *key,
		 unsigned int width)
{
	size_t stride = set->stride;

	if (likely(stride == FB_SET_FEW))
		return set->actions[__builtin_ctz(
			scanner.few(set->columns, FB_SET_FEW, key, width) | 1 << FB_SET_FEW)];

	/* Where the match lies can't be predicted, so look only once in 64 entries. */
	for (size_t first = 0; first < stride; first += 64) {
		size_t count = RTE_MIN(stride - first, (size_t)64);
		uint64_t matches = 0;

		for (size_t i = 0; i < count; i += FB_SET_STEP)
			matches |=
				(uint64_t)scanner.step(set->columns + first + i, stride, key, width)
				<< i;
		if (matches != 0)
			return set->actions[first + __builtin_ctzll(matches)];
	}
	return set->actions[stride];
}

/* The action of the first entry that matches. */
static __rte_always_inline uint16_t
fb_scan(struct fb_scanner scanner, const struct fb_set *set, const union fb_key *key)
{
	if (likely(set->width == FB_WIDTH_IPV4))
		return fb_scan_at_width(scanner, set, key, FB_WIDTH_IPV4);
	if (likely(set->width == FB_WIDTH_IPV6))
		return fb_scan_at_width(scanner, set, key, FB_WIDTH_IPV6);
	if (set->width == FB_WIDTH_IP)
		return fb_scan_at_width(scanner, set, key, FB_WIDTH_IP);
	return fb_scan_at_width(scanner, set, key, FB_WIDTH_ETHERNET);
}
