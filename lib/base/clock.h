/* SPDX-License-Identifier: BSD-3-Clause */
/* The monotonic clock. Any thread. */
#pragma once

#include <stdint.h>
#include <time.h>

#define FB_NS_PER_MS UINT64_C(1000000)
#define FB_NS_PER_S (1000 * FB_NS_PER_MS)

static inline uint64_t
fb_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * FB_NS_PER_S + now.tv_nsec;
}
