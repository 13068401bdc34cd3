/* SPDX-License-Identifier: BSD-3-Clause */
/* What the user plane needs to know beside its sessions. A zeroed member means its default. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/addr.h"

#define FB_VLAN_IDS 4096

enum fb_side {
	FB_N6,
	FB_N3
};
#define FB_SIDES 2

struct fb_side_config {
	struct fb_ip address, address6; /* ours */
	struct fb_ip gateway,
		gateway6;      /* without one, the destination is taken to be on the link */
	bool has_next_hop_mac; /* skips ARP and NDP */
	struct fb_mac next_hop_mac;
	uint32_t mtu; /* by default the port's */
};

/* An address domain on N6. Its VLAN id is its number everywhere; the unnamed one has 0. */
struct fb_network_instance {
	const char *name;
	uint16_t vlan;
};

struct fb_plane_config {
	struct fb_side_config side[FB_SIDES];
	const struct fb_network_instance *instances;
	unsigned int n_instances;
	bool decrement_ttl;
	bool clamp_mss;    /* lower a SYN's MSS so that full segments fit N3's MTU */
	uint32_t burst_ms; /* a meter's bucket, as time at its rate */
};
