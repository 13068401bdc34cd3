/* SPDX-License-Identifier: BSD-3-Clause */
#include "sdf/filter.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"

#define append(text, ...) fb_text_append(text, FB_SDF_TEXT_SIZE, __VA_ARGS__)

static void
append_end(char *text, const struct fb_sdf_end *end, const char *wildcard)
{
	const struct fb_prefix *prefix = &end->prefix;

	if (prefix->ip.family == FB_NO_IP)
		append(text, "%s", wildcard);
	else if (prefix->length == fb_ip_bits(&prefix->ip))
		append(text, "%s", fb_ip_text(&prefix->ip).s);
	else
		append(text, "%s", fb_prefix_text(prefix).s);
	for (unsigned int i = 0; i < end->n_ports; i++) {
		append(text, "%c%u", i == 0 ? ' ' : ',', end->ports[i].low);
		if (end->ports[i].high != end->ports[i].low)
			append(text, "-%u", end->ports[i].high);
	}
}

void
fb_sdf_print(const struct fb_sdf_filter *filter, char text[FB_SDF_TEXT_SIZE])
{
	if (filter->parts & FB_SDF_PROTOCOL)
		snprintf(text, FB_SDF_TEXT_SIZE, "permit out %u from ", filter->protocol);
	else
		snprintf(text, FB_SDF_TEXT_SIZE, "permit out ip from ");
	append_end(text, &filter->remote, "any");
	append(text, " to ");
	append_end(text, &filter->ue, "assigned");
}

static const char *
comma(const char *text)
{
	return text[0] != '\0' ? ", " : "";
}

static void
append_macs(char *text, const char *name, const struct fb_mac_range *macs)
{
	append(text, "%s%s MAC %s", comma(text), name, fb_mac_text(&macs->low, ':').s);
	if (memcmp(&macs->low, &macs->high, sizeof(macs->low)) != 0)
		append(text, " to %s", fb_mac_text(&macs->high, ':').s);
}

static void
append_tag(char *text, const char *name, const struct fb_vlan_match *tag)
{
	append(text, "%s%s 0x%04x/0x%04x", comma(text), name, tag->value, tag->mask);
}

void
fb_sdf_describe(const struct fb_sdf_filter *filter, char text[FB_SDF_TEXT_SIZE])
{
	text[0] = '\0';
	if (filter->parts & (FB_SDF_IP | FB_SDF_PROTOCOL))
		fb_sdf_print(filter, text);
	if (filter->parts & FB_SDF_TOS)
		append(text, "%sToS 0x%02x/0x%02x", comma(text), filter->tos, filter->tos_mask);
	if (filter->parts & FB_SDF_SPI)
		append(text, "%sSPI 0x%08x", comma(text), filter->spi);
	if (filter->parts & FB_SDF_FLOW_LABEL)
		append(text, "%sflow label 0x%05x", comma(text), filter->flow_label);
	if (filter->parts & FB_SDF_ETHER_TYPE)
		append(text, "%sEtherType 0x%04x", comma(text), filter->ether_type);
	if (filter->parts & FB_SDF_REMOTE_MAC)
		append_macs(text, "remote", &filter->remote.macs);
	if (filter->parts & FB_SDF_UE_MAC)
		append_macs(text, "UE", &filter->ue.macs);
	if (filter->parts & FB_SDF_C_TAG)
		append_tag(text, "C-tag", &filter->c_tag);
	if (filter->parts & FB_SDF_S_TAG)
		append_tag(text, "S-tag", &filter->s_tag);
	if (text[0] == '\0')
		append(text, "any packet");
	if (filter->directions == FB_DIRECTION_BIT(FB_DOWNLINK))
		append(text, " (downlink)");
	else if (filter->directions == FB_DIRECTION_BIT(FB_UPLINK))
		append(text, " (uplink)");
}
