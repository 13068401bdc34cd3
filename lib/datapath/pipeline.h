/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The hot path. Each stage goes over the whole burst and starts to fetch what the next one needs,
 * so that at a million sessions the cache misses of a burst overlap.
 *
 * This is compiled once for each instruction set, by pipeline_NAME.c. Whatever is uncommon leaves
 * it for a function that handles any packet.
 */
#pragma once

#include "datapath/classify.h"
#include "datapath/decap.h"
#include "datapath/encap.h"
#include "datapath/forward.h"
#include "datapath/meter.h"
#include "datapath/parse.h"
#include "datapath/scan.h"
#include "datapath/tunnel.h"

#define FB_FOREACH_PACKET(packet, burst)                                                           \
	for (struct fb_packet * (packet) = (burst)->packets, *end = (packet) + (burst)->count;     \
	     (packet) < end; (packet)++)

static __rte_always_inline void
fb_stage_parse(struct fb_burst *burst, const struct fb_parser *parser)
{
	struct rte_mbuf **frame = burst->frames;
	bool may_be_downlink = burst->arrival != FB_ON_N3;

	/* A NIC has written the headers to memory, not to this core's cache. */
	for (unsigned int i = 0; i < burst->count; i++)
		rte_prefetch0(rte_pktmbuf_mtod(frame[i], void *));
	FB_FOREACH_PACKET(packet, burst) {
		struct rte_mbuf *mbuf = *frame++;

		packet->mbuf = mbuf;
		if (unlikely(!may_be_downlink || !fb_parse_quickly(burst, parser, packet, mbuf)))
			fb_parse_any(burst, packet);
	}
}

static __rte_always_inline void
fb_stage_find_session(struct fb_burst *burst, const struct fb_parser *parser)
{
	bool has_tunnelled = false;

	FB_FOREACH_PACKET(packet, burst) {
		if (likely(packet->path <= FB_PATH_QUICK_IPV6)) {
			const struct fb_lane *lane = fb_find_quickly(parser, packet);

			packet->lane = lane;
			rte_prefetch0(lane);
			if (likely(lane != NULL))
				continue;
			fb_parse_any(burst, packet);
		}
		rte_prefetch0(packet->lane);
		has_tunnelled |= packet->path == FB_PATH_TUNNEL;
	}
	if (has_tunnelled)
		fb_tunnel_admit(burst);
}

/* A set's head, and the columns that follow it in the smallest and commonest kind. */
static __rte_always_inline void
fb_stage_fetch_sets(struct fb_burst *burst)
{
	const size_t size = RTE_CACHE_LINE_SIZE + sizeof(uint32_t[2 * FB_WIDTH_IPV4][FB_SET_FEW]);

	FB_FOREACH_PACKET(packet, burst)
		for (size_t at = 0; at < size; at += RTE_CACHE_LINE_SIZE)
			__builtin_prefetch(RTE_PTR_ADD(packet->lane->set, at));
}

static __rte_always_inline void
fb_stage_classify(struct fb_burst *burst, struct fb_scanner scanner)
{
	struct fb_worker *worker = burst->worker;
	unsigned int in_tries = 0, without_lane = 0;
	size_t slice = worker->slice;
	struct fb_trie_batch batch;

	FB_FOREACH_PACKET(packet, burst) {
		const struct fb_lane *lane = packet->lane;
		const struct fb_set *set = lane->set;
		uint32_t place = FB_ACQUIRE(set->place);

		if (unlikely(set->width > FB_WIDTH_IPV6)) {
			if (lane == &fb_no_lane) {
				without_lane++;
				packet->action = 0;
				continue;
			}
			fb_ip_complete_key(burst, packet);
		}
		if (place != 0)
			fb_trie_batch_add(&batch, in_tries++, packet, place);
		else
			fb_classify_as(packet, lane, fb_scan(scanner, set, &packet->in.key), slice);
	}
	batch.count = in_tries;
	fb_classify_in_tries(burst, &batch);
	worker->stats.by_acl += in_tries;
	worker->stats.by_scan += burst->count - in_tries - without_lane;
}

static __rte_always_inline void
fb_stage_police_and_encapsulate(struct fb_burst *burst)
{
	const struct fb_settings *settings = &burst->plane->settings;
	struct fb_worker *worker = burst->worker;
	struct fb_queue *queue = worker->queue[FB_N3];
	size_t slice = worker->slice;
	bool is_plain = !FB_LOAD(settings->decrement_ttl) && !FB_LOAD(settings->clamp_mss) &&
			!worker->is_prober;
	unsigned int quick_paths = is_plain ? FB_PATH_WHOLE + 1 : 0;

	FB_FOREACH_PACKET(packet, burst) {
		const struct fb_action *action = &packet->lane->actions[packet->action];
		const union fb_lane_slot *tunnel = &packet->lane->slots[action->tunnel];

		if (unlikely(packet->path >= quick_paths || !action->is_quick ||
			     packet->length > FB_ACQUIRE(tunnel->peer->room))) {
			fb_forward_any(burst, packet);
		} else if (action->n_meters != 0 &&
			   unlikely(!fb_police(burst, packet, action, slice))) {
			fb_packet_drop(packet, FB_DROP_RATE_LIMIT);
			fb_forward_settle(worker, packet);
		} else {
			fb_packet_count(worker, packet, action, FB_DOWNLINK);
			queue->frames[queue->count++] = packet->mbuf;
			fb_encap_quickly(packet, action, tunnel);
		}
	}
}

static __rte_always_inline void
fb_pipeline(struct fb_burst *burst, struct fb_scanner scanner)
{
	const struct fb_parser parser = fb_parser_of(burst->plane);

	fb_stage_parse(burst, &parser);
	fb_stage_find_session(burst, &parser);
	if (unlikely(burst->worker->hold.count != 0 || burst->held != NULL))
		fb_hold_review(burst);
	if (unlikely(burst->worker->is_prober))
		fb_ip_complete_key(burst, &burst->packets[0]);
	else if (burst->plane->link[FB_N6].resolves)
		fb_decap_learn_router(burst);
	if (FB_LOAD(burst->plane->has_many_sets))
		fb_stage_fetch_sets(burst);
	fb_stage_classify(burst, scanner);
	fb_stage_police_and_encapsulate(burst);
}
