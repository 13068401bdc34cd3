/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/hold.h"

#include "datapath/notice.h"

#define MAX_IN_GROUP 256
#define UE_WAIT_NS (30 * FB_NS_PER_S)
#define NEIGHBOUR_WAIT_NS (3 * FB_NS_PER_S)

static void
push(struct fb_worker *worker, const struct fb_held *held)
{
	struct fb_hold *hold = &worker->hold;

	hold->frames[(hold->first + hold->count++) % FB_HOLD_SIZE] = *held;
	hold->in_group[held->group]++;
	worker->stats.buffered++;
}

static struct fb_held
pop(struct fb_worker *worker)
{
	struct fb_hold *hold = &worker->hold;
	struct fb_held held = hold->frames[hold->first];

	hold->first = (hold->first + 1) % FB_HOLD_SIZE;
	hold->count--;
	hold->in_group[held.group]--;
	worker->stats.buffered--;
	return held;
}

static void
hold_packet(struct fb_burst *burst, struct fb_packet *packet, uint32_t round, uint64_t group)
{
	struct fb_worker *worker = burst->worker;
	struct fb_hold *hold = &worker->hold;
	const struct fb_held *before;
	struct fb_held held = {packet->mbuf, 0, round, group % FB_HOLD_GROUPS, burst->arrival};

	if (packet->is_copy || hold->count >= hold->limit ||
	    hold->in_group[held.group] >= MAX_IN_GROUP) {
		fb_packet_drop(packet, round != 0 ? FB_DROP_BUFFER_FULL : FB_DROP_NO_NEIGHBOUR);
		return;
	}
	before = burst->held != NULL ? &burst->held[packet - burst->packets] : NULL;
	if (before != NULL && before->round == round)
		held.deadline_ns = before->deadline_ns;
	else
		held.deadline_ns = fb_packet_time(burst, packet) +
				   (round != 0 ? UE_WAIT_NS : NEIGHBOUR_WAIT_NS);
	hold->epoch = hold->count == 0 ? burst->epoch : RTE_MIN(hold->epoch, burst->epoch);
	push(worker, &held);
	packet->mbuf = NULL;
	fb_packet_end(packet, FB_FATE_BUFFER);
}

void
fb_hold_for_ue(struct fb_burst *burst, struct fb_packet *packet)
{
	const struct fb_origin *origin = packet->lane->origin;
	struct fb_worker *worker = burst->worker;
	/* A rule that buffers forwards nothing, so its counter is free to say "told already". */
	struct fb_count *told = RTE_PTR_ADD(packet->lane->counts + packet->action, worker->slice);

	if (worker->is_prober) {
		fb_packet_end(packet, FB_FATE_BUFFER);
		return;
	}
	if (told->packets == 0)
		told->packets = fb_notice_buffered(burst, packet);
	hold_packet(burst, packet, origin->round, origin->session);
}

void
fb_hold_for_neighbour(struct fb_burst *burst, struct fb_packet *packet,
		      const struct fb_ip *neighbour)
{
	uint64_t group = fb_mix(fb_load64(neighbour->bytes), fb_load64(neighbour->bytes + 8)) >> 32;

	hold_packet(burst, packet, 0, group);
}

bool
fb_hold_retry(struct fb_worker *worker)
{
	uint64_t epoch = FB_ACQUIRE(worker->plane->epoch);
	struct fb_hold *hold = &worker->hold;

	/* An odd epoch is the middle of a change. */
	if (hold->count == 0 || (hold->epoch == epoch && epoch % 2 == 0))
		return false;
	hold->epoch = epoch;
	for (unsigned int left = hold->count; left > 0;) {
		enum fb_arrival arrival = hold->frames[hold->first].arrival;
		struct rte_mbuf *frames[FB_BURST];
		struct fb_held held[FB_BURST];
		unsigned int count = 0;

		while (count < RTE_MIN(left, (unsigned int)FB_BURST) &&
		       hold->frames[hold->first].arrival == arrival) {
			held[count] = pop(worker);
			frames[count] = held[count].mbuf;
			worker->retried.packets[count++].time_ns = worker->clock_ns;
		}
		left -= count;
		worker->retried.held = held;
		fb_burst_run(&worker->retried, arrival, frames, count);
		worker->retried.held = NULL;
	}
	return true;
}

void
fb_hold_review(struct fb_burst *burst)
{
	if (burst->held == NULL) {
		fb_hold_retry(burst->worker);
		return;
	}
	for (unsigned int i = 0; i < burst->count; i++) {
		struct fb_packet *packet = &burst->packets[i];
		const struct fb_origin *origin = packet->lane->origin;

		if (burst->held[i].round != 0 && origin != NULL &&
		    origin->round != burst->held[i].round)
			fb_packet_drop(packet, FB_DROP_DISCARDED);
	}
}

void
fb_hold_expire(struct fb_worker *worker, uint64_t now_ns)
{
	for (unsigned int left = worker->hold.count; left > 0; left--) {
		struct fb_held held = pop(worker);

		if (held.deadline_ns > now_ns) {
			push(worker, &held);
			continue;
		}
		worker->stats.dropped++;
		worker->stats
			.drops[held.round != 0 ? FB_DROP_BUFFER_EXPIRED : FB_DROP_NO_NEIGHBOUR]++;
		rte_pktmbuf_free(held.mbuf);
	}
}
