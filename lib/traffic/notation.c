/* SPDX-License-Identifier: BSD-3-Clause */
#include "traffic/notation.h"

#include <ctype.h>
#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define EXAMPLE "'udp 198.51.100.7:5004 > 10.45.0.2:40000'"
#define MAX_WORD 64
#define DEFAULT_SIZE 64
#define EXPERIMENTAL_TYPE 0x88b5 /* IEEE 802 */

static const struct {
	const char *name;
	uint8_t number;
} protocols[] = {
	{"udp", IPPROTO_UDP},   {"tcp", IPPROTO_TCP},      {"sctp", IPPROTO_SCTP},
	{"icmp", IPPROTO_ICMP}, {"icmp6", IPPROTO_ICMPV6}, {"icmpv6", IPPROTO_ICMPV6},
	{"esp", IPPROTO_ESP},   {"ah", IPPROTO_AH},        {"gre", IPPROTO_GRE},
};

/* X(name, lowest, highest) of the values that may follow the addresses. */
#define DETAILS(X)                                                                                 \
	X(tos, 0, UINT8_MAX)                                                                       \
	X(dscp, 0, 63)                                                                             \
	X(spi, 0, UINT32_MAX)                                                                      \
	X(flowlabel, 0, 0xfffff)                                                                   \
	X(vlan, 1, 4094)                                                                           \
	X(size, 1, FB_SKETCH_MAX_SIZE)                                                             \
	X(teid, 1, UINT32_MAX)                                                                     \
	X(qfi, 0, 63)                                                                              \
	X(type, 0x600, UINT16_MAX)                                                                 \
	X(ctag, 0, UINT16_MAX)                                                                     \
	X(stag, 0, UINT16_MAX)

/* Each is -1 unless it is given. */
struct details {
#define X(name, low, high) int64_t name;
	DETAILS(X)
#undef X
};

static const struct detail {
	const char *name;
	size_t offset;
	uint32_t low, high;
} known_details[] = {
#define X(name, low, high) {#name, offsetof(struct details, name), low, high},
	DETAILS(X)
#undef X
};

struct parser {
	const char *rest;
	char word[MAX_WORD]; /* empty at the end */
	struct fb_error *err;
};

/* An arrow is a word with or without spaces around it. A word that is too long is cut. */
static const char *
next_word(struct parser *parser)
{
	const char *start = parser->rest + strspn(parser->rest, " \t\r\n");
	size_t length = strcspn(start, " \t\r\n>");

	if (start[length] == '>' && length > 0 && start[length - 1] == '-')
		length--;
	if (length == 0 && *start != '\0')
		length = *start == '-' ? 2 : 1;
	snprintf(parser->word, sizeof(parser->word), "%.*s", (int)FB_MIN(length, MAX_WORD - 1),
		 start);
	parser->rest = start + length;
	return parser->word;
}

static bool
is_number(const char *text, uint32_t low, uint32_t high, int64_t *value)
{
	char *end;

	*value = strtoll(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
	return isdigit((unsigned char)*text) && *end == '\0' && *value >= low && *value <= high;
}

static int
expect_arrow(struct parser *parser)
{
	const char *word = next_word(parser);

	if (strcmp(word, ">") == 0 || strcmp(word, "->") == 0)
		return 0;
	return fb_fail(parser->err, -EINVAL,
		       "\">\" and a destination must follow the source; quote the packet for the "
		       "shell, as in " EXAMPLE);
}

/* Cuts the port off A:PORT, [A6]:PORT or tcpdump's A.PORT, and returns it; or NULL. */
static const char *
split_port(char **address)
{
	char *text = *address, *colon = strchr(text, ':'), *mark = strrchr(text, '.');
	struct fb_ip whole;

	if (*text == '[' && (mark = strchr(text, ']')) != NULL) {
		*address = text + 1;
		*mark++ = '\0';
		return *mark != '\0' ? mark + (*mark == ':') : NULL;
	}
	if (colon != NULL && strchr(colon + 1, ':') == NULL)
		mark = colon;
	if (mark == NULL || fb_ip_parse(text, &whole, NULL) == 0)
		return NULL;
	*mark = '\0';
	if (mark == colon || fb_ip_parse(text, &whole, NULL) == 0)
		return mark + 1;
	*mark = '.';
	return NULL;
}

static int
parse_end(struct parser *parser, bool has_ports, struct fb_sdf_packet_end *end)
{
	char *address = parser->word;
	const char *port;
	int64_t number = 0;

	if (*next_word(parser) == '\0')
		return fb_fail(parser->err, -EINVAL, "an address is missing; write it as " EXAMPLE);
	port = split_port(&address);
	if (fb_ip_parse(address, &end->ip, parser->err) < 0)
		return -EINVAL;
	if (port == NULL && has_ports)
		return fb_fail(parser->err, -EINVAL, "%s needs a port, as in %s", address,
			       end->ip.family == FB_IPV6 ? "[2001:db8::1]:5004" : "192.0.2.7:5004");
	if (port != NULL && !has_ports)
		return fb_fail(parser->err, -EINVAL, "only udp, tcp and sctp have ports");
	if (port != NULL && !is_number(port, 0, UINT16_MAX, &number))
		return fb_fail(parser->err, -EINVAL, "\"%s\" is not a port from 0 to 65535", port);
	end->port = number;
	return 0;
}

/* The protocol's word has been read. */
static int
parse_ip(struct parser *parser, struct fb_sdf_packet *packet)
{
	bool is_icmp = strcasecmp(parser->word, "icmp") == 0;
	int64_t protocol = -1;

	for (size_t i = 0; i < FB_DIM(protocols); i++)
		if (strcasecmp(parser->word, protocols[i].name) == 0)
			protocol = protocols[i].number;
	if (protocol < 0 && !is_number(parser->word, 0, UINT8_MAX, &protocol))
		return fb_fail(
			parser->err, -EINVAL,
			"\"%s\" is not a protocol: start with udp, tcp, sctp, icmp, esp, ah, "
			"a number or ether, as in " EXAMPLE,
			parser->word);
	packet->has_ports =
		protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP;
	packet->has_spi = protocol == IPPROTO_ESP || protocol == IPPROTO_AH;
	if (parse_end(parser, packet->has_ports, &packet->remote) < 0 || expect_arrow(parser) < 0 ||
	    parse_end(parser, packet->has_ports, &packet->ue) < 0)
		return -EINVAL;
	if (packet->remote.ip.family != packet->ue.ip.family)
		return fb_fail(parser->err, -EINVAL, "one address is IPv4 and the other IPv6");
	packet->protocol = is_icmp && packet->ue.ip.family == FB_IPV6 ? IPPROTO_ICMPV6 : protocol;
	return 0;
}

static int
parse_ethernet(struct parser *parser, struct fb_sdf_packet *packet)
{
	packet->has_ethernet = true;
	if (fb_mac_parse(next_word(parser), &packet->remote.mac, parser->err) < 0 ||
	    expect_arrow(parser) < 0)
		return -EINVAL;
	return fb_mac_parse(next_word(parser), &packet->ue.mac, parser->err);
}

/* Returns 1 if the word that has been read is a detail's name, else 0 or -EINVAL. */
static int
parse_detail(struct parser *parser, struct details *details)
{
	for (size_t i = 0; i < FB_DIM(known_details); i++) {
		const struct detail *detail = &known_details[i];

		if (strcasecmp(parser->word, detail->name) != 0)
			continue;
		if (is_number(next_word(parser), detail->low, detail->high,
			      (int64_t *)((char *)details + detail->offset)))
			return 1;
		return fb_fail(parser->err, -EINVAL, "%s takes a number from %u to %u, not \"%s\"",
			       detail->name, detail->low, detail->high, parser->word);
	}
	return 0;
}

static int
apply_details(const struct details *given, struct fb_sketch *sketch, struct fb_error *err)
{
	struct fb_sdf_packet *packet = &sketch->packet;

	if (given->spi >= 0 && !packet->has_spi)
		return fb_fail(err, -EINVAL, "only esp and ah have an spi");
	if (given->flowlabel >= 0 && packet->ue.ip.family != FB_IPV6)
		return fb_fail(err, -EINVAL, "only IPv6 has a flowlabel");
	if ((given->type >= 0 || given->ctag >= 0 || given->stag >= 0) && !packet->has_ethernet)
		return fb_fail(err, -EINVAL, "type, ctag and stag go with ether");
	packet->tos = given->dscp >= 0 ? given->dscp << 2 : FB_MAX(given->tos, 0);
	packet->spi = FB_MAX(given->spi, 0);
	packet->flow_label = FB_MAX(given->flowlabel, 0);
	packet->ether_type = given->type >= 0 ? given->type : EXPERIMENTAL_TYPE;
	packet->has_c_tag = given->ctag >= 0;
	packet->has_s_tag = given->stag >= 0;
	packet->c_tag = FB_MAX(given->ctag, 0);
	packet->s_tag = FB_MAX(given->stag, 0);
	sketch->vlan = FB_MAX(given->vlan, 0);
	sketch->size = given->size >= 0 ? given->size : DEFAULT_SIZE;
	sketch->teid = FB_MAX(given->teid, 0);
	sketch->qfi = given->qfi;
	return 0;
}

int
fb_notation_parse(const char *text, struct fb_sketch *sketch, struct fb_error *err)
{
	struct parser parser = {.rest = text, .err = err};
	struct fb_sdf_packet *packet = &sketch->packet;
	struct details details;
	int status;

	*sketch = (struct fb_sketch){.sequence = 1};
	memset(&details, -1, sizeof(details));
	if (strcasecmp(next_word(&parser), "ether") == 0)
		status = parse_ethernet(&parser, packet);
	else
		status = parse_ip(&parser, packet);
	while (status >= 0 && *next_word(&parser) != '\0') {
		status = parse_detail(&parser, &details);
		if (status == 0 && packet->ue.ip.family == FB_NO_IP)
			status = parse_ip(&parser, packet);
		else if (status == 0)
			status = fb_fail(
				err, -EINVAL,
				"\"%s\" is not tos, dscp, spi, flowlabel, vlan, size, teid or qfi",
				parser.word);
	}
	return status < 0 ? status : apply_details(&details, sketch, err);
}

static void
print_end(FILE *out, const struct fb_sdf_packet_end *end, bool has_ports)
{
	if (has_ports)
		fprintf(out, end->ip.family == FB_IPV6 ? "[%s]:%u" : "%s:%u",
			fb_ip_text(&end->ip).s, end->port);
	else
		fputs(fb_ip_text(&end->ip).s, out);
}

static void
print_ip(FILE *out, const struct fb_sdf_packet *packet, const struct fb_sdf_packet_end *from,
	 const struct fb_sdf_packet_end *to)
{
	/* With IPv6 addresses, the name "icmp" stands for another number. */
	bool is_misnamed = packet->protocol == IPPROTO_ICMP && packet->ue.ip.family == FB_IPV6;
	size_t i = 0;

	while (i < FB_DIM(protocols) && protocols[i].number != packet->protocol)
		i++;
	if (i < FB_DIM(protocols) && !is_misnamed)
		fprintf(out, "%s ", protocols[i].name);
	else
		fprintf(out, "%u ", packet->protocol);
	print_end(out, from, packet->has_ports);
	fputs(" > ", out);
	print_end(out, to, packet->has_ports);
	if (packet->tos != 0)
		fprintf(out, " tos 0x%02x", packet->tos);
	if (packet->has_spi)
		fprintf(out, " spi 0x%08x", packet->spi);
	if (packet->flow_label != 0)
		fprintf(out, " flowlabel 0x%05x", packet->flow_label);
}

struct fb_packet_text
fb_notation_print(const struct fb_sdf_packet *packet)
{
	bool is_uplink = packet->direction == FB_UPLINK, is_ip = packet->ue.ip.family != FB_NO_IP;
	const struct fb_sdf_packet_end *from = is_uplink ? &packet->ue : &packet->remote;
	const struct fb_sdf_packet_end *to = is_uplink ? &packet->remote : &packet->ue;
	struct fb_packet_text text = {0};
	FILE *out = fmemopen(text.s, sizeof(text.s) - 1, "w");

	if (out == NULL)
		return text;
	if (packet->has_ethernet) {
		fprintf(out, "ether %s > %s ", fb_mac_text(&from->mac, ':').s,
			fb_mac_text(&to->mac, ':').s);
		if (packet->has_s_tag)
			fprintf(out, "stag %u ", packet->s_tag);
		if (packet->has_c_tag)
			fprintf(out, "ctag %u ", packet->c_tag);
		if (!is_ip)
			fprintf(out, "type 0x%04x", packet->ether_type);
	}
	if (is_ip)
		print_ip(out, packet, from, to);
	fclose(out);
	return text;
}
