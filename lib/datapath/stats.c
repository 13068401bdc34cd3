/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/stats.h"

#include "datapath/burst.h"

static const struct {
	const char *name, *help;
} reasons[] = {
#define X(constant, name, help) {name, help},
	FB_DROP_REASONS(X)
#undef X
};

const char *
fb_drop_reason_name(enum fb_drop_reason reason)
{
	return reasons[reason].name;
}

const char *
fb_drop_reason_help(enum fb_drop_reason reason)
{
	return reasons[reason].help;
}

/* struct fb_stats is nothing but counters. */
static void
add(struct fb_stats *sum, const struct fb_stats *part)
{
	for (size_t i = 0; i < sizeof(*sum) / sizeof(uint64_t); i++)
		((uint64_t *)sum)[i] += FB_LOAD(((const uint64_t *)part)[i]);
}

void
fb_worker_stats(const struct fb_worker *worker, struct fb_stats *stats)
{
	memset(stats, 0, sizeof(*stats));
	add(stats, &worker->stats);
}

void
fb_datapath_stats(const struct fb_datapath *datapath, struct fb_stats *stats)
{
	memset(stats, 0, sizeof(*stats));
	for (unsigned int i = 0; i < datapath->n_workers; i++)
		add(stats, &datapath->workers[i]->stats);
}

void
fb_datapath_samples(const struct fb_datapath *datapath, unsigned int worker, uint32_t *samples)
{
	for (unsigned int i = 0; i < FB_SAMPLES; i++)
		samples[i] = FB_LOAD(datapath->workers[worker]->samples[i]);
}
