/* SPDX-License-Identifier: BSD-3-Clause */
#include "sdf/match.h"

#include <string.h>

static bool
has_port(const struct fb_sdf_end *end, const struct fb_sdf_packet *packet, uint16_t port)
{
	for (unsigned int i = 0; i < end->n_ports && packet->has_ports; i++)
		if (end->ports[i].low <= port && port <= end->ports[i].high)
			return true;
	return end->n_ports == 0;
}

static bool
has_address(const struct fb_sdf_end *end, const struct fb_ip *ip)
{
	return end->prefix.ip.family == FB_NO_IP || fb_prefix_has(&end->prefix, ip);
}

static bool
has_mac(const struct fb_sdf_end *end, const struct fb_mac *mac)
{
	return memcmp(&end->macs.low, mac, sizeof(*mac)) <= 0 &&
	       memcmp(mac, &end->macs.high, sizeof(*mac)) <= 0;
}

static bool
has_tag(const struct fb_vlan_match *match, uint16_t tag)
{
	return ((tag ^ match->value) & match->mask) == 0;
}

static enum fb_sdf_field
ethernet_mismatch(const struct fb_sdf_filter *f, const struct fb_sdf_packet *p)
{
	if (f->parts & FB_SDF_REMOTE_MAC &&
	    !(p->has_ethernet && has_mac(&f->remote, &p->remote.mac)))
		return FB_SDF_FIELD_REMOTE_MAC;
	if (f->parts & FB_SDF_UE_MAC && !(p->has_ethernet && has_mac(&f->ue, &p->ue.mac)))
		return FB_SDF_FIELD_UE_MAC;
	if (f->parts & FB_SDF_ETHER_TYPE && !(p->has_ethernet && p->ether_type == f->ether_type))
		return FB_SDF_FIELD_ETHER_TYPE;
	if (f->parts & FB_SDF_C_TAG && !(p->has_c_tag && has_tag(&f->c_tag, p->c_tag)))
		return FB_SDF_FIELD_C_TAG;
	if (f->parts & FB_SDF_S_TAG && !(p->has_s_tag && has_tag(&f->s_tag, p->s_tag)))
		return FB_SDF_FIELD_S_TAG;
	return FB_SDF_FIELD_NONE;
}

static enum fb_sdf_field
ip_mismatch(const struct fb_sdf_filter *f, const struct fb_sdf_packet *p)
{
	if (f->parts & FB_SDF_IP_PARTS && p->remote.ip.family == FB_NO_IP)
		return FB_SDF_FIELD_IP;
	if (f->parts & FB_SDF_PROTOCOL && p->protocol != f->protocol)
		return FB_SDF_FIELD_PROTOCOL;
	if (!has_address(&f->remote, &p->remote.ip))
		return FB_SDF_FIELD_REMOTE_ADDRESS;
	if (!has_port(&f->remote, p, p->remote.port))
		return FB_SDF_FIELD_REMOTE_PORT;
	if (!has_address(&f->ue, &p->ue.ip))
		return FB_SDF_FIELD_UE_ADDRESS;
	if (!has_port(&f->ue, p, p->ue.port))
		return FB_SDF_FIELD_UE_PORT;
	if (f->parts & FB_SDF_TOS && ((p->tos ^ f->tos) & f->tos_mask) != 0)
		return FB_SDF_FIELD_TOS;
	if (f->parts & FB_SDF_SPI && !(p->has_spi && p->spi == f->spi))
		return FB_SDF_FIELD_SPI;
	if (f->parts & FB_SDF_FLOW_LABEL &&
	    !(p->remote.ip.family == FB_IPV6 && p->flow_label == f->flow_label))
		return FB_SDF_FIELD_FLOW_LABEL;
	return FB_SDF_FIELD_NONE;
}

enum fb_sdf_field
fb_sdf_mismatch(const struct fb_sdf_filter *filter, const struct fb_sdf_packet *packet)
{
	enum fb_sdf_field field;

	if ((filter->directions & FB_DIRECTION_BIT(packet->direction)) == 0)
		return FB_SDF_FIELD_DIRECTION;
	field = ethernet_mismatch(filter, packet);
	return field != FB_SDF_FIELD_NONE ? field : ip_mismatch(filter, packet);
}

const char *
fb_sdf_field_name(enum fb_sdf_field field)
{
	static const char *const names[] = {
		[FB_SDF_FIELD_NONE] = "none",
		[FB_SDF_FIELD_DIRECTION] = "direction",
		[FB_SDF_FIELD_REMOTE_MAC] = "remote MAC",
		[FB_SDF_FIELD_UE_MAC] = "UE MAC",
		[FB_SDF_FIELD_ETHER_TYPE] = "EtherType",
		[FB_SDF_FIELD_C_TAG] = "C-tag",
		[FB_SDF_FIELD_S_TAG] = "S-tag",
		[FB_SDF_FIELD_IP] = "IP header",
		[FB_SDF_FIELD_PROTOCOL] = "protocol",
		[FB_SDF_FIELD_REMOTE_ADDRESS] = "remote address",
		[FB_SDF_FIELD_REMOTE_PORT] = "remote port",
		[FB_SDF_FIELD_UE_ADDRESS] = "UE address",
		[FB_SDF_FIELD_UE_PORT] = "UE port",
		[FB_SDF_FIELD_TOS] = "ToS",
		[FB_SDF_FIELD_SPI] = "SPI",
		[FB_SDF_FIELD_FLOW_LABEL] = "flow label",
	};

	return names[field];
}
