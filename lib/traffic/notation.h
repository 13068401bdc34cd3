/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * One packet in a line of text (docs/commands.md):
 *
 *	udp 198.51.100.7:5004 > 10.45.0.2:40000 tos 0xb8
 *	ether 02:00:00:00:00:09 > 02:00:00:00:00:07 ctag 5 type 0x88f7
 *
 * Any thread.
 */
#pragma once

#include "traffic/craft.h"

struct fb_packet_text {
	char s[320];
};

/* The packet is taken for downlink: the destination is its UE end. Returns 0 or -EINVAL. */
int fb_notation_parse(const char *text, struct fb_sketch *sketch, struct fb_error *err);
struct fb_packet_text fb_notation_print(const struct fb_sdf_packet *packet);
