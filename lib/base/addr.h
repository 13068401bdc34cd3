/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * IP addresses, prefixes and MAC addresses as plain values. They have no padding and unused bytes
 * are zero, so they can be hashed and compared as bytes.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

enum fb_family {
	FB_NO_IP = 0,
	FB_IPV4 = 4,
	FB_IPV6 = 6
};

struct fb_ip {
	uint8_t family;    /* enum fb_family */
	uint8_t bytes[16]; /* network order; IPv4 takes the first four */
};

struct fb_prefix {
	struct fb_ip ip; /* bits beyond `length` are zero */
	uint8_t length;
};

struct fb_mac {
	uint8_t bytes[6];
};

/* Returned by value, so that printf("%s", fb_ip_text(&ip).s) needs no buffer. */
struct fb_addr_text {
	char s[52];
};

static inline unsigned int
fb_ip_bits(const struct fb_ip *ip)
{
	return ip->family == FB_IPV6 ? 128 : 32;
}

/* `bytes` holds 4 or 16 bytes in network order. */
struct fb_ip fb_ip_from(enum fb_family family, const void *bytes);
int fb_ip_parse(const char *text, struct fb_ip *ip, struct fb_error *err);
struct fb_addr_text fb_ip_text(const struct fb_ip *ip);
bool fb_ip_equal(const struct fb_ip *a, const struct fb_ip *b);

/* The prefix of `length` bits that holds `ip`. */
struct fb_prefix fb_prefix_of(const struct fb_ip *ip, unsigned int length);
/* ADDRESS or ADDRESS/LENGTH. Bits beyond the length are cleared. */
int fb_prefix_parse(const char *text, struct fb_prefix *prefix, struct fb_error *err);
/* Always with its length. */
struct fb_addr_text fb_prefix_text(const struct fb_prefix *prefix);
bool fb_prefix_equal(const struct fb_prefix *a, const struct fb_prefix *b);
bool fb_prefix_has(const struct fb_prefix *prefix, const struct fb_ip *ip);
bool fb_prefix_covers(const struct fb_prefix *outer, const struct fb_prefix *inner);
bool fb_prefix_overlaps(const struct fb_prefix *a, const struct fb_prefix *b);
/* Moves on by `steps` prefixes of the same length. False if that leaves the address space. */
bool fb_prefix_advance(struct fb_prefix *prefix, uint64_t steps);

/* Six pairs of hexadecimal digits in either case, between colons or hyphens. */
int fb_mac_parse(const char *text, struct fb_mac *mac, struct fb_error *err);
/* `separator` is ':' for people and '-' for 3GPP's JSON. */
struct fb_addr_text fb_mac_text(const struct fb_mac *mac, char separator);
uint64_t fb_mac_to_number(const struct fb_mac *mac);
struct fb_mac fb_mac_from_number(uint64_t number);
