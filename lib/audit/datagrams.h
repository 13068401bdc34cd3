/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Finds the UDP datagram in a captured Ethernet frame: under VLAN tags and MPLS labels, behind IPv6
 * extension headers, and across IP fragments in any order. One thread per reassembler.
 */
#pragma once

#include "pfcp/values.h"

struct fb_audit_datagram {
	struct fb_pfcp_endpoint source, destination;
	struct fb_pfcp_bytes payload; /* less than was sent, if a snap length cut it */
};

struct fb_reassembler;

/* NULL without memory. */
struct fb_reassembler *fb_reassembler_create(void);
void fb_reassembler_destroy(struct fb_reassembler *reassembler);

/* True if the frame holds a datagram or completes one, which lasts until the next call. */
bool fb_reassembler_add(struct fb_reassembler *reassembler, struct fb_pfcp_bytes frame,
			uint64_t time_ns, struct fb_audit_datagram *datagram);
