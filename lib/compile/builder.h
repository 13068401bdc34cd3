/* SPDX-License-Identifier: BSD-3-Clause */
/* The thread that builds tries, one job at a time, so that neither workers nor requests wait. */
#pragma once

#include "compile/sets.h"

struct fb_builder;

/* The sets from `first` on that one trie has. */
struct fb_job_part {
	struct rte_acl_ctx *trie;
	unsigned int first, count;
};

struct fb_job {
	/* Given. They have one width, and must stay until the job is done. */
	struct fb_interned_set **sets;
	unsigned int n_sets;

	/* Sets that don't go into one trie are split up. One that fails alone is in no part. */
	struct fb_job_part *parts; /* given, with room for `n_sets` */
	unsigned int n_parts;
	unsigned int n_failures;
	uint64_t took_ns;
};

/* NULL without memory or threads. */
struct fb_builder *fb_builder_create(int socket_id);
/* Cuts a job short, but waits for the build that is under way. */
void fb_builder_destroy(struct fb_builder *builder);

void fb_builder_start(struct fb_builder *builder, struct fb_job *job);
/* Whether the job is done, and the caller's again. Doesn't wait. */
bool fb_builder_is_done(const struct fb_builder *builder);
