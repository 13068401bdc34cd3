/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * One DPDK port, opened by the name that a user gives it: a PCI address, a kernel interface, or a
 * virtual device with its arguments.
 *
 * Control thread only. Workers reach its queues through forwarder.h.
 */
#pragma once

#include "datapath/datapath.h"

struct fb_port;

/* What the port itself counts, from when it was started. */
struct fb_port_stats {
	bool link_up;
	uint64_t link_changes;
	uint64_t rx_packets;
	uint64_t rx_bytes;
	uint64_t tx_packets;
	uint64_t tx_bytes;
	uint64_t rx_missed;  /* lost before we saw them: the NIC's or the kernel's ring was full */
	uint64_t rx_errors;  /* bad frames */
	uint64_t rx_no_mbuf; /* times that the driver found no free packet buffer */
	uint64_t tx_errors;
};

/* The PCI address, the interface's name, or the virtual device's without its arguments. */
const char *fb_port_name(const struct fb_port *port);
void fb_port_stats(struct fb_port *port, struct fb_port_stats *stats);
