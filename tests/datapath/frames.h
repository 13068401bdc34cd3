/* SPDX-License-Identifier: BSD-3-Clause */
/* Makes frames for tests, without any of the code under test. */
#pragma once

#include "rules/rules.h"

#define FRAME_MAX 10000
#define L2 14 /* an untagged Ethernet header */

struct frame {
	uint8_t bytes[FRAME_MAX];
	size_t length;
};

struct fb_ip ip_of(const char *text);
struct fb_prefix prefix_of(const char *text);
struct fb_mac mac_of(const char *text);

/* A UDP packet's fields. The sender is the remote end in downlink, and the UE in uplink. */
struct fb_sdf_packet udp_fields(enum fb_direction direction, const char *remote,
				uint16_t remote_port, const char *ue, uint16_t ue_port);

/* A frame with these fields, whose IP packet is `length` bytes long, or as short as it can be. */
struct frame frame_of(const struct fb_sdf_packet *fields, size_t length);

/* Opens a gap, filled from `bytes`. */
void frame_insert(struct frame *frame, size_t at, const void *bytes, size_t size);
/* For an untagged frame: sets the IP length by the frame's, and an IPv4 checksum. */
void frame_mend(struct frame *frame);
/* `size` bytes from `offset` of an untagged frame's IP payload, as a fragment. */
struct frame fragment_of(const struct frame *whole, uint32_t id, size_t offset, size_t size);

/* A G-PDU from 192.0.2.9 or 2001:db8:3::9 to `to`. With `qfi` -1 it has no container. */
struct frame g_pdu_of(const char *to, uint32_t teid, int qfi, const uint8_t *payload, size_t size);

/* The ones' complement sum, which is 0xffff over bytes whose checksum is right. */
uint16_t sum_of(const uint8_t *bytes, size_t size, uint32_t start);
/* The same over the pseudo-header and the transport bytes of an IP packet without options. */
uint16_t transport_sum_of(const uint8_t *ip);
