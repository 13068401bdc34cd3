/* SPDX-License-Identifier: BSD-3-Clause */
#include <net/ethernet.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <stdlib.h>
#include <string.h>

#include "host/internal.h"

#define PING_INTERVAL_NS (FB_NS_PER_MS / 10)
#define PING_BURST 256
#define ECHO_HEADER 8

static const enum fb_notice_kind our_notices[] = {
	FB_NOTICE_FRAME,          FB_NOTICE_UNKNOWN_TEID, FB_NOTICE_UNKNOWN_EXTENSION,
	FB_NOTICE_NEED_NEIGHBOUR, FB_NOTICE_END_MARKER,
};

bool
fb_host_allow(struct fb_host *host, struct limiter *limiter, uint64_t interval_ns,
	      unsigned int burst)
{
	uint64_t horizon_ns = host->now_ns + interval_ns * burst;

	/* Only a capture's clock, which may jump back, leaves it beyond the horizon. */
	limiter->due_ns = FB_MIN(FB_MAX(limiter->due_ns, host->now_ns), horizon_ns);
	if (limiter->due_ns + interval_ns > horizon_ns) {
		host->stats.rate_limited++;
		return false;
	}
	limiter->due_ns += interval_ns;
	return true;
}

const struct fb_ip *
fb_host_address(const struct fb_host *host, enum fb_side side, uint8_t family)
{
	const struct fb_side_config *config = &fb_datapath_config(host->datapath)->side[side];

	return family == FB_IPV6 ? &config->address6 : &config->address;
}

struct fb_ip
fb_host_link_local(const struct fb_host *host, enum fb_side side)
{
	const uint8_t *mac = fb_datapath_link(host->datapath, side)->mac.bytes;

	return (struct fb_ip){
		FB_IPV6,
		{0xfe, 0x80, [8] = mac[0] ^ 2, mac[1], mac[2], 0xff, 0xfe, mac[3], mac[4], mac[5]}};
}

bool
fb_host_owns(const struct fb_host *host, enum fb_side side, const struct fb_ip *address)
{
	struct fb_ip link_local = fb_host_link_local(host, side);

	return fb_ip_equal(address, fb_host_address(host, side, address->family)) ||
	       fb_ip_equal(address, &link_local);
}

static bool
is_for_us(const struct fb_host *host, const struct datagram *datagram)
{
	return fb_host_is_unicast(&datagram->source) &&
	       (fb_host_owns(host, FB_N6, &datagram->destination) ||
		fb_host_owns(host, FB_N3, &datagram->destination));
}

static void
answer_ping(struct fb_host *host, const struct fb_notice *notice, const struct datagram *request)
{
	struct path path = fb_path_back(host, notice);
	const struct datagram reply = {.source = request->destination,
				       .destination = request->source,
				       .protocol = request->protocol,
				       .hop_limit = IPDEFTTL,
				       .payload = host->message,
				       .length = request->length};

	if (!is_for_us(host, request) ||
	    !fb_host_allow(host, &host->pings, PING_INTERVAL_NS, PING_BURST))
		return;
	memcpy(host->message, request->payload, request->length);
	host->message[0] = request->protocol == IPPROTO_ICMP ? ICMP_ECHOREPLY : ICMP6_ECHO_REPLY;
	fb_host_send_datagram(host, &path, &reply, &host->stats.ping_replies);
}

static void
take_icmp(struct fb_host *host, const struct fb_notice *notice, const struct datagram *datagram)
{
	bool is_v6 = datagram->source.family == FB_IPV6;

	if (datagram->length < ECHO_HEADER || fb_datagram_checksum(datagram) != 0 ||
	    datagram->payload[1] != 0)
		return;
	if (datagram->payload[0] == (is_v6 ? ICMP6_ECHO_REQUEST : ICMP_ECHO))
		answer_ping(host, notice, datagram);
	else if (is_v6)
		fb_host_take_ndp(host, notice, datagram);
}

static void
take_frame(struct fb_host *host, const struct fb_notice *notice)
{
	struct datagram datagram;

	if (notice->l3_offset < ETHER_HDR_LEN || notice->l3_offset > MAX_LINK_HEADER ||
	    notice->l3_offset > notice->length)
		return;
	if (fb_read16(notice->frame + notice->l3_offset - ETHER_TYPE_LEN) == ETHERTYPE_ARP) {
		fb_host_take_arp(host, notice);
		return;
	}
	if (!fb_datagram_parse(notice, &datagram))
		return;
	if (datagram.protocol ==
	    (datagram.source.family == FB_IPV6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP))
		take_icmp(host, notice, &datagram);
	else if (datagram.protocol == IPPROTO_UDP && is_for_us(host, &datagram))
		fb_gtpu_take(host, notice, &datagram);
}

static void
take_notice(void *context, const struct fb_notice *notice)
{
	struct fb_host *host = context;

	if (!host->polled)
		host->now_ns = notice->time_ns;
	if (notice->kind == FB_NOTICE_NEED_NEIGHBOUR)
		fb_neighbours_need(host, notice);
	else if (notice->kind == FB_NOTICE_END_MARKER)
		fb_gtpu_end_tunnel(host, notice);
	else
		take_frame(host, notice);
}

struct fb_host *
fb_host_create(struct fb_datapath *datapath, struct fb_tables *tables)
{
	struct fb_host *host = calloc(1, sizeof(*host));

	if (host == NULL)
		return NULL;
	host->datapath = datapath;
	host->tables = tables;
	fb_neighbours_init(host);
	STAILQ_INIT(&host->end_markers);
	for (size_t i = 0; i < FB_DIM(our_notices); i++)
		fb_datapath_on_notice(datapath, our_notices[i], take_notice, host);
	return host;
}

void
fb_host_destroy(struct fb_host *host)
{
	if (host == NULL)
		return;
	for (size_t i = 0; i < FB_DIM(our_notices); i++)
		fb_datapath_on_notice(host->datapath, our_notices[i], NULL, NULL);
	fb_gtpu_clear(host);
	fb_neighbours_clear(host);
	free(host);
}

void
fb_host_poll(struct fb_host *host, uint64_t now_ns)
{
	host->polled = true;
	host->now_ns = now_ns;
	fb_neighbours_poll(host);
	fb_gtpu_poll(host);
}

void
fb_host_on_error_indication(struct fb_host *host, fb_error_indication_fn *handler, void *context)
{
	host->on_error_indication = handler;
	host->error_indication_context = context;
}

void
fb_host_stats(const struct fb_host *host, struct fb_host_stats *stats)
{
	*stats = host->stats;
	for (int side = 0; side < FB_SIDES; side++)
		stats->neighbours +=
			host->neighbours.count[side] - host->neighbours.unresolved[side];
}
