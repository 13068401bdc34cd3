/* SPDX-License-Identifier: BSD-3-Clause */
#include "fake_plane.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct fake_plane plane;

const struct fb_plane_config *
fb_datapath_config(const struct fb_datapath *datapath FB_UNUSED)
{
	return &plane.config;
}

const struct fb_link *
fb_datapath_link(const struct fb_datapath *datapath FB_UNUSED, enum fb_side side)
{
	return &plane.link[side];
}

void
fb_datapath_on_notice(struct fb_datapath *datapath FB_UNUSED, enum fb_notice_kind kind FB_UNUSED,
		      fb_notice_fn *handler, void *context FB_UNUSED)
{
	plane.handler = handler;
}

int
fb_datapath_send(struct fb_datapath *datapath FB_UNUSED, enum fb_side side, const void *frame,
		 size_t length)
{
	if (plane.out_of_mbufs)
		return -ENOBUFS;
	if (length > sizeof(plane.last))
		abort(); /* far over the MTU */
	plane.n_sent++;
	plane.last_side = side;
	plane.last_length = length;
	memcpy(plane.last, frame, length);
	return 0;
}

const struct fb_rules *
fb_tables_find_address(const struct fb_tables *tables FB_UNUSED, uint16_t vlan,
		       const struct fb_ip *address)
{
	static const struct fb_rules session;

	return vlan == 0 && fb_prefix_has(&plane.ue_prefix, address) ? &session : NULL;
}

int
fb_tables_set_neighbour(struct fb_tables *tables FB_UNUSED, enum fb_side side FB_UNUSED,
			uint16_t vlan FB_UNUSED, const struct fb_ip *address,
			const struct fb_mac *mac)
{
	bool is_known = fb_ip_equal(address, &plane.neighbour) &&
			fb_mac_to_number(&plane.neighbour_mac) != 0;

	plane.n_neighbours += mac == NULL ? -1 : !is_known;
	plane.neighbour = *address;
	plane.neighbour_mac = mac != NULL ? *mac : (struct fb_mac){0};
	return 0;
}

bool
fb_tables_next_hop(struct fb_tables *tables FB_UNUSED, enum fb_side side FB_UNUSED,
		   uint16_t vlan FB_UNUSED, const struct fb_ip *destination, struct fb_mac *mac)
{
	*mac = plane.neighbour_mac;
	return fb_ip_equal(destination, &plane.neighbour);
}

struct fb_ip
ip_of(const char *text)
{
	struct fb_ip ip;

	if (fb_ip_parse(text, &ip, NULL) != 0)
		abort();
	return ip;
}

int
fake_plane_set_up(void **state FB_UNUSED)
{
	plane = (struct fake_plane){
		.config.side[FB_N3] = {.address = ip_of("192.0.2.1"),
				       .address6 = ip_of("2001:db8:3::1")},
		.link[FB_N6] = {.mac = {{2, 0, 0, 0, 0, 6}}, .mtu = 1500, .resolves = true},
		.link[FB_N3] = {.mac = {{2, 0, 0, 0, 0, 3}}, .mtu = 1500, .resolves = true},
		.ue_prefix = {ip_of("10.45.0.2"), 32},
	};
	plane.host = fb_host_create(NULL, NULL);
	return plane.host != NULL ? 0 : -1;
}

int
fake_plane_tear_down(void **state FB_UNUSED)
{
	fb_host_destroy(plane.host);
	return 0;
}

void
notify(struct fb_notice notice)
{
	plane.handler(plane.host, &notice);
}

void
notify_of_frame(enum fb_notice_kind kind, enum fb_arrival arrival, const char *hex)
{
	uint8_t frame[FAKE_MAX_FRAME];
	size_t length = 0;

	for (hex += strspn(hex, " "); *hex != '\0'; hex += 2 + strspn(hex + 2, " "))
		frame[length++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
	notify((struct fb_notice){kind, arrival, .l3_offset = 14, .frame = frame,
				  .length = length});
}

bool
sent_has(size_t offset, const char *hex)
{
	for (size_t digit = 2 * offset; *hex != '\0'; hex++) {
		int value;

		if (*hex == ' ')
			continue;
		if (digit / 2 >= plane.last_length)
			return false;
		value = plane.last[digit / 2] >> (digit % 2 == 0 ? 4 : 0) & 0xf;
		if (*hex != '.' && *hex != "0123456789abcdef"[value]) {
			fprintf(stderr, "byte %zu is %02x\n", digit / 2, plane.last[digit / 2]);
			return false;
		}
		digit++;
	}
	return true;
}
