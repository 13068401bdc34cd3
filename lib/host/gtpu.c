/* SPDX-License-Identifier: BSD-3-Clause */
/* GTP-U's path and tunnel management messages (TS 29.281 7.2 and 7.3). */
#include <netinet/ip.h>
#include <stdlib.h>
#include <string.h>

#include "host/internal.h"

#define GTPU_PORT 2152
#define UDP_HEADER 8
#define SHORT_HEADER 8
#define LONG_HEADER 12 /* with a sequence number */
#define MAX_ELEMENTS 32

#define VERSION_MASK 0xf0
#define VERSION_1 0x30
#define HAS_EXTENSION 0x04
#define HAS_SEQUENCE 0x02
#define HAS_OPTIONS 0x07

/* The Error Indications and notifications for one tunnel, and for all of them. */
#define TUNNEL_INTERVAL_NS (100 * FB_NS_PER_MS)
#define TUNNEL_BURST 3
#define COMPLAINT_INTERVAL_NS (10 * FB_NS_PER_MS)
#define COMPLAINT_BURST 20

#define END_MARKER_PATIENCE_NS (3000 * FB_NS_PER_MS)
#define MAX_WAITING_END_MARKERS 1024

/* Table 6.1-1 */
enum message_type {
	ECHO_REQUEST = 1,
	ECHO_RESPONSE = 2,
	ERROR_INDICATION = 26,
	SUPPORTED_EXTENSIONS = 31,
	END_MARKER = 254,
};

/* Table 8.1-1. From 128 on, a length follows the type. */
enum element_type {
	RECOVERY = 14,
	TEID_DATA = 16,
	FIRST_WITH_LENGTH = 128,
	PEER_ADDRESS = 133,
	EXTENSION_TYPE_LIST = 141,
};

struct message {
	uint8_t type;
	uint32_t teid;
	uint16_t sequence;
	uint16_t source_port, destination_port;
	const uint8_t *elements;
	size_t length; /* of those */
};

struct end_marker {
	struct fb_tunnel tunnel;
	uint64_t deadline_ns;
	STAILQ_ENTRY(end_marker) next;
};

static bool
parse(const struct datagram *datagram, struct message *message)
{
	const uint8_t *header;
	size_t at = SHORT_HEADER, end;

	if (datagram->length < UDP_HEADER + SHORT_HEADER)
		return false;
	header = datagram->payload + UDP_HEADER;
	end = SHORT_HEADER + fb_read16(header + 2);
	if (header[0] & HAS_OPTIONS)
		at = LONG_HEADER;
	if ((header[0] & VERSION_MASK) != VERSION_1 || at > end ||
	    end > datagram->length - UDP_HEADER)
		return false;
	while ((header[0] & HAS_EXTENSION) && header[at - 1] != 0) {
		if (at == end || header[at] == 0 || header[at] > (end - at) / 4)
			return false;
		at += header[at] * 4;
	}
	*message =
		(struct message){.type = header[1],
				 .teid = fb_read32(header + 4),
				 .sequence = header[0] & HAS_SEQUENCE ? fb_read16(header + 8) : 0,
				 .source_port = fb_read16(datagram->payload),
				 .destination_port = fb_read16(datagram->payload + 2),
				 .elements = header + at,
				 .length = end - at};
	return message->destination_port == GTPU_PORT;
}

/* 5.1: every message but the End Marker has a sequence number. */
static void
send_message(struct fb_host *host, const struct path *path, const struct fb_ip *source,
	     const struct fb_ip *destination, const struct message *message, uint64_t *sent)
{
	uint8_t udp[UDP_HEADER + LONG_HEADER + MAX_ELEMENTS] = {0}, *header = udp + UDP_HEADER;
	size_t header_length = message->type == END_MARKER ? SHORT_HEADER : LONG_HEADER;
	const struct datagram datagram = {.source = *source,
					  .destination = *destination,
					  .protocol = IPPROTO_UDP,
					  .hop_limit = IPDEFTTL,
					  .payload = udp,
					  .length = UDP_HEADER + header_length + message->length};

	fb_write16(udp, message->source_port);
	fb_write16(udp + 2, message->destination_port);
	fb_write16(udp + 4, datagram.length);
	header[0] = VERSION_1 | (header_length == LONG_HEADER ? HAS_SEQUENCE : 0);
	header[1] = message->type;
	fb_write16(header + 2, header_length - SHORT_HEADER + message->length);
	fb_write32(header + 4, message->teid);
	fb_write16(header + 8, message->sequence);
	if (message->length != 0)
		memcpy(header + header_length, message->elements, message->length);
	fb_host_send_datagram(host, path, &datagram, sent);
}

static void
reply(struct fb_host *host, const struct fb_notice *notice, const struct datagram *to,
      struct message message, uint64_t *sent)
{
	struct path path = fb_path_back(host, notice);

	message.source_port = GTPU_PORT;
	send_message(host, &path, &to->destination, &to->source, &message, sent);
}

/* 7.2.2 and 4.4.2.2: to the port that the request came from. */
static void
answer_echo(struct fb_host *host, const struct fb_notice *notice, const struct datagram *datagram,
	    const struct message *request)
{
	static const uint8_t recovery[] = {RECOVERY, 0};
	const struct message response = {.type = ECHO_RESPONSE,
					 .sequence = request->sequence,
					 .destination_port = request->source_port,
					 .elements = recovery,
					 .length = sizeof(recovery)};

	reply(host, notice, datagram, response, &host->stats.echo_responses);
}

/* One busy tunnel can't use up what the others may get. */
static bool
may_complain(struct fb_host *host, const struct fb_ip *peer, uint32_t teid)
{
	size_t slot = fb_hash(peer, sizeof(*peer), teid) % TUNNEL_LIMITERS;

	return fb_host_allow(host, &host->complaints_by_tunnel[slot], TUNNEL_INTERVAL_NS,
			     TUNNEL_BURST) &&
	       fb_host_allow(host, &host->complaints, COMPLAINT_INTERVAL_NS, COMPLAINT_BURST);
}

/* 7.3.1: names the TEID, and the address that the G-PDU was sent to. */
static void
indicate_error(struct fb_host *host, const struct fb_notice *notice,
	       const struct datagram *datagram, uint32_t teid)
{
	size_t address_length = fb_ip_bits(&datagram->destination) / 8;
	uint8_t elements[MAX_ELEMENTS] = {TEID_DATA, [5] = PEER_ADDRESS, 0, address_length};
	const struct message indication = {.type = ERROR_INDICATION,
					   .destination_port = GTPU_PORT,
					   .elements = elements,
					   .length = 8 + address_length};

	if (teid == 0 || !may_complain(host, &datagram->source, teid))
		return;
	fb_write32(elements + 1, teid);
	memcpy(elements + 8, datagram->destination.bytes, address_length);
	reply(host, notice, datagram, indication, &host->stats.error_indications_sent);
}

/* 7.2.3 */
static void
notify_of_extensions(struct fb_host *host, const struct fb_notice *notice,
		     const struct datagram *datagram, uint32_t teid)
{
	/* Those of 5.2.1 that must be understood: the containers, and the PDCP PDU numbers. */
	static const uint8_t list[] = {EXTENSION_TYPE_LIST, 6, 0x81, 0x82, 0x83, 0x84, 0x85, 0xc0};
	const struct message notification = {.type = SUPPORTED_EXTENSIONS,
					     .destination_port = GTPU_PORT,
					     .elements = list,
					     .length = sizeof(list)};

	if (may_complain(host, &datagram->source, teid))
		reply(host, notice, datagram, notification, &host->stats.extension_notifications);
}

/* The value of the first element of a type, or NULL. */
static const uint8_t *
find_element(const struct message *message, uint8_t type, size_t *length)
{
	for (size_t at = 0; at < message->length;) {
		const uint8_t *element = message->elements + at;
		size_t room = message->length - at, header = 1;

		if (element[0] == RECOVERY || element[0] == TEID_DATA) {
			*length = element[0] == RECOVERY ? 1 : 4;
		} else if (element[0] >= FIRST_WITH_LENGTH && room >= 3) {
			header = 3;
			*length = fb_read16(element + 1);
		} else {
			break;
		}
		if (header + *length > room)
			break;
		if (element[0] == type)
			return element + header;
		at += header + *length;
	}
	return NULL;
}

static void
take_error_indication(struct fb_host *host, const struct message *message)
{
	size_t length = 0;
	const uint8_t *teid = find_element(message, TEID_DATA, &length);
	const uint8_t *peer = find_element(message, PEER_ADDRESS, &length);
	struct fb_tunnel tunnel;

	if (teid == NULL || peer == NULL || (length != 4 && length != 16))
		return;
	tunnel = (struct fb_tunnel){fb_ip_from(length == 4 ? FB_IPV4 : FB_IPV6, peer),
				    fb_read32(teid)};
	host->stats.error_indications_received++;
	if (host->on_error_indication != NULL)
		host->on_error_indication(host->error_indication_context, &tunnel);
}

void
fb_gtpu_take(struct fb_host *host, const struct fb_notice *notice, const struct datagram *datagram)
{
	struct message message;

	if (!parse(datagram, &message))
		return;
	if (notice->kind == FB_NOTICE_UNKNOWN_TEID)
		indicate_error(host, notice, datagram, message.teid);
	else if (notice->kind == FB_NOTICE_UNKNOWN_EXTENSION)
		notify_of_extensions(host, notice, datagram, message.teid);
	else if (message.type == ECHO_REQUEST)
		answer_echo(host, notice, datagram, &message);
	else if (message.type == ERROR_INDICATION)
		take_error_indication(host, &message);
}

/* 7.3.2. False while the next hop is unknown. */
static bool
send_end_marker(struct fb_host *host, const struct fb_tunnel *tunnel)
{
	const struct message marker = {.type = END_MARKER,
				       .teid = tunnel->teid,
				       .source_port = GTPU_PORT,
				       .destination_port = GTPU_PORT};
	struct fb_mac next_hop;
	struct path path;

	if (!fb_tables_next_hop(host->tables, FB_N3, 0, &tunnel->peer, &next_hop))
		return false;
	path = fb_path_to(host, FB_N3, 0, &next_hop);
	send_message(host, &path, fb_host_address(host, FB_N3, tunnel->peer.family), &tunnel->peer,
		     &marker, &host->stats.end_markers);
	return true;
}

void
fb_gtpu_end_tunnel(struct fb_host *host, const struct fb_notice *notice)
{
	struct end_marker *marker = NULL;

	if (notice->tunnel.peer.family == FB_NO_IP ||
	    fb_host_address(host, FB_N3, notice->tunnel.peer.family)->family == FB_NO_IP ||
	    send_end_marker(host, &notice->tunnel))
		return;
	if (host->n_end_markers < MAX_WAITING_END_MARKERS)
		marker = malloc(sizeof(*marker));
	if (marker == NULL) {
		host->stats.send_failures++;
		return;
	}
	marker->tunnel = notice->tunnel;
	marker->deadline_ns = host->now_ns + END_MARKER_PATIENCE_NS;
	STAILQ_INSERT_TAIL(&host->end_markers, marker, next);
	host->n_end_markers++;
}

static struct end_marker *
take_first(struct fb_host *host)
{
	struct end_marker *marker = STAILQ_FIRST(&host->end_markers);

	STAILQ_REMOVE_HEAD(&host->end_markers, next);
	return marker;
}

void
fb_gtpu_poll(struct fb_host *host)
{
	for (unsigned int left = host->n_end_markers; left > 0; left--) {
		struct end_marker *marker = take_first(host);

		if (host->now_ns >= marker->deadline_ns) {
			host->stats.send_failures++;
		} else if (!send_end_marker(host, &marker->tunnel)) {
			STAILQ_INSERT_TAIL(&host->end_markers, marker, next);
			continue;
		}
		host->n_end_markers--;
		free(marker);
	}
}

void
fb_gtpu_clear(struct fb_host *host)
{
	for (; host->n_end_markers > 0; host->n_end_markers--)
		free(take_first(host));
}
