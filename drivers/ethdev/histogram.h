/* SPDX-License-Identifier: BSD-3-Clause */
/* Counts values in buckets that are at most a sixteenth of their value wide. */
#pragma once

#include <stdint.h>

#define HISTOGRAM_STEP_BITS 4
#define HISTOGRAM_STEPS                                                                            \
	(1u << HISTOGRAM_STEP_BITS) /* buckets from one power of two to the next                   \
				     */
#define HISTOGRAM_BUCKETS ((64 - HISTOGRAM_STEP_BITS + 1) * HISTOGRAM_STEPS)

static inline unsigned int
histogram_bucket(uint64_t value)
{
	unsigned int shift = 63 - __builtin_clzll(value | HISTOGRAM_STEPS) - HISTOGRAM_STEP_BITS;

	return shift * HISTOGRAM_STEPS + (value >> shift);
}

/* The middle of the bucket below which, with itself, that share of the counts lies. */
static inline uint64_t
histogram_quantile(const uint64_t counts[HISTOGRAM_BUCKETS], double share)
{
	uint64_t total = 0, seen = 0;
	unsigned int bucket, shift;

	for (bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
		total += counts[bucket];
	for (bucket = 0; bucket < HISTOGRAM_BUCKETS - 1; bucket++) {
		seen += counts[bucket];
		if ((double)seen >= share * (double)total)
			break;
	}
	shift = bucket < HISTOGRAM_STEPS ? 0 : bucket / HISTOGRAM_STEPS - 1;
	return ((uint64_t)(bucket - shift * HISTOGRAM_STEPS) << shift) + (UINT64_C(1) << shift) / 2;
}
