/* SPDX-License-Identifier: BSD-3-Clause */
/* Brings up N6's and N3's ports together: they share workers and, on one node, a pool. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include <rte_eal.h>
#include <rte_pdump.h>

#include "eal/eal.h"
#include "ethdev/kernel.h"

#define MBUF_CACHE 256u
#define SPARE_MBUFS 12288     /* for packets that are held or reassembled */
#define MBUF_SLACK 16         /* its place in the pool's ring */
#define POOL_HEADER (2 << 20) /* with its caches */
#define MBUFS_PER_WORKER (2 * FB_SIDES * DESCRIPTORS + 2 * MBUF_CACHE)

/* A port that serves both sides is handled as N6's alone. */
static int
count_ports(const struct fb_ports *ports)
{
	return ports->port[FB_N3] == ports->port[FB_N6] ? 1 : FB_SIDES;
}

static int
open_ports(struct fb_ports *ports, const struct fb_ports_params *params, struct fb_error *err)
{
	int rc = fb_port_spec_compare(&params->spec[FB_N6], &params->spec[FB_N3], err);
	bool shared = rc == 1;

	for (int side = 0; rc >= 0 && side < (shared ? 1 : FB_SIDES); side++) {
		struct fb_port *port = calloc(1, sizeof(*port));

		if (port == NULL)
			return fb_fail(err, -ENOMEM, "out of memory");
		ports->port[side] = port;
		port->spec = params->spec[side];
		port->warn = params->warn;
		if (shared) {
			ports->port[FB_N3] = port;
			if (port->spec.arguments[0] == '\0')
				port->spec.arguments = params->spec[FB_N3].arguments;
		}
		rc = fb_port_open(port, err);
	}
	return rc;
}

/* Sharing a transmit queue would take a lock. */
static void
count_workers(struct fb_ports *ports, unsigned int max_workers)
{
	ports->n_workers = RTE_MIN(max_workers, (unsigned int)FB_MAX_WORKERS);
	for (int side = 0; side < count_ports(ports); side++) {
		unsigned int queues = fb_port_max_workers(ports->port[side]);

		if (queues < ports->n_workers) {
			fb_port_warn(
				ports->port[side],
				"it has queues for only %u of the %u workers; the rest stay idle",
				queues, max_workers);
			ports->n_workers = queues;
		}
	}
}

/* A virtual port's work is all the workers'. */
static int
socket_for(const struct fb_port *port)
{
	if (port->spec.kind == FB_PORT_PCI)
		return rte_eth_dev_socket_id(port->id);
	return (int)rte_lcore_to_socket_id(rte_get_next_lcore(-1, true, true));
}

static int
create_pool(struct fb_ports *ports, int side, unsigned int n_mbufs, uint32_t room,
	    struct fb_error *err)
{
	/* What sits in one thread's cache is of no use to another. */
	unsigned int cache = RTE_MIN(MBUF_CACHE, n_mbufs / (4 * (ports->n_workers + 1)));
	bool for_nic = ports->port[FB_N6]->spec.kind == FB_PORT_PCI ||
		       ports->port[FB_N3]->spec.kind == FB_PORT_PCI;
	int socket = socket_for(ports->port[side]);
	const char *name = side == FB_N6 ? "frames" : "frames_n3";
	size_t size;

	room += RTE_PKTMBUF_HEADROOM;
	size = (size_t)n_mbufs *
		       (rte_mempool_calc_obj_size(sizeof(struct rte_mbuf) + room, 0, NULL) +
			MBUF_SLACK) +
	       POOL_HEADER;
	if (!for_nic && !rte_eal_has_hugepages())
		socket = fb_eal_add_heap(size + size / (RTE_PGSIZE_2M / room));
	if (socket != -ENOMEM)
		ports->pool[side] = rte_pktmbuf_pool_create(name, n_mbufs, cache, 0, room, socket);
	if (ports->pool[side] == NULL && rte_eal_has_hugepages()) {
		ports->pool[side] =
			rte_pktmbuf_pool_create(name, n_mbufs, cache, 0, room, SOCKET_ID_ANY);
		if (ports->pool[side] != NULL && for_nic)
			fb_port_warn(
				ports->port[side],
				"its NUMA node lacks hugepages, so its buffers are on another");
	}
	if (ports->pool[side] != NULL)
		return 0;
	return fb_fail(err, -ENOSPC,
		       "there is no room for %u packet buffers (%zu MB): lower --mbufs%s", n_mbufs,
		       size >> 20,
		       for_nic || rte_eal_has_hugepages()
			       ? ", or reserve more hugepages with `dpdk-hugepages.py --setup SIZE`"
			       : "");
}

static int
create_pools(struct fb_ports *ports, const struct fb_ports_params *params, struct fb_error *err)
{
	unsigned int n_mbufs = params->n_mbufs;
	uint32_t room = RTE_MBUF_DEFAULT_DATAROOM;
	int rc;

	if (n_mbufs == 0)
		n_mbufs = SPARE_MBUFS + ports->n_workers * MBUFS_PER_WORKER;
	for (int side = 0; side < FB_SIDES; side++)
		if (ports->port[side]->medium != KERNEL)
			room = RTE_MAX(room, fb_device_frame_room(ports->port[side],
								  params->config->side[side].mtu));
	rc = create_pool(ports, FB_N6, n_mbufs, room, err);
	if (rc == 0 && ports->port[FB_N3]->spec.kind == FB_PORT_PCI &&
	    socket_for(ports->port[FB_N3]) != socket_for(ports->port[FB_N6]))
		return create_pool(ports, FB_N3, n_mbufs, room, err);
	ports->pool[FB_N3] = ports->pool[FB_N6];
	return rc;
}

static int
configure(struct fb_ports *ports, int side, const struct fb_plane_config *config,
	  struct fb_error *err)
{
	struct port_setup setup = {.n_workers = ports->n_workers, .pool = ports->pool[side]};
	struct fb_port *port = ports->port[side];

	for (int served = 0; served < FB_SIDES; served++) {
		if (ports->port[served] != port)
			continue;
		setup.mtu = RTE_MAX(setup.mtu, config->side[served].mtu);
		if (served == FB_N3)
			setup.udp_checksum = config->side[FB_N3].address6.family != FB_NO_IP;
		if (port->medium == KERNEL)
			fb_kernel_check_addresses(port, &config->side[served]);
	}
	return fb_port_configure(port, &setup, err);
}

int
fb_ports_open(struct fb_ports *ports, const struct fb_ports_params *params, struct fb_error *err)
{
	bool on_kernel = false, on_wire = false;
	int rc;

	*ports = (struct fb_ports){0};
	rc = open_ports(ports, params, err);
	if (rc != 0)
		return rc;
	count_workers(ports, params->max_workers);
	ports->socket_id = rte_eal_has_hugepages() ? socket_for(ports->port[FB_N6]) : SOCKET_ID_ANY;
	rc = create_pools(ports, params, err);
	for (int side = 0; rc == 0 && side < count_ports(ports); side++)
		rc = configure(ports, side, params->config, err);

	for (int side = 0; side < FB_SIDES; side++) {
		enum medium medium = ports->port[side]->medium;

		ports->link[side] = ports->port[side]->link;
		on_kernel |= medium == KERNEL || medium == KERNEL_DEVICE;
		on_wire |= medium == WIRE;
	}
	ports->wants_back_off = on_kernel || !on_wire;
	/* dpdk-dumpcap is a secondary process, which can share only hugepages. */
	ports->captures = rc == 0 && rte_eal_has_hugepages() && rte_pdump_init() == 0;
	return rc;
}

int
fb_ports_start(struct fb_ports *ports, struct fb_error *err)
{
	int rc = 0;

	for (int side = 0; rc == 0 && side < count_ports(ports); side++)
		rc = fb_port_start(ports->port[side], err);
	return rc;
}

void
fb_ports_poll(struct fb_ports *ports, uint64_t now_ns)
{
	for (int side = 0; side < count_ports(ports); side++)
		fb_port_poll(ports->port[side], now_ns);
}

void
fb_ports_close(struct fb_ports *ports)
{
	if (ports->captures)
		rte_pdump_uninit();
	for (int side = count_ports(ports) - 1; side >= 0; side--) {
		if (ports->port[side] != NULL)
			fb_port_close(ports->port[side]);
		free(ports->port[side]);
	}
	if (ports->pool[FB_N3] != ports->pool[FB_N6])
		rte_mempool_free(ports->pool[FB_N3]);
	rte_mempool_free(ports->pool[FB_N6]);
	*ports = (struct fb_ports){0};
}
