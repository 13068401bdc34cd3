/* SPDX-License-Identifier: BSD-3-Clause */
/* Numbers in network byte order, at any alignment. */
#pragma once

#include <stdint.h>

static inline uint16_t
fb_read16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static inline uint32_t
fb_read32(const uint8_t *at)
{
	return (uint32_t)fb_read16(at) << 16 | fb_read16(at + 2);
}

static inline void
fb_write16(uint8_t *at, uint16_t value)
{
	at[0] = value >> 8;
	at[1] = value & 0xff;
}

static inline void
fb_write32(uint8_t *at, uint32_t value)
{
	fb_write16(at, value >> 16);
	fb_write16(at + 2, value & 0xffff);
}
