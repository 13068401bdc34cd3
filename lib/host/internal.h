/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of lib/host share. */
#pragma once

#include <sys/queue.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/map.h"
#include "host/host.h"

#define MAX_LINK_HEADER 64 /* Ethernet with its tags */
#define MAX_IP_PACKET (UINT16_MAX + 40)
#define TUNNEL_LIMITERS 64

/* A rate limit by GCRA. A zeroed one is full. */
struct limiter {
	uint64_t due_ns;
};

struct neighbour;
struct end_marker;

struct neighbours {
	struct fb_map by_address;
	TAILQ_HEAD(, neighbour) by_age[FB_SIDES];
	unsigned int count[FB_SIDES];
	unsigned int unresolved[FB_SIDES];
	struct limiter questions[FB_SIDES];
	uint64_t next_due_ns;
};

struct fb_host {
	struct fb_datapath *datapath;
	struct fb_tables *tables;
	struct fb_host_stats stats;
	bool polled; /* if not, the clock is that of the notices */
	uint64_t now_ns;
	uint32_t next_datagram_id;

	struct neighbours neighbours;
	STAILQ_HEAD(, end_marker) end_markers; /* that wait for their next hop */
	unsigned int n_end_markers;
	struct limiter pings, complaints, complaints_by_tunnel[TUNNEL_LIMITERS];

	fb_error_indication_fn *on_error_indication;
	void *error_indication_context;

	uint8_t message[MAX_IP_PACKET]; /* an ICMP or UDP message that is being sent */
	uint8_t frame[MAX_LINK_HEADER + MAX_IP_PACKET];
};

/* The way out for one frame. */
struct path {
	enum fb_side side;
	uint8_t header[MAX_LINK_HEADER]; /* ends with room for the EtherType */
	size_t length;
};

/* An unfragmented IP packet. */
struct datagram {
	struct fb_ip source, destination;
	uint8_t protocol;
	uint8_t hop_limit;
	const uint8_t *payload;
	size_t length;
};

static inline bool
arrived_on(const struct fb_notice *notice, enum fb_side side)
{
	return notice->arrival == FB_ON_BOTH || notice->arrival == (enum fb_arrival)side;
}

/* host.c */

/* Whether a message may go now, with one every `interval_ns` and `burst` at once. */
bool fb_host_allow(struct fb_host *host, struct limiter *limiter, uint64_t interval_ns,
		   unsigned int burst);
/* Our address of that family; it has no family if there is none. */
const struct fb_ip *fb_host_address(const struct fb_host *host, enum fb_side side, uint8_t family);
/* The IPv6 address that goes with a side's MAC (RFC 4291 2.5.6). */
struct fb_ip fb_host_link_local(const struct fb_host *host, enum fb_side side);
bool fb_host_owns(const struct fb_host *host, enum fb_side side, const struct fb_ip *address);

/* datagram.c */

/* False if the notice's frame holds no whole IP packet. */
bool fb_datagram_parse(const struct fb_notice *notice, struct datagram *datagram);
/* Of an ICMP, ICMPv6 or UDP payload: 0 if the checksum in it is right. */
uint16_t fb_datagram_checksum(const struct datagram *datagram);
/* Not unspecified, multicast or broadcast. */
bool fb_host_is_unicast(const struct fb_ip *address);

struct path fb_path_to(const struct fb_host *host, enum fb_side side, uint16_t vlan,
		       const struct fb_mac *mac);
/* Back to where the notice's frame came from, with its tags. */
struct path fb_path_back(const struct fb_host *host, const struct fb_notice *notice);

/* These count the frame in `sent`, or as a failure. */
void fb_host_send_frame(struct fb_host *host, const struct path *path, uint16_t ether_type,
			const void *payload, size_t length, uint64_t *sent);
/* Fills in the payload's checksum, and fragments it as the path needs. */
void fb_host_send_datagram(struct fb_host *host, const struct path *path,
			   const struct datagram *datagram, uint64_t *sent);

/* discovery.c */

void fb_host_take_arp(struct fb_host *host, const struct fb_notice *notice);
void fb_host_take_ndp(struct fb_host *host, const struct fb_notice *notice,
		      const struct datagram *datagram);

struct question {
	enum fb_side side;
	uint16_t vlan;
	struct fb_ip target;
	struct fb_ip ue; /* asks in our place where we have no address; may have no family */
};

/* Asks the neighbour at `mac`, or with NULL the whole link. */
void fb_host_ask(struct fb_host *host, const struct question *question, const struct fb_mac *mac);

/* neighbours.c */

void fb_neighbours_init(struct fb_host *host);
void fb_neighbours_clear(struct fb_host *host);
void fb_neighbours_need(struct fb_host *host, const struct fb_notice *notice);
/* `mac` NULL confirms the one that is known. Addresses that nobody needs are ignored. */
void fb_neighbours_learn(struct fb_host *host, const struct fb_notice *notice,
			 const struct fb_ip *address, const struct fb_mac *mac, bool override);
void fb_neighbours_poll(struct fb_host *host);

/* gtpu.c */

/* For the notices FRAME, UNKNOWN_TEID and UNKNOWN_EXTENSION. */
void fb_gtpu_take(struct fb_host *host, const struct fb_notice *notice,
		  const struct datagram *datagram);
void fb_gtpu_end_tunnel(struct fb_host *host, const struct fb_notice *notice);
/* Sends the End Markers whose next hop has become known, and gives up on late ones. */
void fb_gtpu_poll(struct fb_host *host);
void fb_gtpu_clear(struct fb_host *host);
