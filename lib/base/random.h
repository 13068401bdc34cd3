/* SPDX-License-Identifier: BSD-3-Clause */
/* Seeded pseudo-random numbers (SplitMix64) that are the same on every machine. Not for secrets. */
#pragma once

#include <stdint.h>

static inline uint64_t
fb_random(uint64_t *state)
{
	uint64_t z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

/* From 0 to `bound` - 1. */
static inline uint64_t
fb_random_below(uint64_t *state, uint64_t bound)
{
	return (uint64_t)((unsigned __int128)fb_random(state) * bound >> 64);
}
