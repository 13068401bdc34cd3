/* SPDX-License-Identifier: BSD-3-Clause */
/* Makes a forwarding rule of each PDR: where its packets come in, and what its FAR does to them. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "pfcp/editor.h"
#include "pfcp/usage.h"

static const struct fb_tunnel no_tunnel;

static bool
has_tunnel(const struct fb_pfcp_far *far)
{
	return far != NULL && far->tunnel.peer.family != FB_NO_IP;
}

/* Data that one base station forwards to another during a handover is on its way to the UE. */
static enum fb_direction
direction_of(const struct entry *entry)
{
	bool is_forwarded = has_tunnel(entry->far) && entry->far->destination == FB_PFCP_ACCESS;

	return entry->pdr->source == FB_PFCP_ACCESS && !is_forwarded ? FB_UPLINK : FB_DOWNLINK;
}

/* Open5GS adds uplink PDRs without an F-TEID, and means the one that the session has. */
static const struct fb_pfcp_f_teid *
f_teid_of(const struct fb_pfcp_ruleset *set, const struct fb_pfcp_pdr *pdr)
{
	if (pdr->has_f_teid)
		return &pdr->f_teid;
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, other, set, FB_PFCP_PDR)
		if (other->has_f_teid && other->source == pdr->source)
			return &other->f_teid;
	return NULL;
}

/* An SGW-U or an intermediate UPF: its uplink waits for a tunnel, and never goes out on N6. */
static bool
is_relay(const struct fb_pfcp_ruleset *set)
{
	bool has_core_tunnel = false;

	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, set, FB_PFCP_PDR) {
		if (is_from_n6(pdr))
			return false;
		has_core_tunnel |= pdr->source == FB_PFCP_CORE;
	}
	return has_core_tunnel;
}

static int
refuse_tunnels(struct fb_pfcp_editor *editor)
{
	return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, 0,
			      "a session can have at most %u tunnels each way", FB_MAX_TUNNELS);
}

static int
set_ingress(struct fb_pfcp_editor *editor, const struct entry *entry, struct fb_rules *rules,
	    struct fb_rule *rule)
{
	const struct fb_pfcp_f_teid *f_teid;

	if (is_from_n6(entry->pdr)) {
		rule->ingress = FB_FROM_N6;
		if (rules->n_prefixes == 0 && rules->type != FB_SESSION_ETHERNET)
			return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED,
					      FB_IE_UE_ADDRESS,
					      "no PDR of the session has a UE IP Address");
		return 0;
	}
	f_teid = f_teid_of(&editor->draft, entry->pdr);
	if (f_teid == NULL)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, FB_IE_F_TEID,
				      "no uplink PDR of the session has an F-TEID");
	rule->qfi_set = entry->qfi_set;
	while (rule->ingress < rules->n_local_teids &&
	       editor->local_teids[rule->ingress] != f_teid->teid)
		rule->ingress++;
	if (rule->ingress == FB_MAX_TUNNELS)
		return refuse_tunnels(editor);
	if (rule->ingress == rules->n_local_teids)
		editor->local_teids[rules->n_local_teids++] = f_teid->teid;
	return 0;
}

/* Returns the tunnel's index among the session's, or -EINVAL. */
static int
tunnel_index(struct fb_pfcp_editor *editor, struct fb_rules *rules, const struct fb_tunnel *tunnel)
{
	for (int i = 0; i < rules->n_tunnels; i++)
		if (editor->tunnels[i].teid == tunnel->teid &&
		    fb_ip_equal(&editor->tunnels[i].peer, &tunnel->peer))
			return i;
	if (rules->n_tunnels == FB_MAX_TUNNELS)
		return refuse_tunnels(editor);
	editor->tunnels[rules->n_tunnels] = *tunnel;
	return rules->n_tunnels++;
}

/* A FAR that buffers or drops keeps its tunnel, which may yet be owed an End Marker. */
static int
set_egress(struct fb_pfcp_editor *editor, const struct entry *entry, struct fb_rules *rules,
	   struct fb_rule *rule)
{
	const struct fb_pfcp_far *far = entry->far;
	int index;

	if (far == NULL || (far->action & FB_PFCP_DROP))
		rule->action = FB_RULE_DISCARD;
	else if (far->action & FB_PFCP_BUFFER)
		rule->action = FB_RULE_BUFFER;
	else if (far->destination == FB_PFCP_CP_FUNCTION && has_tunnel(far))
		rule->action = FB_RULE_TO_CONTROL;

	if (far != NULL && !has_tunnel(far) && rule->direction == FB_UPLINK &&
	    far->destination != FB_PFCP_ACCESS && far->destination != FB_PFCP_CP_FUNCTION &&
	    !is_relay(&editor->draft)) {
		rule->egress = FB_TO_N6;
		return 0;
	}
	index = tunnel_index(editor, rules, far != NULL ? &far->tunnel : &no_tunnel);
	rule->egress = index;
	rule->dscp = far != NULL ? far->tos >> 2 : 0;
	return FB_MIN(index, 0);
}

static void
set_usages(const struct fb_pfcp_ruleset *set, const struct fb_pfcp_pdr *pdr, uint32_t *usages,
	   struct fb_rule *rule)
{
	rule->usages = usages;
	for (uint32_t i = 0; i < pdr->urrs.count; i++) {
		const struct fb_pfcp_urr *urr = fb_pfcp_rule(set, FB_PFCP_URR, pdr->urrs.id[i]);

		if (urr == NULL || !fb_pfcp_urr_is_active(urr))
			continue;
		usages[rule->n_usages++] = urr->rule.id;
		if (urr->is_exhausted)
			rule->action = FB_RULE_DISCARD;
	}
}

static int
add_rule(struct fb_pfcp_editor *editor, struct entry *entry, struct fb_rules *rules)
{
	/* Lists are compared as bytes, padding included. */
	struct fb_rule *rule = memset(&editor->rules[editor->n_rules], 0, sizeof(*rule));
	const struct fb_pfcp_pdr *pdr = entry->pdr;

	/* What an SMF sends is told apart by its TEID alone, so without one nothing can match. */
	if (pdr->source == FB_PFCP_CP_FUNCTION && f_teid_of(&editor->draft, pdr) == NULL)
		return 0;
	snprintf(entry->id, sizeof(entry->id), RULE_ID_FORMAT, pdr->rule.id);
	rule->id = entry->id;
	rule->precedence = pdr->precedence;
	rule->direction = direction_of(entry);
	rule->filters = entry->filters;
	rule->n_filters = entry->n_filters;
	if (set_ingress(editor, entry, rules, rule) < 0 ||
	    set_egress(editor, entry, rules, rule) < 0 || fb_pfcp_enforce(editor, entry, rule) < 0)
		return -EINVAL;
	set_usages(&editor->draft, pdr, editor->usages[editor->n_rules], rule);
	editor->n_rules += !entry->matches_nothing;
	return 0;
}

/* The instance that the PDRs from N6 name, or else the FARs towards it. */
static uint16_t
find_vlan(const struct fb_pfcp_editor *editor)
{
	uint16_t vlan = 0;

	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, &editor->draft, FB_PFCP_PDR)
		if (vlan == 0 && is_from_n6(pdr))
			vlan = fb_pfcp_vlan(editor, pdr->pdi);
	FB_PFCP_FOREACH(const struct fb_pfcp_far, far, &editor->draft, FB_PFCP_FAR)
		if (vlan == 0 &&
		    (far->destination == FB_PFCP_CORE || far->destination == FB_PFCP_N6_LAN))
			vlan = far->vlan;
	return vlan;
}

/* A session's first tunnel is the quickest to reach, so make it the default flow's. */
static void
reserve_first_tunnel(struct fb_pfcp_editor *editor, struct fb_rules *rules)
{
	for (uint32_t i = editor->draft.count[FB_PFCP_PDR]; i-- > 0 && rules->n_tunnels == 0;)
		if (is_from_n6(editor->entries[i].pdr) && editor->entries[i].far != NULL)
			tunnel_index(editor, rules, &editor->entries[i].far->tunnel);
}

int
fb_pfcp_translate(struct fb_pfcp_editor *editor, struct fb_rules *rules)
{
	*rules = (struct fb_rules){
		.prefixes = editor->prefixes.prefix,
		.macs = editor->macs,
		.tunnels = editor->tunnels,
		.local_teids = editor->local_teids,
		.type = editor->draft.type,
		.vlan = find_vlan(editor),
		.end_marker = editor->flags & FB_PFCP_SEND_END_MARKER,
		.drop_buffered = editor->flags & FB_PFCP_DROP_BUFFERED,
	};
	editor->n_rules = editor->n_meters = 0;
	if (fb_pfcp_gather(editor, rules) < 0)
		return -EINVAL;
	fb_pfcp_find_qfis(editor);
	reserve_first_tunnel(editor, rules);
	for (uint32_t i = 0; i < editor->draft.count[FB_PFCP_PDR]; i++)
		if (add_rule(editor, &editor->entries[i], rules) < 0)
			return fb_pfcp_blame(editor->refusal, FB_PFCP_PDR,
					     editor->entries[i].pdr->rule.id);
	return 0;
}
