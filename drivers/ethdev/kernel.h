/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A kernel interface as a port. DPDK's net_af_packet loses TCP from a Linux host, because it isn't
 * told of partial checksums and cuts offloaded segments short, and it counts neither the kernel's
 * drops nor failed sends. So these are packet sockets of our own, with a virtio header.
 *
 * Frames also pass through a net_ring device, so that dpdk-dumpcap and DPDK's telemetry see a port.
 * A queue belongs to one worker; the rest is for the control thread.
 */
#pragma once

#include "ethdev/internal.h"

#define KERNEL_MAX_QUEUES RTE_PMD_RING_MAX_RX_RINGS
#define KERNEL_SLOT_SIZE 2048 /* longer frames are read from the socket instead */
#define KERNEL_SLOTS 8192
#define KERNEL_MAX_FRAME (UINT16_MAX + 128)
#define KERNEL_RING_SIZE 2048 /* a burst, and the segments of one more frame */

/* Written by the queue's worker. */
struct kernel_counters {
	_Atomic uint64_t rx_packets, rx_bytes, rx_no_mbuf, tx_packets, tx_bytes, tx_errors;
};

struct kernel_queue {
	struct fb_port *port;
	uint16_t index;
	int rx_socket, tx_socket;
	uint8_t *slots;
	unsigned int next_slot;
	struct rte_mempool *pool;
	struct rte_ring *rx_ring, *tx_ring; /* the net_ring device's */
	struct kernel_counters counters;
	uint8_t whole[KERNEL_MAX_FRAME];
	uint8_t segment[KERNEL_MAX_FRAME];
};

struct kernel_port {
	int socket; /* for questions to the kernel */
	unsigned int index;
	atomic_bool link_up; /* without a carrier, the kernel takes frames and drops them */
	uint64_t rx_missed;
	unsigned int n_queues;
	struct kernel_queue *queues[KERNEL_MAX_QUEUES];
};

enum kernel_link {
	KERNEL_LINK_UP,
	KERNEL_LINK_RISING, /* enabled, without a carrier so far */
	KERNEL_LINK_DISABLED,
};

/* kernel.c */

int fb_kernel_open(struct fb_port *port, struct fb_error *err);
/* Warns if the kernel has one of our addresses too. */
void fb_kernel_check_addresses(const struct fb_port *port, const struct fb_side_config *config);
int fb_kernel_configure(struct fb_port *port, const struct port_setup *setup, struct fb_error *err);
int fb_kernel_start(struct fb_port *port, struct fb_error *err);
/* Lets no more frames in. Those that are in can still be received. */
void fb_kernel_stop(struct fb_port *port);
enum kernel_link fb_kernel_link(struct fb_port *port);
void fb_kernel_stats(struct fb_port *port, struct fb_port_stats *stats);
/* Does nothing for another kind of port. */
void fb_kernel_close(struct fb_port *port);

/* kernel_io.c, for the queue's worker */

/* Moves a burst of frames to where rte_eth_rx_burst() finds them. False if none was waiting. */
bool fb_kernel_fetch(struct kernel_queue *queue, struct fb_worker *worker);
fb_transmit_fn fb_kernel_transmit; /* for a struct kernel_queue */
