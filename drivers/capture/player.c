/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/player.h"

#include <stdlib.h>

#include <rte_arp.h>
#include <rte_errno.h>
#include <rte_gtp.h>
#include <rte_ip.h>
#include <rte_mbuf.h>

#include "base/bytes.h"
#include "eal/eal.h"
#include "host/host.h"

#define POOL_SIZE 2047 /* each mbuf costs the start a page fault */
#define POOL_CACHE 128
#define BURST_BYTES (256 * 1024) /* so that huge frames leave mbufs for their fragments */

struct fb_player {
	struct rte_mempool *pool;
	struct fb_datapath *datapath;
	struct fb_tables *tables;
	struct fb_host *host;
	struct fb_worker *worker;
	enum fb_classifier classifier;

	struct fb_writer *writer;
	fb_player_fn *heard;
	void *context;

	unsigned int count; /* in the burst that is being gathered */
	size_t bytes;
	struct rte_mbuf *burst[FB_BURST];
	uint64_t numbers[FB_BURST], times_ns[FB_BURST];
};

static void
write_frame(struct fb_writer *writer, struct rte_mbuf *frame)
{
	const struct fb_capture_info *info = fb_capture_info(frame);
	uint32_t length = RTE_MIN(frame->pkt_len, (uint32_t)FB_WRITER_SNAP_LENGTH);
	uint8_t *to =
		fb_writer_add(writer, info->time_ns, length, frame->pkt_len + info->unwritten);
	const void *from = rte_pktmbuf_read(frame, 0, length, to);

	if (from != to)
		memcpy(to, from, length);
}

static uint16_t
transmit(void *context, struct rte_mbuf **frames, uint16_t count)
{
	struct fb_player *player = context;

	for (uint16_t i = 0; i < count && player->writer != NULL; i++)
		write_frame(player->writer, frames[i]);
	rte_pktmbuf_free_bulk(frames, count);
	return count;
}

static void
trace(void *context, unsigned int index, const struct fb_verdict *verdict)
{
	struct fb_player *player = context;

	if (player->heard != NULL)
		player->heard(player->context, player->numbers[index], player->times_ns[index],
			      verdict);
}

static bool
create_parts(struct fb_player *player, const struct fb_plane_config *config, struct fb_error *err)
{
	const struct fb_link link = {.mac = {{0x02, 0, 0, 0, 0, 0x01}}, .chains = true};
	struct fb_datapath_params params = {
		.config = config,
		.link = {link, link},
		.n_workers = 1,
		.socket_id = fb_eal_socket(),
		.offline = true,
	};

	params.pool = player->pool = rte_pktmbuf_pool_create(
		"capture", POOL_SIZE, POOL_CACHE, 0, RTE_MBUF_DEFAULT_BUF_SIZE, params.socket_id);
	if (player->pool == NULL)
		return fb_fail(err, false, "no packet buffers: %s", rte_strerror(rte_errno));
	player->datapath = fb_datapath_create(&params, err);
	if (player->datapath == NULL)
		return false;
	player->tables = fb_tables_create(player->datapath, player->classifier, err);
	if (player->tables == NULL)
		return false;
	player->host = fb_host_create(player->datapath, player->tables);
	return player->host != NULL || fb_fail(err, false, "out of memory");
}

struct fb_player *
fb_player_create(const struct fb_plane_config *config, enum fb_classifier classifier,
		 struct fb_error *err)
{
	struct fb_player *player = calloc(1, sizeof(*player));
	const struct fb_output outputs[FB_SIDES] = {{transmit, player}, {transmit, player}};

	if (player == NULL)
		return fb_fail(err, NULL, "out of memory");
	player->classifier = classifier;
	if (!create_parts(player, config, err)) {
		fb_player_destroy(player);
		return NULL;
	}
	player->worker = fb_datapath_worker(player->datapath, 0);
	fb_worker_set_outputs(player->worker, outputs);
	fb_worker_set_trace(player->worker, trace, player);
	fb_worker_online(player->worker);
	return player;
}

void
fb_player_destroy(struct fb_player *player)
{
	if (player == NULL)
		return;
	rte_pktmbuf_free_bulk(player->burst, player->count);
	if (player->worker != NULL)
		fb_worker_finish(player->worker);
	if (player->host != NULL)
		fb_host_destroy(player->host);
	if (player->tables != NULL)
		fb_tables_destroy(player->tables);
	if (player->datapath != NULL)
		fb_datapath_destroy(player->datapath);
	rte_mempool_free(player->pool);
	free(player);
}

struct fb_datapath *
fb_player_datapath(struct fb_player *player)
{
	return player->datapath;
}

struct fb_tables *
fb_player_tables(struct fb_player *player)
{
	return player->tables;
}

void
fb_player_connect(struct fb_player *player, struct fb_writer *writer, fb_player_fn *heard,
		  void *context)
{
	player->writer = writer;
	player->heard = heard;
	player->context = context;
}

/* Lets the two roles of this thread answer each other until neither has more to say. */
static void
exchange(struct fb_player *player)
{
	fb_worker_poll(player->worker);
	do
		fb_tables_poll(player->tables);
	while (fb_worker_poll(player->worker));
}

void
fb_player_flush(struct fb_player *player)
{
	if (player->count == 0)
		return;
	fb_worker_process(player->worker, FB_ON_BOTH, player->burst, player->count);
	player->count = 0;
	player->bytes = 0;
	exchange(player);
}

void
fb_player_settle(struct fb_player *player, uint64_t time_ns)
{
	fb_tables_settle(player->tables);
	if (player->classifier == FB_CLASSIFIER_ACL)
		fb_tables_wait_for_tries(player->tables);
	fb_worker_set_time(player->worker, time_ns);
	exchange(player);
}

void
fb_player_finish(struct fb_player *player)
{
	fb_player_flush(player);
	fb_worker_finish(player->worker);
}

/* A chain of as many mbufs as the frame needs, or NULL. */
static struct rte_mbuf *
copy_frame(struct rte_mempool *pool, const struct fb_frame *frame)
{
	struct rte_mbuf *head = rte_pktmbuf_alloc(pool), *last = head;

	while (last != NULL) {
		last->data_len = RTE_MIN(frame->length - head->pkt_len, rte_pktmbuf_tailroom(last));
		memcpy(rte_pktmbuf_mtod(last, void *), frame->data + head->pkt_len, last->data_len);
		head->pkt_len += last->data_len;
		if (head->pkt_len == frame->length)
			return head;
		last = last->next = rte_pktmbuf_alloc(pool);
		head->nb_segs += last != NULL;
	}
	rte_pktmbuf_free(head);
	return NULL;
}

static void
drop(struct fb_player *player, const struct fb_frame *frame, enum fb_drop_reason reason)
{
	const struct fb_verdict verdict = {.fate = FB_FATE_DROP, .reason = reason};

	fb_player_flush(player);
	fb_worker_count_drops(player->worker, reason, 1);
	if (player->heard != NULL)
		player->heard(player->context, frame->number, frame->time_ns, &verdict);
}

/*
 * Whether the frame looks like ARP, ICMP or GTP-U signalling. Answers leave after their burst, so
 * such a frame ends it, and its answer stands next to it with its time. A wrong guess costs no more
 * than that.
 */
static bool
may_be_answered(const struct fb_frame *frame)
{
	const uint8_t *ip = frame->data + RTE_ETHER_HDR_LEN, *udp;
	bool is_ipv6;
	uint8_t protocol;

	if (frame->length < RTE_ETHER_HDR_LEN + sizeof(struct rte_arp_hdr))
		return false;
	if (fb_read16(ip - RTE_ETHER_TYPE_LEN) == RTE_ETHER_TYPE_ARP)
		return true;
	is_ipv6 = ip[0] >> 4 == 6;
	protocol = ip[is_ipv6 ? 6 : 9];
	udp = ip + (is_ipv6 ? sizeof(struct rte_ipv6_hdr) : sizeof(struct rte_ipv4_hdr));
	if (protocol != IPPROTO_UDP)
		return protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6;
	return udp + 10 <= frame->data + frame->length && fb_read16(udp + 2) == RTE_GTPU_UDP_PORT &&
	       udp[9] != 0xff;
}

void
fb_player_add(struct fb_player *player, const struct fb_frame *frame)
{
	struct rte_mbuf *mbuf = frame->foreign ? NULL : copy_frame(player->pool, frame);

	if (mbuf == NULL) {
		drop(player, frame, frame->foreign ? FB_DROP_NOT_IP : FB_DROP_NO_MBUF);
		return;
	}
	*fb_capture_info(mbuf) = (struct fb_capture_info){
		.time_ns = frame->time_ns,
		.uncaptured = frame->wire_length - frame->length,
	};
	player->numbers[player->count] = frame->number;
	player->times_ns[player->count] = frame->time_ns;
	player->burst[player->count++] = mbuf;
	player->bytes += frame->length;
	if (player->count == FB_BURST || player->bytes >= BURST_BYTES || may_be_answered(frame))
		fb_player_flush(player);
}
