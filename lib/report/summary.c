/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/summary.h"

#include <math.h>
#include <stdlib.h>

#include "report/table.h"

static json_t *
count_json(struct fb_count count)
{
	return json_pack("{sIsI}", "packets", (json_int_t)count.packets, "bytes",
			 (json_int_t)count.bytes);
}

static json_t *
known(unsigned int number)
{
	return number != 0 ? json_integer(number) : json_null();
}

static json_t *
flows_json(const struct fb_traffic flows[FB_FLOW_RANKS])
{
	json_t *list = json_array();

	for (uint32_t rank = 0; rank < FB_FLOW_RANKS; rank++) {
		struct fb_count down = flows[rank].direction[FB_DOWNLINK];
		struct fb_count up = flows[rank].direction[FB_UPLINK];
		json_int_t packets = down.packets + up.packets, bytes = down.bytes + up.bytes;
		struct fb_flow_key key = fb_flow_of_rank(rank);

		if (packets == 0)
			continue;
		json_array_append_new(
			list, json_pack("{so so sI sI so so}", key.is_bearer ? "ebi" : "qfi",
					known(key.id), key.is_bearer ? "qci" : "5qi",
					known(key.five_qi), "packets", packets, "bytes", bytes,
					"downlink", count_json(down), "uplink", count_json(up)));
	}
	return list;
}

static void
set_unless_zero(json_t *object, const char *name, uint64_t count)
{
	if (count != 0)
		json_object_set_new(object, name, json_integer(count));
}

json_t *
fb_summary_of_flows(const struct fb_datapath *datapath,
		    const struct fb_traffic flows[FB_FLOW_RANKS], double seconds)
{
	json_t *packets, *drops = json_object(), *summary;
	struct fb_stats stats;

	fb_datapath_stats(datapath, &stats);
	packets = json_pack("{sI sI sI}", "received", (json_int_t)stats.received, "forwarded",
			    (json_int_t)stats.forwarded, "dropped", (json_int_t)stats.dropped);
	set_unless_zero(packets, "consumed", stats.consumed);
	set_unless_zero(packets, "buffered", stats.buffered);
	for (int reason = 0; reason < FB_DROP_REASON_COUNT; reason++)
		set_unless_zero(drops, fb_drop_reason_name(reason), stats.drops[reason]);
	summary = json_pack("{so so sf so}", "packets", packets, "drops", drops, "seconds",
			    round(seconds * 1e6) / 1e6, "flows", flows_json(flows));
	set_unless_zero(summary, "generated", stats.generated);
	return summary;
}

/* Moves a session's counts from `rest`, by 5QI, to their flows. */
static void
add_session(const struct fb_tables *tables, const struct fb_rules *session,
	    struct fb_traffic *flows, struct fb_stats *rest)
{
	bool seen[UINT8_MAX + 1] = {0};

	for (uint32_t i = 0; i < session->list->n_rules; i++) {
		const struct fb_rule *rule = &session->list->rules[i];
		struct fb_traffic *sum = &flows[fb_flow_rank(fb_flow_key_of(rule))];
		struct fb_traffic traffic;

		if (seen[rule->flow])
			continue;
		seen[rule->flow] = true;
		traffic = fb_tables_flow_traffic(tables, session->id, rule->flow);
		for (int d = 0; d < FB_DIRECTIONS; d++) {
			struct fb_count *left = &rest->by_5qi[d][rule->five_qi];
			/* What a flow carried under an earlier 5QI stays with that one. */
			uint64_t packets = FB_MIN(traffic.direction[d].packets, left->packets);
			uint64_t bytes = FB_MIN(traffic.direction[d].bytes, left->bytes);

			sum->direction[d].packets += packets;
			sum->direction[d].bytes += bytes;
			left->packets -= packets;
			left->bytes -= bytes;
		}
	}
}

json_t *
fb_summary_create(const struct fb_datapath *datapath, const struct fb_tables *tables,
		  double seconds)
{
	struct fb_traffic *flows = calloc(FB_FLOW_RANKS, sizeof(*flows));
	const struct fb_rules *session;
	struct fb_stats rest;
	uint32_t cursor = 0;
	json_t *summary;

	if (flows == NULL)
		return NULL;
	fb_datapath_stats(datapath, &rest);
	while ((session = fb_tables_next(tables, &cursor)) != NULL)
		add_session(tables, session, flows, &rest);
	for (int d = 0; d < FB_DIRECTIONS; d++) {
		for (int five_qi = 0; five_qi <= UINT8_MAX; five_qi++) {
			struct fb_flow_key ended = {.five_qi = five_qi};
			struct fb_count *sum = &flows[fb_flow_rank(ended)].direction[d];

			sum->packets += rest.by_5qi[d][five_qi].packets;
			sum->bytes += rest.by_5qi[d][five_qi].bytes;
		}
	}
	summary = fb_summary_of_flows(datapath, flows, seconds);
	free(flows);
	return summary;
}

static void
print_totals(FILE *out, const json_t *summary)
{
	json_t *packets = json_object_get(summary, "packets"), *count;
	json_int_t generated = json_integer_value(json_object_get(summary, "generated"));
	double seconds = json_number_value(json_object_get(summary, "seconds"));
	const char *name, *separator = "";

	fputs("Packets: ", out);
	json_object_foreach(packets, name, count) {
		fprintf(out, "%s%s %s", separator, fb_count_text(json_integer_value(count)).s,
			name);
		separator = ", ";
	}
	fprintf(out, " in %.3f s\n", seconds);
	if (generated != 0)
		fprintf(out, "Replies and End Markers sent: %s\n", fb_count_text(generated).s);
}

static json_t *
flow_row(const json_t *flow)
{
	bool is_bearer = json_object_get(flow, "ebi") != NULL;
	int id = json_integer_value(json_object_get(flow, is_bearer ? "ebi" : "qfi"));
	const json_t *down = json_object_get(flow, "downlink"),
		     *up = json_object_get(flow, "uplink");

	return json_pack("[o O O O O O]",
			 id != 0 ? json_sprintf("%s %d", is_bearer ? "EBI" : "QFI", id)
				 : json_string("other"),
			 json_object_get(flow, is_bearer ? "qci" : "5qi"),
			 json_object_get(down, "packets"), json_object_get(down, "bytes"),
			 json_object_get(up, "packets"), json_object_get(up, "bytes"));
}

/* Takes over the rows. */
static void
print_section(FILE *out, json_t *rows)
{
	if (json_array_size(rows) > 1) {
		fputc('\n', out);
		fb_table_print(out, rows);
	}
	json_decref(rows);
}

static void
print_tables(FILE *out, const json_t *summary)
{
	json_t *rows = json_pack("[[ssssss]]", "QoS Flow", "5QI", "DL packets", "DL bytes",
				 "UL packets", "UL bytes");
	const json_t *flow;
	size_t i;

	json_array_foreach(json_object_get(summary, "flows"), i, flow)
		json_array_append_new(rows, flow_row(flow));
	print_section(out, rows);

	rows = json_pack("[[sss]]", "Dropped", "Packets", "Because");
	for (int reason = 0; reason < FB_DROP_REASON_COUNT; reason++) {
		const char *name = fb_drop_reason_name(reason);
		json_t *count = json_object_get(json_object_get(summary, "drops"), name);

		if (count != NULL)
			json_array_append_new(
				rows, json_pack("[sOs]", name, count, fb_drop_reason_help(reason)));
	}
	print_section(out, rows);
}

void
fb_summary_print(FILE *out, const json_t *summary, bool as_json)
{
	if (as_json) {
		json_dumpf(summary, out, JSON_REAL_PRECISION(15));
		fputc('\n', out);
		return;
	}
	print_totals(out, summary);
	print_tables(out, summary);
}
