/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Finds sessions by what a G-PDU shows of them. Unlike in one UPF's tables, several sessions may
 * have the same address or TEID here.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "audit/internal.h"

static uint64_t
hash_of(const struct mark_key *key)
{
	return fb_hash(key, sizeof(*key), 0);
}

struct mark_key
fb_audit_key(enum mark_kind kind, const struct fb_ip *address, unsigned int length, uint32_t teid)
{
	return (struct mark_key){teid, kind,
				 kind == MARK_PREFIX ? fb_prefix_of(address, length)
						     : (struct fb_prefix){*address, 0}};
}

const struct mark *
fb_audit_next_mark(const struct fb_audit *audit, const struct mark_key *key, size_t *cursor)
{
	uint64_t hash = hash_of(key);
	const struct mark *mark;

	while ((mark = fb_map_next_with_hash(&audit->marks, hash, cursor)) != NULL)
		if (memcmp(&mark->key, key, sizeof(*key)) == 0)
			break;
	return mark;
}

void
fb_audit_unmark(struct fb_audit *audit, struct session *session)
{
	for (size_t i = 0; i < session->n_marks; i++)
		fb_map_remove(&audit->marks, hash_of(&session->marks[i].key), &session->marks[i]);
	free(session->marks);
	session->marks = NULL;
	session->n_marks = 0;
}

/* A UPF's addresses are marked once, and for good. */
int
fb_audit_mark_upf(struct fb_audit *audit, const struct fb_ip *upf, const struct fb_ip *address)
{
	struct mark_key key = fb_audit_key(MARK_UPF, address, 0, 0);
	const struct mark *known;
	struct mark *mark;

	if (address->family == FB_NO_IP)
		return 0;
	FOREACH_MARK(known, audit, &key)
		if (fb_ip_equal(&known->upf, upf))
			return 0;
	mark = malloc(sizeof(*mark));
	if (mark == NULL || fb_map_add(&audit->marks, hash_of(&key), mark) < 0) {
		free(mark);
		return -ENOMEM;
	}
	*mark = (struct mark){.key = key, .upf = *upf};
	return 0;
}

/* A deleted session is kept only until its UPF uses one of its addresses or tunnels anew. */
static void
displace_deleted(struct fb_audit *audit, const struct mark *newer)
{
	const struct mark *mark;

	do {
		FOREACH_MARK(mark, audit, &newer->key)
			if (mark->session->set == NULL &&
			    fb_ip_equal(&mark->session->upf, &newer->session->upf))
				break;
		if (mark != NULL)
			fb_audit_unmark(audit, mark->session);
	} while (mark != NULL);
}

static void
add(struct session *session, struct mark_key key, enum fb_direction direction, bool is_beside_upfs)
{
	for (size_t i = 0; i < session->n_marks; i++)
		if (memcmp(&session->marks[i].key, &key, sizeof(key)) == 0)
			return;
	session->marks[session->n_marks++] =
		(struct mark){key, session, direction, .is_beside_upfs = is_beside_upfs};
}

static void
add_tunnels(struct session *session, const struct fb_rule *rule)
{
	const struct fb_pfcp_pdr *pdr = fb_pfcp_pdr_of(session->set, rule);

	for (int v = 0; v < FB_PFCP_VERSIONS; v++)
		if (pdr->has_f_teid && pdr->f_teid.address[v].family != FB_NO_IP)
			add(session,
			    fb_audit_key(MARK_RECEIVES, &pdr->f_teid.address[v], 0,
					 pdr->f_teid.teid),
			    rule->direction,
			    pdr->source == FB_PFCP_CP_FUNCTION || pdr->source == FB_PFCP_ACCESS);
	if (rule->egress != FB_TO_N6) {
		const struct fb_tunnel *tunnel = &session->rules->tunnels[rule->egress];

		if (tunnel->peer.family != FB_NO_IP)
			add(session, fb_audit_key(MARK_SENDS, &tunnel->peer, 0, tunnel->teid),
			    rule->direction, rule->action == FB_RULE_TO_CONTROL);
	}
}

int
fb_audit_mark(struct fb_audit *audit, struct session *session)
{
	const struct fb_rules *rules = session->rules;
	size_t room = 1 + rules->n_prefixes + rules->n_macs + 3UL * rules->list->n_rules;

	fb_audit_unmark(audit, session);
	session->marks = calloc(room, sizeof(*session->marks));
	if (session->marks == NULL)
		return -ENOMEM;
	for (const struct fb_prefix *p = rules->prefixes; p < rules->prefixes + rules->n_prefixes;
	     p++) {
		audit->has_prefix_length[fb_pfcp_version_of(&p->ip)][p->length] = true;
		add(session, fb_audit_key(MARK_PREFIX, &p->ip, p->length, 0), FB_DOWNLINK, false);
	}
	for (uint16_t i = 0; i < rules->n_macs; i++) {
		struct fb_ip mac = {0};

		memcpy(mac.bytes, &rules->macs[i], sizeof(rules->macs[i]));
		add(session, fb_audit_key(MARK_MAC, &mac, 0, 0), FB_DOWNLINK, false);
	}
	for (uint32_t i = 0; i < rules->list->n_rules; i++)
		add_tunnels(session, &rules->list->rules[i]);

	for (struct mark *mark = session->marks; mark < session->marks + session->n_marks; mark++) {
		displace_deleted(audit, mark);
		if (fb_map_add(&audit->marks, hash_of(&mark->key), mark) < 0 ||
		    (mark->key.kind == MARK_RECEIVES &&
		     fb_audit_mark_upf(audit, &session->upf, &mark->key.prefix.ip) < 0))
			return -ENOMEM;
	}
	for (int v = 0; v < FB_PFCP_VERSIONS; v++)
		if (fb_audit_mark_upf(audit, &session->upf, &session->f_seid.address[v]) < 0)
			return -ENOMEM;
	return 0;
}

void
fb_audit_clear_marks(struct fb_audit *audit)
{
	struct mark *mark;

	FB_MAP_FOREACH(mark, &audit->marks)
		if (mark->key.kind == MARK_UPF)
			free(mark);
	fb_map_clear(&audit->marks);
}
