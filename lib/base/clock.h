/* SPDX-License-Identifier: BSD-3-Clause */
/* The monotonic clock. Any thread. */
#pragma once

#include <stdint.h>
#include <time.h>

#define FB_NS_PER_MS UINT64_C(1000000)

static inline uint64_t
fb_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 * FB_NS_PER_MS + now.tv_nsec;
}
