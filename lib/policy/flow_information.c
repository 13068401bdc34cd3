/* SPDX-License-Identifier: BSD-3-Clause */
/* FlowInformation (TS 29.512 5.6.2.14) and EthFlowDescription (TS 29.514 5.6.2.17) as filters. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "policy/rule.h"

#define VLAN_ID_MASK 0x0fff
#define FLOW_LABEL_MASK 0xfffff

/* Some cores write an empty string for a member that they leave out. */
static bool
is_given(const char *text)
{
	return text != NULL && text[strspn(text, " \t")] != '\0';
}

static int
parse_hex(const char *name, const char *text, size_t max_digits, uint32_t *value,
	  struct fb_error *err)
{
	const char *digits = strncasecmp(text, "0x", 2) == 0 ? text + 2 : text;
	size_t length = strspn(digits, "0123456789abcdefABCDEF");

	if (length == 0 || length > max_digits || digits[length] != '\0')
		return fb_fail(err, -EINVAL, "%s: \"%.40s\" is not %zu hexadecimal digits", name,
			       text, max_digits);
	*value = strtoul(digits, NULL, 16);
	return 0;
}

static int
parse_description(const char *name, const char *text, struct fb_sdf_filter *filter,
		  struct fb_error *err)
{
	int result = fb_sdf_parse(text, filter, err);

	if (result < 0)
		fb_error_prefix(err, "%s", name);
	return result;
}

static int
parse_macs(const char *name, const char *low, const char *high, struct fb_mac_range *range,
	   struct fb_error *err)
{
	if (fb_mac_parse(low, &range->low, err) < 0 ||
	    fb_mac_parse(is_given(high) ? high : low, &range->high, err) < 0) {
		fb_error_prefix(err, "%s", name);
		return -EINVAL;
	}
	if (fb_mac_to_number(&range->low) > fb_mac_to_number(&range->high))
		return fb_fail(err, -EINVAL, "%s: the range ends before it starts", name);
	return 0;
}

/* The C-tag, then the S-tag. Priority bits of 0 say nothing; others must match too. */
static int
parse_vlan_tags(const struct fb_list *tags, struct fb_sdf_filter *filter, struct fb_error *err)
{
	if (fb_list_count(tags) > 2)
		return fb_fail(err, -EINVAL, "vlanTags: a frame has at most a C-tag and an S-tag");
	for (size_t i = 0; i < fb_list_count(tags); i++) {
		struct fb_vlan_match *match = i == 0 ? &filter->c_tag : &filter->s_tag;
		uint32_t tci;

		if (!is_given(tags->items[i].value))
			continue;
		if (parse_hex("vlanTags", tags->items[i].value, 4, &tci, err) < 0)
			return -EINVAL;
		*match =
			(struct fb_vlan_match){tci, tci > VLAN_ID_MASK ? UINT16_MAX : VLAN_ID_MASK};
		filter->parts |= i == 0 ? FB_SDF_C_TAG : FB_SDF_S_TAG;
	}
	return 0;
}

static int
parse_ethernet(const struct fb_eth_flow_description *eth, struct fb_sdf_filter *filter,
	       struct fb_error *err)
{
	/* `fDir` says which way it is written: for uplink, the UE is the source. */
	bool from_ue = eth->f_dir.value == FB_FLOW_UPLINK;
	uint32_t ether_type;

	if (is_given(eth->f_desc) && parse_description("fDesc", eth->f_desc, filter, err) < 0)
		return -EINVAL;
	if (from_ue)
		filter->directions = FB_DIRECTION_BIT(FB_UPLINK);
	if (is_given(eth->eth_type)) {
		if (parse_hex("ethType", eth->eth_type, 4, &ether_type, err) < 0)
			return -EINVAL;
		filter->ether_type = ether_type;
		filter->parts |= FB_SDF_ETHER_TYPE;
	}
	if (is_given(eth->source_mac)) {
		if (parse_macs("sourceMacAddr", eth->source_mac, eth->source_mac_end,
			       from_ue ? &filter->ue.macs : &filter->remote.macs, err) < 0)
			return -EINVAL;
		filter->parts |= from_ue ? FB_SDF_UE_MAC : FB_SDF_REMOTE_MAC;
	}
	if (is_given(eth->dest_mac)) {
		if (parse_macs("destMacAddr", eth->dest_mac, eth->dest_mac_end,
			       from_ue ? &filter->remote.macs : &filter->ue.macs, err) < 0)
			return -EINVAL;
		filter->parts |= from_ue ? FB_SDF_REMOTE_MAC : FB_SDF_UE_MAC;
	}
	return parse_vlan_tags(eth->vlan_tags, filter, err);
}

static int
parse_ip_extras(const struct fb_flow_information *info, struct fb_sdf_filter *filter,
		struct fb_error *err)
{
	uint32_t tos;

	if (is_given(info->tos_traffic_class)) {
		if (parse_hex("tosTrafficClass", info->tos_traffic_class, 4, &tos, err) < 0)
			return -EINVAL;
		if (strlen(info->tos_traffic_class) < 4)
			return fb_fail(err, -EINVAL,
				       "tosTrafficClass: needs a value and a mask, as in \"B8FC\"");
		filter->tos = tos >> 8;
		filter->tos_mask = tos & 0xff;
		filter->parts |= FB_SDF_IP | FB_SDF_TOS;
	}
	if (is_given(info->spi)) {
		if (parse_hex("spi", info->spi, 8, &filter->spi, err) < 0)
			return -EINVAL;
		filter->parts |= FB_SDF_IP | FB_SDF_SPI;
	}
	if (is_given(info->flow_label)) {
		if (parse_hex("flowLabel", info->flow_label, 6, &filter->flow_label, err) < 0)
			return -EINVAL;
		filter->flow_label &= FLOW_LABEL_MASK;
		filter->parts |= FB_SDF_IP | FB_SDF_FLOW_LABEL;
	}
	return 0;
}

int
fb_flow_information_parse(const struct fb_flow_information *info, struct fb_sdf_filter *filter,
			  struct fb_error *err)
{
	const struct fb_eth_flow_description *eth = info->eth_flow_description;

	memset(filter, 0, sizeof(*filter));
	filter->directions = FB_BOTH_DIRECTIONS;
	if (is_given(info->flow_description) &&
	    parse_description("flowDescription", info->flow_description, filter, err) < 0)
		return -EINVAL;
	if ((eth != NULL && parse_ethernet(eth, filter, err) < 0) ||
	    parse_ip_extras(info, filter, err) < 0)
		return -EINVAL;
	if (filter->parts == 0 && eth == NULL)
		return fb_fail(err, -EINVAL, "it has no flowDescription, or an empty one");

	if (info->flow_direction.value == FB_FLOW_DOWNLINK)
		filter->directions = FB_DIRECTION_BIT(FB_DOWNLINK);
	else if (info->flow_direction.value == FB_FLOW_UPLINK)
		filter->directions = FB_DIRECTION_BIT(FB_UPLINK);
	else if (info->flow_direction.set)
		filter->directions = FB_BOTH_DIRECTIONS;
	return 0;
}
