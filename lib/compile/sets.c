/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/sets.h"

#include <stdlib.h>

#include "compile/tries.h"

#define FEW_SETS 256

static size_t
columns_offset(size_t stride)
{
	return RTE_CACHE_LINE_ROUNDUP(sizeof(struct fb_set) + (stride + 1) * sizeof(uint16_t));
}

static size_t
columns_size(size_t stride, size_t width)
{
	return 2 * width * stride * sizeof(uint32_t);
}

static void
lay_out(struct fb_set *set, const struct fb_entries *entries)
{
	uint32_t *columns = RTE_PTR_ADD(set, columns_offset(set->stride));
	size_t stride = set->stride;

	set->columns = columns;
	for (size_t i = 0; i < entries->count; i++) {
		const struct fb_entry *entry = &entries->items[i];

		for (unsigned int word = 0; word < set->width; word++) {
			uint32_t first = entry->first.words[word],
				 second = entry->second.words[word];

			/* No bound is below its lower one, so no half borrows from the other. */
			if (fb_key_word_has_ranges(word)) {
				first = rte_be_to_cpu_32(first);
				second = rte_be_to_cpu_32(second) - first;
			}
			columns[2 * word * stride + i] = first;
			columns[(2 * word + 1) * stride + i] = second;
		}
		set->actions[i] = entry->action;
	}
	/* A value outside its mask never matches. */
	for (size_t i = entries->count; i < stride; i++)
		columns[i] = UINT32_MAX;
	set->actions[stride] = entries->fallback;
}

static uint64_t
hash_of(const struct fb_set *set)
{
	return fb_hash(set->columns, columns_size(set->stride, set->width),
		       fb_hash(set->actions, (set->stride + 1) * sizeof(*set->actions), 0));
}

static bool
are_equal(const struct fb_set *a, const struct fb_set *b)
{
	return a->stride == b->stride && a->width == b->width &&
	       memcmp(a->actions, b->actions, (a->stride + 1) * sizeof(*a->actions)) == 0 &&
	       memcmp(a->columns, b->columns, columns_size(a->stride, a->width)) == 0;
}

/* Workers read the flag's cache line all the time, so it is written only when it changes. */
static void
tell_workers(struct fb_tables *tables)
{
	bool are_many = tables->sets.count > FEW_SETS;

	if (tables->plane->has_many_sets != are_many)
		FB_STORE(tables->plane->has_many_sets, are_many);
}

struct fb_interned_set *
fb_set_intern(struct fb_tables *tables, const struct fb_entries *entries)
{
	size_t stride = entries->count <= FB_SET_FEW ? FB_SET_FEW
						     : RTE_ALIGN_CEIL(entries->count, FB_SET_STEP);
	size_t size = columns_offset(stride) + columns_size(stride, entries->width);
	struct fb_set *set = fb_pool_get(&tables->lines, size);
	struct fb_interned_set *interned;
	uint64_t hash;

	if (set == NULL)
		return NULL;
	set->stride = stride;
	set->width = entries->width;
	lay_out(set, entries);
	hash = hash_of(set);
	FB_MAP_FOREACH_HASH(interned, &tables->sets, hash) {
		if (are_equal(interned->set, set)) {
			fb_pool_put(&tables->lines, set, size);
			interned->references++;
			return interned;
		}
	}

	interned = malloc(sizeof(*interned));
	if (interned == NULL || fb_map_add(&tables->sets, hash, interned) != 0) {
		free(interned);
		fb_pool_put(&tables->lines, set, size);
		return NULL;
	}
	*interned = (struct fb_interned_set){.set = set,
					     .size = size,
					     .hash = hash,
					     .references = 1,
					     .n_entries = entries->count};
	fb_tries_add(tables, interned);
	tell_workers(tables);
	return interned;
}

void
fb_set_release(struct fb_tables *tables, struct fb_interned_set *interned)
{
	if (interned == NULL || --interned->references != 0)
		return;
	fb_tries_remove(tables, interned);
	fb_map_remove(&tables->sets, interned->hash, interned);
	fb_pool_put(&tables->lines, interned->set, interned->size);
	free(interned);
	tell_workers(tables);
}
