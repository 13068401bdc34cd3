/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/forward.h"

#include "datapath/classify.h"
#include "datapath/decap.h"
#include "datapath/edit.h"
#include "datapath/encap.h"
#include "datapath/ip.h"
#include "datapath/meter.h"
#include "datapath/notice.h"

/* The compiled sets take the UE's address for granted, so the reference matcher judges these. */
static bool
classify_foreign(struct fb_packet *packet)
{
	const struct fb_lane *lane = packet->lane;
	struct fb_sdf_packet fields = fb_key_unpack(&packet->in.key, lane->direction, false);
	const struct fb_rule *rule =
		fb_rule_list_match(lane->origin->rules->list, lane->ingress, packet->qfi, &fields);

	if (lane->direction == FB_UPLINK && (rule == NULL || rule->action != FB_RULE_TO_CONTROL)) {
		packet->action = FB_NO_ACTION;
		return fb_packet_drop(packet, FB_DROP_WRONG_SOURCE);
	}
	for (packet->action = 0; lane->actions[packet->action].rule != rule;)
		packet->action++;
	return true;
}

/* TS 29.561 9.2: an unstructured session's data is what the UDP tunnel on N6 carries. */
static bool
unwrap_unstructured(struct fb_packet *packet)
{
	const struct fb_n6_tunnel *tunnel = packet->lane->origin->rules->n6_tunnel;
	struct fb_ip_view ip;
	struct fb_ip source;

	if (tunnel == NULL)
		return true;
	if (!fb_ip_read(fb_packet_span(packet), FB_NO_IP, &ip))
		return fb_packet_drop(packet, FB_DROP_MALFORMED);
	source = fb_ip_from(ip.family, ip.source);
	if (ip.protocol != IPPROTO_UDP || ip.is_fragment || ip.payload.present < FB_UDP_SIZE ||
	    fb_read16(ip.payload.data + 2) != tunnel->local_port ||
	    !fb_ip_equal(&source, &tunnel->peer))
		return fb_packet_drop(packet, FB_DROP_NOT_FOR_US);
	packet->data = ip.payload.data + FB_UDP_SIZE;
	packet->length = ip.payload.length - FB_UDP_SIZE;
	return true;
}

/* Returns false if the packet has ended. */
static bool
can_enter_tunnel(struct fb_burst *burst, struct fb_packet *packet, const struct fb_action *action)
{
	const struct fb_lane *lane = packet->lane;
	const struct fb_peer *peer = lane->slots[action->tunnel].peer;

	if (peer->address.family == FB_NO_IP)
		return fb_packet_drop(packet, FB_DROP_NO_TUNNEL);
	if (lane->type == FB_SESSION_UNSTRUCTURED && lane->ingress == FB_FROM_N6 &&
	    !unwrap_unstructured(packet))
		return false;
	if (packet->length > UINT16_MAX - fb_encap_overhead(packet, action))
		return fb_packet_drop(packet, FB_DROP_TOO_BIG);
	if (FB_ACQUIRE(peer->is_resolved) || burst->worker->is_prober)
		return true;
	fb_notice_need_neighbour(burst, packet, FB_N3, 0, &peer->next_address, NULL);
	fb_hold_for_neighbour(burst, packet, &peer->next_address);
	return false;
}

/* All that can stop a packet comes before the meters, and they before any change to it. */
static void
forward(struct fb_burst *burst, struct fb_packet *packet, const struct fb_action *action)
{
	bool to_n6 = action->rule->egress == FB_TO_N6;
	struct fb_worker *worker = burst->worker;
	struct fb_n6_route route;

	if (fb_edit_ttl_has_run_out(burst, packet)) {
		fb_packet_drop(packet, FB_DROP_TTL_EXPIRED);
		return;
	}
	if (!(to_n6 ? fb_decap_route(burst, packet, &route)
		    : can_enter_tunnel(burst, packet, action)))
		return;
	if (action->n_meters != 0 && !worker->is_prober &&
	    !fb_police(burst, packet, action, worker->slice)) {
		fb_packet_drop(packet, FB_DROP_RATE_LIMIT);
		return;
	}
	fb_edit(burst, packet, action);
	if ((to_n6 ? fb_decap_and_send(worker, packet, &route)
		   : fb_encap_and_send(worker, packet, action)) &&
	    !worker->is_prober)
		fb_packet_count(worker, packet, action, packet->lane->direction);
}

static void
apply_rule(struct fb_burst *burst, struct fb_packet *packet)
{
	const struct fb_action *action = &packet->lane->actions[packet->action];
	const struct fb_rule *rule = action->rule;

	if (rule == NULL)
		fb_packet_drop(packet, FB_DROP_NO_RULE);
	else if (rule->action == FB_RULE_GATE_CLOSED)
		fb_packet_drop(packet, FB_DROP_GATE_CLOSED);
	else if (rule->action == FB_RULE_DISCARD)
		fb_packet_drop(packet, FB_DROP_DISCARDED);
	else if (rule->verify_qfi && packet->qfi >= 0 && (uint8_t)packet->qfi != rule->qfi)
		fb_packet_drop(packet, FB_DROP_WRONG_QFI);
	else if (rule->action == FB_RULE_BUFFER)
		fb_hold_for_ue(burst, packet);
	else if (rule->action == FB_RULE_TO_CONTROL)
		fb_notice_to_control(burst, packet);
	else
		forward(burst, packet, action);
}

/* A broadcast shares the fate of its first copy that leaves, or else that of its last. */
static void
flood(struct fb_burst *burst, struct fb_packet *packet)
{
	const struct fb_member *member = FB_ACQUIRE(burst->plane->directory.members[packet->vlan]);
	const struct fb_packet original = *packet;

	packet->action = FB_NO_ACTION;
	fb_packet_drop(packet, FB_DROP_NO_SESSION);
	for (; member != NULL; member = FB_ACQUIRE(member->next)) {
		struct fb_packet copy = original;

		copy.lane = FB_ACQUIRE(member->lane);
		copy.path = FB_PATH_GENERAL;
		copy.is_copy = true;
		copy.is_extra = packet->fate == FB_FATE_FORWARD;
		copy.action = fb_classify_one(copy.lane->set, &copy.in.key);
		copy.mbuf = rte_pktmbuf_copy(original.mbuf, burst->plane->pool, 0, UINT32_MAX);
		if (copy.mbuf == NULL) {
			fb_packet_drop(&copy, FB_DROP_NO_MBUF);
		} else {
			copy.data = rte_pktmbuf_mtod(copy.mbuf, uint8_t *);
			apply_rule(burst, &copy);
			rte_pktmbuf_free(copy.mbuf);
		}
		if (!copy.is_extra) {
			*packet = copy;
			packet->mbuf = original.mbuf;
		}
	}
}

void
fb_forward_settle(struct fb_worker *worker, struct fb_packet *packet)
{
	/* The queues count what is forwarded, and those who hold packets count them. */
	if (packet->fate == FB_FATE_DROP) {
		worker->stats.dropped++;
		worker->stats.drops[packet->reason]++;
	} else if (packet->fate == FB_FATE_CONSUME) {
		worker->stats.consumed++;
	}
	rte_pktmbuf_free(packet->mbuf);
}

void
fb_forward_any(struct fb_burst *burst, struct fb_packet *packet)
{
	if (packet->path == FB_PATH_DONE)
		packet->action = FB_NO_ACTION;
	else if (packet->path == FB_PATH_FLOOD)
		flood(burst, packet);
	else if (packet->path != FB_PATH_FOREIGN || classify_foreign(packet))
		apply_rule(burst, packet);
	fb_forward_settle(burst->worker, packet);
}
