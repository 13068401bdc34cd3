/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "admin/metrics.h"

/* A name that ends in _total is a counter, and any other a gauge. */
struct family {
	const char *name;
	const char *section; /* of the figures */
	const char *label;   /* what the section's keys are; NULL if it has just one sample */
	const char *member;  /* NULL if an item is itself the number */
	const char *help;
	bool by_direction; /* there are two members, which end in Dl and Ul */
	bool in_ns;
};

#define WORKER(metric, key, text)                                                                  \
	{                                                                                          \
		metric, "workers", "worker", key, .help = text                                     \
	}
#define PORT(metric, key, text)                                                                    \
	{                                                                                          \
		"port_" metric, "ports", "port", key, .help = text                                 \
	}
#define TABLES(metric, key, text)                                                                  \
	{                                                                                          \
		metric, "tables", NULL, key, .help = text                                          \
	}

static const struct family families[] = {
	WORKER("packets_received_total", "received", "Frames taken from the ports."),
	WORKER("packets_forwarded_total", "forwarded", "Frames sent on."),
	WORKER("packets_dropped_total", "dropped", "Frames dropped."),
	WORKER("packets_consumed_total", "consumed", "Frames meant for this host."),
	WORKER("packets_generated_total", "generated", "Frames of our own that were sent."),
	WORKER("packets_buffered", "buffered", "Frames held at this moment."),
	{"drops_total", "drops", "reason", .help = "Frames dropped, by reason."},
	{"classified_packets_total", "classifiers", "classifier",
	 .help = "Packets that each classifier looked at."},
	{"qos_packets_total", "5qi", "five_qi", "packets", "Packets forwarded, by 5QI or QCI.",
	 .by_direction = true},
	{"qos_bytes_total", "5qi", "five_qi", "bytes", "Their bytes, without tunnel headers.",
	 .by_direction = true},
	PORT("up", "up", "Whether the link is up."),
	PORT("link_changes_total", "linkChanges", "Times that the link went down or came up."),
	PORT("rx_packets_total", "rxPackets", "Frames that the port received."),
	PORT("rx_bytes_total", "rxBytes", "Bytes that the port received."),
	PORT("rx_missed_total", "rxMissed", "Frames lost because a receive queue was full."),
	PORT("rx_errors_total", "rxErrors", "Frames received with an error."),
	PORT("rx_no_mbuf_total", "rxNoMbuf", "Times that no packet buffer was free."),
	PORT("tx_packets_total", "txPackets", "Frames that the port sent."),
	PORT("tx_bytes_total", "txBytes", "Bytes that the port sent."),
	PORT("tx_errors_total", "txErrors", "Frames that the port failed to send."),
	TABLES("sessions", "sessions", "Sessions that are installed."),
	TABLES("filter_sets", "filterSets", "Distinct sets of filters."),
	TABLES("filter_sets_in_tries", "setsInTries", "Those of them that are in a trie."),
	TABLES("tries", "tries", "rte_acl tries in use."),
	TABLES("trie_builds_total", "trieBuilds", "Tries built."),
	TABLES("trie_build_failures_total", "trieBuildFailures", "Trie builds that failed."),
	{"trie_build_seconds_total", "tables", NULL, "trieBuildNs", "Time spent building tries.",
	 .in_ns = true},
	TABLES("updates_total", "updates", "Changes of a session that took effect."),
	TABLES("update_failures_total", "updateFailures", "Changes that the tables refused."),
};

static json_int_t
number(const json_t *object, const char *member)
{
	return json_integer_value(member != NULL ? json_object_get(object, member) : object);
}

/* Label values are our own words and numbers, never users' text, so they need no escaping. */
static void
print_item(FILE *out, const struct family *family, const char *key, const json_t *item)
{
	static const char *const directions[][2] = {{"Dl", "downlink"}, {"Ul", "uplink"}};

	if (!family->by_direction) {
		fprintf(out, "flowbind_%s{%s=\"%s\"} %lld\n", family->name, family->label, key,
			number(item, family->member));
		return;
	}
	for (size_t i = 0; i < FB_DIM(directions); i++) {
		char member[32];

		snprintf(member, sizeof(member), "%s%s", family->member, directions[i][0]);
		fprintf(out, "flowbind_%s{%s=\"%s\",direction=\"%s\"} %lld\n", family->name,
			family->label, key, directions[i][1], number(item, member));
	}
}

static void
print_head(FILE *out, const char *name, const char *type, const char *help)
{
	fprintf(out, "# HELP flowbind_%s %s\n# TYPE flowbind_%s %s\n", name, help, name, type);
}

static void
print_family(FILE *out, const struct family *family, json_t *section)
{
	const char *key;
	json_t *item;

	print_head(out, family->name, strstr(family->name, "_total") != NULL ? "counter" : "gauge",
		   family->help);
	if (family->label != NULL)
		json_object_foreach(section, key, item)
			print_item(out, family, key, item);
	else if (family->in_ns)
		fprintf(out, "flowbind_%s %.9f\n", family->name,
			(double)number(section, family->member) / 1e9);
	else
		fprintf(out, "flowbind_%s %lld\n", family->name, number(section, family->member));
}

static void
print_update_times(FILE *out, json_t *buckets, const json_t *tables)
{
	static const char name[] = "update_latency_seconds";
	const char *bound_ns;
	json_t *count;

	print_head(out, name, "histogram", "Time to compile and publish a session's rules.");
	json_object_foreach(buckets, bound_ns, count)
		fprintf(out, "flowbind_%s_bucket{le=\"%.10g\"} %lld\n", name,
			strtod(bound_ns, NULL) / 1e9, number(count, NULL));
	fprintf(out, "flowbind_%s_bucket{le=\"+Inf\"} %lld\n", name, number(tables, "updates"));
	fprintf(out, "flowbind_%s_sum %.9f\n", name, (double)number(tables, "updateNs") / 1e9);
	fprintf(out, "flowbind_%s_count %lld\n", name, number(tables, "updates"));
}

int
fb_metrics_print(const json_t *figures, struct evbuffer *out)
{
	char *text = NULL;
	size_t length;
	FILE *stream = figures != NULL ? open_memstream(&text, &length) : NULL;

	if (stream == NULL)
		return -ENOMEM;
	for (const struct family *family = families; family < families + FB_DIM(families); family++)
		print_family(stream, family, json_object_get(figures, family->section));
	print_update_times(stream, json_object_get(figures, "updateTimes"),
			   json_object_get(figures, "tables"));

	bool failed = ferror(stream);

	failed = fclose(stream) != 0 || failed || evbuffer_add(out, text, length) < 0;
	free(text);
	return failed ? -ENOMEM : 0;
}
