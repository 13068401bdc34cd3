/* SPDX-License-Identifier: BSD-3-Clause */
/* Filter sets, interned: equal entries give the same struct fb_set, whatever rules they came from.
 */
#pragma once

#include "compile/entries.h"
#include "compile/state.h"

struct fb_shard;

struct fb_interned_set {
	struct fb_set *set;
	size_t size; /* of that block */
	uint64_t hash;
	uint32_t references;
	uint32_t n_entries;

	/* These belong to tries.c. */
	struct fb_shard *shard;
	bool is_waiting;
	TAILQ_ENTRY(fb_interned_set) waiting;
};

/* With a reference, or NULL without memory. */
struct fb_interned_set *fb_set_intern(struct fb_tables *tables, const struct fb_entries *entries);
/* No worker may be able to reach the set through this reference any more. */
void fb_set_release(struct fb_tables *tables, struct fb_interned_set *interned);
