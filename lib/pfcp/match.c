/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Which packets each PDR takes. The addresses of all PDRs together find the session, and are kept
 * out of the filters wherever that changes nothing, so that the same rules serve other UEs.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "pfcp/editor.h"

static struct fb_prefix
whole_family(const struct fb_prefix *prefix)
{
	return (struct fb_prefix){.ip.family = prefix->ip.family};
}

static bool
is_covered(const struct fb_prefix *prefix, const struct fb_prefix *by, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		if (fb_prefix_covers(&by[i], prefix))
			return true;
	return false;
}

/* Do these prefixes hold all of the session's, or all that it has of one family? */
static bool
covers_session(const struct prefixes *session, enum fb_family family, const struct fb_prefix *by,
	       uint32_t count)
{
	bool has_any = false;

	for (uint32_t i = 0; i < session->count; i++) {
		if (family != FB_NO_IP && session->prefix[i].ip.family != family)
			continue;
		if (!is_covered(&session->prefix[i], by, count))
			return false;
		has_any = true;
	}
	return has_any;
}

/* What a PDR's addresses leave to be checked once the session is found: nothing, if they are all.
 */
static void
reduce(const struct prefixes *session, const struct prefixes *own, struct prefixes *left)
{
	left->count = 0;
	if (covers_session(session, FB_NO_IP, own->prefix, own->count))
		return;
	for (uint32_t i = 0; i < own->count; i++) {
		struct fb_prefix prefix = own->prefix[i];

		if (covers_session(session, prefix.ip.family, own->prefix, own->count))
			prefix = whole_family(&prefix);
		if (!is_covered(&prefix, left->prefix, left->count))
			left->prefix[left->count++] = prefix;
	}
}

/* Replaces an entry's filters, which are the editor's last, by what they take of `prefixes`. */
static int
narrow(struct fb_pfcp_editor *editor, struct entry *entry, const struct prefixes *prefixes)
{
	static const struct fb_sdf_filter anything;
	struct fb_sdf_filter *narrowed = entry->filters + entry->n_filters;
	uint32_t count;

	for (uint32_t i = 0; i < FB_MAX(entry->n_filters, 1); i++) {
		for (uint32_t j = 0; j < prefixes->count; j++) {
			struct fb_sdf_filter filter =
				entry->n_filters != 0 ? entry->filters[i] : anything;
			struct fb_prefix *ue = &filter.ue.prefix;

			filter.parts |= FB_SDF_IP;
			if (ue->ip.family == FB_NO_IP || fb_prefix_covers(ue, &prefixes->prefix[j]))
				*ue = prefixes->prefix[j];
			else if (!fb_prefix_covers(&prefixes->prefix[j], ue))
				continue;
			if (fb_pfcp_add_filter(editor, &filter) < 0)
				return -EINVAL;
		}
	}
	count = editor->filters + editor->n_filters - narrowed;
	memmove(entry->filters, narrowed, count * sizeof(*narrowed));
	editor->n_filters -= entry->n_filters;
	entry->n_filters = count;
	entry->matches_nothing = count == 0;
	return 0;
}

static int
read_entry(struct fb_pfcp_editor *editor, struct entry *entry)
{
	struct fb_pfcp_bytes ies = entry->pdr->pdi, value;
	struct prefixes own, left;
	uint32_t first = editor->n_filters;

	while (fb_pfcp_take_next(&ies, FB_IE_QFI, &value))
		if (value.length != 0)
			entry->qfi_set |= 1ULL << (value.at[0] & 0x3f);
	own.count = 0;
	if (fb_pfcp_add_filters(editor, entry->pdr->pdi) < 0 ||
	    fb_pfcp_add_prefixes(editor, entry->pdr, &own) < 0)
		return -EINVAL;
	entry->filters = &editor->filters[first];
	entry->n_filters = editor->n_filters - first;
	entry->has_filters = entry->n_filters != 0;
	reduce(&editor->prefixes, &own, &left);
	if (left.count != 0 && narrow(editor, entry, &left) < 0)
		return -EINVAL;
	for (uint32_t i = 0; i < entry->n_filters; i++) {
		struct fb_prefix *ue = &entry->filters[i].ue.prefix;

		entry->filters[i].directions = FB_BOTH_DIRECTIONS;
		if (ue->ip.family != FB_NO_IP &&
		    covers_session(&editor->prefixes, ue->ip.family, ue, 1))
			*ue = whole_family(ue);
	}
	return 0;
}

/* A PDR without a UE address relies on the others', or on the one that an update has replaced. */
static int
gather_prefixes(struct fb_pfcp_editor *editor)
{
	struct fb_pfcp_ruleset *draft = &editor->draft;
	struct prefixes *all = &editor->prefixes;
	bool has_n6_pdr = false;

	all->count = 0;
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR) {
		if (fb_pfcp_add_prefixes(editor, pdr, all) < 0)
			return fb_pfcp_blame(editor->refusal, FB_PFCP_PDR, pdr->rule.id);
		has_n6_pdr |= is_from_n6(pdr);
	}
	if (all->count != 0) {
		memset(draft->ue, 0, sizeof(draft->ue));
		for (uint32_t i = all->count; i-- > 0;)
			draft->ue[fb_pfcp_version_of(&all->prefix[i].ip)] = all->prefix[i];
	} else if (has_n6_pdr) {
		for (int v = 0; v < FB_PFCP_VERSIONS; v++)
			if (draft->ue[v].ip.family != FB_NO_IP)
				all->prefix[all->count++] = draft->ue[v];
	}
	return 0;
}

static void
add_mac(struct fb_pfcp_editor *editor, struct fb_rules *rules, struct fb_mac mac)
{
	bool is_group = mac.bytes[0] & 1;

	for (uint16_t i = 0; i < rules->n_macs; i++)
		if (memcmp(&editor->macs[i], &mac, sizeof(mac)) == 0)
			return;
	if (!is_group && rules->n_macs < FB_PFCP_MAX_ADDRESSES)
		editor->macs[rules->n_macs++] = mac;
}

/* An Ethernet session's MACs are those that its filters name. A wide range is only a filter. */
static void
gather_macs(struct fb_pfcp_editor *editor, struct fb_rules *rules)
{
	for (uint32_t i = 0; i < editor->n_filters; i++) {
		const struct fb_sdf_filter *filter = &editor->filters[i];
		uint64_t low = fb_mac_to_number(&filter->ue.macs.low);
		uint64_t high = fb_mac_to_number(&filter->ue.macs.high);

		if ((filter->parts & FB_SDF_UE_MAC) == 0 || high - low >= FB_PFCP_MAX_ADDRESSES)
			continue;
		for (uint64_t mac = low; mac <= high; mac++)
			add_mac(editor, rules, fb_mac_from_number(mac));
	}
}

/* The specification leaves ties open. One PDR must not hide a narrower one, and then ids decide. */
static int
compare_entries(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;

	if (a->pdr->precedence != b->pdr->precedence)
		return a->pdr->precedence < b->pdr->precedence ? -1 : 1;
	if (a->has_filters != b->has_filters)
		return a->has_filters ? -1 : 1;
	return a->pdr->rule.id < b->pdr->rule.id ? -1 : 1;
}

int
fb_pfcp_gather(struct fb_pfcp_editor *editor, struct fb_rules *rules)
{
	const struct fb_pfcp_ruleset *draft = &editor->draft;
	struct entry *entry = editor->entries;

	editor->n_filters = 0;
	if (gather_prefixes(editor) < 0)
		return -EINVAL;
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR) {
		*entry = (struct entry){.pdr = pdr,
					.far = fb_pfcp_rule(draft, FB_PFCP_FAR, pdr->far_id)};
		if (read_entry(editor, entry++) < 0)
			return fb_pfcp_blame(editor->refusal, FB_PFCP_PDR, pdr->rule.id);
	}
	qsort(editor->entries, draft->count[FB_PFCP_PDR], sizeof(*entry), compare_entries);
	if (draft->type == FB_SESSION_ETHERNET)
		gather_macs(editor, rules);
	else
		rules->n_prefixes = editor->prefixes.count;
	return 0;
}
