/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A hash index over items that the caller owns, for one thread. It stores only hashes and
 * pointers, in one flat array, so a look-up among a million items costs one cache miss. Several
 * items may have one hash; the caller compares keys. A zeroed map is empty.
 *
 * Reserving is apart from inserting so that a change can first get all that may fail, and then
 * apply whole.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct fb_map_slot {
	uint64_t hash;
	void *item;
};

struct fb_map {
	struct fb_map_slot *slots;
	size_t size; /* 0 or a power of two */
	size_t count;
};

uint64_t fb_hash(const void *bytes, size_t length, uint64_t seed);
uint64_t fb_hash_text(const char *text);

/* Makes room for `extra` more items. Returns 0 or -ENOMEM. */
int fb_map_reserve(struct fb_map *map, size_t extra);
/* Room must have been reserved. */
void fb_map_insert(struct fb_map *map, uint64_t hash, void *item);
/* Reserves and inserts. */
int fb_map_add(struct fb_map *map, uint64_t hash, void *item);
/* Does nothing if the item isn't there. */
void fb_map_remove(struct fb_map *map, uint64_t hash, const void *item);
/* Frees the index, not the items. */
void fb_map_clear(struct fb_map *map);

/* The next item, or NULL; `cursor` starts at 0. */
void *fb_map_next(const struct fb_map *map, size_t *cursor);

static inline void *
fb_map_next_with_hash(const struct fb_map *map, uint64_t hash, size_t *cursor)
{
	while (map->size != 0) {
		const struct fb_map_slot *slot =
			&map->slots[(hash + (*cursor)++) & (map->size - 1)];

		if (slot->item == NULL || slot->hash == hash)
			return slot->item;
	}
	return NULL;
}

/* The map must not change while these loops go on. */
#define FB_MAP_FOREACH(item, map)                                                                  \
	for (size_t item##_at = 0; ((item) = fb_map_next(map, &item##_at));)
#define FB_MAP_FOREACH_HASH(item, map, hash)                                                       \
	for (uint64_t item##_hash = (hash), item##_at = 0;                                         \
	     ((item) = fb_map_next_with_hash(map, item##_hash, &item##_at));)
