/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/addr.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

struct fb_ip
fb_ip_from(enum fb_family family, const void *bytes)
{
	struct fb_ip ip = {.family = family};

	memcpy(ip.bytes, bytes, fb_ip_bits(&ip) / 8);
	return ip;
}

int
fb_ip_parse(const char *text, struct fb_ip *ip, struct fb_error *err)
{
	*ip = (struct fb_ip){.family = strchr(text, ':') != NULL ? FB_IPV6 : FB_IPV4};
	if (inet_pton(ip->family == FB_IPV6 ? AF_INET6 : AF_INET, text, ip->bytes) == 1)
		return 0;
	*ip = (struct fb_ip){0};
	return fb_fail(err, -EINVAL, "\"%.60s\" is not an IPv4 or IPv6 address", text);
}

struct fb_addr_text
fb_ip_text(const struct fb_ip *ip)
{
	struct fb_addr_text text = {"none"};

	if (ip->family != FB_NO_IP)
		inet_ntop(ip->family == FB_IPV6 ? AF_INET6 : AF_INET, ip->bytes, text.s,
			  sizeof(text.s));
	return text;
}

bool
fb_ip_equal(const struct fb_ip *a, const struct fb_ip *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

struct fb_prefix
fb_prefix_of(const struct fb_ip *ip, unsigned int length)
{
	struct fb_prefix prefix = {.ip = *ip, .length = length};

	if (length < 128) {
		prefix.ip.bytes[length / 8] &= 0xff00 >> length % 8;
		memset(prefix.ip.bytes + length / 8 + 1, 0, 15 - length / 8);
	}
	return prefix;
}

int
fb_prefix_parse(const char *text, struct fb_prefix *prefix, struct fb_error *err)
{
	const char *slash = strchrnul(text, '/');
	char address[64];
	unsigned long length;
	struct fb_ip ip;
	char *end;

	snprintf(address, sizeof(address), "%.*s", (int)FB_MIN(slash - text, 63), text);
	if (fb_ip_parse(address, &ip, err) < 0)
		return -EINVAL;
	length = fb_ip_bits(&ip);
	if (*slash == '/') {
		length = strtoul(slash + 1, &end, 10);
		if (!isdigit((unsigned char)slash[1]) || *end != '\0' || length > fb_ip_bits(&ip))
			return fb_fail(
				err, -EINVAL,
				"the prefix length of \"%.60s\" is not a number from 0 to %u", text,
				fb_ip_bits(&ip));
	}
	*prefix = fb_prefix_of(&ip, length);
	return 0;
}

struct fb_addr_text
fb_prefix_text(const struct fb_prefix *prefix)
{
	struct fb_addr_text text = fb_ip_text(&prefix->ip);

	fb_text_append(text.s, sizeof(text.s), "/%u", prefix->length);
	return text;
}

bool
fb_prefix_equal(const struct fb_prefix *a, const struct fb_prefix *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

bool
fb_prefix_has(const struct fb_prefix *prefix, const struct fb_ip *ip)
{
	struct fb_prefix around = fb_prefix_of(ip, prefix->length);

	return fb_prefix_equal(prefix, &around);
}

bool
fb_prefix_covers(const struct fb_prefix *outer, const struct fb_prefix *inner)
{
	return outer->length <= inner->length && fb_prefix_has(outer, &inner->ip);
}

bool
fb_prefix_overlaps(const struct fb_prefix *a, const struct fb_prefix *b)
{
	return fb_prefix_covers(a, b) || fb_prefix_covers(b, a);
}

bool
fb_prefix_advance(struct fb_prefix *prefix, uint64_t steps)
{
	unsigned __int128 carry = (unsigned __int128)steps << (8 - prefix->length % 8) % 8;
	struct fb_prefix next = *prefix;

	for (int i = (prefix->length + 7) / 8 - 1; i >= 0 && carry != 0; i--) {
		carry += next.ip.bytes[i];
		next.ip.bytes[i] = (uint8_t)carry;
		carry >>= 8;
	}
	if (carry != 0)
		return false;
	*prefix = next;
	return true;
}

static bool
is_mac(const char *text)
{
	for (int i = 0; i < 17; i++)
		if (i % 3 == 2 ? text[i] != ':' && text[i] != '-'
			       : !isxdigit((unsigned char)text[i]))
			return false;
	return text[17] == '\0';
}

int
fb_mac_parse(const char *text, struct fb_mac *mac, struct fb_error *err)
{
	if (!is_mac(text))
		return fb_fail(err, -EINVAL,
			       "\"%.60s\" is not a MAC address such as 02:00:00:00:00:01", text);
	for (size_t i = 0; i < sizeof(mac->bytes); i++)
		mac->bytes[i] = strtoul(text + 3 * i, NULL, 16);
	return 0;
}

struct fb_addr_text
fb_mac_text(const struct fb_mac *mac, char separator)
{
	struct fb_addr_text text;

	for (size_t i = 0; i < sizeof(mac->bytes); i++)
		snprintf(text.s + 3 * i, 4, "%02x%c", mac->bytes[i], i < 5 ? separator : '\0');
	return text;
}

uint64_t
fb_mac_to_number(const struct fb_mac *mac)
{
	uint64_t number = 0;

	for (size_t i = 0; i < sizeof(mac->bytes); i++)
		number = number << 8 | mac->bytes[i];
	return number;
}

struct fb_mac
fb_mac_from_number(uint64_t number)
{
	struct fb_mac mac;

	for (size_t i = sizeof(mac.bytes); i-- > 0; number >>= 8)
		mac.bytes[i] = (uint8_t)number;
	return mac;
}
