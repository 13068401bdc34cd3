/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/tries.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include <rte_acl.h>

#include "base/clock.h"
#include "compile/builder.h"

/* In entries. A build takes about 0.1 ms for each, and far more if they overlap. */
#define MAX_NEW 8192U
#define MAX_SHARD 16384U
#define MAX_SET 32768U

/* A shard whose build has taken this long is never built again with others. */
#define SLOW_BUILD_NS (3 * FB_NS_PER_S)
/* Under a stream of changes, builds pause for this long, which also batches them. */
#define PAUSE_NS (20 * FB_NS_PER_MS)
#define MAX_WAIT_NS (3 * FB_NS_PER_S)
#define WAIT_US 200

struct fb_shard {
	LIST_ENTRY(fb_shard) link;
	struct fb_retiree retiree;
	struct rte_acl_ctx *trie;
	uint32_t number; /* in the datapath's `tries` */
	uint32_t width;
	uint32_t n_built, n_live; /* entries */
	bool is_final;
	unsigned int n_slots;
	struct fb_interned_set *sets[]; /* NULL where one has gone */
};

struct fb_tries {
	enum fb_classifier classifier;
	struct fb_builder *builder; /* started by the first job */
	struct fb_job job;          /* without `sets` if there is none */
	uint64_t next_start_ns;
	TAILQ_HEAD(, fb_interned_set) waiting;
	LIST_HEAD(, fb_shard) shards;
};

int
fb_tries_init(struct fb_tables *tables, enum fb_classifier classifier)
{
	tables->tries = calloc(1, sizeof(*tables->tries));
	if (tables->tries == NULL)
		return -ENOMEM;
	tables->tries->classifier = classifier;
	TAILQ_INIT(&tables->tries->waiting);
	return 0;
}

static bool
wants_trie(const struct fb_tables *tables, const struct fb_interned_set *set)
{
	enum fb_classifier classifier = tables->tries->classifier;

	if (classifier == FB_CLASSIFIER_SCAN || set->n_entries == 0 || set->n_entries > MAX_SET)
		return false;
	return classifier == FB_CLASSIFIER_ACL || set->n_entries > tables->plane->isa->scan_limit;
}

void
fb_tries_add(struct fb_tables *tables, struct fb_interned_set *set)
{
	set->is_waiting = wants_trie(tables, set);
	if (set->is_waiting)
		TAILQ_INSERT_TAIL(&tables->tries->waiting, set, waiting);
}

static void
stop_waiting(struct fb_tries *tries, struct fb_interned_set *set)
{
	if (set->is_waiting)
		TAILQ_REMOVE(&tries->waiting, set, waiting);
	set->is_waiting = false;
}

static bool
reclaim_shard(struct fb_tables *tables, struct fb_retiree *retiree)
{
	struct fb_shard *shard = FB_CONTAINER_OF(retiree, struct fb_shard, retiree);

	tables->plane->tries[shard->number] = NULL;
	rte_acl_free(shard->trie);
	free(shard);
	return true;
}

/* Takes a set out of its shard, after it has got another place or can't be reached any more. */
static void
vacate(struct fb_tables *tables, struct fb_interned_set *set, uint32_t place)
{
	struct fb_shard *shard = set->shard;

	if (shard == NULL)
		return;
	set->shard = NULL;
	shard->sets[place & UINT16_MAX] = NULL;
	shard->n_live -= set->n_entries;
	tables->stats.sets_in_tries--;
	if (shard->n_live == 0) {
		LIST_REMOVE(shard, link);
		tables->stats.tries--;
		fb_retire(tables, &shard->retiree, reclaim_shard);
	}
}

void
fb_tries_remove(struct fb_tables *tables, struct fb_interned_set *set)
{
	stop_waiting(tables->tries, set);
	vacate(tables, set, set->set->place);
}

static uint32_t
free_number(const struct fb_datapath *plane)
{
	for (uint32_t number = 1; number < FB_MAX_TRIES; number++)
		if (plane->tries[number] == NULL)
			return number;
	return 0;
}

static bool
publish_part(struct fb_tables *tables, const struct fb_job *job, const struct fb_job_part *part)
{
	uint32_t number = free_number(tables->plane);
	struct fb_shard *shard =
		number != 0 ? calloc(1, sizeof(*shard) + part->count * sizeof(*shard->sets)) : NULL;

	if (shard == NULL)
		return false;
	shard->trie = part->trie;
	shard->number = number;
	shard->width = job->sets[0]->set->width;
	shard->is_final = job->n_failures != 0 || job->took_ns > SLOW_BUILD_NS;
	shard->n_slots = part->count;
	LIST_INSERT_HEAD(&tables->tries->shards, shard, link);
	tables->stats.tries++;
	FB_PUBLISH(tables->plane->tries[number], part->trie);

	for (unsigned int slot = 0; slot < part->count; slot++) {
		struct fb_interned_set *set = job->sets[part->first + slot];
		uint32_t old_place = set->set->place;

		FB_PUBLISH(set->set->place, number << 16 | slot);
		vacate(tables, set, old_place);
		set->shard = shard;
		shard->sets[slot] = set;
		shard->n_live = shard->n_built += set->n_entries;
		tables->stats.sets_in_tries++;
	}
	return true;
}

static void
clear_job(struct fb_job *job)
{
	free(job->sets);
	free(job->parts);
	*job = (struct fb_job){0};
}

static void
finish_job(struct fb_tables *tables)
{
	struct fb_job *job = &tables->tries->job;

	for (unsigned int i = 0; i < job->n_parts; i++) {
		if (publish_part(tables, job, &job->parts[i])) {
			tables->stats.trie_builds++;
		} else {
			rte_acl_free(job->parts[i].trie);
			job->n_failures++;
		}
	}
	tables->stats.trie_build_failures += job->n_failures;
	tables->stats.trie_build_ns += job->took_ns;
	for (unsigned int i = 0; i < job->n_sets; i++) {
		/* A shard whose rebuilding has failed isn't tried again. */
		if (job->n_failures != 0 && job->sets[i]->shard != NULL)
			job->sets[i]->shard->is_final = true;
		fb_set_release(tables, job->sets[i]);
	}
	clear_job(job);
}

static uint32_t
add_to_job(struct fb_job *job, struct fb_interned_set *set)
{
	set->references++;
	job->sets[job->n_sets++] = set;
	return set->n_entries;
}

/* Returns how many entries they have. */
static uint32_t
take_waiting(struct fb_tries *tries, uint32_t width)
{
	struct fb_interned_set *set, *next;
	uint32_t n_entries = 0;

	for (set = TAILQ_FIRST(&tries->waiting); set != NULL; set = next) {
		next = TAILQ_NEXT(set, waiting);
		if (set->set->width != width)
			continue;
		if (n_entries != 0 && n_entries + set->n_entries > MAX_NEW)
			break;
		stop_waiting(tries, set);
		n_entries += add_to_job(&tries->job, set);
	}
	return n_entries;
}

static bool
is_mostly_gone(const struct fb_shard *shard)
{
	return !shard->is_final && 4 * shard->n_live < shard->n_built;
}

/* The newest shards come first, and they are the smallest. */
static void
swallow_shards(struct fb_tries *tries, uint32_t width, uint32_t n_entries)
{
	const struct fb_shard *shard;

	LIST_FOREACH(shard, &tries->shards, link) {
		if (shard->width != width || shard->is_final ||
		    n_entries + shard->n_live > MAX_SHARD ||
		    (shard->n_live > 2 * n_entries && !is_mostly_gone(shard)))
			continue;
		for (unsigned int slot = 0; slot < shard->n_slots; slot++)
			if (shard->sets[slot] != NULL)
				n_entries += add_to_job(&tries->job, shard->sets[slot]);
	}
}

/* The width that needs a job most, or 0. */
static uint32_t
next_width(const struct fb_tries *tries)
{
	const struct fb_shard *shard;

	if (!TAILQ_EMPTY(&tries->waiting))
		return TAILQ_FIRST(&tries->waiting)->set->width;
	LIST_FOREACH(shard, &tries->shards, link)
		if (is_mostly_gone(shard))
			return shard->width;
	return 0;
}

/* Without memory the sets stay as they are, and a later call tries again. */
static void
start_job(struct fb_tables *tables, uint32_t width)
{
	struct fb_tries *tries = tables->tries;
	struct fb_job *job = &tries->job;
	size_t room = RTE_MIN(tables->sets.count, (size_t)MAX_SHARD);

	if (tries->builder == NULL)
		tries->builder = fb_builder_create(tables->plane->socket_id);
	job->sets = malloc(room * sizeof(*job->sets));
	job->parts = malloc(room * sizeof(*job->parts));
	if (tries->builder == NULL || job->sets == NULL || job->parts == NULL) {
		clear_job(job);
		return;
	}
	swallow_shards(tries, width, take_waiting(tries, width));
	fb_builder_start(tries->builder, job);
}

void
fb_tries_poll(struct fb_tables *tables)
{
	struct fb_tries *tries = tables->tries;
	uint32_t width;

	if (tries->job.sets != NULL) {
		if (!fb_builder_is_done(tries->builder))
			return;
		finish_job(tables);
	}
	width = next_width(tries);
	if (width != 0 && fb_now_ns() >= tries->next_start_ns) {
		tries->next_start_ns = fb_now_ns() + PAUSE_NS;
		start_job(tables, width);
	}
}

bool
fb_tables_wait_for_tries(struct fb_tables *tables)
{
	uint64_t deadline_ns = fb_now_ns() + MAX_WAIT_NS;
	struct fb_tries *tries = tables->tries;

	for (;;) {
		tries->next_start_ns = 0;
		fb_tries_poll(tables);
		if (tries->job.sets == NULL && TAILQ_EMPTY(&tries->waiting))
			return true;
		if (fb_now_ns() > deadline_ns)
			return false;
		usleep(WAIT_US);
	}
}

void
fb_tries_stop(struct fb_tables *tables)
{
	if (tables->tries == NULL)
		return;
	fb_builder_destroy(tables->tries->builder);
	tables->tries->builder = NULL;
	finish_job(tables);
}

void
fb_tries_free(struct fb_tables *tables)
{
	free(tables->tries);
}
