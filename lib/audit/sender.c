/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Which way a G-PDU goes, and under which session of which UPF it was sent. Its TEID is what is on
 * trial, so the session is found by the inner packet, and the tunnel only settles between several.
 */
#include <string.h>

#include "audit/internal.h"

#define HASHED_BYTES 96 /* of a packet, to know it again */

struct search {
	const struct fb_audit *audit;
	const struct sighting *sighting;
	const struct session *receiver; /* can't be the sender as well */
	struct sender best;
	int best_score;
};

/* The newest session's, since a UPF that has lost one uses its TEIDs again. */
static const struct mark *
find_tunnel(const struct fb_audit *audit, enum mark_kind kind, const struct fb_tunnel *tunnel)
{
	struct mark_key key = fb_audit_key(kind, &tunnel->peer, 0, tunnel->teid);
	const struct mark *mark, *newest = NULL;

	FOREACH_MARK(mark, audit, &key)
		if (newest == NULL || mark->session->number > newest->session->number)
			newest = mark;
	return newest;
}

/* Whether the session's UPF has this address; with NULL, whether any UPF has. */
static bool
is_upf_address(const struct fb_audit *audit, const struct session *session,
	       const struct fb_ip *address)
{
	struct mark_key key = fb_audit_key(MARK_UPF, address, 0, 0);
	const struct mark *mark;

	FOREACH_MARK(mark, audit, &key)
		if (session == NULL || fb_ip_equal(&mark->upf, &session->upf))
			return true;
	return false;
}

/* An address of the inner packet; without a family if that isn't IP. */
static struct fb_ip
inner_address(struct fb_pfcp_bytes packet, bool is_destination)
{
	int version = packet.length != 0 ? packet.at[0] >> 4 : 0;

	if (version != FB_IPV4 && version != FB_IPV6)
		return (struct fb_ip){0};
	if (version == FB_IPV4)
		fb_pfcp_take_bytes(&packet, is_destination ? 16 : 12);
	else
		fb_pfcp_take_bytes(&packet, is_destination ? 24 : 8);
	return fb_pfcp_take_ip(&packet, version);
}

/* How well the outer header fits a session; 0 if another UPF may as well have sent it. */
static int
score(const struct search *search, const struct session *session)
{
	const struct sighting *sighting = search->sighting;
	const struct fb_tunnel *seen = &sighting->marking.tunnel;
	bool has_source = is_upf_address(search->audit, session, &sighting->source);
	bool has_peer = false, has_tunnel = false;

	if (session == search->receiver ||
	    (!has_source && is_upf_address(search->audit, NULL, &sighting->source)))
		return 0;
	for (uint8_t i = 0; i < session->rules->n_tunnels; i++) {
		const struct fb_tunnel *tunnel = &session->rules->tunnels[i];
		bool is_peer = fb_ip_equal(&tunnel->peer, &seen->peer);

		has_peer |= is_peer;
		has_tunnel |= is_peer && tunnel->teid == seen->teid;
	}
	if (session->set == NULL && !session->is_unreadable)
		return has_tunnel;
	return 8 * has_source + 4 * has_tunnel + 2 * has_peer;
}

static void
consider(struct search *search, struct sender sender)
{
	int points = score(search, sender.session);
	struct sender *best = &search->best;

	if (sender.session == best->session) {
		best->has_destination |= sender.has_destination;
	} else if (points > search->best_score ||
		   (points == search->best_score && points != 0 &&
		    sender.session->number > best->session->number)) {
		*best = sender;
		search->best_score = points;
	}
}

/* The longest prefix wins within a UPF, so the search ends with the first that a sender has. */
static void
consider_addressees(struct search *search, const struct fb_ip *address)
{
	const bool *has_length = search->audit->has_prefix_length[fb_pfcp_version_of(address)];
	const struct mark *mark;

	if (address->family == FB_NO_IP)
		return;
	for (int length = (int)fb_ip_bits(address); length >= 0; length--) {
		struct mark_key key;

		if (!has_length[length])
			continue;
		key = fb_audit_key(MARK_PREFIX, address, length, 0);
		FOREACH_MARK(mark, search->audit, &key)
			consider(search, (struct sender){mark->session, .has_destination = true});
		if (search->best.session != NULL && search->best.has_destination &&
		    search->best.session->set != NULL)
			return;
	}
}

static void
consider_macs(struct search *search, struct fb_pfcp_bytes frame)
{
	struct fb_ip mac = {0};
	const struct mark *mark;
	struct mark_key key;

	if (frame.length < sizeof(struct fb_mac))
		return;
	memcpy(mac.bytes, frame.at, sizeof(struct fb_mac));
	key = fb_audit_key(MARK_MAC, &mac, 0, 0);
	FOREACH_MARK(mark, search->audit, &key)
		consider(search, (struct sender){mark->session, .has_destination = true});
}

/* Whether a session may send a packet that isn't addressed to its UE. */
static bool
may_send_to(const struct session *session, const struct fb_ip *destination)
{
	const uint8_t *bytes = destination->bytes;

	if (session->rules->n_prefixes == 0 || session->rules->type != FB_SESSION_IP)
		return true;
	if (destination->family == FB_IPV6) /* multicast or link-local */
		return bytes[0] == 0xff || (bytes[0] == 0xfe && bytes[1] >> 6 == 2);
	return destination->family == FB_NO_IP || bytes[0] >= 224;
}

static bool
is_ue_address(const struct fb_audit *audit, struct fb_ip address)
{
	struct mark_key key;
	size_t cursor = 0;

	if (address.family == FB_NO_IP)
		return false;
	key = fb_audit_key(MARK_PREFIX, &address, address.family == FB_IPV6 ? 64 : 32, 0);
	return fb_audit_next_mark(audit, &key, &cursor) != NULL;
}

/* For a tunnel that PFCP hasn't shown: what the container says, or else what the addresses do. */
static bool
seems_uplink(const struct fb_audit *audit, const struct sighting *sighting)
{
	struct fb_pfcp_bytes packet = sighting->gpdu.packet;

	if (sighting->gpdu.qfi >= 0)
		return sighting->gpdu.is_uplink;
	if (is_upf_address(audit, NULL, &sighting->marking.tunnel.peer) &&
	    !is_upf_address(audit, NULL, &sighting->source))
		return true;
	return is_ue_address(audit, inner_address(packet, false)) &&
	       !is_ue_address(audit, inner_address(packet, true));
}

bool
fb_audit_find_sender(struct fb_audit *audit, const struct sighting *sighting, struct sender *sender)
{
	const struct fb_gpdu *gpdu = &sighting->gpdu;
	const struct mark *in = find_tunnel(audit, MARK_RECEIVES, &sighting->marking.tunnel);
	const struct mark *out = find_tunnel(audit, MARK_SENDS, &sighting->marking.tunnel);
	const struct mark *known = in != NULL ? in : out;
	uint64_t hash = fb_hash(gpdu->packet.at, FB_MIN(gpdu->packet.length, HASHED_BYTES), 0);
	struct input *input = &audit->inputs[hash % RECENT_INPUTS];
	struct search search = {.audit = audit, .sighting = sighting};
	struct fb_ip destination = inner_address(gpdu->packet, true);

	if (known != NULL ? known->direction == FB_UPLINK : seems_uplink(audit, sighting))
		return false;
	if (in != NULL)
		search.receiver = in->session;
	if (input->session != NULL && input->packet_hash == hash)
		consider(&search, (struct sender){input->session, *input, false});
	consider_addressees(&search, &destination);
	consider_macs(&search, gpdu->packet);
	if (search.best.session == NULL && out != NULL && may_send_to(out->session, &destination))
		consider(&search, (struct sender){.session = out->session});

	if (in != NULL)
		*input = (struct input){hash, in->session, gpdu->teid, (int8_t)gpdu->qfi};
	*sender = search.best;
	return known == NULL || !known->is_beside_upfs;
}
