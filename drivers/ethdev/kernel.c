/* SPDX-License-Identifier: BSD-3-Clause */
/* Sets up and watches the sockets of a kernel interface. */
#include <errno.h>
#include <ifaddrs.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if_arp.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <rte_eth_ring.h>

#include "ethdev/kernel.h"

#define BLOCK_SIZE (1 << 16)
#define RING_BYTES ((size_t)KERNEL_SLOTS * KERNEL_SLOT_SIZE)
#define SOCKET_BUFFER_BYTES (8 << 20)

/* Asks by index, so that a renamed interface is still found. */
static int
ask(const struct kernel_port *kernel, unsigned long question, struct ifreq *answer)
{
	*answer = (struct ifreq){.ifr_ifindex = kernel->index};
	if (ioctl(kernel->socket, SIOCGIFNAME, answer) != 0 ||
	    ioctl(kernel->socket, question, answer) != 0)
		return -errno;
	return 0;
}

static int
fail(const struct fb_port *port, int code, struct fb_error *err)
{
	if (code == EPERM || code == EACCES)
		return fb_fail(err, -EACCES,
			       "no permission to use %s: run as root, or with the capabilities "
			       "CAP_NET_RAW and CAP_NET_ADMIN",
			       port->spec.name);
	return fb_fail(err, -ENODEV, "cannot open %s: %s", port->spec.name, strerror(code));
}

int
fb_kernel_open(struct fb_port *port, struct fb_error *err)
{
	struct kernel_port *kernel = calloc(1, sizeof(*kernel));
	struct ifreq address, mtu;

	if (kernel == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	port->kernel = kernel;
	port->medium = KERNEL;
	kernel->index = if_nametoindex(port->spec.name);
	kernel->socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (kernel->socket < 0 || ask(kernel, SIOCGIFHWADDR, &address) != 0 ||
	    ask(kernel, SIOCGIFMTU, &mtu) != 0)
		return fail(port, errno, err);
	if (address.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return fb_fail(
			err, -EINVAL,
			"%s is not an Ethernet interface: use a NIC, or one end of a veth pair",
			port->spec.name);
	port->link = (struct fb_link){.mtu = mtu.ifr_mtu, .resolves = true, .chains = true};
	memcpy(&port->link.mac, address.ifr_hwaddr.sa_data, sizeof(port->link.mac));
	return 0;
}

static struct fb_ip
ip_of(const struct sockaddr *address)
{
	if (address != NULL && address->sa_family == AF_INET)
		return fb_ip_from(FB_IPV4, &((const struct sockaddr_in *)address)->sin_addr);
	if (address != NULL && address->sa_family == AF_INET6)
		return fb_ip_from(FB_IPV6, &((const struct sockaddr_in6 *)address)->sin6_addr);
	return (struct fb_ip){0};
}

void
fb_kernel_check_addresses(const struct fb_port *port, const struct fb_side_config *config)
{
	struct ifaddrs *all;

	if (getifaddrs(&all) != 0)
		return;
	for (const struct ifaddrs *at = all; at != NULL; at = at->ifa_next) {
		struct fb_ip ip = ip_of(at->ifa_addr);

		if (ip.family != FB_NO_IP &&
		    (fb_ip_equal(&ip, &config->address) || fb_ip_equal(&ip, &config->address6)))
			fb_port_warn(
				port,
				"the kernel has %s too, and will answer G-PDUs with ICMP errors: "
				"take it off %s",
				fb_ip_text(&ip).s, at->ifa_name);
	}
	freeifaddrs(all);
}

static int
set_number(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value));
}

/* Only CAP_NET_ADMIN may pass the system's limit. */
static void
enlarge_buffer(int fd, int forced_option, int option)
{
	if (set_number(fd, SOL_SOCKET, forced_option, SOCKET_BUFFER_BYTES) != 0)
		set_number(fd, SOL_SOCKET, option, SOCKET_BUFFER_BYTES);
}

/* What this host sends, by us or by another program, is never admitted. */
static int
admit(int fd, bool admitted)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PKTTYPE)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, admitted ? UINT32_MAX : 0),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	const struct sock_fprog program = {RTE_DIM(code), code};

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static int
bind_to(int fd, const struct kernel_port *kernel, uint16_t protocol)
{
	const struct sockaddr_ll address = {.sll_family = AF_PACKET,
					    .sll_protocol = htons(protocol),
					    .sll_ifindex = kernel->index};

	return bind(fd, (const struct sockaddr *)&address, sizeof(address));
}

/* Returns 0, or -1 with errno. Promiscuity ends with the socket, even after kill -9. */
static int
open_sockets(const struct kernel_port *kernel, struct kernel_queue *queue)
{
	const struct tpacket_req ring = {BLOCK_SIZE, RING_BYTES / BLOCK_SIZE, KERNEL_SLOT_SIZE,
					 KERNEL_SLOTS};
	const struct packet_mreq everything = {.mr_ifindex = kernel->index,
					       .mr_type = PACKET_MR_PROMISC};
	int rx = queue->rx_socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int tx = queue->tx_socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (rx < 0 || tx < 0 || admit(rx, false) != 0 ||
	    set_number(rx, SOL_PACKET, PACKET_VERSION, TPACKET_V2) != 0 ||
	    set_number(rx, SOL_PACKET, PACKET_VNET_HDR, 1) != 0 ||
	    set_number(rx, SOL_PACKET, PACKET_COPY_THRESH, 1) != 0 ||
	    setsockopt(rx, SOL_PACKET, PACKET_RX_RING, &ring, sizeof(ring)) != 0 ||
	    setsockopt(rx, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &everything, sizeof(everything)) != 0)
		return -1;
	queue->slots = mmap(NULL, RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, rx, 0);
	/* The filter does the same, but only after the kernel has cloned each frame that we send.
	 */
	set_number(rx, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1);
	enlarge_buffer(rx, SO_RCVBUFFORCE, SO_RCVBUF);
	enlarge_buffer(tx, SO_SNDBUFFORCE, SO_SNDBUF);
	if (queue->slots == MAP_FAILED || bind_to(rx, kernel, ETH_P_ALL) != 0)
		return -1;
	return bind_to(tx, kernel, 0);
}

/* By flow, and never by load, so that no flow is reordered. Returns 0, or -1 with errno. */
static int
spread_over_queues(const struct kernel_port *kernel)
{
	int group = (PACKET_FANOUT_HASH | PACKET_FANOUT_FLAG_UNIQUEID) << 16;
	int first = kernel->queues[0]->rx_socket;
	socklen_t size = sizeof(group);

	if (set_number(first, SOL_PACKET, PACKET_FANOUT, group) != 0 ||
	    getsockopt(first, SOL_PACKET, PACKET_FANOUT, &group, &size) != 0)
		return -1;
	for (unsigned int i = 1; i < kernel->n_queues; i++)
		if (set_number(kernel->queues[i]->rx_socket, SOL_PACKET, PACKET_FANOUT, group) != 0)
			return -1;
	return 0;
}

static struct rte_ring *
create_ring(const struct kernel_queue *queue, const char *direction, unsigned int size)
{
	char name[RTE_RING_NAMESIZE];

	snprintf(name, sizeof(name), "if%u.%s%u", queue->port->kernel->index, direction,
		 queue->index);
	return rte_ring_create(name, size, SOCKET_ID_ANY, RING_F_SP_ENQ | RING_F_SC_DEQ);
}

static int
create_device(struct fb_port *port, struct rte_mempool *pool)
{
	struct rte_ring *rx[KERNEL_MAX_QUEUES], *tx[KERNEL_MAX_QUEUES];
	uint16_t count = port->kernel->n_queues;
	int rc;

	for (uint16_t i = 0; i < count; i++) {
		struct kernel_queue *queue = port->kernel->queues[i];

		rx[i] = queue->rx_ring = create_ring(queue, "rx", KERNEL_RING_SIZE);
		tx[i] = queue->tx_ring = create_ring(queue, "tx", 2 * FB_BURST);
		if (rx[i] == NULL || tx[i] == NULL)
			return -ENOMEM;
	}
	rc = rte_eth_from_rings(port->spec.name, rx, count, tx, count,
				RTE_MAX((int)rte_socket_id(), 0));
	if (rc < 0)
		return -ENOMEM;
	port->id = rc;
	port->exists = true;
	rc = rte_eth_dev_configure(port->id, count, count, &(struct rte_eth_conf){0});
	for (uint16_t i = 0; rc == 0 && i < count; i++) {
		rc = rte_eth_rx_queue_setup(port->id, i, 0, SOCKET_ID_ANY, NULL, pool);
		if (rc == 0)
			rc = rte_eth_tx_queue_setup(port->id, i, 0, SOCKET_ID_ANY, NULL);
	}
	if (rc == 0)
		rc = rte_eth_dev_start(port->id);
	port->started = rc == 0;
	return rc;
}

int
fb_kernel_configure(struct fb_port *port, const struct port_setup *setup, struct fb_error *err)
{
	struct kernel_port *kernel = port->kernel;
	int rc;

	if (setup->mtu > port->link.mtu)
		return fb_fail(err, -EINVAL,
			       "the policy's mtu is %u, and %s has %u: run `ip link set %s mtu %u`",
			       setup->mtu, port->spec.name, port->link.mtu, port->spec.name,
			       setup->mtu);
	while (kernel->n_queues < setup->n_workers) {
		struct kernel_queue *queue = calloc(1, sizeof(*queue));

		if (queue == NULL)
			return fb_fail(err, -ENOMEM, "out of memory");
		queue->port = port;
		queue->index = kernel->n_queues;
		queue->pool = setup->pool;
		queue->slots = MAP_FAILED;
		kernel->queues[kernel->n_queues++] = queue;
		if (open_sockets(kernel, queue) != 0)
			return fail(port, errno, err);
	}
	if (kernel->n_queues > 1 && spread_over_queues(kernel) != 0)
		return fb_fail(err, -ENODEV, "cannot spread %s over the workers (%s): is it up?",
			       port->spec.name, strerror(errno));
	port->n_rx_queues = kernel->n_queues;
	rc = create_device(port, setup->pool);
	return rc == 0 ? 0 : fail(port, -rc, err);
}

int
fb_kernel_start(struct fb_port *port, struct fb_error *err)
{
	for (unsigned int i = 0; i < port->kernel->n_queues; i++)
		if (admit(port->kernel->queues[i]->rx_socket, true) != 0)
			return fail(port, errno, err);
	return 0;
}

void
fb_kernel_stop(struct fb_port *port)
{
	for (unsigned int i = 0; i < port->kernel->n_queues; i++)
		admit(port->kernel->queues[i]->rx_socket, false);
}

enum kernel_link
fb_kernel_link(struct fb_port *port)
{
	enum kernel_link link = KERNEL_LINK_DISABLED;
	struct ifreq flags;

	if (ask(port->kernel, SIOCGIFFLAGS, &flags) == 0 && (flags.ifr_flags & IFF_UP))
		link = flags.ifr_flags & IFF_RUNNING ? KERNEL_LINK_UP : KERNEL_LINK_RISING;
	atomic_store(&port->kernel->link_up, link == KERNEL_LINK_UP);
	return link;
}

void
fb_kernel_stats(struct fb_port *port, struct fb_port_stats *stats)
{
	struct kernel_port *kernel = port->kernel;

	for (unsigned int i = 0; i < kernel->n_queues; i++) {
		const struct kernel_counters *counters = &kernel->queues[i]->counters;
		struct tpacket_stats since_last_time;
		socklen_t size = sizeof(since_last_time);

		if (getsockopt(kernel->queues[i]->rx_socket, SOL_PACKET, PACKET_STATISTICS,
			       &since_last_time, &size) == 0)
			kernel->rx_missed += since_last_time.tp_drops;
		stats->rx_packets += counters->rx_packets;
		stats->rx_bytes += counters->rx_bytes;
		stats->rx_no_mbuf += counters->rx_no_mbuf;
		stats->tx_packets += counters->tx_packets;
		stats->tx_bytes += counters->tx_bytes;
		stats->tx_errors += counters->tx_errors;
	}
	stats->rx_missed = kernel->rx_missed;
}

void
fb_kernel_close(struct fb_port *port)
{
	struct kernel_port *kernel = port->kernel;

	if (kernel == NULL)
		return;
	for (unsigned int i = 0; i < kernel->n_queues; i++) {
		struct kernel_queue *queue = kernel->queues[i];

		if (queue->slots != MAP_FAILED)
			munmap(queue->slots, RING_BYTES);
		close(queue->rx_socket);
		close(queue->tx_socket);
		rte_ring_free(queue->rx_ring);
		rte_ring_free(queue->tx_ring);
		free(queue);
	}
	close(kernel->socket);
	free(kernel);
	port->kernel = NULL;
}
