/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The reference matcher: one filter against one packet, field by field, as plainly as it can be
 * written. The fast classifiers are tested against it, and `explain` takes its reasons from it.
 */
#pragma once

#include "sdf/filter.h"

struct fb_sdf_packet_end {
	struct fb_ip ip; /* without a family in a frame that isn't IP */
	uint16_t port;
	struct fb_mac mac;
};

/* What filters can see of a packet. */
struct fb_sdf_packet {
	enum fb_direction direction;
	struct fb_sdf_packet_end remote, ue;
	bool has_ports; /* TCP, UDP or SCTP, and the ports are known */
	bool has_spi;
	bool has_ethernet; /* a frame of an Ethernet session */
	bool has_c_tag, has_s_tag;
	uint8_t protocol;
	uint8_t tos;
	uint16_t ether_type; /* after the tags */
	uint16_t c_tag, s_tag;
	uint32_t spi;
	uint32_t flow_label;
};

enum fb_sdf_field {
	FB_SDF_FIELD_NONE,
	FB_SDF_FIELD_DIRECTION,
	FB_SDF_FIELD_REMOTE_MAC,
	FB_SDF_FIELD_UE_MAC,
	FB_SDF_FIELD_ETHER_TYPE,
	FB_SDF_FIELD_C_TAG,
	FB_SDF_FIELD_S_TAG,
	FB_SDF_FIELD_IP, /* the filter wants an IP packet */
	FB_SDF_FIELD_PROTOCOL,
	FB_SDF_FIELD_REMOTE_ADDRESS,
	FB_SDF_FIELD_REMOTE_PORT,
	FB_SDF_FIELD_UE_ADDRESS,
	FB_SDF_FIELD_UE_PORT,
	FB_SDF_FIELD_TOS,
	FB_SDF_FIELD_SPI,
	FB_SDF_FIELD_FLOW_LABEL,
};

/* The first field that keeps the filter from matching, or FB_SDF_FIELD_NONE if it matches. */
enum fb_sdf_field fb_sdf_mismatch(const struct fb_sdf_filter *filter,
				  const struct fb_sdf_packet *packet);

/* "remote port" */
const char *fb_sdf_field_name(enum fb_sdf_field field);
