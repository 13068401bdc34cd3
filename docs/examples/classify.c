/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The classifier alone, as a UPF would use it: installs one session's rules, and forwards a packet.
 *
 *	cc classify.c -o classify $(pkg-config --cflags --libs flowbind libdpdk)
 *	./classify --no-huge -m 512 --no-pci --no-shconf
 */
#include <flowbind.h>
#include <stdio.h>
#include <stdlib.h>

#include <rte_eal.h>
#include <rte_mbuf.h>

#define QFI_OFFSET 56 /* past Ethernet, IPv4, UDP, GTP-U, and two bytes of the container */

static const char voice_frame[] = "\x02\0\0\0\0\x01\x02\0\0\0\0\x02\x08\0" /* Ethernet */
				  "\x45\0\0\x1c\0\0\0\0\x40\x11\x46\x68"   /* IPv4 */
				  "\xc6\x33\x64\x07\x0a\x2d\0\x02" /* 198.51.100.7 > 10.45.0.2 */
				  "\x13\x8c\x9c\x40\0\x08\0\0";    /* UDP 5004 > 40000 */

static struct fb_error err = {"out of memory"};

static void
require(bool done)
{
	if (!done)
		rte_exit(EXIT_FAILURE, "%s\n", err.text);
}

/* Stands for rte_eth_tx_burst(). */
static uint16_t
transmit(void *context FB_UNUSED, struct rte_mbuf **frames, uint16_t count)
{
	for (uint16_t i = 0; i < count; i++)
		printf("a G-PDU of %u bytes on QFI %u\n", rte_pktmbuf_pkt_len(frames[i]),
		       *rte_pktmbuf_mtod_offset(frames[i], uint8_t *, QFI_OFFSET));
	rte_pktmbuf_free_bulk(frames, count);
	return count;
}

static void
add_session(struct fb_tables *tables)
{
	struct fb_sdf_filter voice;
	struct fb_prefix ue;
	struct fb_tunnel tunnel = {.teid = 0x1001};
	const struct fb_rule rules[] = {
		{.ingress = FB_FROM_N6,
		 .filters = &voice,
		 .n_filters = 1,
		 .has_qfi = true,
		 .qfi = 2},
		{.ingress = FB_FROM_N6, .has_qfi = true, .qfi = 1},
	};
	struct fb_rules session = {.id = "alice",
				   .prefixes = &ue,
				   .n_prefixes = 1,
				   .tunnels = &tunnel,
				   .n_tunnels = 1};

	require(fb_sdf_parse("permit out udp from any 5004 to assigned", &voice, &err) == 0 &&
		fb_prefix_parse("10.45.0.2", &ue, &err) == 0 &&
		fb_ip_parse("192.0.2.10", &tunnel.peer, &err) == 0);
	session.list = fb_rule_list_create(rules, FB_DIM(rules), NULL, 0);
	require(session.list != NULL && fb_tables_put(tables, &session, &err) == 0);
	fb_rule_list_release(session.list);
}

static void
forward_one(struct fb_worker *worker, struct rte_mempool *pool)
{
	const struct fb_output outputs[FB_SIDES] = {{.transmit = transmit}, {.transmit = transmit}};
	const size_t length = sizeof(voice_frame) - 1;
	struct rte_mbuf *frame = rte_pktmbuf_alloc(pool);

	require(frame != NULL);
	memcpy(rte_pktmbuf_append(frame, length), voice_frame, length);
	fb_worker_set_outputs(worker, outputs);
	fb_worker_online(worker);
	fb_worker_process(worker, FB_ON_N6, &frame, 1);
	fb_worker_finish(worker);
}

int
main(int argc, char **argv)
{
	struct fb_plane_config config = {0};
	struct fb_datapath_params params = {
		.config = &config, .n_workers = 1, .socket_id = SOCKET_ID_ANY};
	struct fb_datapath *datapath;
	struct fb_tables *tables;

	if (rte_eal_init(argc, argv) < 0)
		return EXIT_FAILURE;
	params.pool = rte_pktmbuf_pool_create("frames", 8191, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE,
					      SOCKET_ID_ANY);
	require(params.pool && fb_ip_parse("192.0.2.1", &config.side[FB_N3].address, &err) == 0);
	datapath = fb_datapath_create(&params, &err);
	require(datapath != NULL);
	tables = fb_tables_create(datapath, FB_CLASSIFIER_AUTO, &err);
	require(tables != NULL);

	add_session(tables);
	forward_one(fb_datapath_worker(datapath, 0), params.pool);

	fb_tables_destroy(tables);
	fb_datapath_destroy(datapath);
	rte_mempool_free(params.pool);
	return rte_eal_cleanup();
}
