/* SPDX-License-Identifier: BSD-3-Clause */
/* Small helpers for the libraries that can't use DPDK's rte_common.h. */
#pragma once

#include <stddef.h>

#define FB_DIM(array) (sizeof(array) / sizeof((array)[0]))
#define FB_MIN(a, b) ((a) < (b) ? (a) : (b))
#define FB_MAX(a, b) ((a) > (b) ? (a) : (b))
#define FB_CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define FB_PRINTF(format_at, arguments_at) __attribute__((format(printf, format_at, arguments_at)))
#define FB_UNUSED __attribute__((unused))
