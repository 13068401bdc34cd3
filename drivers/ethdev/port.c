/* SPDX-License-Identifier: BSD-3-Clause */
#include <stdarg.h>
#include <stdio.h>

#include <rte_cycles.h>

#include "base/clock.h"
#include "ethdev/kernel.h"

/* Asking a NIC about its link may take its firmware a millisecond. */
#define DEVICE_POLL_MS 250
#define KERNEL_POLL_MS 10
#define PCI_LINK_WAIT_MS 9000
#define KERNEL_LINK_WAIT_MS 1200

const char *
fb_port_name(const struct fb_port *port)
{
	return port->spec.name;
}

void
fb_port_warn(const struct fb_port *port, const char *format, ...)
{
	char text[320];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (port->warn != NULL)
		port->warn(port, text);
}

int
fb_port_open(struct fb_port *port, struct fb_error *err)
{
	if (port->spec.kind == FB_PORT_INTERFACE)
		return fb_kernel_open(port, err);
	return fb_device_probe(port, err);
}

unsigned int
fb_port_max_workers(const struct fb_port *port)
{
	return port->medium == KERNEL ? KERNEL_MAX_QUEUES : port->info.max_tx_queues;
}

int
fb_port_configure(struct fb_port *port, const struct port_setup *setup, struct fb_error *err)
{
	if (port->medium == KERNEL)
		return fb_kernel_configure(port, setup, err);
	return fb_device_configure(port, setup, err);
}

static bool
is_link_up(struct fb_port *port)
{
	struct rte_eth_link link;

	if (port->medium == KERNEL)
		return fb_kernel_link(port) == KERNEL_LINK_UP;
	return rte_eth_link_get_nowait(port->id, &link) != 0 || link.link_status == RTE_ETH_LINK_UP;
}

/* A link takes a moment to come up, and what is sent before that is lost. */
static void
wait_for_link(struct fb_port *port)
{
	unsigned int patience_ms = port->spec.kind == FB_PORT_PCI ? PCI_LINK_WAIT_MS : 0;

	if (port->medium == KERNEL && fb_kernel_link(port) == KERNEL_LINK_RISING)
		patience_ms = KERNEL_LINK_WAIT_MS;
	for (unsigned int ms = 0; ms < patience_ms && !is_link_up(port); ms += KERNEL_POLL_MS)
		rte_delay_us_sleep(KERNEL_POLL_MS * 1000);
	port->link_up = is_link_up(port);
}

int
fb_port_start(struct fb_port *port, struct fb_error *err)
{
	wait_for_link(port);
	if (!port->link_up && port->medium == KERNEL &&
	    fb_kernel_link(port) == KERNEL_LINK_DISABLED)
		fb_port_warn(port, "the link is down: run `ip link set %s up`", port->spec.name);
	else if (!port->link_up)
		fb_port_warn(port, "the link is down; forwarding starts when it comes up");
	return port->medium == KERNEL ? fb_kernel_start(port, err) : 0;
}

void
fb_port_stats(struct fb_port *port, struct fb_port_stats *stats)
{
	struct rte_eth_stats device = {0};

	*stats = (struct fb_port_stats){.link_up = port->link_up,
					.link_changes = port->link_changes};
	if (port->medium == KERNEL) {
		fb_kernel_stats(port, stats);
		return;
	}
	rte_eth_stats_get(port->id, &device);
	stats->rx_packets = device.ipackets;
	stats->rx_bytes = device.ibytes;
	stats->tx_packets = device.opackets;
	stats->tx_bytes = device.obytes;
	stats->rx_missed = device.imissed;
	stats->rx_errors = device.ierrors;
	stats->rx_no_mbuf = device.rx_nombuf;
	stats->tx_errors = device.oerrors;
}

static void
warn_once(struct fb_port *port, enum port_warning warning, bool applies, const char *text)
{
	if (applies && !(port->warned & warning)) {
		port->warned |= warning;
		fb_port_warn(port, "%s", text);
	}
}

void
fb_port_poll(struct fb_port *port, uint64_t now_ns)
{
	struct fb_port_stats stats;

	if (now_ns < port->next_poll_ns)
		return;
	port->next_poll_ns =
		now_ns + (port->medium == KERNEL ? KERNEL_POLL_MS : DEVICE_POLL_MS) * FB_NS_PER_MS;
	if (is_link_up(port) != port->link_up) {
		port->link_up = !port->link_up;
		port->link_changes++;
		fb_port_warn(port, "the link is %s", port->link_up ? "up" : "down");
	}

	fb_port_stats(port, &stats);
	warn_once(
		port, WARNED_MISSED, stats.rx_missed > 0,
		"frames come faster than the workers take them; the summary counts them as missed");
	warn_once(port, WARNED_NO_MBUF, stats.rx_no_mbuf > 0,
		  "it ran out of packet buffers: raise --mbufs");
	warn_once(
		port, WARNED_CUT, atomic_load(&port->saw_cut_frame),
		"frames arrive cut short: turn off the sender's segmentation and this interface's "
		"merging with `ethtool -K INTERFACE tso off gso off gro off lro off`");
}

void
fb_port_close(struct fb_port *port)
{
	if (port->started)
		rte_eth_dev_stop(port->id);
	if (port->exists)
		rte_eth_dev_close(port->id);
	fb_kernel_close(port);
}
