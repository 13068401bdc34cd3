/* SPDX-License-Identifier: BSD-3-Clause */
/* What `run` adds to the summary that it shares with `replay`. */
#include <math.h>

#include "datapath/worker.h"
#include "internal.h"
#include "report/summary.h"
#include "report/table.h"

static json_t *
port_json(struct fb_port *port, const char *role)
{
	struct fb_port_stats stats;

	fb_port_stats(port, &stats);
	return json_pack("{ss so* sb sI sI sI sI sI sI sI sI sI}", "role", role, "name",
			 json_string(fb_port_name(port)), "linkUp", stats.link_up, "linkChanges",
			 (json_int_t)stats.link_changes, "rxPackets", (json_int_t)stats.rx_packets,
			 "rxBytes", (json_int_t)stats.rx_bytes, "txPackets",
			 (json_int_t)stats.tx_packets, "txBytes", (json_int_t)stats.tx_bytes,
			 "rxMissed", (json_int_t)stats.rx_missed, "rxErrors",
			 (json_int_t)stats.rx_errors, "rxNoMbuf", (json_int_t)stats.rx_no_mbuf,
			 "txErrors", (json_int_t)stats.tx_errors);
}

static json_t *
ports_json(const struct run *run)
{
	if (run->port[FB_N6] == run->port[FB_N3])
		return json_pack("[o]", port_json(run->port[FB_N6], "n6+n3"));
	return json_pack("[oo]", port_json(run->port[FB_N6], "n6"),
			 port_json(run->port[FB_N3], "n3"));
}

static double
tenths(double value)
{
	return round(value * 10) / 10;
}

static json_t *
timing_json(struct fb_timing timing)
{
	return json_pack("{sI sf sf sf sI sI sI}", "sampledPackets",
			 (json_int_t)timing.sampled_packets, "cyclesPerPacket",
			 tenths(timing.cycles_per_packet), "nsPerPacket",
			 tenths(timing.ns_per_packet), "packetsPerBurst",
			 tenths(timing.packets_per_burst), "p50Ns", (json_int_t)timing.p50_ns,
			 "p99Ns", (json_int_t)timing.p99_ns, "maxNs", (json_int_t)timing.max_ns);
}

static json_t *
workers_json(const struct run *run)
{
	json_t *list = json_array();

	for (unsigned int i = 0; i < fb_datapath_worker_count(run->datapath); i++) {
		struct fb_stats stats;

		fb_worker_stats(fb_datapath_worker(run->datapath, i), &stats);
		json_array_append_new(
			list, json_pack("{sI sI sI so}", "received", (json_int_t)stats.received,
					"forwarded", (json_int_t)stats.forwarded, "dropped",
					(json_int_t)stats.dropped, "timing",
					timing_json(fb_forwarder_timing(run->forwarder, i))));
	}
	return list;
}

/* neighbour_answers becomes neighbourAnswers. */
static void
set_counter(json_t *object, const char *member, uint64_t count)
{
	char name[64], *out = name;

	for (; *member != '\0'; member++)
		*out++ = *member == '_' ? *++member - 'a' + 'A' : *member;
	*out = '\0';
	if (count != 0)
		json_object_set_new(object, name, json_integer(count));
}

static json_t *
host_json(const struct fb_host *host)
{
	json_t *object = json_object();
	struct fb_host_stats stats;

	fb_host_stats(host, &stats);
#define X(member, help) set_counter(object, #member, stats.member);
	FB_HOST_COUNTERS(X)
#undef X
	return object;
}

static void
print_ports(const json_t *ports)
{
	static const char *const members[] = {"name",     "role",     "rxPackets", "txPackets",
					      "rxMissed", "rxErrors", "txErrors"};
	json_t *rows = json_pack("[[sssssss]]", "Port", "Role", "Received", "Sent", "Missed",
				 "RX errors", "TX errors");
	const json_t *port;
	size_t index;

	json_array_foreach(ports, index, port) {
		json_t *row = json_array();

		for (size_t i = 0; i < FB_DIM(members); i++)
			json_array_append(row, json_object_get(port, members[i]));
		json_array_append_new(rows, row);
	}
	putchar('\n');
	fb_table_print(stdout, rows);
	json_decref(rows);
}

void
run_print_summary(struct run *run, double seconds, bool as_json)
{
	struct fb_timing timing = fb_forwarder_timing(run->forwarder, FB_ALL_WORKERS);
	json_t *summary = fb_summary_create(run->datapath, run->tables, seconds);

	if (summary == NULL) {
		run->status = cli_fail(CLI_FAILED, "out of memory");
		return;
	}
	json_object_set_new(summary, "timing", timing_json(timing));
	json_object_set_new(summary, "isa", json_string(fb_datapath_isa(run->datapath)));
	json_object_set_new(summary, "workers", workers_json(run));
	json_object_set_new(summary, "ports", ports_json(run));
	json_object_set_new(summary, "host", host_json(run->host));
	run_summarize_services(run, summary);

	fb_summary_print(stdout, summary, as_json);
	if (!as_json)
		print_ports(json_object_get(summary, "ports"));
	if (!as_json && timing.sampled_packets != 0)
		printf("\nTime inside: %.1f us at the median, %.1f us at the 99th percentile; %.0f "
		       "cycles a packet\n",
		       timing.p50_ns / 1e3, timing.p99_ns / 1e3, timing.cycles_per_packet);
	fflush(stdout);
	json_decref(summary);
}
