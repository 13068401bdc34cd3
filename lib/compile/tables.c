/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/tables.h"

#include <errno.h>
#include <stdlib.h>

#include "compile/names.h"
#include "compile/notices.h"
#include "compile/peers.h"
#include "compile/session.h"
#include "compile/tries.h"

static struct fb_pool
pool_for(const struct fb_datapath *plane, size_t granule, unsigned int n_slices)
{
	return (struct fb_pool){
		.granule = granule, .n_slices = n_slices, .socket_id = plane->socket_id};
}

struct fb_tables *
fb_tables_create(struct fb_datapath *datapath, enum fb_classifier classifier, struct fb_error *err)
{
	struct fb_tables *tables = calloc(1, sizeof(*tables));

	if (tables != NULL) {
		tables->plane = datapath;
		STAILQ_INIT(&tables->retirees);
		STAILQ_INIT(&tables->notices);
		tables->lines = pool_for(datapath, RTE_CACHE_LINE_SIZE, 1);
		tables->index_nodes = pool_for(datapath, RTE_CACHE_LINE_SIZE, 1);
		for (unsigned int i = 0; i < FB_DIRECTIONS; i++) {
			tables->lanes[i] = pool_for(datapath, RTE_CACHE_LINE_SIZE, 1);
			tables->counts[i] =
				pool_for(datapath, sizeof(struct fb_count), datapath->n_workers);
		}
		tables->buckets =
			pool_for(datapath, sizeof(union fb_bucket), 1 + datapath->n_workers);
		tables->counts[FB_DOWNLINK].is_eager = tables->buckets.is_eager =
			!datapath->offline;
		datapath->on_configure = fb_peers_refresh;
		datapath->on_configure_context = tables;
		if (fb_names_init(tables) == 0 && fb_tries_init(tables, classifier) == 0)
			return tables;
	}
	fb_tables_destroy(tables);
	fb_error_set(err, "there isn't enough memory for the lookup tables");
	return NULL;
}

void
fb_tables_destroy(struct fb_tables *tables)
{
	const struct fb_rules *rules;
	uint32_t cursor = 0;

	if (tables == NULL)
		return;
	fb_tries_stop(tables);
	while ((rules = fb_tables_next(tables, &cursor)) != NULL)
		fb_tables_remove(tables, rules->id);
	fb_reclaim(tables, true);
	fb_tries_free(tables);
	fb_names_free(tables);
	fb_notices_clear(&tables->notices);
	fb_map_clear(&tables->sessions);
	fb_map_clear(&tables->plans);
	fb_map_clear(&tables->sets);
	fb_map_clear(&tables->peers);
	fb_map_clear(&tables->tallies);
	fb_pool_clear(&tables->lines);
	fb_pool_clear(&tables->index_nodes);
	for (unsigned int i = 0; i < FB_DIRECTIONS; i++) {
		fb_pool_clear(&tables->lanes[i]);
		fb_pool_clear(&tables->counts[i]);
	}
	fb_pool_clear(&tables->buckets);
	free(tables->numbered);
	free(tables->free_numbers);
	tables->plane->on_configure = NULL;
	free(tables);
}

static int
sink_put(void *context, const struct fb_rules *rules, struct fb_error *err)
{
	return fb_tables_put(context, rules, err);
}

static void
sink_remove(void *context, const char *id)
{
	fb_tables_remove(context, id);
}

struct fb_rules_sink
fb_tables_sink(struct fb_tables *tables)
{
	return (struct fb_rules_sink){.put = sink_put, .remove = sink_remove, .context = tables};
}

void
fb_tables_poll(struct fb_tables *tables)
{
	fb_tries_poll(tables);
	fb_reclaim(tables, false);
	fb_notices_deliver(tables);
}

void
fb_tables_settle(struct fb_tables *tables)
{
	fb_reclaim(tables, true);
}

static const struct fb_rules *
rules_of_session(const struct fb_session *session)
{
	return session != NULL ? session->current->origin.rules : NULL;
}

static const struct fb_rules *
rules_of_lane(const struct fb_lane *lane)
{
	return lane != NULL ? lane->origin->rules : NULL;
}

const struct fb_rules *
fb_tables_find(const struct fb_tables *tables, const char *id)
{
	return rules_of_session(fb_session_find(tables, id));
}

const struct fb_rules *
fb_tables_find_address(const struct fb_tables *tables, uint16_t vlan, const struct fb_ip *address)
{
	if (address->family == FB_NO_IP || vlan >= FB_VLAN_IDS)
		return NULL;
	return rules_of_lane(fb_directory_find_address(&tables->plane->directory, vlan,
						       address->family, address->bytes));
}

const struct fb_rules *
fb_tables_find_teid(const struct fb_tables *tables, uint32_t local_teid)
{
	struct fb_name name = fb_name_of_teid(local_teid);

	return rules_of_lane(fb_names_get(tables, &name));
}

const struct fb_rules *
fb_tables_next(const struct fb_tables *tables, uint32_t *cursor)
{
	while (*cursor < tables->n_numbers)
		if (tables->numbered[(*cursor)++] != NULL)
			return rules_of_session(tables->numbered[*cursor - 1]);
	return NULL;
}

static int
compare_numbers(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

static int
compare_ranks(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left < right) - (left > right);
}

unsigned int
fb_tables_busiest(const struct fb_tables *tables, const struct fb_rules **sessions,
		  unsigned int max)
{
	size_t n_samples = (size_t)tables->plane->n_workers * FB_SAMPLES, n_ranks = 0;
	/* How often a session was sampled, with its number below. */
	uint64_t *ranks = malloc(n_samples * (sizeof(*ranks) + sizeof(uint32_t)));
	uint32_t *samples = (uint32_t *)(ranks + n_samples);
	unsigned int count = 0;

	if (ranks == NULL)
		return 0;
	for (unsigned int i = 0; i < tables->plane->n_workers; i++)
		fb_datapath_samples(tables->plane, i, samples + (size_t)i * FB_SAMPLES);
	qsort(samples, n_samples, sizeof(*samples), compare_numbers);
	for (size_t i = 0; i < n_samples; i++) {
		if (samples[i] == 0 || tables->numbered[samples[i] - 1] == NULL)
			continue;
		if (n_ranks == 0 || samples[i] != samples[i - 1])
			ranks[n_ranks++] = samples[i] - 1;
		ranks[n_ranks - 1] += UINT64_C(1) << 32;
	}
	qsort(ranks, n_ranks, sizeof(*ranks), compare_ranks);
	for (; count < RTE_MIN(n_ranks, max); count++)
		sessions[count] = rules_of_session(tables->numbered[(uint32_t)ranks[count]]);
	free(ranks);
	return count;
}

void
fb_tables_stats(const struct fb_tables *tables, struct fb_tables_stats *stats)
{
	*stats = tables->stats;
	stats->sessions = tables->sessions.count;
	stats->filter_sets = tables->sets.count;
}
