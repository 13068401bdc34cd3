/* SPDX-License-Identifier: BSD-3-Clause */
/* Filters as sets of packets. A filter is a product of sets, so each field is judged alone. */
#include "sdf/filter.h"

#include <net/ethernet.h>
#include <netinet/in.h>
#include <string.h>

/* One field can narrow another: ports imply TCP, UDP or SCTP, and a flow label implies IPv6. */
enum {
	NOT_IP = 1 << 0,
	IPV4 = 1 << 1,
	IPV6 = 1 << 2,
};

enum {
	WITH_PORTS = 1 << 0,
	WITH_SPI = 1 << 1,
	OTHER_PROTOCOLS = 1 << 2,
};

static bool
names_ports(const struct fb_sdf_filter *f)
{
	return f->remote.n_ports != 0 || f->ue.n_ports != 0;
}

static unsigned int
prefix_families(const struct fb_prefix *prefix)
{
	if (prefix->ip.family == FB_NO_IP)
		return NOT_IP | IPV4 | IPV6;
	return prefix->ip.family == FB_IPV4 ? IPV4 : IPV6;
}

static unsigned int
families(const struct fb_sdf_filter *f)
{
	unsigned int set = prefix_families(&f->remote.prefix) & prefix_families(&f->ue.prefix);

	if (f->parts & FB_SDF_IP_PARTS || names_ports(f))
		set &= IPV4 | IPV6;
	if (f->parts & FB_SDF_FLOW_LABEL)
		set &= IPV6;
	if (f->parts & FB_SDF_ETHER_TYPE)
		set &= f->ether_type == ETHERTYPE_IP     ? IPV4
		       : f->ether_type == ETHERTYPE_IPV6 ? IPV6
							 : NOT_IP;
	return set;
}

static unsigned int
protocol_kind(uint8_t protocol)
{
	if (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP)
		return WITH_PORTS;
	return protocol == IPPROTO_ESP || protocol == IPPROTO_AH ? WITH_SPI : OTHER_PROTOCOLS;
}

static unsigned int
protocol_kinds(const struct fb_sdf_filter *f)
{
	unsigned int set = WITH_PORTS | WITH_SPI | OTHER_PROTOCOLS;

	if (f->parts & FB_SDF_PROTOCOL)
		set &= protocol_kind(f->protocol);
	if (names_ports(f))
		set &= WITH_PORTS;
	if (f->parts & FB_SDF_SPI)
		set &= WITH_SPI;
	return set;
}

/* The parts that compare bits under a mask. A filter without the part has an empty mask. */
static const uint16_t masked_parts[] = {FB_SDF_PROTOCOL,   FB_SDF_TOS,        FB_SDF_SPI,
					FB_SDF_FLOW_LABEL, FB_SDF_ETHER_TYPE, FB_SDF_C_TAG,
					FB_SDF_S_TAG};

struct masked {
	uint32_t value, mask;
};

static struct masked
masked_part(const struct fb_sdf_filter *f, unsigned int part)
{
	switch (f->parts & part) {
	case FB_SDF_PROTOCOL:
		return (struct masked){f->protocol, UINT8_MAX};
	case FB_SDF_TOS:
		return (struct masked){f->tos, f->tos_mask};
	case FB_SDF_SPI:
		return (struct masked){f->spi, UINT32_MAX};
	case FB_SDF_FLOW_LABEL:
		return (struct masked){f->flow_label, UINT32_MAX};
	case FB_SDF_ETHER_TYPE:
		return (struct masked){f->ether_type, UINT16_MAX};
	case FB_SDF_C_TAG:
		return (struct masked){f->c_tag.value, f->c_tag.mask};
	case FB_SDF_S_TAG:
		return (struct masked){f->s_tag.value, f->s_tag.mask};
	default:
		return (struct masked){0};
	}
}

static bool
bits_cover(const struct fb_sdf_filter *outer, const struct fb_sdf_filter *inner)
{
	for (size_t i = 0; i < FB_DIM(masked_parts); i++) {
		struct masked o = masked_part(outer, masked_parts[i]);
		struct masked n = masked_part(inner, masked_parts[i]);

		if (o.mask & (~n.mask | (o.value ^ n.value)))
			return false;
	}
	return true;
}

static bool
bits_overlap(const struct fb_sdf_filter *a, const struct fb_sdf_filter *b)
{
	for (size_t i = 0; i < FB_DIM(masked_parts); i++) {
		struct masked x = masked_part(a, masked_parts[i]);
		struct masked y = masked_part(b, masked_parts[i]);

		if ((x.value ^ y.value) & x.mask & y.mask)
			return false;
	}
	return true;
}

static bool
mac_before(const struct fb_mac *a, const struct fb_mac *b)
{
	return memcmp(a, b, sizeof(*a)) < 0;
}

/* Between them, do the end's ranges hold every port of `range`? They may be in any order. */
static bool
holds_ports(const struct fb_sdf_end *end, struct fb_port_range range)
{
	for (unsigned int next = range.low, i; next <= range.high; next = end->ports[i].high + 1) {
		for (i = 0; i < end->n_ports; i++)
			if (end->ports[i].low <= next && next <= end->ports[i].high)
				break;
		if (i == end->n_ports)
			return false;
	}
	return true;
}

/* Whether packets have an IP version, or ports at all, is settled by the caller. */
static bool
end_covers(const struct fb_sdf_end *outer, const struct fb_sdf_end *inner, bool by_mac)
{
	if (outer->prefix.length != 0 && !fb_prefix_covers(&outer->prefix, &inner->prefix))
		return false;
	if (by_mac && (mac_before(&inner->macs.low, &outer->macs.low) ||
		       mac_before(&outer->macs.high, &inner->macs.high)))
		return false;
	if (outer->n_ports == 0)
		return true;
	for (unsigned int i = 0; i < inner->n_ports; i++)
		if (!holds_ports(outer, inner->ports[i]))
			return false;
	return inner->n_ports != 0 || holds_ports(outer, (struct fb_port_range){0, UINT16_MAX});
}

static bool
ends_overlap(const struct fb_sdf_end *a, const struct fb_sdf_end *b, bool by_mac)
{
	if (a->prefix.length != 0 && b->prefix.length != 0 &&
	    !fb_prefix_overlaps(&a->prefix, &b->prefix))
		return false;
	if (by_mac &&
	    (mac_before(&a->macs.high, &b->macs.low) || mac_before(&b->macs.high, &a->macs.low)))
		return false;
	for (unsigned int i = 0; i < a->n_ports; i++)
		for (unsigned int j = 0; j < b->n_ports; j++)
			if (a->ports[i].low <= b->ports[j].high &&
			    b->ports[j].low <= a->ports[i].high)
				return true;
	return a->n_ports == 0 || b->n_ports == 0;
}

static bool
ends_equal(const struct fb_sdf_end *a, const struct fb_sdf_end *b, bool by_mac)
{
	return fb_prefix_equal(&a->prefix, &b->prefix) && a->n_ports == b->n_ports &&
	       memcmp(a->ports, b->ports, a->n_ports * sizeof(a->ports[0])) == 0 &&
	       (!by_mac || memcmp(&a->macs, &b->macs, sizeof(a->macs)) == 0);
}

bool
fb_sdf_equal(const struct fb_sdf_filter *a, const struct fb_sdf_filter *b)
{
	return a->parts == b->parts && a->directions == b->directions &&
	       ends_equal(&a->remote, &b->remote, a->parts & FB_SDF_REMOTE_MAC) &&
	       ends_equal(&a->ue, &b->ue, a->parts & FB_SDF_UE_MAC) && bits_cover(a, b) &&
	       bits_cover(b, a);
}

bool
fb_sdf_covers(const struct fb_sdf_filter *outer, const struct fb_sdf_filter *inner)
{
	return (outer->parts & ~inner->parts & FB_SDF_ETHERNET_PARTS) == 0 &&
	       end_covers(&outer->remote, &inner->remote, outer->parts & FB_SDF_REMOTE_MAC) &&
	       end_covers(&outer->ue, &inner->ue, outer->parts & FB_SDF_UE_MAC) &&
	       (names_ports(inner) || !names_ports(outer)) &&
	       (families(inner) & ~families(outer)) == 0 && bits_cover(outer, inner);
}

bool
fb_sdf_overlaps(const struct fb_sdf_filter *a, const struct fb_sdf_filter *b)
{
	unsigned int both = a->parts & b->parts;

	return ends_overlap(&a->remote, &b->remote, both & FB_SDF_REMOTE_MAC) &&
	       ends_overlap(&a->ue, &b->ue, both & FB_SDF_UE_MAC) &&
	       (families(a) & families(b)) != 0 && (protocol_kinds(a) & protocol_kinds(b)) != 0 &&
	       bits_overlap(a, b);
}
