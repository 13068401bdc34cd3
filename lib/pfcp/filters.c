/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * SDF Filters (TS 29.244 8.2.5) and Ethernet Packet Filters (7.5.2.2). Both are written as for the
 * downlink whichever PDR has them (5.2.1A.2A, 5.13.3A), so "source" is always the remote end.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "pfcp/editor.h"

enum {
	SDF_DESCRIPTION = 0x01,
	SDF_TOS = 0x02,
	SDF_SPI = 0x04,
	SDF_FLOW_LABEL = 0x08,
	SDF_ID = 0x10,
	SDF_CONTENT = 0x0f,
};

enum {
	MAC_SOURCE = 0x01,
	MAC_DESTINATION = 0x02,
	MAC_UPPER_SOURCE = 0x04,
	MAC_UPPER_DESTINATION = 0x08,
};

enum {
	TAG_PCP = 0x01,
	TAG_DEI = 0x02,
	TAG_VID = 0x04,
};

struct sdf_ie {
	uint8_t flags;
	struct fb_pfcp_bytes description;
	uint16_t tos;
	uint32_t spi, flow_label, id;
};

static struct sdf_ie
take_sdf(struct fb_pfcp_bytes *value)
{
	struct sdf_ie sdf = {.flags = fb_pfcp_take(value, 2) >> 8};

	if (sdf.flags & SDF_DESCRIPTION)
		sdf.description = fb_pfcp_take_bytes(value, fb_pfcp_take(value, 2));
	sdf.tos = fb_pfcp_take(value, sdf.flags & SDF_TOS ? 2 : 0);
	sdf.spi = fb_pfcp_take(value, sdf.flags & SDF_SPI ? 4 : 0);
	sdf.flow_label = fb_pfcp_take(value, sdf.flags & SDF_FLOW_LABEL ? 3 : 0) & 0xfffff;
	sdf.id = fb_pfcp_take(value, sdf.flags & SDF_ID ? 4 : 0);
	return sdf;
}

/* Whether an IE is a filter with an id; and if so, whether it has more than the id. */
static bool
identify(struct fb_pfcp_ie ie, uint32_t *id, bool *is_defined)
{
	static const uint16_t content[] = {FB_IE_MAC_ADDRESS, FB_IE_ETHERTYPE, FB_IE_C_TAG,
					   FB_IE_S_TAG, FB_IE_SDF_FILTER};
	uint64_t number;

	if (ie.type == FB_IE_SDF_FILTER) {
		struct sdf_ie sdf = take_sdf(&ie.value);

		*id = sdf.id;
		*is_defined = sdf.flags & SDF_CONTENT;
		return (sdf.flags & SDF_ID) && !ie.value.overrun;
	}
	if (ie.type != FB_IE_ETHERNET_FILTER)
		return false;
	number = fb_pfcp_number(ie.value, FB_IE_ETHERNET_FILTER_ID, 4, UINT64_MAX);
	*id = number;
	*is_defined = false;
	for (size_t i = 0; i < FB_DIM(content); i++)
		*is_defined |= fb_pfcp_find(ie.value, content[i], NULL);
	return number != UINT64_MAX;
}

static struct fb_pfcp_shared_filter *
find_shared(const struct fb_pfcp_ruleset *set, uint16_t type, uint32_t id)
{
	for (uint32_t i = 0; i < set->n_filters; i++)
		if (set->filters[i].type == type && set->filters[i].id == id)
			return &set->filters[i];
	return NULL;
}

int
fb_pfcp_define_filters(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes pdi)
{
	struct fb_pfcp_ruleset *draft = &editor->draft;
	struct fb_pfcp_ie ie;
	bool is_defined;
	uint32_t id;

	while (fb_pfcp_take_ie(&pdi, &ie)) {
		struct fb_pfcp_shared_filter *shared;

		if (!identify(ie, &id, &is_defined) || !is_defined)
			continue;
		shared = find_shared(draft, ie.type, id);
		if (shared == NULL && draft->n_filters == MAX_SHARED_FILTERS)
			return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, ie.type,
					      "a session can have at most %u filters with an id",
					      MAX_SHARED_FILTERS);
		if (shared == NULL)
			shared = &draft->filters[draft->n_filters++];
		*shared = (struct fb_pfcp_shared_filter){ie.type, id, ie.value};
	}
	return 0;
}

void
fb_pfcp_prune_filters(struct fb_pfcp_ruleset *draft)
{
	uint32_t kept = 0, id;
	bool is_defined;

	if (draft->n_filters == 0)
		return;
	/* Move each filter that a PDR names to the front. */
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR) {
		struct fb_pfcp_bytes pdi = pdr->pdi;
		struct fb_pfcp_ie ie;

		while (fb_pfcp_take_ie(&pdi, &ie)) {
			struct fb_pfcp_shared_filter *shared, moved;

			if (!identify(ie, &id, &is_defined))
				continue;
			shared = find_shared(draft, ie.type, id);
			if (shared == NULL || shared < draft->filters + kept)
				continue;
			moved = *shared;
			*shared = draft->filters[kept];
			draft->filters[kept++] = moved;
		}
	}
	draft->n_filters = kept;
}

int
fb_pfcp_add_filter(struct fb_pfcp_editor *editor, const struct fb_sdf_filter *filter)
{
	if (editor->n_filters == MAX_FILTERS)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, 0,
				      "a session can have at most %u filters", MAX_FILTERS);
	editor->filters[editor->n_filters++] = *filter;
	return 0;
}

/* A filter that says nothing, as one with an empty description, is left with no parts. */
static int
read_sdf(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes value, struct fb_sdf_filter *filter)
{
	struct sdf_ie sdf;
	struct fb_error err;
	char text[2048] = "";

	*filter = (struct fb_sdf_filter){0};
	if (value.length == 0)
		return 0;
	sdf = take_sdf(&value);
	if (value.overrun)
		return fb_pfcp_refuse_short(editor->refusal, FB_IE_SDF_FILTER);
	if (sdf.description.length >= sizeof(text))
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, FB_IE_SDF_FILTER,
				      "a flow description is too long");
	if (sdf.description.length != 0)
		memcpy(text, sdf.description.at, sdf.description.length);
	if (text[strspn(text, " \t")] != '\0' && fb_sdf_parse(text, filter, &err) < 0)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, FB_IE_SDF_FILTER,
				      "\"%s\": %s", fb_text_safe(text).s, err.text);
	filter->parts |= (sdf.flags & SDF_TOS ? FB_SDF_IP | FB_SDF_TOS : 0) |
			 (sdf.flags & SDF_SPI ? FB_SDF_IP | FB_SDF_SPI : 0) |
			 (sdf.flags & SDF_FLOW_LABEL ? FB_SDF_IP | FB_SDF_FLOW_LABEL : 0);
	filter->tos = sdf.tos >> 8;
	filter->tos_mask = sdf.tos;
	filter->spi = sdf.spi;
	filter->flow_label = sdf.flow_label;
	return 0;
}

static void
take_macs(struct fb_pfcp_bytes *value, struct fb_sdf_filter *filter)
{
	struct fb_mac_range *source = &filter->remote.macs, *destination = &filter->ue.macs;
	uint8_t flags = fb_pfcp_take(value, 1);

	if (flags & MAC_SOURCE) {
		filter->parts |= FB_SDF_REMOTE_MAC;
		source->low = source->high = fb_mac_from_number(fb_pfcp_take(value, 6));
	}
	if (flags & MAC_DESTINATION) {
		filter->parts |= FB_SDF_UE_MAC;
		destination->low = destination->high = fb_mac_from_number(fb_pfcp_take(value, 6));
	}
	if (flags & MAC_UPPER_SOURCE)
		source->high = fb_mac_from_number(fb_pfcp_take(value, 6));
	if (flags & MAC_UPPER_DESTINATION)
		destination->high = fb_mac_from_number(fb_pfcp_take(value, 6));
}

/* 8.2.94: not a TCI, but the VID's high bits, DEI and PCP in one byte, and then its low bits. */
static struct fb_vlan_match
take_tag(struct fb_pfcp_bytes *value)
{
	uint8_t flags = fb_pfcp_take(value, 1);
	uint8_t mixed = fb_pfcp_take(value, 1);
	uint16_t tci = (mixed & 0x07) << 13 | (mixed & 0x08) << 9 | (mixed & 0xf0) << 4 |
		       fb_pfcp_take(value, 1);
	uint16_t mask = (flags & TAG_PCP ? 0xe000 : 0) | (flags & TAG_DEI ? 0x1000 : 0) |
			(flags & TAG_VID ? 0x0fff : 0);

	return (struct fb_vlan_match){tci & mask, mask};
}

/* Adds `filter` with the frame's type and tags, once for each MAC Address of the group. */
static int
add_with_ethernet(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes group,
		  struct fb_sdf_filter filter)
{
	struct fb_pfcp_bytes ies = group, value;
	struct fb_pfcp_ie ie;

	while (fb_pfcp_take_ie(&ies, &ie)) {
		if (ie.type == FB_IE_ETHERTYPE) {
			filter.parts |= FB_SDF_ETHER_TYPE;
			filter.ether_type = fb_pfcp_take(&ie.value, 2);
		} else if (ie.type == FB_IE_C_TAG) {
			filter.parts |= FB_SDF_C_TAG;
			filter.c_tag = take_tag(&ie.value);
		} else if (ie.type == FB_IE_S_TAG) {
			filter.parts |= FB_SDF_S_TAG;
			filter.s_tag = take_tag(&ie.value);
		}
		if (ie.value.overrun)
			return fb_pfcp_refuse_short(editor->refusal, ie.type);
	}
	if (!fb_pfcp_find(group, FB_IE_MAC_ADDRESS, NULL))
		return fb_pfcp_add_filter(editor, &filter);
	while (fb_pfcp_take_next(&group, FB_IE_MAC_ADDRESS, &value)) {
		struct fb_sdf_filter with_macs = filter;

		take_macs(&value, &with_macs);
		if (value.overrun)
			return fb_pfcp_refuse_short(editor->refusal, FB_IE_MAC_ADDRESS);
		if (fb_pfcp_add_filter(editor, &with_macs) < 0)
			return -EINVAL;
	}
	return 0;
}

static int
add_ethernet(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes group)
{
	struct fb_pfcp_bytes ies = group, value;
	struct fb_sdf_filter filter = {0};

	if (!fb_pfcp_find(group, FB_IE_SDF_FILTER, NULL))
		return add_with_ethernet(editor, group, filter);
	while (fb_pfcp_take_next(&ies, FB_IE_SDF_FILTER, &value))
		if (read_sdf(editor, value, &filter) < 0 ||
		    add_with_ethernet(editor, group, filter) < 0)
			return -EINVAL;
	return 0;
}

int
fb_pfcp_add_filters(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes pdi)
{
	struct fb_sdf_filter filter;
	struct fb_pfcp_ie ie;
	bool is_defined;
	uint32_t id;

	while (fb_pfcp_take_ie(&pdi, &ie)) {
		if (identify(ie, &id, &is_defined)) {
			const struct fb_pfcp_shared_filter *shared =
				find_shared(&editor->draft, ie.type, id);

			if (shared == NULL)
				return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, ie.type,
						      "no PDR defines filter %u", id);
			ie.value = shared->value;
		}
		if (ie.type == FB_IE_ETHERNET_FILTER && add_ethernet(editor, ie.value) < 0)
			return -EINVAL;
		if (ie.type == FB_IE_SDF_FILTER &&
		    (read_sdf(editor, ie.value, &filter) < 0 ||
		     (filter.parts != 0 && fb_pfcp_add_filter(editor, &filter) < 0)))
			return -EINVAL;
	}
	return 0;
}
