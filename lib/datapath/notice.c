/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/notice.h"

#include <rte_ring_elem.h>

#include "datapath/frame.h"

#define QUESTION_INTERVAL_NS (500 * FB_NS_PER_MS)

static bool
post(struct fb_worker *worker, struct fb_posted_notice *posted)
{
	return !worker->is_prober &&
	       rte_ring_sp_enqueue_elem(worker->notices, posted, sizeof(*posted)) == 0;
}

/* What strangers can cause in any number leaves half of the ring to the rest. */
static bool
has_spare_room(const struct fb_worker *worker)
{
	return rte_ring_count(worker->notices) < rte_ring_free_count(worker->notices);
}

static struct fb_posted_notice
about(struct fb_burst *burst, const struct fb_packet *packet, enum fb_notice_kind kind)
{
	return (struct fb_posted_notice){
		.notice.kind = kind,
		.notice.arrival = burst->arrival,
		.notice.vlan = packet->vlan,
		.notice.time_ns = fb_packet_time(burst, packet),
	};
}

static bool
post_frame(struct fb_burst *burst, const struct fb_packet *packet, enum fb_notice_kind kind,
	   struct rte_mbuf *frame)
{
	struct fb_posted_notice posted = about(burst, packet, kind);

	posted.notice.l3_offset = packet->l3_offset;
	posted.mbuf = frame;
	return post(burst->worker, &posted);
}

static void
end_by(struct fb_burst *burst, struct fb_packet *packet, bool was_posted)
{
	if (was_posted)
		packet->mbuf = NULL;
	if (was_posted || burst->worker->is_prober)
		fb_packet_end(packet, FB_FATE_CONSUME);
	else
		fb_packet_drop(packet, FB_DROP_CONTROL_BUSY);
}

void
fb_notice_consume(struct fb_burst *burst, struct fb_packet *packet)
{
	end_by(burst, packet, post_frame(burst, packet, FB_NOTICE_FRAME, packet->mbuf));
}

void
fb_notice_copy_frame(struct fb_burst *burst, const struct fb_packet *packet)
{
	struct rte_mbuf *copy = rte_pktmbuf_copy(packet->mbuf, burst->plane->pool, 0, UINT32_MAX);

	if (copy != NULL && !post_frame(burst, packet, FB_NOTICE_FRAME, copy))
		rte_pktmbuf_free(copy);
}

bool
fb_notice_drop(struct fb_burst *burst, struct fb_packet *packet, enum fb_notice_kind kind,
	       enum fb_drop_reason reason)
{
	if (has_spare_room(burst->worker) && post_frame(burst, packet, kind, packet->mbuf))
		packet->mbuf = NULL;
	return fb_packet_drop(packet, reason);
}

static struct fb_posted_notice
about_rule(struct fb_burst *burst, const struct fb_packet *packet, enum fb_notice_kind kind)
{
	const struct fb_origin *origin = packet->lane->origin;
	const struct fb_rule *rule = packet->lane->actions[packet->action].rule;
	struct fb_posted_notice posted = about(burst, packet, kind);

	posted.session = origin->session;
	posted.round = origin->round;
	posted.version = origin->version;
	posted.rule = rule - origin->rules->list->rules;
	if (rule->egress < origin->rules->n_tunnels)
		posted.notice.tunnel = origin->rules->tunnels[rule->egress];
	return posted;
}

void
fb_notice_to_control(struct fb_burst *burst, struct fb_packet *packet)
{
	struct fb_posted_notice posted = about_rule(burst, packet, FB_NOTICE_TO_CONTROL);

	fb_packet_strip(burst->worker, packet);
	posted.mbuf = packet->mbuf;
	end_by(burst, packet, has_spare_room(burst->worker) && post(burst->worker, &posted));
}

bool
fb_notice_buffered(struct fb_burst *burst, const struct fb_packet *packet)
{
	struct fb_posted_notice posted = about_rule(burst, packet, FB_NOTICE_BUFFERED);

	return post(burst->worker, &posted);
}

void
fb_notice_need_neighbour(struct fb_burst *burst, const struct fb_packet *packet, enum fb_side side,
			 uint16_t vlan, const struct fb_ip *neighbour, const struct fb_ip *source)
{
	struct fb_name name = fb_name_of_neighbour(side, vlan, neighbour);
	uint64_t hash = fb_name_hash(&name), now_ns = fb_packet_time(burst, packet);
	struct fb_question *last = &burst->worker->questions[(hash >> 32) % FB_RECENT_QUESTIONS];
	struct fb_posted_notice posted;

	if ((last->name_hash == hash && now_ns < last->time_ns + QUESTION_INTERVAL_NS) ||
	    !has_spare_room(burst->worker))
		return;
	posted = about(burst, packet, FB_NOTICE_NEED_NEIGHBOUR);
	posted.notice.arrival = (enum fb_arrival)side;
	posted.notice.vlan = vlan;
	posted.notice.address = *neighbour;
	if (source != NULL)
		posted.notice.source = *source;
	if (post(burst->worker, &posted))
		*last = (struct fb_question){hash, now_ns};
}
