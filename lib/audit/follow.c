/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Follows PFCP as a bystander. A request takes effect when the UPF is seen to accept it, and what
 * it left to the UPF to choose is read from the response.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "audit/internal.h"
#include "base/clock.h"

/* A request that hasn't been answered. */
struct request {
	uint64_t key;
	struct session *session; /* NULL for an establishment */
	struct fb_pfcp_message message;
	uint8_t bytes[];
};

static uint64_t
seid_hash(uint64_t seid)
{
	return fb_hash(&seid, sizeof(seid), 0);
}

/* SEIDs are unique only within one UPF. */
static struct session *
find_session(const struct fb_audit *audit, const struct fb_ip *upf, uint64_t seid)
{
	struct session *session;

	FB_MAP_FOREACH_HASH(session, &audit->by_seid, seid_hash(seid))
		if (session->f_seid.seid == seid &&
		    (fb_ip_equal(&session->upf, upf) ||
		     fb_ip_equal(&session->f_seid.address[fb_pfcp_version_of(upf)], upf)))
			return session;
	return NULL;
}

/* Its marks stay, so that a UPF that goes on forwarding is caught. */
static void
end_session(struct fb_audit *audit, struct session *session)
{
	fb_map_remove(&audit->by_seid, seid_hash(session->f_seid.seid), session);
	fb_pfcp_ruleset_free(audit->editor, session->set);
	session->set = NULL;
}

/* The value of an IE in what the response says of one PDR. */
static bool
find_choice(struct fb_pfcp_bytes response, uint32_t pdr, uint16_t type, struct fb_pfcp_bytes *rest)
{
	struct fb_pfcp_ie ie;

	while (fb_pfcp_take_ie(&response, &ie)) {
		if ((ie.type == FB_IE_CREATED_PDR || ie.type == FB_IE_UPDATED_PDR) &&
		    fb_pfcp_number(ie.value, FB_IE_PDR_ID, 2, UINT64_MAX) == pdr &&
		    fb_pfcp_find(ie.value, type, NULL)) {
			*rest = ie.value;
			return true;
		}
	}
	return false;
}

/* A UPF that names no F-TEID can still be judged by what it sends. */
static int
read_f_teid(void *response, const struct fb_pfcp_ruleset *draft FB_UNUSED, struct fb_pfcp_pdr *pdr,
	    struct fb_pfcp_refusal *refusal FB_UNUSED)
{
	struct fb_pfcp_bytes ies, value;
	struct fb_pfcp_f_teid chosen = {.teid = UINT32_MAX - pdr->rule.id};

	if (find_choice(*(struct fb_pfcp_bytes *)response, pdr->rule.id, FB_IE_F_TEID, &ies) &&
	    fb_pfcp_find(ies, FB_IE_F_TEID, &value))
		chosen = fb_pfcp_take_f_teid(&value);
	pdr->f_teid.teid = chosen.teid;
	memcpy(pdr->f_teid.address, chosen.address, sizeof(chosen.address));
	return 0;
}

/* It may come with any of the PDRs that asked. */
static int
read_address(void *context, const struct fb_pfcp_pdr *pdr FB_UNUSED, enum fb_pfcp_version version,
	     struct fb_ip *address, struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_bytes response = *(struct fb_pfcp_bytes *)context, value;
	struct fb_pfcp_ie ie;

	while (fb_pfcp_take_ie(&response, &ie)) {
		if (ie.type != FB_IE_CREATED_PDR && ie.type != FB_IE_UPDATED_PDR)
			continue;
		while (fb_pfcp_take_next(&ie.value, FB_IE_UE_ADDRESS, &value)) {
			*address = fb_pfcp_take_ue_address(&value).address[version];
			if (address->family != FB_NO_IP)
				return 0;
		}
	}
	return fb_pfcp_refuse(refusal, FB_PFCP_RULE_FAILED, 0, "the response has no UE address");
}

static uint16_t
no_vlan(void *context FB_UNUSED, const char *name FB_UNUSED)
{
	return 0;
}

static int
give_up(struct fb_audit *audit, struct session *session, struct fb_pfcp_refusal *refusal)
{
	if (refusal->cause == FB_PFCP_NO_RESOURCES)
		return -ENOMEM;
	fb_error_prefix(&refusal->why, "session %llu can't be followed from here on",
			(unsigned long long)session->number);
	audit->params.warn(audit->params.context, audit->frame, refusal->why.text);
	session->is_unreadable = true;
	return 0;
}

static int
apply(struct fb_audit *audit, struct session *session, const struct fb_pfcp_message *request,
      struct fb_pfcp_bytes response)
{
	struct fb_pfcp_chooser chooser = {read_f_teid, read_address, no_vlan, &response,
					  FB_PFCP_V4};
	struct fb_pfcp_refusal refusal;
	struct fb_pfcp_ruleset *set;
	struct fb_rules rules;

	if (session->is_unreadable)
		return 0;
	if (request->ies.overrun) {
		fb_pfcp_refuse(&refusal, FB_PFCP_INVALID_LENGTH, 0,
			       "the capture holds only the start of the request");
		return give_up(audit, session, &refusal);
	}
	if (fb_pfcp_check(request, &refusal) < 0 ||
	    (set = fb_pfcp_edit(audit->editor, session->set, request->ies, &chooser, &rules,
				&refusal)) == NULL)
		return give_up(audit, session, &refusal);

	fb_pfcp_ruleset_free(audit->editor, session->set);
	fb_rules_free(session->rules);
	rules.id = "audited";
	rules.end_marker = false;
	session->set = set;
	session->rules = fb_rules_copy(&rules);
	if (session->rules == NULL)
		return -ENOMEM;
	if (rules.n_prefixes != 0)
		session->ue = rules.prefixes[0];
	if (audit->installed == session)
		audit->installed = NULL;
	return fb_audit_mark(audit, session);
}

static int
establish(struct fb_audit *audit, const struct fb_ip *upf, const struct fb_pfcp_message *request,
	  struct fb_pfcp_bytes response)
{
	struct fb_pfcp_refusal refusal;
	struct fb_pfcp_f_seid f_seid;
	struct session *session;

	if (fb_pfcp_need_f_seid(response, &f_seid, &refusal) < 0)
		return 0;
	/* The UPF has lost the session that had this SEID, as by a restart. */
	session = find_session(audit, upf, f_seid.seid);
	if (session != NULL) {
		end_session(audit, session);
		fb_audit_unmark(audit, session);
	}
	session = calloc(1, sizeof(*session));
	if (session == NULL || fb_map_add(&audit->by_seid, seid_hash(f_seid.seid), session) < 0) {
		free(session);
		return -ENOMEM;
	}
	session->number = ++audit->totals.sessions;
	session->upf = *upf;
	session->f_seid = f_seid;
	STAILQ_INSERT_TAIL(&audit->sessions, session, in_audit);
	return apply(audit, session, request, response);
}

static uint64_t
exchange_key(const struct fb_ip *smf, const struct fb_ip *upf, uint8_t type, uint32_t sequence)
{
	return fb_hash(smf, sizeof(*smf),
		       fb_hash(upf, sizeof(*upf), (uint64_t)sequence << 8 | type));
}

static struct request *
find_request(const struct fb_audit *audit, uint64_t key)
{
	size_t cursor = 0;

	return fb_map_next_with_hash(&audit->unanswered, key, &cursor);
}

/* One SMF may send the same bytes to several UPFs, so both ends go into what tells them apart. */
static struct fb_pfcp_endpoint
both_ends(const struct fb_ip *smf, const struct fb_ip *upf)
{
	return (struct fb_pfcp_endpoint){.ip = *smf, .port = fb_hash(upf, sizeof(*upf), 0)};
}

static int
take_request(struct fb_audit *audit, const struct fb_ip *smf, const struct fb_ip *upf,
	     const struct fb_pfcp_message *message)
{
	uint64_t key = exchange_key(smf, upf, message->type, message->sequence);
	struct request *request = find_request(audit, key);
	struct fb_pfcp_endpoint ends = both_ends(smf, upf);
	struct session *session = NULL;

	if (fb_pfcp_replies_find(&audit->answered, &ends, message) != NULL ||
	    (request != NULL && request->message.whole.length == message->whole.length &&
	     memcmp(request->bytes, message->whole.at, message->whole.length) == 0))
		return 0;
	if (request != NULL) {
		fb_map_remove(&audit->unanswered, key, request);
		free(request);
	}
	if (fb_audit_mark_upf(audit, upf, upf) < 0)
		return -ENOMEM;
	if (message->type != FB_PFCP_ESTABLISHMENT &&
	    (session = find_session(audit, upf, message->seid)) == NULL)
		return 0;
	request = malloc(sizeof(*request) + message->whole.length);
	if (request == NULL || fb_map_add(&audit->unanswered, key, request) < 0) {
		free(request);
		return -ENOMEM;
	}
	*request = (struct request){key, session, *message};
	request->message.whole.at =
		memcpy(request->bytes, message->whole.at, message->whole.length);
	request->message.ies.at = request->bytes + (message->ies.at - message->whole.at);
	if (session != NULL)
		session->unanswered++;
	return 0;
}

static int
take_response(struct fb_audit *audit, const struct fb_ip *smf, const struct fb_ip *upf,
	      const struct fb_pfcp_message *response)
{
	struct request *request =
		find_request(audit, exchange_key(smf, upf, response->type - 1, response->sequence));
	struct fb_pfcp_bytes ies = {response->ies.at, response->ies.length, false};
	uint64_t cause = fb_pfcp_number(ies, FB_IE_CAUSE, 1, 0);
	struct fb_pfcp_endpoint ends = both_ends(smf, upf);
	struct session *session;
	int result = 0;

	if (request == NULL || cause == 0)
		return 0;
	session = request->session;
	if (session != NULL)
		session->unanswered--;
	if (cause < FB_PFCP_REJECTED && session == NULL)
		result = establish(audit, upf, &request->message, ies);
	else if (cause < FB_PFCP_REJECTED && request->message.type == FB_PFCP_DELETION)
		end_session(audit, session);
	else if (cause < FB_PFCP_REJECTED && session->set != NULL)
		result = apply(audit, session, &request->message, ies);

	fb_pfcp_replies_add(&audit->answered, &ends, &request->message, "", 0,
			    audit->time_ns / FB_NS_PER_MS);
	fb_map_remove(&audit->unanswered, request->key, request);
	free(request);
	return result;
}

int
fb_audit_follow(struct fb_audit *audit, const struct fb_audit_datagram *datagram)
{
	const struct fb_ip *source = &datagram->source.ip, *destination = &datagram->destination.ip;
	struct fb_pfcp_bytes bytes = datagram->payload;
	struct fb_pfcp_message message;
	int result = 0;

	fb_pfcp_replies_expire(&audit->answered, audit->time_ns / FB_NS_PER_MS);
	while (result == 0 && fb_pfcp_take_message(&bytes, &message) && message.version == 1) {
		switch (message.type) {
		case FB_PFCP_ASSOCIATION_SETUP:
		case FB_PFCP_RESPONSE_TO(FB_PFCP_ASSOCIATION_SETUP):
			fb_pfcp_replies_forget(&audit->answered, source);
			break;
		case FB_PFCP_ESTABLISHMENT:
		case FB_PFCP_MODIFICATION:
		case FB_PFCP_DELETION:
			result = take_request(audit, source, destination, &message);
			break;
		case FB_PFCP_RESPONSE_TO(FB_PFCP_ESTABLISHMENT):
		case FB_PFCP_RESPONSE_TO(FB_PFCP_MODIFICATION):
		case FB_PFCP_RESPONSE_TO(FB_PFCP_DELETION):
			result = take_response(audit, destination, source, &message);
			break;
		default:
			break;
		}
	}
	return result;
}

void
fb_audit_stop_following(struct fb_audit *audit)
{
	struct request *request;

	FB_MAP_FOREACH(request, &audit->unanswered)
		free(request);
	fb_map_clear(&audit->unanswered);
	fb_pfcp_replies_forget(&audit->answered, NULL);
	fb_map_clear(&audit->by_seid);
	for (struct session *at = STAILQ_FIRST(&audit->sessions), *next; at != NULL; at = next) {
		next = STAILQ_NEXT(at, in_audit);
		fb_pfcp_ruleset_free(audit->editor, at->set);
		fb_rules_free(at->rules);
		free(at->marks);
		free(at->flows);
		free(at);
	}
}
