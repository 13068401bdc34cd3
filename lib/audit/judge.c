/* SPDX-License-Identifier: BSD-3-Clause */
/* Runs a G-PDU's inner packet through its sender's rules, and keeps the score. */
#include <errno.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <stdlib.h>

#include "audit/internal.h"

/* What our pipeline makes of a packet. */
struct opinion {
	bool is_formed; /* false if the packet can't be read */
	struct fb_verdict verdict;
	struct marking marking;
	const char *instead;
};

/* The tables hold one session at a time, so that those of different UPFs can't collide. */
static int
install(struct fb_audit *audit, struct session *session)
{
	struct fb_error err;
	int result;

	if (audit->installed == session)
		return 0;
	result = fb_tables_put(audit->params.tables, session->rules, &err);
	fb_tables_poll(audit->params.tables);
	if (result == 0) {
		audit->installed = session;
	} else if (result != -ENOMEM) {
		fb_error_prefix(&err, "session %llu can't be judged",
				(unsigned long long)session->number);
		audit->params.warn(audit->params.context, audit->frame, err.text);
		session->is_unreadable = true;
	}
	return result == -ENOMEM ? result : 0;
}

/* The frame in which the packet would have reached us: on N6, or with `input` on a tunnel. */
static void
put_frame(struct fb_pfcp_writer *out, const struct fb_audit *audit, const struct session *session,
	  struct fb_gpdu gpdu, const struct input *input)
{
	const struct fb_mac *mac = &fb_datapath_link(audit->params.datapath, FB_N3)->mac;

	if (input != NULL) {
		gpdu.teid = input->teid;
		gpdu.qfi = input->qfi;
		gpdu.is_uplink = false;
		fb_gpdu_put_frame(out, &gpdu, mac, &fb_audit_plane.side[FB_N3].address);
		return;
	}
	if (session->rules->type != FB_SESSION_ETHERNET) {
		fb_pfcp_put_bytes(out, mac, sizeof(*mac));
		fb_pfcp_put_bytes(out, mac, sizeof(*mac));
		fb_pfcp_put(out,
			    gpdu.packet.length != 0 && gpdu.packet.at[0] >> 4 == FB_IPV6
				    ? ETHERTYPE_IPV6
				    : ETHERTYPE_IP,
			    2);
	}
	fb_pfcp_put_bytes(out, gpdu.packet.at, gpdu.packet.length);
}

/* The marking is read from the very frame that we would send. */
static bool
read_marking(struct fb_audit *audit, const struct fb_probe *probe, struct marking *marking)
{
	struct fb_pfcp_bytes head = {probe->head, probe->head_length, false};
	struct fb_audit_datagram datagram;
	struct fb_gpdu gpdu;

	if (!fb_reassembler_add(audit->reassembler, head, audit->time_ns, &datagram) ||
	    !fb_gpdu_parse(datagram.payload, &gpdu))
		return false;
	*marking = (struct marking){{datagram.destination.ip, gpdu.teid}, gpdu.qfi};
	return true;
}

/* Whether a snap length may have taken what filters look at: the ports, or the SPI. */
static bool
lacks_transport(const struct fb_gpdu *gpdu, const struct fb_sdf_packet *packet)
{
	bool is_whole = gpdu->packet.length == gpdu->packet_length;
	bool has_nothing_to_lose = packet->protocol == IPPROTO_ICMP ||
				   packet->protocol == IPPROTO_ICMPV6 ||
				   packet->protocol == IPPROTO_GRE;

	return !is_whole && !has_nothing_to_lose && packet->ue.ip.family != FB_NO_IP &&
	       !packet->has_ports && !packet->has_spi;
}

static struct opinion
form_opinion(struct fb_audit *audit, const struct session *session, const struct fb_gpdu *gpdu,
	     const struct input *input)
{
	struct fb_pfcp_writer frame = {.start = audit->probe, .size = sizeof(audit->probe)};
	struct opinion opinion = {.marking.qfi = -1};
	const struct fb_verdict *verdict = &opinion.verdict;
	struct fb_probe probe;

	put_frame(&frame, audit, session, *gpdu, input);
	if (frame.overrun ||
	    fb_datapath_probe(audit->params.datapath, input != NULL ? FB_ON_N3 : FB_ON_N6,
			      frame.start, frame.length,
			      frame.length + gpdu->packet_length - gpdu->packet.length, &probe) < 0)
		return opinion;
	if (probe.verdict.session != NULL && lacks_transport(gpdu, &probe.packet))
		return opinion;
	opinion.verdict = probe.verdict;
	if (verdict->fate == FB_FATE_FORWARD) {
		opinion.is_formed = read_marking(audit, &probe, &opinion.marking);
		return opinion;
	}
	if (verdict->fate == FB_FATE_DROP)
		opinion.instead = fb_drop_reason_name(verdict->reason);
	else
		opinion.instead = verdict->fate == FB_FATE_BUFFER ? "buffered" : "for-the-smf";
	if (verdict->rule != NULL && verdict->rule->has_qfi)
		opinion.marking.qfi = (int8_t)verdict->rule->qfi;
	opinion.is_formed =
		verdict->rule != NULL
			? verdict->fate != FB_FATE_DROP || verdict->reason != FB_DROP_TOO_BIG
			: verdict->fate == FB_FATE_DROP && verdict->reason == FB_DROP_NO_RULE;
	return opinion;
}

/* A base station with two addresses may be sent to at either, and we know only one. */
static bool
agrees(const struct marking *expected, const struct marking *seen)
{
	const struct fb_ip *peer = &expected->tunnel.peer;

	return peer->family != FB_NO_IP && expected->tunnel.teid == seen->tunnel.teid &&
	       expected->qfi == seen->qfi &&
	       (peer->family != seen->tunnel.peer.family || fb_ip_equal(peer, &seen->tunnel.peer));
}

static bool
takes_from(const struct fb_rule_list *list, uint8_t ingress)
{
	for (uint32_t i = 0; i < list->n_rules; i++)
		if (list->rules[i].direction == FB_DOWNLINK && list->rules[i].ingress == ingress)
			return true;
	return false;
}

/* If a packet wasn't seen to come in, and didn't come from N6, any tunnel may have brought it. */
static struct opinion
weigh(struct fb_audit *audit, const struct sender *sender, const struct sighting *sighting)
{
	const struct fb_rules *rules = sender->session->rules;
	struct opinion opinion = {0};
	bool has_tunnel = false;

	if (sender->input.session != NULL)
		return form_opinion(audit, sender->session, &sighting->gpdu, &sender->input);
	if (takes_from(rules->list, FB_FROM_N6) &&
	    (sender->has_destination || rules->type == FB_SESSION_ETHERNET))
		return form_opinion(audit, sender->session, &sighting->gpdu, NULL);
	for (uint8_t i = 0; i < rules->n_local_teids; i++) {
		struct input input = {.teid = rules->local_teids[i], .qfi = sighting->marking.qfi};
		struct opinion other;

		if (!takes_from(rules->list, i))
			continue;
		has_tunnel = true;
		other = form_opinion(audit, sender->session, &sighting->gpdu, &input);
		if (!opinion.is_formed || agrees(&other.marking, &sighting->marking))
			opinion = other;
	}
	return has_tunnel ? opinion : form_opinion(audit, sender->session, &sighting->gpdu, NULL);
}

static struct flow *
find_flow(struct session *session, const struct marking *marking)
{
	struct flow *flows = session->flows;

	for (size_t i = 0; i < session->n_flows; i++)
		if (flows[i].marking.qfi == marking->qfi &&
		    flows[i].marking.tunnel.teid == marking->tunnel.teid &&
		    fb_ip_equal(&flows[i].marking.tunnel.peer, &marking->tunnel.peer))
			return &flows[i];
	flows = reallocarray(flows, session->n_flows + 1, sizeof(*flows));
	if (flows == NULL)
		return NULL;
	session->flows = flows;
	flows[session->n_flows] = (struct flow){.marking = *marking};
	return &flows[session->n_flows++];
}

static int
record(struct fb_audit *audit, struct session *session, const struct opinion *opinion,
       const struct marking *seen)
{
	struct flow *flow = find_flow(session, &opinion->marking);
	const struct fb_rule *rule = opinion->verdict.rule;

	if (flow == NULL)
		return -ENOMEM;
	if (audit->params.page != NULL)
		fb_page_count(audit->params.page, audit->time_ns, &opinion->verdict);
	if (agrees(&opinion->marking, seen)) {
		flow->agree++;
		audit->totals.agree++;
		return 0;
	}
	if (audit->totals.disagree == audit->findings_room) {
		size_t room = 2 * audit->findings_room + 64;
		struct finding *findings = reallocarray(audit->findings, room, sizeof(*findings));

		if (findings == NULL)
			return -ENOMEM;
		audit->findings = findings;
		audit->findings_room = room;
	}
	flow->disagree++;
	audit->findings[audit->totals.disagree++] = (struct finding){
		audit->frame,
		session,
		opinion->marking,
		*seen,
		opinion->instead,
		rule != NULL ? (int32_t)fb_pfcp_pdr_of(session->set, rule)->rule.id : -1};
	return 0;
}

static int
count_unknown(struct fb_audit *audit, struct session *session, enum unknown_reason reason)
{
	audit->totals.unknown++;
	audit->unknown[reason]++;
	if (session != NULL)
		session->unknown++;
	return 0;
}

int
fb_audit_judge(struct fb_audit *audit, const struct fb_audit_datagram *datagram)
{
	static const struct opinion deleted = {
		.is_formed = true,
		.verdict = {.fate = FB_FATE_DROP, .reason = FB_DROP_NO_SESSION},
		.marking.qfi = -1,
		.instead = "session-deleted",
	};
	struct sighting sighting = {.source = datagram->source.ip};
	struct session *session;
	struct opinion opinion;
	struct sender sender;

	if (!fb_gpdu_parse(datagram->payload, &sighting.gpdu))
		return 0;
	sighting.marking =
		(struct marking){{datagram->destination.ip, sighting.gpdu.teid}, sighting.gpdu.qfi};
	if (!fb_audit_find_sender(audit, &sighting, &sender))
		return 0;
	session = sender.session;
	if (session == NULL)
		return count_unknown(audit, NULL, UNKNOWN_NO_SESSION);
	if (session->unanswered != 0)
		return count_unknown(audit, session, UNKNOWN_CHANGING);
	if (session->set == NULL)
		return record(audit, session, &deleted, &sighting.marking);
	if (!session->is_unreadable && install(audit, session) < 0)
		return -ENOMEM;
	if (session->is_unreadable)
		return count_unknown(audit, session, UNKNOWN_UNREADABLE);
	opinion = weigh(audit, &sender, &sighting);
	if (opinion.instead != NULL && opinion.verdict.fate == FB_FATE_DROP &&
	    opinion.verdict.reason == FB_DROP_NO_SESSION)
		return count_unknown(audit, NULL, UNKNOWN_NO_SESSION);
	if (!opinion.is_formed)
		return count_unknown(audit, session, UNKNOWN_CUT);
	return record(audit, session, &opinion, &sighting.marking);
}
