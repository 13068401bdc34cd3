/* SPDX-License-Identifier: BSD-3-Clause */
#include "admin/metrics.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/clock.h"
#include "datapath/worker.h"

#define FIRST_TIME_BUCKET 10 /* about a microsecond; nothing is quicker */

struct figure {
	const char *name;
	uint64_t value;
};

/* Takes over both; a failure leaves NULL, which stays NULL. */
static void
add(json_t **object, const char *name, json_t *value)
{
	if (json_object_set_new(*object, name, value) < 0) {
		json_decref(*object);
		*object = NULL;
	}
}

static void
add_numbered(json_t **object, uint64_t number, json_t *value)
{
	char name[24];

	snprintf(name, sizeof(name), "%" PRIu64, number);
	add(object, name, value);
}

static json_t *
object_of(const struct figure *figures, size_t count)
{
	json_t *object = json_object();

	for (size_t i = 0; i < count; i++)
		add(&object, figures[i].name, json_integer((json_int_t)figures[i].value));
	return object;
}

#define FIGURES(...)                                                                               \
	object_of((struct figure[]){__VA_ARGS__}, FB_DIM(((struct figure[]){__VA_ARGS__})))

json_t *
fb_traffic_to_json(struct fb_traffic traffic)
{
	const struct fb_count *down = &traffic.direction[FB_DOWNLINK];
	const struct fb_count *up = &traffic.direction[FB_UPLINK];

	return FIGURES({"packetsDl", down->packets}, {"bytesDl", down->bytes},
		       {"packetsUl", up->packets}, {"bytesUl", up->bytes});
}

static json_t *
packets(const struct fb_stats *stats)
{
	return FIGURES({"received", stats->received}, {"forwarded", stats->forwarded},
		       {"dropped", stats->dropped}, {"consumed", stats->consumed},
		       {"buffered", stats->buffered}, {"generated", stats->generated});
}

static json_t *
drops(const struct fb_stats *stats)
{
	json_t *object = json_object();

	for (int i = 0; i < FB_DROP_REASON_COUNT; i++)
		add(&object, fb_drop_reason_name(i), json_integer((json_int_t)stats->drops[i]));
	return object;
}

static json_t *
classes(const struct fb_stats *stats)
{
	json_t *object = json_object();

	for (size_t i = 0; i < FB_DIM(stats->by_5qi[0]); i++) {
		struct fb_traffic traffic = {{stats->by_5qi[0][i], stats->by_5qi[1][i]}};

		if (traffic.direction[0].packets + traffic.direction[1].packets > 0)
			add_numbered(&object, i, fb_traffic_to_json(traffic));
	}
	return object;
}

static json_t *
workers(struct fb_datapath *datapath)
{
	json_t *object = json_object();

	for (unsigned int i = 0; i < fb_datapath_worker_count(datapath); i++) {
		struct fb_stats stats;

		fb_worker_stats(fb_datapath_worker(datapath, i), &stats);
		add_numbered(&object, i, packets(&stats));
	}
	return object;
}

static json_t *
tables(const struct fb_tables_stats *stats)
{
	return FIGURES({"sessions", stats->sessions}, {"filterSets", stats->filter_sets},
		       {"setsInTries", stats->sets_in_tries}, {"tries", stats->tries},
		       {"trieBuilds", stats->trie_builds},
		       {"trieBuildFailures", stats->trie_build_failures},
		       {"trieBuildNs", stats->trie_build_ns}, {"updates", stats->updates},
		       {"updateFailures", stats->update_failures}, {"updateNs", stats->update_ns});
}

/* Nanoseconds to the number of updates that took no longer. */
static json_t *
update_times(const struct fb_tables_stats *stats)
{
	json_t *object = json_object();
	uint64_t so_far = 0;

	for (int i = 0; i < FB_TIME_BUCKETS - 1; i++) {
		so_far += stats->update_times[i];
		if (i >= FIRST_TIME_BUCKET)
			add_numbered(&object, UINT64_C(1) << i, json_integer((json_int_t)so_far));
	}
	return object;
}

json_t *
fb_metrics_gather(const struct fb_metrics_source *source)
{
	json_t *figures = json_object();
	struct fb_tables_stats table_stats;
	struct fb_stats stats;

	fb_datapath_stats(source->datapath, &stats);
	fb_tables_stats(source->tables, &table_stats);
	add(&figures, "seconds", json_real((double)(fb_now_ns() - source->start_ns) / FB_NS_PER_S));
	add(&figures, "packets", packets(&stats));
	add(&figures, "drops", drops(&stats));
	add(&figures, "classifiers", FIGURES({"scan", stats.by_scan}, {"acl", stats.by_acl}));
	add(&figures, "workers", workers(source->datapath));
	add(&figures, "ports", source->ports(source->context));
	add(&figures, "5qi", classes(&stats));
	add(&figures, "tables", tables(&table_stats));
	add(&figures, "updateTimes", update_times(&table_stats));
	return figures;
}
