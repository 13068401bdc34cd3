/* SPDX-License-Identifier: BSD-3-Clause */
/* What the SMF is told of a session (TS 29.244 6.3.5): usage, downlink data and dead tunnels. */
#include "pfcp/internal.h"

/* Report Type (8.2.21). */
enum {
	REPORT_DOWNLINK_DATA = 0x01,
	REPORT_USAGE = 0x02,
	REPORT_ERROR_INDICATION = 0x04,
};

#define SERVICE_HAS_QFI 0x02 /* in Downlink Data Service Information (8.2.27) */

/* Every session is read once in a round, which takes longer when there are over 10,000. */
#define POLLS_IN_ROUND (100 / FB_PFCP_POLL_MS)
#define MAX_READINGS 1000 /* in one poll */

static void
begin_report(struct fb_pfcp_node *node, const struct session *session, uint8_t type)
{
	node->stats.reports++;
	fb_pfcp_begin_request(node, FB_PFCP_REPORT, session->cp.seid);
	fb_pfcp_put_ie(&node->out, FB_IE_REPORT_TYPE, type, 1);
}

void
fb_pfcp_report_answered(struct fb_pfcp_node *node, uint32_t number,
			const struct fb_pfcp_message *response)
{
	struct session *session = fb_pfcp_session(node, number);

	if (session == NULL)
		return;
	if (response == NULL) {
		fb_pfcp_log(node, true, "a report on %s had no answer", session->id);
		/* So that the next change, and the packet after it, may page the UE again. */
		FB_PFCP_FOREACH(struct fb_pfcp_far, far, session->set, FB_PFCP_FAR)
			far->has_notified = false;
	} else if (fb_pfcp_number(response->ies, FB_IE_CAUSE, 1, 0) == FB_PFCP_NO_SESSION) {
		fb_pfcp_log(node, true, "removed %s, which its SMF doesn't know", session->id);
		fb_pfcp_end_session(node, session);
	}
}

void
fb_pfcp_node_buffered(struct fb_pfcp_node *node, const char *id, const struct fb_rule *rule,
		      uint64_t now_ms)
{
	const uint8_t wanted = FB_PFCP_BUFFER | FB_PFCP_NOTIFY;
	struct session *session = fb_pfcp_session_named(node, id);
	struct fb_pfcp_pdr *pdr =
		session != NULL && rule != NULL ? fb_pfcp_pdr_of(session->set, rule) : NULL;
	struct fb_pfcp_far *far =
		pdr != NULL ? fb_pfcp_rule(session->set, FB_PFCP_FAR, pdr->far_id) : NULL;
	size_t report;

	if (far == NULL || (far->action & wanted) != wanted || far->has_notified)
		return;
	node->now_ms = now_ms;
	far->has_notified = true;
	begin_report(node, session, REPORT_DOWNLINK_DATA);
	report = fb_pfcp_open(&node->out, FB_IE_DOWNLINK_DATA_REPORT);
	fb_pfcp_put_ie(&node->out, FB_IE_PDR_ID, pdr->rule.id, 2);
	if (rule->has_qfi)
		fb_pfcp_put_ie(&node->out, FB_IE_DOWNLINK_SERVICE, SERVICE_HAS_QFI << 8 | rule->qfi,
			       2);
	fb_pfcp_close(&node->out, report);
	fb_pfcp_send_request(node, session->peer, session->number);
}

static bool
sends_on(const struct session *session, const struct fb_tunnel *tunnel)
{
	FB_PFCP_FOREACH(const struct fb_pfcp_far, far, session->set, FB_PFCP_FAR)
		if ((far->action & FB_PFCP_FORWARD) && far->tunnel.teid == tunnel->teid &&
		    fb_ip_equal(&far->tunnel.peer, &tunnel->peer))
			return true;
	return false;
}

void
fb_pfcp_node_tunnel_failed(struct fb_pfcp_node *node, const struct fb_tunnel *tunnel,
			   uint64_t now_ms)
{
	struct fb_ip address[FB_PFCP_VERSIONS] = {0};
	struct session *session;

	node->now_ms = now_ms;
	address[fb_pfcp_version_of(&tunnel->peer)] = tunnel->peer;
	FB_MAP_FOREACH_HASH(session, &node->sessions_by_tunnel, fb_pfcp_tunnel_hash(tunnel)) {
		size_t report;

		if (session->has_reported_error || !sends_on(session, tunnel))
			continue;
		session->has_reported_error = true;
		begin_report(node, session, REPORT_ERROR_INDICATION);
		report = fb_pfcp_open(&node->out, FB_IE_ERROR_INDICATION_REPORT);
		fb_pfcp_put_f_teid(&node->out, tunnel->teid, address);
		fb_pfcp_close(&node->out, report);
		fb_pfcp_send_request(node, session->peer, session->number);
	}
}

static void
read_urr(struct fb_pfcp_node *node, const struct session *session, struct fb_pfcp_urr *urr)
{
	struct fb_pfcp_counts counts =
		node->plane->counts(node->plane_context, session->id, urr->rule.id);

	fb_pfcp_urr_read(urr, &counts, node->now_ms);
}

static void
put_due_usage(struct fb_pfcp_node *node, struct fb_pfcp_ruleset *set, uint16_t type,
	      int64_t reference)
{
	FB_PFCP_FOREACH(struct fb_pfcp_urr, urr, set, FB_PFCP_URR)
		fb_pfcp_put_usage(&node->out, type, urr, reference);
}

static void
poll_session(struct fb_pfcp_node *node, struct session *session)
{
	bool has_run_out = false;

	FB_PFCP_FOREACH(struct fb_pfcp_urr, urr, session->set, FB_PFCP_URR) {
		read_urr(node, session, urr);
		has_run_out |= fb_pfcp_urr_check(urr);
	}
	if (has_run_out)
		fb_pfcp_reinstall(node, session);
	if (!fb_pfcp_follow_links(session->set))
		return;
	begin_report(node, session, REPORT_USAGE);
	put_due_usage(node, session->set, FB_IE_USAGE_IN_REPORT, -1);
	fb_pfcp_send_request(node, session->peer, session->number);
}

/* While too many reports are unanswered, usage adds up for later ones. */
void
fb_pfcp_poll_usage(struct fb_pfcp_node *node)
{
	size_t count =
		FB_MIN((node->round_length + POLLS_IN_ROUND - 1) / POLLS_IN_ROUND, MAX_READINGS);

	for (; count > 0 && node->requests_by_sequence.count < MAX_OWN_REQUESTS; count--) {
		struct session *session = TAILQ_FIRST(&node->round);

		TAILQ_REMOVE(&node->round, session, in_round);
		TAILQ_INSERT_TAIL(&node->round, session, in_round);
		poll_session(node, session);
	}
}

static bool
is_in_use(const struct fb_pfcp_ruleset *set, uint32_t urr)
{
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, set, FB_PFCP_PDR)
		if (fb_pfcp_ids_have(&pdr->urrs, urr))
			return true;
	return false;
}

static bool
is_queried(struct fb_pfcp_bytes ies, uint32_t urr)
{
	struct fb_pfcp_bytes query;

	if (fb_pfcp_number(ies, FB_IE_REQUEST_FLAGS, 1, 0) & FB_PFCP_QUERY_ALL)
		return true;
	while (fb_pfcp_take_next(&ies, FB_IE_QUERY_URR, &query))
		if (fb_pfcp_number(query, FB_IE_URR_ID, 4, UINT64_MAX) == urr)
			return true;
	return false;
}

/* A URR has its last report when it is removed, and one when its last PDR is (5.2.2.3.1). */
static void
end_measurements(struct fb_pfcp_node *node, const struct session *session,
		 struct fb_pfcp_ruleset *old)
{
	bool is_settled = false;

	FB_PFCP_FOREACH(struct fb_pfcp_urr, urr, old, FB_PFCP_URR) {
		uint32_t id = urr->rule.id;
		struct fb_pfcp_urr *heir = fb_pfcp_rule(session->set, FB_PFCP_URR, id);
		bool stays = heir != NULL && heir->rule.change != FB_PFCP_CREATED;

		if (stays && (is_in_use(session->set, id) || !is_in_use(old, id)))
			continue;
		if (!is_settled)
			node->plane->settle(node->plane_context);
		is_settled = true;
		if (stays) {
			heir->due = FB_PFCP_BY_TERMINATION;
			continue;
		}
		read_urr(node, session, urr);
		urr->due = FB_PFCP_BY_TERMINATION;
		fb_pfcp_put_usage(&node->out, FB_IE_USAGE_IN_MODIFICATION, urr, -1);
		if (heir != NULL)
			read_urr(node, session, heir);
		else
			node->plane->forget_counts(node->plane_context, session->id, id);
	}
}

void
fb_pfcp_put_changed_usage(struct fb_pfcp_node *node, struct session *session,
			  struct fb_pfcp_ruleset *old, struct fb_pfcp_bytes ies)
{
	static const struct fb_pfcp_counts nothing;

	if (old != NULL)
		end_measurements(node, session, old);
	FB_PFCP_FOREACH(struct fb_pfcp_urr, urr, session->set, FB_PFCP_URR) {
		if (urr->read_ms == 0)
			fb_pfcp_urr_read(urr, &nothing, node->now_ms);
		else
			read_urr(node, session, urr);
		if (urr->rule.change != FB_PFCP_CREATED && is_queried(ies, urr->rule.id))
			urr->due |= FB_PFCP_BY_QUERY;
	}
	if (fb_pfcp_follow_links(session->set))
		put_due_usage(node, session->set, FB_IE_USAGE_IN_MODIFICATION,
			      (int64_t)fb_pfcp_number(ies, FB_IE_QUERY_REFERENCE, 4, UINT64_MAX));
	FB_PFCP_FOREACH(struct fb_pfcp_urr, urr, session->set, FB_PFCP_URR)
		fb_pfcp_urr_renew(urr);
}

void
fb_pfcp_put_final_usage(struct fb_pfcp_node *node, struct session *session)
{
	struct fb_rules none = {.id = session->id};

	if (session->set->count[FB_PFCP_URR] == 0)
		return;
	/* Counts go with their session, so it stays, without rules, until they are final. */
	none.list = fb_rule_list_create(NULL, 0, NULL, 0);
	if (none.list != NULL && node->plane->sink.put(node->plane_context, &none, NULL) == 0)
		node->plane->settle(node->plane_context);
	fb_rule_list_release(none.list);
	FB_PFCP_FOREACH(struct fb_pfcp_urr, urr, session->set, FB_PFCP_URR) {
		read_urr(node, session, urr);
		urr->due = FB_PFCP_BY_TERMINATION;
	}
	put_due_usage(node, session->set, FB_IE_USAGE_IN_DELETION, -1);
}
