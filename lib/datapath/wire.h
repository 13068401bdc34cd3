/* SPDX-License-Identifier: BSD-3-Clause */
/* Sizes and constants of the headers that the pipeline reads and writes, and unaligned access. */
#pragma once

#include <netinet/in.h>
#include <stdint.h>
#include <string.h>

#include <rte_byteorder.h>

#include "base/bytes.h"

#define FB_ETHER_SIZE 14
#define FB_TAG_SIZE 4
#define FB_IPV4_SIZE 20
#define FB_IPV6_SIZE 40
#define FB_UDP_SIZE 8
#define FB_PORTS_SIZE 4
#define FB_OUTER_TTL 64

/* TS 29.281 5.1 and 5.2 */
#define FB_GTP_PORT 2152
#define FB_GTP_SIZE 8
#define FB_GTP_OPTIONS_SIZE 4
#define FB_GTP_V1 0x30
#define FB_GTP_HAS_EXTENSION 0x04
#define FB_GTP_HAS_OPTIONS 0x07
#define FB_GTP_G_PDU 0xff
#define FB_GTP_CONTAINER 0x85
#define FB_GTP_MUST_UNDERSTAND 0x80

/* The PDU Session Container (TS 38.415 5.5.2) */
#define FB_CONTAINER_SIZE 4
#define FB_CONTAINER_UPLINK 0x10
#define FB_CONTAINER_PPP 0x80
#define FB_CONTAINER_RQI 0x40
#define FB_CONTAINER_QFI 0x3f

#define FB_GTP_USUAL_SIZE (FB_GTP_SIZE + FB_GTP_OPTIONS_SIZE + FB_CONTAINER_SIZE)

/* Unlike fb_read32(), these keep the bytes' order. */
static inline uint32_t
fb_load32(const void *at)
{
	uint32_t value;

	memcpy(&value, at, sizeof(value));
	return value;
}

static inline uint64_t
fb_load64(const void *at)
{
	uint64_t value;

	memcpy(&value, at, sizeof(value));
	return value;
}

/* The Internet checksum for a sum of a few 16-bit words. */
static inline uint16_t
fb_checksum_of(uint32_t sum)
{
	sum = (sum & 0xffff) + (sum >> 16);
	return ~(sum + (sum >> 16));
}
