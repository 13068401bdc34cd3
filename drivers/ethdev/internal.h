/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of drivers/ethdev share. */
#pragma once

#include <stdatomic.h>

#include <rte_ethdev.h>

#include "datapath/worker.h"
#include "ethdev/port.h"

#define DESCRIPTORS 1024 /* in a queue of a device */

/* What lies behind a port, which decides how it is driven. */
enum medium {
	WIRE,          /* a NIC, or shared memory with another program */
	KERNEL,        /* a kernel interface behind packet sockets of our own (kernel.h) */
	KERNEL_DEVICE, /* one behind a DPDK driver, which hides how its frames were offloaded */
	NO_LINK,       /* files, rings, or nothing */
};

/* Conditions that are told once. */
enum port_warning {
	WARNED_MISSED = 1,
	WARNED_NO_MBUF = 2,
	WARNED_CUT = 4,
};

struct fb_port {
	struct fb_port_spec spec;
	enum medium medium;
	uint16_t id;
	bool exists, started;
	struct rte_eth_dev_info info;
	uint16_t n_rx_queues;
	struct fb_link link;
	struct kernel_port *kernel;

	fb_port_warn_fn *warn;
	unsigned int warned; /* enum port_warning */
	bool link_up;
	uint64_t link_changes;
	uint64_t next_poll_ns;
	atomic_bool saw_cut_frame; /* set by workers */
};

struct port_setup {
	unsigned int n_workers;
	struct rte_mempool *pool;
	uint32_t mtu;      /* that the policy asks for, or 0 */
	bool udp_checksum; /* is needed, for tunnels over IPv6 */
};

/* spec.c: finds the next `key=value` among a device's arguments. */
bool fb_device_argument(const char **cursor, const char *key, char *value, size_t size);

/* device.c: a port as a device of DPDK. */
int fb_device_probe(struct fb_port *port, struct fb_error *err);
/* The bytes that an mbuf must have room for, after its headroom. */
uint32_t fb_device_frame_room(const struct fb_port *port, uint32_t mtu);
int fb_device_configure(struct fb_port *port, const struct port_setup *setup, struct fb_error *err);

/* port.c: a port of either kind. */
int fb_port_open(struct fb_port *port, struct fb_error *err);
unsigned int fb_port_max_workers(const struct fb_port *port);
int fb_port_configure(struct fb_port *port, const struct port_setup *setup, struct fb_error *err);
int fb_port_start(struct fb_port *port, struct fb_error *err);
void fb_port_poll(struct fb_port *port, uint64_t now_ns);
void fb_port_close(struct fb_port *port);
void fb_port_warn(const struct fb_port *port, const char *format, ...) FB_PRINTF(2, 3);
