/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Stands in for the datapath and its tables, so that the host can be given any frame at any time.
 * N3 is 192.0.2.1 and 2001:db8:3::1 at 02:00:00:00:00:03; N6 has no address, at 02:00:00:00:00:06.
 */
#pragma once

#include "host/host.h"

#define FAKE_MAX_FRAME 2048

struct fake_plane {
	struct fb_host *host;
	struct fb_plane_config config;
	struct fb_link link[FB_SIDES];
	struct fb_prefix ue_prefix; /* of the one session, in the unnamed network instance */
	bool out_of_mbufs;

	unsigned int n_sent;
	enum fb_side last_side;
	uint8_t last[FAKE_MAX_FRAME];
	size_t last_length;

	int n_neighbours;
	struct fb_ip neighbour; /* the latest that workers were told of, and its MAC or zeros */
	struct fb_mac neighbour_mac;

	fb_notice_fn *handler;
};

extern struct fake_plane plane;

/* Both fit cmocka's fixtures. */
int fake_plane_set_up(void **state);
int fake_plane_tear_down(void **state);

struct fb_ip ip_of(const char *text);
void notify(struct fb_notice notice);
/* `hex` is an untagged Ethernet frame; spaces don't count. */
void notify_of_frame(enum fb_notice_kind kind, enum fb_arrival arrival, const char *hex);
/* Whether the last frame that was sent has these bytes from `offset` on. A dot is any digit. */
bool sent_has(size_t offset, const char *hex);
