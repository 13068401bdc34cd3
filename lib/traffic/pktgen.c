/* SPDX-License-Identifier: BSD-3-Clause */
#include "traffic/pktgen.h"

#include <errno.h>
#include <inttypes.h>
#include <netinet/in.h>

#include "traffic/sample.h"

#define FCS_LENGTH 4 /* which Pktgen's sizes include */
#define MIN_SIZE 60
#define MAX_SIZE 1514

/* Sessions in a row whose addresses count up. */
struct run {
	const struct fb_policy_session *first;
	struct fb_prefix low, high;
	uint64_t length;
};

static const struct fb_prefix *
ipv4_address_of(const struct fb_rules *rules)
{
	for (unsigned int i = 0; i < rules->n_prefixes && rules->vlan == 0; i++)
		if (rules->prefixes[i].ip.family == FB_IPV4 && rules->prefixes[i].length == 32)
			return &rules->prefixes[i];
	return NULL;
}

static int
find_longest_run(const struct fb_policy *policy, struct run *longest)
{
	const struct fb_policy_session *session;
	struct run run = {0};
	size_t cursor = 0;

	while ((session = fb_policy_next(policy, &cursor)) != NULL) {
		struct fb_rules *rules = fb_session_rules(session);
		const struct fb_prefix *address;

		if (rules == NULL)
			return -ENOMEM;
		address = ipv4_address_of(rules);
		if (address != NULL) {
			if (run.length == 0 || !fb_prefix_advance(&run.high, 1) ||
			    !fb_prefix_equal(&run.high, address))
				run = (struct run){
					.first = session, .low = *address, .high = *address};
			if (++run.length > longest->length)
				*longest = run;
		}
		fb_rules_free(rules);
	}
	return 0;
}

/* The first filter that range mode can meet, with one of its packets; or a filter of everything. */
static const struct fb_sdf_filter *
choose_filter(struct fb_rules session, uint64_t random, struct fb_sdf_packet *packet)
{
	static const struct fb_sdf_filter everything = {.directions = FB_BOTH_DIRECTIONS};
	const struct fb_rule_list *list = session.list;

	session.prefixes = ipv4_address_of(&session);
	session.n_prefixes = 1;
	for (const struct fb_rule *rule = list->rules; rule < list->rules + list->n_rules; rule++) {
		for (uint32_t i = 0; i < rule->n_filters && rule->direction == FB_DOWNLINK; i++) {
			if (rule->action == FB_RULE_FORWARD &&
			    fb_sample_packet(&rule->filters[i], &session, FB_DOWNLINK, &random,
					     packet) &&
			    packet->has_ports && packet->protocol != IPPROTO_SCTP &&
			    packet->tos == 0)
				return &rule->filters[i];
		}
	}
	fb_sample_packet(&everything, &session, FB_DOWNLINK, &random, packet);
	return &everything;
}

/* A range's four values are its start, minimum, maximum and step. */
static void
write_range(FILE *out, const char *field, const char *low, const char *high, const char *step)
{
	fprintf(out, "range 0 %s %s %s %s %s\n", field, low, low, high, step);
}

static void
write_ports(FILE *out, const char *field, const struct fb_sdf_end *end, uint16_t any)
{
	struct fb_port_range range =
		end->n_ports > 0 ? end->ports[0] : (struct fb_port_range){any, any};

	fprintf(out, "range 0 %s %u %u %u %d\n", field, range.low, range.low, range.high,
		range.high > range.low);
}

int
fb_pktgen_write(FILE *out, const struct fb_generator_params *params, uint64_t n_packets,
		struct fb_error *err)
{
	unsigned int size = params->size + FCS_LENGTH;
	struct fb_addr_text mac = fb_mac_text(&params->to, ':'), remote;
	const struct fb_sdf_filter *filter;
	struct fb_sdf_packet packet;
	struct fb_rules *session;
	struct run run = {0};

	if (params->direction != FB_DOWNLINK || params->size < MIN_SIZE || params->size > MAX_SIZE)
		return fb_fail(err, -EINVAL,
			       "range mode sends downlink frames of one size, %d to %d", MIN_SIZE,
			       MAX_SIZE);
	if (find_longest_run(params->policy, &run) < 0)
		return fb_fail(err, -ENOMEM, "out of memory");
	if (run.length == 0)
		return fb_fail(err, -EINVAL, "range mode needs IPv4 sessions without a VLAN");
	session = fb_session_rules(run.first);
	if (session == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	filter = choose_filter(*session, params->seed, &packet);
	remote = fb_ip_text(&packet.remote.ip);

	fprintf(out, "set 0 count %" PRIu64 "\n", n_packets);
	fprintf(out, "range 0 proto %s\n", packet.protocol == IPPROTO_TCP ? "tcp" : "udp");
	write_range(out, "dst mac", mac.s, mac.s, "00:00:00:00:00:00");
	write_range(out, "src ip", remote.s, remote.s, "0.0.0.0");
	write_range(out, "dst ip", fb_ip_text(&run.low.ip).s, fb_ip_text(&run.high.ip).s,
		    run.length > 1 ? "0.0.0.1" : "0.0.0.0");
	write_ports(out, "src port", &filter->remote, packet.remote.port);
	write_ports(out, "dst port", &filter->ue, packet.ue.port);
	fprintf(out, "range 0 size %u %u %u 0\n", size, size, size);
	fputs("enable 0 range\n", out);
	fb_rules_free(session);
	return 0;
}
