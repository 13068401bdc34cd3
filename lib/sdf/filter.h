/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Service data flow filters: parse, print and compare (RFC 6733 4.3; TS 29.212 5.4.2;
 * TS 29.514 5.6.2.17).
 *
 * A filter names its two ends "remote" and "UE", not source and destination, so one filter serves
 * both directions. It is a plain value that owns no memory, and a zeroed one with `directions` set
 * matches everything. Any thread may call these functions.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"

#define FB_SDF_MAX_PORT_RANGES 16 /* in one end's list */
#define FB_SDF_TEXT_SIZE 768      /* holds any printed filter */

enum fb_direction {
	FB_DOWNLINK,
	FB_UPLINK
};
#define FB_DIRECTIONS 2
#define FB_DIRECTION_BIT(direction) (1U << (direction))
#define FB_BOTH_DIRECTIONS (FB_DIRECTION_BIT(FB_DOWNLINK) | FB_DIRECTION_BIT(FB_UPLINK))

struct fb_port_range {
	uint16_t low, high; /* both included */
};

struct fb_mac_range {
	struct fb_mac low, high; /* both included */
};

/* Matches a frame that has the tag, with (TCI & mask) == value. */
struct fb_vlan_match {
	uint16_t value, mask;
};

struct fb_sdf_end {
	/* Without a family: `any`, and at the UE's end also `assigned`. */
	struct fb_prefix prefix;
	uint16_t n_ports; /* 0: any port, and packets that have none */
	struct fb_port_range ports[FB_SDF_MAX_PORT_RANGES];
	struct fb_mac_range macs; /* if FB_SDF_REMOTE_MAC or FB_SDF_UE_MAC */
};

/* The optional parts of a filter. Each but the first makes the member of its name count. */
enum fb_sdf_part {
	FB_SDF_IP = 1 << 0, /* has a flow description: matches IP packets only */
	FB_SDF_PROTOCOL = 1 << 1,
	FB_SDF_TOS = 1 << 2,
	FB_SDF_SPI = 1 << 3,        /* matches ESP and AH only */
	FB_SDF_FLOW_LABEL = 1 << 4, /* matches IPv6 only */
	FB_SDF_REMOTE_MAC = 1 << 5,
	FB_SDF_UE_MAC = 1 << 6,
	FB_SDF_ETHER_TYPE = 1 << 7,
	FB_SDF_C_TAG = 1 << 8,
	FB_SDF_S_TAG = 1 << 9,
};

#define FB_SDF_IP_PARTS (FB_SDF_IP | FB_SDF_PROTOCOL | FB_SDF_TOS | FB_SDF_SPI | FB_SDF_FLOW_LABEL)
#define FB_SDF_ETHERNET_PARTS                                                                      \
	(FB_SDF_REMOTE_MAC | FB_SDF_UE_MAC | FB_SDF_ETHER_TYPE | FB_SDF_C_TAG | FB_SDF_S_TAG)

struct fb_sdf_filter {
	uint16_t parts;     /* enum fb_sdf_part */
	uint8_t directions; /* FB_DIRECTION_BIT of each that it applies to */
	uint8_t protocol;
	struct fb_sdf_end remote, ue;
	uint8_t tos, tos_mask; /* (ToS & tos_mask) == (tos & tos_mask) */
	uint16_t ether_type;
	uint32_t spi;
	uint32_t flow_label;
	struct fb_vlan_match c_tag, s_tag;
};

/*
 * Parses a flow description. `permit out` applies both ways; `permit in` is an AF's uplink form,
 * with the UE after `from`. Returns 0, or -EINVAL with the cause.
 */
int fb_sdf_parse(const char *text, struct fb_sdf_filter *filter, struct fb_error *err);

/* The flow description alone, in the `permit out` form, which parses back to the same ends. */
void fb_sdf_print(const struct fb_sdf_filter *filter, char text[FB_SDF_TEXT_SIZE]);
/* The whole filter, for people. */
void fb_sdf_describe(const struct fb_sdf_filter *filter, char text[FB_SDF_TEXT_SIZE]);

bool fb_sdf_equal(const struct fb_sdf_filter *a, const struct fb_sdf_filter *b);
/* These two leave `directions` to the caller. Does `outer` match all that `inner` matches? */
bool fb_sdf_covers(const struct fb_sdf_filter *outer, const struct fb_sdf_filter *inner);
/* Is there a packet that both match? */
bool fb_sdf_overlaps(const struct fb_sdf_filter *a, const struct fb_sdf_filter *b);
