/* SPDX-License-Identifier: BSD-3-Clause */
/* The parts of a PDI (TS 29.244 7.5.2.2) that find the session: tunnel, addresses and routes. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "pfcp/editor.h"

/* To skip one of these would widen the PDR to packets that it isn't meant for. */
static const uint16_t unsupported[] = {FB_IE_APPLICATION_ID, FB_IE_TRAFFIC_ENDPOINT_ID};

/*
 * TS 29.244 5.5.3 has a CHOOSE ID join the PDRs of one request. Real SMFs count on it for as long
 * as the session lasts: a new flow's uplink PDR gets the tunnel that the gNB already uses.
 */
static const struct fb_pfcp_f_teid *
chosen_before(const struct fb_pfcp_ruleset *draft, const struct fb_pfcp_pdr *pdr,
	      const struct fb_pfcp_f_teid *asked)
{
	if (!asked->has_choose_id)
		return pdr->has_f_teid && pdr->f_teid.choose ? &pdr->f_teid : NULL;
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, other, draft, FB_PFCP_PDR)
		if (other->has_f_teid && other->f_teid.has_choose_id &&
		    other->f_teid.choose_id == asked->choose_id)
			return &other->f_teid;
	return NULL;
}

static int
read_f_teid(struct fb_pfcp_editor *editor, struct fb_pfcp_pdr *pdr, struct fb_pfcp_bytes value)
{
	struct fb_pfcp_f_teid f_teid = fb_pfcp_take_f_teid(&value);
	const struct fb_pfcp_f_teid *known = &f_teid;

	if (value.overrun)
		return fb_pfcp_refuse_short(editor->refusal, FB_IE_F_TEID);
	if (f_teid.choose)
		known = chosen_before(&editor->draft, pdr, &f_teid);
	pdr->f_teid = known != NULL ? *known : f_teid;
	pdr->has_f_teid = true;
	pdr->is_f_teid_new = f_teid.choose;
	if (known != NULL)
		return 0;
	return editor->chooser->f_teid(editor->chooser->context, &editor->draft, pdr,
				       editor->refusal);
}

/* All the PDRs of a session that ask for an address get the same one. */
static int
choose_addresses(struct fb_pfcp_editor *editor, struct fb_pfcp_pdr *pdr)
{
	const struct fb_pfcp_chooser *chooser = editor->chooser;
	struct fb_pfcp_bytes ies = pdr->pdi, value;

	memset(pdr->asks_address, 0, sizeof(pdr->asks_address));
	while (fb_pfcp_take_next(&ies, FB_IE_UE_ADDRESS, &value)) {
		struct fb_pfcp_ue_address ue = fb_pfcp_take_ue_address(&value);

		if (value.overrun)
			return fb_pfcp_refuse_short(editor->refusal, FB_IE_UE_ADDRESS);
		if (ue.length[FB_PFCP_V6] > 128 || ue.length[FB_PFCP_V6] == 0)
			return fb_pfcp_refuse(editor->refusal, FB_PFCP_MANDATORY_IE_INCORRECT,
					      FB_IE_UE_ADDRESS,
					      "the UE's IPv6 prefix has no valid length");
		for (int v = 0; v < FB_PFCP_VERSIONS; v++) {
			struct fb_ip *chosen = &editor->draft.chosen[v];

			pdr->asks_address[v] |= ue.choose[v];
			if (ue.choose[v] && chosen->family == FB_NO_IP &&
			    chooser->address(chooser->context, pdr, v, chosen, editor->refusal) < 0)
				return -EINVAL;
		}
	}
	return 0;
}

int
fb_pfcp_read_pdi(struct fb_pfcp_editor *editor, struct fb_pfcp_pdr *pdr, struct fb_pfcp_bytes pdi)
{
	struct fb_pfcp_bytes value;
	uint64_t source;

	if (fb_pfcp_need_number(pdi, FB_IE_SOURCE_INTERFACE, 1, &source, editor->refusal) < 0)
		return -EINVAL;
	source &= 0x0f;
	if (source > FB_PFCP_CP_FUNCTION)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_MANDATORY_IE_INCORRECT,
				      FB_IE_SOURCE_INTERFACE,
				      "Source Interface %u is not supported", (unsigned int)source);
	for (size_t i = 0; i < FB_DIM(unsupported); i++)
		if (fb_pfcp_find(pdi, unsupported[i], NULL))
			return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, unsupported[i],
					      "%s is not supported",
					      fb_pfcp_ie_name(unsupported[i]));
	if (fb_pfcp_find(pdi, FB_IE_ETHERNET_FILTER, NULL) ||
	    (fb_pfcp_number(pdi, FB_IE_ETHERNET_SESSION, 1, 0) & 1))
		editor->draft.type = FB_SESSION_ETHERNET;

	/* Open5GS updates a PDR's filters with a PDI that leaves its F-TEID out. */
	pdr->has_f_teid &= source == pdr->source;
	pdr->source = source;
	pdr->pdi = pdi;
	if (fb_pfcp_find(pdi, FB_IE_F_TEID, &value) && read_f_teid(editor, pdr, value) < 0)
		return -EINVAL;
	if (choose_addresses(editor, pdr) < 0)
		return -EINVAL;
	return fb_pfcp_define_filters(editor, pdi);
}

uint16_t
fb_pfcp_vlan(const struct fb_pfcp_editor *editor, struct fb_pfcp_bytes ies)
{
	struct fb_pfcp_bytes value;

	if (!fb_pfcp_find(ies, FB_IE_NETWORK_INSTANCE, &value))
		return 0;
	return editor->chooser->vlan(editor->chooser->context, fb_pfcp_name(value).s);
}

static int
add_prefix(struct fb_pfcp_editor *editor, struct prefixes *prefixes, struct fb_prefix prefix)
{
	for (uint32_t i = 0; i < prefixes->count; i++)
		if (fb_prefix_equal(&prefixes->prefix[i], &prefix))
			return 0;
	if (prefixes->count == FB_PFCP_MAX_ADDRESSES)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, 0,
				      "a session can have at most %u addresses and framed routes",
				      FB_PFCP_MAX_ADDRESSES);
	prefixes->prefix[prefixes->count++] = prefix;
	return 0;
}

static int
add_ue_address(struct fb_pfcp_editor *editor, struct prefixes *prefixes, struct fb_pfcp_bytes value)
{
	struct fb_pfcp_ue_address ue = fb_pfcp_take_ue_address(&value);

	for (int v = 0; v < FB_PFCP_VERSIONS; v++) {
		const struct fb_ip *ip = ue.choose[v] ? &editor->draft.chosen[v] : &ue.address[v];
		/* What is chosen is a /64, whatever length was asked for. */
		unsigned int length = ue.choose[v] && v == FB_PFCP_V6 ? 64 : ue.length[v];

		if (ip->family != FB_NO_IP &&
		    add_prefix(editor, prefixes, fb_prefix_of(ip, length)) < 0)
			return -EINVAL;
	}
	return 0;
}

/* "192.0.2.0/24 0.0.0.0 1" (RFC 2865 5.22): the gateway and the metrics say nothing to us. */
static int
add_route(struct fb_pfcp_editor *editor, struct prefixes *prefixes, const struct fb_pfcp_ie *ie)
{
	struct fb_prefix prefix;
	char text[128], *word;

	snprintf(text, sizeof(text), "%.*s", (int)ie->value.length, ie->value.at);
	word = text + strspn(text, " ");
	word[strcspn(word, " ")] = '\0';
	if (fb_prefix_parse(word, &prefix, NULL) < 0)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, ie->type,
				      "%s \"%s\" is not a prefix", fb_pfcp_ie_name(ie->type),
				      fb_text_safe(word).s);
	return add_prefix(editor, prefixes, prefix);
}

int
fb_pfcp_add_prefixes(struct fb_pfcp_editor *editor, const struct fb_pfcp_pdr *pdr,
		     struct prefixes *prefixes)
{
	struct fb_pfcp_bytes ies = pdr->pdi;
	struct fb_pfcp_ie ie;
	int result = 0;

	while (result == 0 && fb_pfcp_take_ie(&ies, &ie)) {
		if (ie.type == FB_IE_UE_ADDRESS)
			result = add_ue_address(editor, prefixes, ie.value);
		else if (ie.type == FB_IE_FRAMED_ROUTE || ie.type == FB_IE_FRAMED_IPV6_ROUTE)
			result = add_route(editor, prefixes, &ie);
	}
	return result;
}
