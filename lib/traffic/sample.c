/* SPDX-License-Identifier: BSD-3-Clause */
#include "traffic/sample.h"

#include <net/ethernet.h>
#include <netinet/in.h>

#include "base/random.h"

#define FREE_PORTS 61000         /* and above */
#define EXPERIMENTAL_TYPE 0x88b5 /* IEEE 802 */

/* RFC 2544 and RFC 5180. */
static const struct fb_prefix benchmark_range = {{FB_IPV4, {198, 18}}, 15};
static const struct fb_prefix benchmark_range6 = {{FB_IPV6, {0x20, 0x01, 0, 2}}, 48};

static uint64_t
between(uint64_t *random, uint64_t low, uint64_t high)
{
	return low + fb_random_below(random, high - low + 1);
}

static struct fb_ip
address_in(const struct fb_prefix *prefix, uint64_t *random)
{
	struct fb_ip ip = prefix->ip;

	for (unsigned int bit = prefix->length; bit < fb_ip_bits(&ip); bit = (bit | 7) + 1)
		ip.bytes[bit / 8] |= fb_random(random) & 0xff >> bit % 8;
	return ip;
}

/* The common part of two prefixes that overlap. One without a family is everything. */
static const struct fb_prefix *
narrower(const struct fb_prefix *a, const struct fb_prefix *b)
{
	return b->ip.family != FB_NO_IP && b->length > a->length ? b : a;
}

static uint8_t
family_wanted(const struct fb_sdf_filter *filter)
{
	if (filter->remote.prefix.ip.family != FB_NO_IP)
		return filter->remote.prefix.ip.family;
	if (filter->ue.prefix.ip.family != FB_NO_IP)
		return filter->ue.prefix.ip.family;
	if (filter->parts & FB_SDF_FLOW_LABEL ||
	    (filter->parts & FB_SDF_PROTOCOL && filter->protocol == IPPROTO_ICMPV6) ||
	    (filter->parts & FB_SDF_ETHER_TYPE && filter->ether_type == ETHERTYPE_IPV6))
		return FB_IPV6;
	return FB_NO_IP;
}

static const struct fb_prefix *
ue_prefix(const struct fb_sdf_filter *filter, const struct fb_rules *session, uint64_t *random)
{
	const struct fb_prefix *wanted = &filter->ue.prefix;
	unsigned int first = fb_random_below(random, session->n_prefixes);
	uint8_t family = family_wanted(filter);

	if (session->type == FB_SESSION_ETHERNET) {
		if (wanted->ip.family != FB_NO_IP)
			return wanted;
		return family == FB_IPV6 ? &benchmark_range6 : &benchmark_range;
	}
	for (unsigned int i = 0; i < session->n_prefixes; i++) {
		const struct fb_prefix *own = &session->prefixes[(first + i) % session->n_prefixes];

		if ((family == FB_NO_IP || own->ip.family == family) &&
		    (wanted->ip.family == FB_NO_IP || fb_prefix_overlaps(own, wanted)))
			return narrower(own, wanted);
	}
	return NULL;
}

static const struct fb_prefix *
remote_prefix(const struct fb_prefix *wanted, uint8_t family)
{
	const struct fb_prefix *usual = family == FB_IPV6 ? &benchmark_range6 : &benchmark_range;

	return wanted->ip.family == FB_NO_IP || fb_prefix_covers(wanted, usual) ? usual : wanted;
}

static uint16_t
port_of(const struct fb_sdf_end *end, uint64_t *random)
{
	const struct fb_port_range *range = &end->ports[fb_random_below(random, end->n_ports)];

	if (end->n_ports == 0)
		return between(random, FREE_PORTS, UINT16_MAX);
	return between(random, range->low, range->high);
}

static void
sample_transport(const struct fb_sdf_filter *filter, uint64_t *random, struct fb_sdf_packet *packet)
{
	uint8_t protocol = filter->parts & FB_SDF_SPI ? IPPROTO_ESP : IPPROTO_UDP;

	if (filter->parts & FB_SDF_PROTOCOL)
		protocol = filter->protocol;
	packet->protocol = protocol;
	packet->has_ports =
		protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP;
	packet->has_spi = protocol == IPPROTO_ESP || protocol == IPPROTO_AH;
	if (packet->has_ports) {
		packet->remote.port = port_of(&filter->remote, random);
		packet->ue.port = port_of(&filter->ue, random);
	}
	if (packet->has_spi)
		packet->spi =
			filter->parts & FB_SDF_SPI ? filter->spi : between(random, 256, 65535);
}

static bool
sample_ip(const struct fb_sdf_filter *filter, const struct fb_rules *session, uint64_t *random,
	  struct fb_sdf_packet *packet)
{
	const struct fb_prefix *ue = ue_prefix(filter, session, random);

	if (ue == NULL)
		return false;
	packet->ue.ip = address_in(ue, random);
	packet->remote.ip =
		address_in(remote_prefix(&filter->remote.prefix, ue->ip.family), random);
	packet->ether_type = ue->ip.family == FB_IPV6 ? ETHERTYPE_IPV6 : ETHERTYPE_IP;
	if (filter->parts & FB_SDF_TOS)
		packet->tos = filter->tos & filter->tos_mask;
	if (filter->parts & FB_SDF_FLOW_LABEL)
		packet->flow_label = filter->flow_label;
	sample_transport(filter, random, packet);
	if (session->n6_tunnel != NULL) {
		packet->remote.ip = session->n6_tunnel->peer;
		packet->remote.port = session->n6_tunnel->peer_port;
		packet->ue.port = session->n6_tunnel->local_port;
	}
	return packet->remote.ip.family == packet->ue.ip.family;
}

static bool
sample_ethernet(const struct fb_sdf_filter *filter, const struct fb_rules *session,
		uint64_t *random, struct fb_sdf_packet *packet)
{
	const struct fb_mac_range *macs = &filter->remote.macs;
	uint16_t type = filter->parts & FB_SDF_ETHER_TYPE ? filter->ether_type : EXPERIMENTAL_TYPE;

	if (session->n_macs == 0)
		return false;
	packet->has_ethernet = true;
	packet->ue.mac = session->macs[fb_random_below(random, session->n_macs)];
	packet->remote.mac =
		fb_mac_from_number(filter->parts & FB_SDF_REMOTE_MAC
					   ? between(random, fb_mac_to_number(&macs->low),
						     fb_mac_to_number(&macs->high))
					   : between(random, 0x02fb00000000, 0x02fb0000ffff));
	packet->has_c_tag = filter->parts & FB_SDF_C_TAG;
	packet->has_s_tag = filter->parts & FB_SDF_S_TAG;
	packet->c_tag = filter->c_tag.value;
	packet->s_tag = filter->s_tag.value;
	packet->ether_type = type;
	if (filter->parts & FB_SDF_IP_PARTS || type == ETHERTYPE_IP || type == ETHERTYPE_IPV6)
		return sample_ip(filter, session, random, packet);
	return true;
}

bool
fb_sample_packet(const struct fb_sdf_filter *filter, const struct fb_rules *session,
		 enum fb_direction direction, uint64_t *random, struct fb_sdf_packet *packet)
{
	*packet = (struct fb_sdf_packet){.direction = direction};
	return (session->type == FB_SESSION_ETHERNET ? sample_ethernet : sample_ip)(
		       filter, session, random, packet) &&
	       fb_sdf_mismatch(filter, packet) == FB_SDF_FIELD_NONE;
}
