/* SPDX-License-Identifier: BSD-3-Clause */
/* Session establishment, modification and deletion (TS 29.244 6.3). */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pfcp/internal.h"

#define ID_PREFIX "pfcp-"

static uint64_t
number_hash(uint32_t number)
{
	return fb_hash(&number, sizeof(number), 0);
}

uint64_t
fb_pfcp_tunnel_hash(const struct fb_tunnel *tunnel)
{
	return fb_hash(&tunnel->peer, sizeof(tunnel->peer), tunnel->teid);
}

struct session *
fb_pfcp_session(const struct fb_pfcp_node *node, uint32_t number)
{
	struct session *session;

	FB_MAP_FOREACH_HASH(session, &node->sessions, number_hash(number))
		if (session->number == number)
			return session;
	return NULL;
}

struct session *
fb_pfcp_session_named(const struct fb_pfcp_node *node, const char *id)
{
	struct session *session;

	if (id == NULL || strncmp(id, ID_PREFIX, strlen(ID_PREFIX)) != 0)
		return NULL;
	session = fb_pfcp_session(node, strtoul(id + strlen(ID_PREFIX), NULL, 10));
	return session != NULL && strcmp(session->id, id) == 0 ? session : NULL;
}

/* With our start time in it, a SEID from an earlier run can't hit another UE's session. */
static uint64_t
seid_of(const struct fb_pfcp_node *node, const struct session *session)
{
	return (uint64_t)(node->recovery_time & INT32_MAX) << 32 | session->number;
}

static void
unindex(struct fb_pfcp_node *node, struct session *session)
{
	if (session->set == NULL)
		return;
	FB_PFCP_FOREACH(const struct fb_pfcp_far, far, session->set, FB_PFCP_FAR)
		if (far->tunnel.peer.family != FB_NO_IP && far->destination != FB_PFCP_CP_FUNCTION)
			fb_map_remove(&node->sessions_by_tunnel, fb_pfcp_tunnel_hash(&far->tunnel),
				      session);
	if (session->set->count[FB_PFCP_URR] != 0) {
		TAILQ_REMOVE(&node->round, session, in_round);
		node->round_length--;
	}
}

/* Room must have been reserved. */
static void
index_session(struct fb_pfcp_node *node, struct session *session)
{
	FB_PFCP_FOREACH(const struct fb_pfcp_far, far, session->set, FB_PFCP_FAR)
		if (far->tunnel.peer.family != FB_NO_IP && far->destination != FB_PFCP_CP_FUNCTION)
			fb_map_insert(&node->sessions_by_tunnel, fb_pfcp_tunnel_hash(&far->tunnel),
				      session);
	if (session->set->count[FB_PFCP_URR] != 0) {
		TAILQ_INSERT_TAIL(&node->round, session, in_round);
		node->round_length++;
	}
}

/* The PDR that has another session's TEID; or else the likeliest to have its address. */
static const struct fb_pfcp_pdr *
find_culprit(const struct fb_pfcp_node *node, const struct session *session,
	     const struct fb_pfcp_ruleset *set)
{
	const struct fb_pfcp_pdr *culprit = NULL;

	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, set, FB_PFCP_PDR) {
		const char *owner = pdr->has_f_teid ? node->plane->teid_owner(node->plane_context,
									      pdr->f_teid.teid)
						    : NULL;

		if (owner != NULL && strcmp(owner, session->id) != 0)
			return pdr;
		if (pdr->rule.change != FB_PFCP_KEPT &&
		    (culprit == NULL || (!fb_pfcp_find(culprit->pdi, FB_IE_UE_ADDRESS, NULL) &&
					 fb_pfcp_find(pdr->pdi, FB_IE_UE_ADDRESS, NULL))))
			culprit = pdr;
	}
	return culprit;
}

/* Gives the session the set that `ies` make of its present one, which the caller then frees. */
static int
change(struct fb_pfcp_node *node, struct session *session, struct fb_pfcp_bytes ies,
       struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_chooser chooser = fb_pfcp_chooser(node);
	struct fb_prefix prefixes[FB_PFCP_MAX_ADDRESSES];
	const struct fb_pfcp_pdr *culprit;
	struct fb_pfcp_ruleset *set;
	struct fb_rules rules;
	struct fb_error err;
	int result;

	set = fb_pfcp_edit(node->editor, session->set, ies, &chooser, &rules, refusal);
	if (set == NULL)
		return -EINVAL;
	rules.id = session->id;
	fb_pfcp_narrow_prefixes(node, session, set, &rules, prefixes);
	result = fb_map_reserve(&node->sessions_by_tunnel, set->count[FB_PFCP_FAR]);
	if (result == 0)
		result = node->plane->sink.put(node->plane_context, &rules, &err);
	if (result == 0) {
		unindex(node, session);
		session->set = set;
		index_session(node, session);
		return 0;
	}
	if (result == -ENOMEM) {
		fb_pfcp_refuse(refusal, FB_PFCP_NO_RESOURCES, 0, "out of memory");
	} else {
		fb_pfcp_refuse(refusal, FB_PFCP_RULE_FAILED, 0, "%s", err.text);
		if ((culprit = find_culprit(node, session, set)) != NULL)
			fb_pfcp_blame(refusal, FB_PFCP_PDR, culprit->rule.id);
	}
	fb_pfcp_ruleset_free(node->editor, set);
	return -EINVAL;
}

void
fb_pfcp_reinstall(struct fb_pfcp_node *node, struct session *session)
{
	struct fb_pfcp_ruleset *old = session->set;
	struct fb_pfcp_refusal refusal;

	if (change(node, session, (struct fb_pfcp_bytes){0}, &refusal) == 0)
		fb_pfcp_ruleset_free(node->editor, old);
	else
		fb_pfcp_log(node, true, "%s goes on beyond its quota: %s", session->id,
			    refusal.why.text);
}

static struct session *
new_session(struct fb_pfcp_node *node)
{
	struct session *session;

	if (fb_map_reserve(&node->sessions, 1) < 0 ||
	    (session = calloc(1, sizeof(*session))) == NULL)
		return NULL;
	do {
		session->number = ++node->next_number;
		snprintf(session->id, sizeof(session->id), ID_PREFIX "%u", session->number);
	} while (session->number == 0 || node->plane->has_id(node->plane_context, session->id));
	return session;
}

void
fb_pfcp_free_session(struct fb_pfcp_node *node, struct session *session)
{
	unindex(node, session);
	TAILQ_REMOVE(&session->peer->sessions, session, in_peer);
	fb_map_remove(&node->sessions, number_hash(session->number), session);
	fb_pfcp_ruleset_free(node->editor, session->set);
	free(session);
}

void
fb_pfcp_end_session(struct fb_pfcp_node *node, struct session *session)
{
	node->plane->sink.remove(node->plane_context, session->id);
	fb_pfcp_free_session(node, session);
}

int
fb_pfcp_serve_establishment(struct fb_pfcp_node *node, struct request *request)
{
	struct fb_pfcp_bytes ies = request->message->ies;
	struct fb_pfcp_f_seid cp;
	struct session *session;
	/* First, so that any refusal finds its way to the SMF's session. */
	int result = fb_pfcp_need_f_seid(ies, &cp, &request->refusal);

	request->cp_seid = cp.seid;
	if (fb_pfcp_need_peer(node, request) < 0 || result < 0)
		return -EINVAL;
	session = new_session(node);
	if (session == NULL)
		return fb_pfcp_refuse(&request->refusal, FB_PFCP_NO_RESOURCES, 0, "out of memory");
	if (change(node, session, ies, &request->refusal) < 0) {
		free(session);
		return -EINVAL;
	}
	session->peer = request->peer;
	session->cp = cp;
	TAILQ_INSERT_TAIL(&session->peer->sessions, session, in_peer);
	fb_map_insert(&node->sessions, number_hash(session->number), session);

	fb_pfcp_accept(node, request);
	fb_pfcp_put_f_seid(&node->out, seid_of(node, session), &request->path->local.ip);
	fb_pfcp_put_choices(&node->out, session->set);
	fb_pfcp_put_changed_usage(node, session, NULL, (struct fb_pfcp_bytes){0});
	return 0;
}

/* Another peer's session is answered as one that doesn't exist. NULL to refuse. */
static struct session *
need_session(struct fb_pfcp_node *node, struct request *request)
{
	const struct fb_pfcp_endpoint *sender = &request->path->remote;
	uint64_t seid = request->message->seid;
	struct session *session = fb_pfcp_session(node, (uint32_t)seid);

	if (session == NULL || seid_of(node, session) != seid ||
	    !fb_pfcp_is_owner(node, session, sender)) {
		fb_pfcp_refuse(&request->refusal, FB_PFCP_NO_SESSION, 0,
			       "it has no session with SEID %#llx", (unsigned long long)seid);
		return NULL;
	}
	request->peer = session->peer;
	request->peer->heard_ms = node->now_ms;
	request->cp_seid = session->cp.seid;
	return fb_pfcp_check(request->message, &request->refusal) == 0 ? session : NULL;
}

int
fb_pfcp_serve_modification(struct fb_pfcp_node *node, struct request *request)
{
	struct fb_pfcp_bytes ies = request->message->ies;
	struct session *session = need_session(node, request);
	struct fb_pfcp_ruleset *old;
	struct fb_pfcp_f_seid cp;

	if (session == NULL)
		return -EINVAL;
	old = session->set;
	cp = session->cp;
	if (fb_pfcp_find(ies, FB_IE_F_SEID, NULL) &&
	    fb_pfcp_need_f_seid(ies, &cp, &request->refusal) < 0)
		return -EINVAL;
	if (change(node, session, ies, &request->refusal) < 0)
		return -EINVAL;
	session->cp = cp;
	session->has_reported_error = false;
	request->cp_seid = cp.seid;

	fb_pfcp_accept(node, request);
	fb_pfcp_put_choices(&node->out, session->set);
	fb_pfcp_put_changed_usage(node, session, old, ies);
	fb_pfcp_ruleset_free(node->editor, old);
	return 0;
}

int
fb_pfcp_serve_deletion(struct fb_pfcp_node *node, struct request *request)
{
	struct session *session = need_session(node, request);

	if (session == NULL)
		return -EINVAL;
	fb_pfcp_accept(node, request);
	fb_pfcp_put_final_usage(node, session);
	fb_pfcp_end_session(node, session);
	return 0;
}

bool
fb_pfcp_node_takes_from_smf(const struct fb_pfcp_node *node, const struct fb_ip *source,
			    uint32_t teid)
{
	const struct session *session =
		fb_pfcp_session_named(node, node->plane->teid_owner(node->plane_context, teid));
	bool is_its_teid = false, is_its_smf;

	if (session == NULL)
		return false;
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, session->set, FB_PFCP_PDR)
		is_its_teid |= pdr->source == FB_PFCP_CP_FUNCTION && pdr->has_f_teid &&
			       pdr->f_teid.teid == teid;
	is_its_smf = fb_ip_equal(&session->peer->path.remote.ip, source);
	FB_PFCP_FOREACH(const struct fb_pfcp_far, far, session->set, FB_PFCP_FAR)
		is_its_smf |= far->destination == FB_PFCP_CP_FUNCTION &&
			      fb_ip_equal(&far->tunnel.peer, source);
	return is_its_teid && is_its_smf;
}
