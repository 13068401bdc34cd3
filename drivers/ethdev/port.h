/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * One DPDK port, opened by the name that a user gives it: a PCI address, a kernel interface, or a
 * virtual device with its arguments.
 *
 * Control thread only. Workers reach its queues through forwarder.h.
 */
#pragma once

#include "datapath/datapath.h"
#include "ethdev/spec.h"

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

/* Hears of what an operator should know: a link that changes, frames lost outside the pipeline. */
typedef void fb_port_warn_fn(const struct fb_port *port, const char *text);

struct fb_ports_params {
	struct fb_port_spec spec[FB_SIDES];
	const struct fb_plane_config *config;
	unsigned int max_workers;
	unsigned int n_mbufs; /* in each NUMA node's pool; 0 picks a number */
	fb_port_warn_fn *warn;
};

/* N6's and N3's ports, and their packet buffers. */
struct fb_ports {
	struct fb_port *port[FB_SIDES];     /* the same twice, if they share one */
	struct rte_mempool *pool[FB_SIDES]; /* likewise, if they share a NUMA node */
	struct fb_link link[FB_SIDES];
	unsigned int n_workers; /* no more than either port has transmit queues */
	int socket_id;          /* for the datapath's memory */
	bool wants_back_off;    /* polling them without rest gains little */
	bool captures;          /* dpdk-dumpcap may attach */
};

/* Opens and configures the ports, after EAL has started. Close them whether or not it fails. */
int fb_ports_open(struct fb_ports *ports, const struct fb_ports_params *params,
		  struct fb_error *err);
/* Waits a little for their links, and lets frames in. */
int fb_ports_start(struct fb_ports *ports, struct fb_error *err);
/* Follows the links and the ports' own losses. Call it every few milliseconds. */
void fb_ports_poll(struct fb_ports *ports, uint64_t now_ns);
/* After the datapath has been destroyed. */
void fb_ports_close(struct fb_ports *ports);

/* The PCI address, the interface's name, or the virtual device's without its arguments. */
const char *fb_port_name(const struct fb_port *port);
void fb_port_stats(struct fb_port *port, struct fb_port_stats *stats);
