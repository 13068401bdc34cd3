/* SPDX-License-Identifier: BSD-3-Clause */
/* Finds and configures a DPDK device, with the queues and offloads that it has and we need. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include <rte_dev.h>
#include <rte_devargs.h>

#include "eal/eal.h"
#include "ethdev/internal.h"

#define LINK_OVERHEAD (RTE_ETHER_HDR_LEN + 2 * RTE_VLAN_HLEN + RTE_ETHER_CRC_LEN)
#define RSS_FIELDS (RTE_ETH_RSS_IP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_SCTP)

static const struct {
	const char *driver;
	enum medium medium;
	bool takes_chains; /* though it doesn't say so */
} drivers[] = {
	{"net_pcap", NO_LINK, true},          {"net_null", NO_LINK, true},
	{"net_ring", NO_LINK, true},          {"net_af_packet", KERNEL_DEVICE, true},
	{"net_af_xdp", KERNEL_DEVICE, false}, {"net_tap", KERNEL_DEVICE, true},
};

static bool
is_driven_by(const struct fb_port *port, const char *driver)
{
	return strcmp(port->info.driver_name, driver) == 0;
}

/* Also those that came with the EAL option --vdev. */
static const char *
arguments_of(const struct fb_port *port)
{
	const struct rte_devargs *devargs = rte_dev_devargs(port->info.device);

	return devargs != NULL && devargs->args != NULL ? devargs->args : "";
}

static void
classify(struct fb_port *port)
{
	static const char *const live_keys[] = {"iface", "rx_iface", "rx_iface_in", "tx_iface"};
	char value[IFNAMSIZ];

	port->medium = WIRE;
	for (size_t i = 0; i < RTE_DIM(drivers); i++) {
		if (is_driven_by(port, drivers[i].driver)) {
			port->medium = drivers[i].medium;
			port->link.chains = drivers[i].takes_chains;
		}
	}
	for (size_t i = 0; i < RTE_DIM(live_keys) && port->medium == NO_LINK; i++) {
		const char *cursor = arguments_of(port);

		if (fb_device_argument(&cursor, live_keys[i], value, sizeof(value)))
			port->medium = KERNEL_DEVICE;
	}
}

/* A driver's log says more than its error code. */
static int
fail(const struct fb_port *port, int rc, const char *step, struct fb_error *err)
{
	const char *cause = fb_eal_take_complaint(), *advice = "";
	const char *function_end = strstr(cause, "(): ");

	if (function_end != NULL)
		cause = function_end + strlen("(): ");
	/* EAL's own lines say only that a driver has refused. */
	if (cause[0] == '\0' || (strncmp(cause, "EAL: ", 5) == 0 && port->spec.kind != FB_PORT_PCI))
		cause = rte_strerror(rc == -1 ? EINVAL : -rc);

	if (strstr(cause, "mbufs") != NULL || rc == -ENOMEM)
		advice = ": raise --mbufs";
	else if (strstr(cause, "not permitted") != NULL ||
		 strstr(cause, "AF_PACKET socket") != NULL)
		advice = ": run as root";
	else if (port->spec.kind == FB_PORT_PCI)
		advice = ": see what `flowbind doctor` says";
	else if (!port->exists)
		advice = ": check the device's name and arguments";
	return fb_fail(err, -ENODEV, "cannot %s %s (%s)%s", step, port->spec.name, cause, advice);
}

int
fb_device_probe(struct fb_port *port, struct fb_error *err)
{
	const struct fb_port_spec *spec = &port->spec;
	int rc = 0;

	fb_eal_take_complaint();
	if (rte_eth_dev_get_port_by_name(spec->name, &port->id) != 0) {
		fb_eal_take_complaint();
		rc = rte_eal_hotplug_add(spec->kind == FB_PORT_PCI ? "pci" : "vdev", spec->name,
					 spec->arguments);
		if (rc == 0)
			rc = rte_eth_dev_get_port_by_name(spec->name, &port->id);
	}
	if (rc != 0)
		return fail(port, rc, "open", err);
	port->exists = true;
	rc = rte_eth_dev_info_get(port->id, &port->info);
	if (rc != 0)
		return fail(port, rc, "query", err);
	classify(port);
	if (port->info.max_tx_queues == 0 || port->info.max_rx_queues == 0)
		return fb_fail(err, -EINVAL, "%s has no queues: check the device's arguments",
			       spec->name);
	if (port->medium == KERNEL_DEVICE && !is_driven_by(port, "net_tap"))
		fb_port_warn(
			port,
			"this driver loses offloaded TCP segments, and may not count what "
			"the kernel drops; give the interface's name as the port to avoid both");
	return 0;
}

uint32_t
fb_device_frame_room(const struct fb_port *port, uint32_t mtu)
{
	uint32_t room = RTE_MAX(mtu + LINK_OVERHEAD, (uint32_t)RTE_MBUF_DEFAULT_DATAROOM);
	const char *cursor = arguments_of(port);
	char value[16];

	/* net_af_packet copies a whole slot of its ring into one mbuf. */
	if (fb_device_argument(&cursor, "framesz", value, sizeof(value)))
		room = RTE_MAX(room, (uint32_t)RTE_MIN(strtoul(value, NULL, 10), UINT16_MAX + 0ul));
	/* NICs take buffer sizes in kilobytes. */
	return RTE_MIN(RTE_ALIGN(room, 1024), (uint32_t)UINT16_MAX - RTE_PKTMBUF_HEADROOM);
}

/* Only what is needed, since any transmit offload takes many NICs off their vector path. */
static struct rte_eth_conf
choose_features(const struct fb_port *port, const struct port_setup *setup)
{
	const struct rte_eth_dev_info *info = &port->info;
	struct rte_eth_conf conf = {0};

	if (port->medium == WIRE && port->n_rx_queues > 1) {
		conf.rx_adv_conf.rss_conf.rss_hf = RSS_FIELDS & info->flow_type_rss_offloads;
		if (conf.rx_adv_conf.rss_conf.rss_hf != 0)
			conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
		else if (port->spec.kind == FB_PORT_PCI)
			fb_port_warn(port,
				     "it has no RSS, so one worker may get all of its frames");
	}
	if (port->medium == WIRE && setup->udp_checksum)
		conf.txmode.offloads |= RTE_ETH_TX_OFFLOAD_UDP_CKSUM;
	if (setup->mtu > RTE_ETHER_MTU) {
		conf.txmode.offloads |= RTE_ETH_TX_OFFLOAD_MULTI_SEGS;
		if (port->spec.kind == FB_PORT_PCI)
			conf.rxmode.mtu = setup->mtu;
	}
	conf.txmode.offloads &= info->tx_offload_capa;
	return conf;
}

static int
set_up_queues(const struct fb_port *port, const struct port_setup *setup)
{
	uint16_t n_rx = DESCRIPTORS, n_tx = DESCRIPTORS;
	unsigned int socket = rte_eth_dev_socket_id(port->id);
	int rc = rte_eth_dev_adjust_nb_rx_tx_desc(port->id, &n_rx, &n_tx);

	for (uint16_t queue = 0; rc == 0 && queue < port->n_rx_queues; queue++)
		rc = rte_eth_rx_queue_setup(port->id, queue, n_rx, socket, NULL, setup->pool);
	for (uint16_t queue = 0; rc == 0 && queue < setup->n_workers; queue++)
		rc = rte_eth_tx_queue_setup(port->id, queue, n_tx, socket, NULL);
	return rc;
}

static void
describe_link(struct fb_port *port, const struct port_setup *setup, uint64_t offloads)
{
	struct rte_ether_addr mac = {0};
	uint16_t mtu = RTE_ETHER_MTU;

	/* Virtual devices have no MTU of their own, and some refuse to be given one. */
	if (port->medium != NO_LINK && port->spec.kind != FB_PORT_PCI && setup->mtu > RTE_ETHER_MTU)
		rte_eth_dev_set_mtu(port->id, RTE_MIN(setup->mtu, (uint32_t)UINT16_MAX));
	rte_eth_dev_get_mtu(port->id, &mtu);
	rte_eth_macaddr_get(port->id, &mac);
	memcpy(&port->link.mac, &mac, sizeof(mac));
	port->link.mtu = port->medium == NO_LINK ? 0 : RTE_MAX((uint32_t)mtu, setup->mtu);
	port->link.resolves = port->medium != NO_LINK;
	port->link.udp_checksum = (offloads & RTE_ETH_TX_OFFLOAD_UDP_CKSUM) != 0;
	port->link.chains |= (offloads & RTE_ETH_TX_OFFLOAD_MULTI_SEGS) != 0;
}

int
fb_device_configure(struct fb_port *port, const struct port_setup *setup, struct fb_error *err)
{
	/* These hand frames to every queue that they were made with, polled or not. */
	bool fixed_queues = is_driven_by(port, "net_pcap") || is_driven_by(port, "net_af_packet");
	struct rte_eth_conf conf;
	int rc;

	port->n_rx_queues = port->info.max_rx_queues;
	if (!fixed_queues && port->n_rx_queues > setup->n_workers)
		port->n_rx_queues = setup->n_workers;
	if (port->spec.kind == FB_PORT_PCI && setup->mtu > port->info.max_mtu)
		return fb_fail(err, -EINVAL, "the policy's mtu is %u, and %s takes at most %u",
			       setup->mtu, port->spec.name, port->info.max_mtu);
	conf = choose_features(port, setup);

	fb_eal_take_complaint();
	rc = rte_eth_dev_configure(port->id, port->n_rx_queues, setup->n_workers, &conf);
	if (rc == 0)
		rc = set_up_queues(port, setup);
	if (rc != 0)
		return fail(port, rc, "set up", err);
	rc = rte_eth_dev_start(port->id);
	if (rc != 0)
		return fail(port, rc, "start", err);
	port->started = true;

	/* Ethernet sessions have MACs of their own, and NDP for UEs comes to any multicast group.
	 */
	if (port->medium != NO_LINK && rte_eth_promiscuous_enable(port->id) != 0)
		rte_eth_allmulticast_enable(port->id);
	describe_link(port, setup, conf.txmode.offloads);
	return 0;
}
