/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/reassembly.h"

#include <errno.h>

#include <rte_ip_frag.h>

#include "datapath/ip.h"

#define BUCKETS 64
#define BUCKET_SIZE 8
#define LIFETIME_NS (2 * FB_NS_PER_S)
#define IPV6_HEADERS_SIZE (FB_IPV6_SIZE + RTE_IPV6_FRAG_HDR_SIZE)

int
fb_reassembly_init(struct fb_reassembly *reassembly, unsigned int limit, int socket_id)
{
	reassembly->limit = limit;
	reassembly->table = rte_ip_frag_table_create(BUCKETS, BUCKET_SIZE, BUCKETS * BUCKET_SIZE,
						     LIFETIME_NS, socket_id);
	return reassembly->table != NULL ? 0 : -ENOMEM;
}

void
fb_reassembly_free(struct fb_reassembly *reassembly)
{
	if (reassembly->table != NULL)
		rte_ip_frag_table_destroy(reassembly->table);
}

/* rte_ip_frag doesn't say how many fragments it joined, so each has a mark on its first mbuf. */
static void
mark(struct rte_mbuf *fragment)
{
	for (struct rte_mbuf *segment = fragment; segment != NULL; segment = segment->next)
		segment->hash.usr = segment == fragment;
}

static unsigned int
count_marks(const struct rte_mbuf *chain)
{
	unsigned int count = 0;

	for (; chain != NULL; chain = chain->next)
		count += chain->hash.usr;
	return count;
}

static void
release(struct fb_worker *worker, unsigned int count)
{
	worker->reassembly.count -= count;
	worker->stats.buffered -= count;
}

/* Drops what rte_ip_frag has given up, but for `spared`. Returns whether that was among it. */
static bool
bury(struct fb_worker *worker, const struct rte_ip_frag_death_row *row,
     const struct rte_mbuf *spared)
{
	bool was_there = false;

	for (uint32_t i = 0; i < row->cnt; i++) {
		unsigned int count = count_marks(row->row[i]);

		release(worker, count);
		if (row->row[i] == spared) {
			was_there = true;
			count--;
		}
		worker->stats.dropped += count;
		worker->stats.drops[FB_DROP_REASSEMBLY] += count;
		rte_pktmbuf_free(row->row[i]);
	}
	return was_there;
}

static bool
can_be_joined(const struct fb_packet *packet, const struct fb_ip_view *ip)
{
	uint32_t headers = ip->packet.length - ip->payload.length;

	/* Not if a capture has cut it; and rte_ip_frag knows no extension header but this one. */
	return packet->l3_offset + ip->packet.length <= packet->mbuf->pkt_len &&
	       ip->payload.present > 0 &&
	       fb_read16(ip->packet.data + (ip->family == FB_IPV4 ? 2 : 4)) != 0 &&
	       (ip->family == FB_IPV4 || headers == IPV6_HEADERS_SIZE);
}

static struct rte_mbuf *
join(struct rte_ip_frag_tbl *table, struct rte_ip_frag_death_row *row, struct rte_mbuf *fragment,
     const struct fb_ip_view *ip, uint64_t now_ns)
{
	void *header = ip->packet.data;

	if (ip->family == FB_IPV4)
		return rte_ipv4_frag_reassemble_packet(table, row, fragment, now_ns, header);
	return rte_ipv6_frag_reassemble_packet(table, row, fragment, now_ns, header,
					       RTE_PTR_ADD(header, FB_IPV6_SIZE));
}

bool
fb_reassemble(struct fb_burst *burst, struct fb_packet *packet, const struct fb_ip_view *ip)
{
	struct fb_worker *worker = burst->worker;
	struct rte_mbuf *fragment = packet->mbuf;
	struct fb_capture_info info = *fb_capture_info(fragment);
	struct rte_ip_frag_death_row row;
	unsigned int count;

	if (!can_be_joined(packet, ip) || worker->reassembly.count >= worker->reassembly.limit)
		return fb_packet_drop(packet, FB_DROP_REASSEMBLY);
	fb_frame_cut(fragment, packet->l3_offset + ip->packet.length);
	fragment->l2_len = packet->l3_offset;
	fragment->l3_len = ip->packet.length - ip->payload.length;
	mark(fragment);
	worker->reassembly.count++;
	worker->stats.buffered++;

	row.cnt = 0;
	packet->mbuf =
		join(worker->reassembly.table, &row, fragment, ip, fb_packet_time(burst, packet));
	if (bury(worker, &row, fragment))
		return fb_packet_drop(packet, FB_DROP_REASSEMBLY);
	if (packet->mbuf == NULL) {
		fb_packet_end(packet, FB_FATE_BUFFER);
		return false;
	}

	/* The datagram goes on in the name of its last fragment. */
	count = count_marks(packet->mbuf);
	release(worker, count);
	worker->stats.consumed += count - 1;
	packet->mbuf->tx_offload = 0;
	*fb_capture_info(packet->mbuf) = (struct fb_capture_info){.time_ns = info.time_ns};
	return true;
}

void
fb_reassembly_expire(struct fb_worker *worker, uint64_t now_ns)
{
	struct rte_ip_frag_death_row row;

	do {
		row.cnt = 0;
		rte_ip_frag_table_del_expired_entries(worker->reassembly.table, &row, now_ns);
		bury(worker, &row, NULL);
	} while (row.cnt > 0);
}
