/* SPDX-License-Identifier: BSD-3-Clause */
/* The messages of ARP (RFC 826) and of neighbour discovery (RFC 4861), asked and answered. */
#include <netinet/icmp6.h>
#include <netinet/if_ether.h>
#include <string.h>

#include "host/internal.h"

#define NDP_HOP_LIMIT 255
#define NDP_OPTION_UNIT 8
#define NDP_ROUTER 0x80
#define NDP_SOLICITED 0x40
#define NDP_OVERRIDE 0x20

struct arp {
	uint8_t kind[6]; /* hardware, protocol, and the lengths of their addresses */
	uint8_t operation[2];
	struct fb_mac sender_mac;
	uint8_t sender[4];
	struct fb_mac target_mac;
	uint8_t target[4];
};

/* A solicitation or an advertisement, with the one option that we send. */
struct ndp {
	uint8_t type, code, checksum[2];
	uint8_t flags, reserved[3];
	uint8_t target[16];
	uint8_t option, option_units;
	struct fb_mac mac;
};

static const uint8_t ipv4_on_ethernet[] = {0, ARPHRD_ETHER,   ETHERTYPE_IP >> 8,
					   0, ETHER_ADDR_LEN, 4};
static const struct fb_mac broadcast = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};
static const struct fb_ip all_nodes = {FB_IPV6, {0xff, 0x02, [15] = 1}};

/* RFC 2464 7 */
static struct fb_mac
multicast_mac(const struct fb_ip *group)
{
	const uint8_t *end = group->bytes + 12;

	return (struct fb_mac){{0x33, 0x33, end[0], end[1], end[2], end[3]}};
}

static bool
is_station(const struct fb_mac *mac)
{
	return (mac->bytes[0] & 1) == 0 && fb_mac_to_number(mac) != 0;
}

static bool
is_ours(const struct fb_host *host, const struct fb_notice *notice, const struct fb_ip *target)
{
	return (arrived_on(notice, FB_N6) && fb_host_owns(host, FB_N6, target)) ||
	       (arrived_on(notice, FB_N3) && fb_host_owns(host, FB_N3, target));
}

/*
 * On N6 we answer for the UEs, so that a host reaches them with their pool as an on-link route. A
 * framed route may cover the link itself, and must not take over the router's or the asker's
 * neighbours.
 */
static bool
is_proxied(const struct fb_host *host, const struct fb_notice *notice, const struct fb_ip *asker,
	   const struct fb_ip *target)
{
	const struct fb_side_config *n6 = &fb_datapath_config(host->datapath)->side[FB_N6];
	const struct fb_rules *session;

	if (!arrived_on(notice, FB_N6) || !fb_host_is_unicast(asker) ||
	    fb_ip_equal(target, &n6->gateway) || fb_ip_equal(target, &n6->gateway6))
		return false;
	session = fb_tables_find_address(host->tables, notice->vlan, target);
	return session != NULL &&
	       session != fb_tables_find_address(host->tables, notice->vlan, asker);
}

static void
send_arp(struct fb_host *host, const struct path *path, uint16_t operation,
	 const struct fb_ip *sender, const struct fb_ip *target, const struct fb_mac *target_mac)
{
	struct arp arp = {.operation = {0, operation},
			  .sender_mac = fb_datapath_link(host->datapath, path->side)->mac,
			  .target_mac = *target_mac};

	memcpy(arp.kind, ipv4_on_ethernet, sizeof(arp.kind));
	memcpy(arp.sender, sender->bytes, sizeof(arp.sender));
	memcpy(arp.target, target->bytes, sizeof(arp.target));
	fb_host_send_frame(host, path, ETHERTYPE_ARP, &arp, sizeof(arp),
			   operation == ARPOP_REPLY ? &host->stats.neighbour_answers
						    : &host->stats.neighbour_requests);
}

void
fb_host_take_arp(struct fb_host *host, const struct fb_notice *notice)
{
	const struct arp *arp = (const void *)(notice->frame + notice->l3_offset);
	struct path path = fb_path_back(host, notice);
	struct fb_ip sender, target;

	if (notice->length - notice->l3_offset < sizeof(*arp) ||
	    memcmp(arp->kind, ipv4_on_ethernet, sizeof(arp->kind)) != 0 ||
	    !is_station(&arp->sender_mac))
		return;
	sender = fb_ip_from(FB_IPV4, arp->sender);
	target = fb_ip_from(FB_IPV4, arp->target);
	fb_neighbours_learn(host, notice, &sender, &arp->sender_mac, true);

	/* A request for the sender's own address is an announcement (RFC 5227 3). */
	if (fb_read16(arp->operation) != ARPOP_REQUEST || fb_ip_equal(&sender, &target))
		return;
	if (is_ours(host, notice, &target) || is_proxied(host, notice, &sender, &target))
		send_arp(host, &path, ARPOP_REPLY, &target, &sender, &arp->sender_mac);
}

static void
send_ndp(struct fb_host *host, const struct path *path, struct ndp ndp, const struct fb_ip *target,
	 const struct fb_ip *source, const struct fb_ip *destination)
{
	bool asks = ndp.type == ND_NEIGHBOR_SOLICIT;
	const struct datagram datagram = {.source = *source,
					  .destination = *destination,
					  .protocol = IPPROTO_ICMPV6,
					  .hop_limit = NDP_HOP_LIMIT,
					  .payload = (const uint8_t *)&ndp,
					  .length = sizeof(ndp)};

	memcpy(ndp.target, target->bytes, sizeof(ndp.target));
	ndp.option = asks ? ND_OPT_SOURCE_LINKADDR : ND_OPT_TARGET_LINKADDR;
	ndp.option_units = 1;
	ndp.mac = fb_datapath_link(host->datapath, path->side)->mac;
	fb_host_send_datagram(host, path, &datagram,
			      asks ? &host->stats.neighbour_requests
				   : &host->stats.neighbour_answers);
}

/* RFC 4861 7.2.4, and 7.2.8 for the proxy. */
static void
advertise(struct fb_host *host, const struct fb_notice *notice, const struct fb_ip *asker,
	  const struct fb_ip *target)
{
	struct path path = fb_path_back(host, notice);
	struct ndp ndp = {.type = ND_NEIGHBOR_ADVERT};

	/* Hosts drop their routes through a neighbour that says that it isn't a router. */
	if (is_ours(host, notice, target))
		ndp.flags = NDP_ROUTER | NDP_OVERRIDE;
	else if (!is_proxied(host, notice, asker, target))
		return;

	if (fb_host_is_unicast(asker)) {
		ndp.flags |= NDP_SOLICITED;
	} else {
		struct fb_mac everyone = multicast_mac(&all_nodes);

		memcpy(path.header, &everyone, sizeof(everyone));
		asker = &all_nodes;
	}
	send_ndp(host, &path, ndp, target, target, asker);
}

/* False if the options are malformed. `mac` stays as it is without that option. */
static bool
find_mac_option(const struct datagram *datagram, uint8_t type, const struct fb_mac **mac)
{
	for (size_t at = offsetof(struct ndp, option); at < datagram->length;) {
		const uint8_t *option = datagram->payload + at;
		size_t room = datagram->length - at;

		if (room < NDP_OPTION_UNIT || option[1] == 0 || option[1] > room / NDP_OPTION_UNIT)
			return false;
		if (option[0] == type)
			*mac = (const struct fb_mac *)(option + 2);
		at += option[1] * NDP_OPTION_UNIT;
	}
	return *mac == NULL || is_station(*mac);
}

void
fb_host_take_ndp(struct fb_host *host, const struct fb_notice *notice,
		 const struct datagram *datagram)
{
	const struct ndp *ndp = (const void *)datagram->payload;
	const struct fb_mac *mac = NULL;
	struct fb_ip target;

	/* RFC 4861 7.1: a lower hop limit shows that it has come from beyond the link. */
	if (datagram->length < offsetof(struct ndp, option) || datagram->hop_limit != NDP_HOP_LIMIT)
		return;
	target = fb_ip_from(FB_IPV6, ndp->target);
	if (!fb_host_is_unicast(&target))
		return;

	if (ndp->type == ND_NEIGHBOR_SOLICIT &&
	    find_mac_option(datagram, ND_OPT_SOURCE_LINKADDR, &mac)) {
		if (mac != NULL)
			fb_neighbours_learn(host, notice, &datagram->source, mac, true);
		advertise(host, notice, &datagram->source, &target);
	} else if (ndp->type == ND_NEIGHBOR_ADVERT &&
		   find_mac_option(datagram, ND_OPT_TARGET_LINKADDR, &mac)) {
		fb_neighbours_learn(host, notice, &target, mac, ndp->flags & NDP_OVERRIDE);
	}
}

static void
solicit(struct fb_host *host, const struct question *question, const struct fb_ip *ours,
	const struct fb_mac *mac)
{
	const uint8_t *end = question->target.bytes + 13;
	const struct fb_ip group = {FB_IPV6, {0xff, 0x02, [11] = 1, 0xff, end[0], end[1], end[2]}};
	struct fb_mac to = mac != NULL ? *mac : multicast_mac(&group);
	struct path path = fb_path_to(host, question->side, question->vlan, &to);
	struct fb_ip source =
		ours->family != FB_NO_IP ? *ours : fb_host_link_local(host, question->side);

	send_ndp(host, &path, (struct ndp){.type = ND_NEIGHBOR_SOLICIT}, &question->target, &source,
		 mac != NULL ? &question->target : &group);
}

void
fb_host_ask(struct fb_host *host, const struct question *question, const struct fb_mac *mac)
{
	const struct fb_ip *ours = fb_host_address(host, question->side, question->target.family);
	struct path path;

	if (question->target.family == FB_IPV6) {
		solicit(host, question, ours, mac);
		return;
	}
	/* With no address at all this is a probe from 0.0.0.0, which hosts answer too. */
	if (ours->family == FB_NO_IP && question->ue.family == FB_IPV4)
		ours = &question->ue;
	path = fb_path_to(host, question->side, question->vlan, mac != NULL ? mac : &broadcast);
	send_arp(host, &path, ARPOP_REQUEST, ours, &question->target, &(struct fb_mac){0});
}
