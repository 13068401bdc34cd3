/* SPDX-License-Identifier: BSD-3-Clause */
/* permit (out|in) PROTOCOL from ADDRESS [PORTS] to ADDRESS [PORTS] */
#include "sdf/filter.h"

#include <ctype.h>
#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

struct parser {
	const char *at;
	char word[64]; /* the last one taken; empty at the end of the text */
	struct fb_error *err;
};

static const struct {
	const char *name;
	uint8_t number;
} protocols[] = {
	{"icmp", IPPROTO_ICMP},     {"tcp", IPPROTO_TCP},          {"udp", IPPROTO_UDP},
	{"gre", IPPROTO_GRE},       {"esp", IPPROTO_ESP},          {"ah", IPPROTO_AH},
	{"icmpv6", IPPROTO_ICMPV6}, {"ipv6-icmp", IPPROTO_ICMPV6}, {"sctp", IPPROTO_SCTP},
};

/* Text that was pasted from a specification has no-break spaces. */
static size_t
space_length(const char *at)
{
	if (isspace((unsigned char)*at))
		return 1;
	return strncmp(at, "\xc2\xa0", 2) == 0 ? 2 : 0;
}

/* Skips spaces, and returns the character after them. */
static unsigned char
peek(struct parser *p)
{
	for (size_t length; (length = space_length(p->at)) != 0;)
		p->at += length;
	return *p->at;
}

static bool
take_char(struct parser *p, char wanted)
{
	if (peek(p) != (unsigned char)wanted)
		return false;
	p->at++;
	return true;
}

/* The word is kept as a message may show it. One that is cut or escaped is never valid. */
static const char *
take_word(struct parser *p)
{
	char raw[sizeof(p->word) + 1];
	size_t length = 0;

	for (peek(p); *p->at != '\0' && space_length(p->at) == 0; p->at++)
		if (length < sizeof(raw) - 1)
			raw[length++] = *p->at;
	raw[length] = '\0';
	return fb_text_escape(p->word, sizeof(p->word), raw);
}

static bool
word_is(const struct parser *p, const char *keyword)
{
	return strcasecmp(p->word, keyword) == 0;
}

static int
expected(const struct parser *p, const char *what)
{
	if (p->word[0] == '\0')
		return fb_fail(p->err, -EINVAL, "the text ends where %s should follow", what);
	return fb_fail(p->err, -EINVAL, "expected %s, found \"%s\"", what, p->word);
}

static int
take_keyword(struct parser *p, const char *keyword)
{
	char quoted[16];

	take_word(p);
	if (word_is(p, keyword))
		return 0;
	snprintf(quoted, sizeof(quoted), "\"%s\"", keyword);
	return expected(p, quoted);
}

static int
parse_action(struct parser *p, bool *inward)
{
	if (peek(p) == '\0')
		return fb_fail(p->err, -EINVAL, "the flow description is empty");
	take_word(p);
	if (word_is(p, "deny"))
		return fb_fail(
			p->err, -EINVAL,
			"3GPP doesn't allow \"deny\"; write \"permit\", and close the rule's "
			"gate with flowStatus DISABLED");
	if (!word_is(p, "permit"))
		return expected(p, "\"permit\"");
	take_word(p);
	*inward = word_is(p, "in");
	return *inward || word_is(p, "out") ? 0 : expected(p, "the direction \"out\" or \"in\"");
}

static int
parse_protocol(struct parser *p, struct fb_sdf_filter *filter)
{
	char *end;
	unsigned long number = strtoul(take_word(p), &end, 10);

	if (word_is(p, "ip"))
		return 0;
	filter->parts |= FB_SDF_PROTOCOL;
	if (isdigit((unsigned char)p->word[0]) && *end == '\0' && number <= UINT8_MAX) {
		filter->protocol = number;
		return 0;
	}
	for (size_t i = 0; i < FB_DIM(protocols); i++) {
		if (word_is(p, protocols[i].name)) {
			filter->protocol = protocols[i].number;
			return 0;
		}
	}
	return expected(p, "a protocol (0 to 255, ip, tcp, udp, icmp, sctp or esp)");
}

static int
parse_address(struct parser *p, bool is_ue, struct fb_prefix *prefix)
{
	const char *word = take_word(p);

	if (word[0] == '\0')
		return expected(p, "an address");
	if (word[0] == '!')
		return fb_fail(p->err, -EINVAL, "3GPP doesn't allow \"!\" before an address");
	if (word_is(p, "assigned") && !is_ue)
		return fb_fail(p->err, -EINVAL,
			       "\"assigned\" is the UE, which follows \"to\" in \"permit out\" and "
			       "\"from\" in \"permit in\"");
	if (word_is(p, "any") || word_is(p, "assigned"))
		return 0;
	if (strncasecmp(word, "any/", 4) == 0 || strncasecmp(word, "assigned/", 9) == 0)
		return fb_fail(p->err, -EINVAL, "\"%s\": only an address takes a prefix length",
			       word);
	if (strchr(word, '.') != NULL && strchr(strchr(word, '.'), ':') != NULL)
		return fb_fail(p->err, -EINVAL,
			       "\"%s\": a port follows its address after a space, not a colon",
			       word);
	if (peek(p) == '/')
		return fb_fail(p->err, -EINVAL, "a space parts \"%s\" from its prefix length",
			       word);
	return fb_prefix_parse(word, prefix, p->err);
}

static int
parse_port(struct parser *p, uint16_t *port)
{
	unsigned long number;
	char *end;

	if (!isdigit(peek(p))) {
		take_word(p);
		return expected(p, "a port");
	}
	number = strtoul(p->at, &end, 10);
	if (number > UINT16_MAX || (*end != '\0' && !strchr(",-", *end) && !space_length(end)))
		return fb_fail(p->err, -EINVAL, "\"%s\" is not a port from 0 to 65535",
			       take_word(p));
	*port = number;
	p->at = end;
	return 0;
}

/* Keeps the ranges sorted and apart, so that equal sets of ports are equal lists. */
static bool
add_ports(struct fb_sdf_end *end, struct fb_port_range range)
{
	unsigned int first = 0, last;

	while (first < end->n_ports && end->ports[first].high + 1 < range.low)
		first++;
	for (last = first; last < end->n_ports && end->ports[last].low <= range.high + 1; last++) {
		range.low = FB_MIN(range.low, end->ports[last].low);
		range.high = FB_MAX(range.high, end->ports[last].high);
	}
	if (first == last && end->n_ports == FB_SDF_MAX_PORT_RANGES)
		return false;
	memmove(end->ports + first + 1, end->ports + last, (end->n_ports - last) * sizeof(range));
	end->ports[first] = range;
	end->n_ports += 1 - (last - first);
	memset(end->ports + end->n_ports, 0,
	       (FB_SDF_MAX_PORT_RANGES - end->n_ports) * sizeof(range));
	return true;
}

static int
parse_ports(struct parser *p, struct fb_sdf_end *end)
{
	do {
		struct fb_port_range range;

		if (parse_port(p, &range.low) < 0)
			return -EINVAL;
		range.high = range.low;
		if (take_char(p, '-') && parse_port(p, &range.high) < 0)
			return -EINVAL;
		if (range.low > range.high)
			return fb_fail(p->err, -EINVAL, "the port range %u-%u runs backwards",
				       range.low, range.high);
		if (!add_ports(end, range))
			return fb_fail(p->err, -EINVAL,
				       "a port list is over the limit of %d separate ports or "
				       "ranges; spread it over several filters",
				       FB_SDF_MAX_PORT_RANGES);
	} while (take_char(p, ','));
	if (isdigit(peek(p)))
		return fb_fail(p->err, -EINVAL, "a comma is missing before the port \"%s\"",
			       take_word(p));
	return 0;
}

static int
parse_end(struct parser *p, const char *keyword, bool is_ue, struct fb_sdf_filter *filter)
{
	struct fb_sdf_end *end = is_ue ? &filter->ue : &filter->remote;

	if (take_keyword(p, keyword) < 0 || parse_address(p, is_ue, &end->prefix) < 0)
		return -EINVAL;
	return isdigit(peek(p)) ? parse_ports(p, end) : 0;
}

int
fb_sdf_parse(const char *text, struct fb_sdf_filter *filter, struct fb_error *err)
{
	struct fb_sdf_filter parsed = {.parts = FB_SDF_IP};
	const struct fb_ip *remote = &parsed.remote.prefix.ip, *ue = &parsed.ue.prefix.ip;
	struct parser p = {.at = text, .err = err};
	bool inward = false;

	if (parse_action(&p, &inward) < 0 || parse_protocol(&p, &parsed) < 0 ||
	    parse_end(&p, "from", inward, &parsed) < 0 || parse_end(&p, "to", !inward, &parsed) < 0)
		return -EINVAL;
	if (peek(&p) != '\0')
		return fb_fail(err, -EINVAL,
			       "3GPP allows no options, but \"%s\" follows the filter",
			       take_word(&p));
	if (remote->family != FB_NO_IP && ue->family != FB_NO_IP && remote->family != ue->family)
		return fb_fail(err, -EINVAL, "one end is IPv4 and the other IPv6");
	parsed.directions = inward ? FB_DIRECTION_BIT(FB_UPLINK) : FB_BOTH_DIRECTIONS;
	*filter = parsed;
	return 0;
}
