/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/map.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE (2UL << 20)

/* Multiplies to 128 bits and folds, so that every input bit reaches the low bits. */
static uint64_t
mix(uint64_t value)
{
	unsigned __int128 product =
		(unsigned __int128)(value ^ 0x2545f4914f6cdd1d) * 0x9e3779b97f4a7c15;

	return (uint64_t)product ^ (uint64_t)(product >> 64);
}

uint64_t
fb_hash(const void *bytes, size_t length, uint64_t seed)
{
	const uint8_t *at = bytes;
	uint64_t hash = mix(seed + length);
	uint64_t word;

	for (; length >= sizeof(word); at += sizeof(word), length -= sizeof(word)) {
		memcpy(&word, at, sizeof(word));
		hash = mix(hash ^ word);
	}
	for (word = 0; length > 0; length--)
		word = word << 8 | *at++;
	return mix(mix(hash ^ word));
}

uint64_t
fb_hash_text(const char *text)
{
	return fb_hash(text, strlen(text), 0);
}

/* A large index is probed at random, so on small pages each probe would also miss the TLB. */
static struct fb_map_slot *
allocate_slots(size_t count)
{
	size_t size = count * sizeof(struct fb_map_slot);
	void *slots;

	if (size < HUGE_PAGE)
		return calloc(1, size);
	slots = aligned_alloc(HUGE_PAGE, size);
	if (slots == NULL)
		return NULL;
	madvise(slots, size, MADV_HUGEPAGE);
	return memset(slots, 0, size);
}

int
fb_map_reserve(struct fb_map *map, size_t extra)
{
	struct fb_map grown = {.size = map->size != 0 ? map->size : 8};

	while (map->count + extra > grown.size / 4 * 3)
		grown.size *= 2;
	if (grown.size == map->size)
		return 0;
	grown.slots = allocate_slots(grown.size);
	if (grown.slots == NULL)
		return -ENOMEM;
	for (size_t i = 0; i < map->size; i++)
		if (map->slots[i].item != NULL)
			fb_map_insert(&grown, map->slots[i].hash, map->slots[i].item);
	free(map->slots);
	*map = grown;
	return 0;
}

void
fb_map_insert(struct fb_map *map, uint64_t hash, void *item)
{
	size_t i = hash & (map->size - 1);

	while (map->slots[i].item != NULL)
		i = (i + 1) & (map->size - 1);
	map->slots[i] = (struct fb_map_slot){hash, item};
	map->count++;
}

int
fb_map_add(struct fb_map *map, uint64_t hash, void *item)
{
	if (fb_map_reserve(map, 1) < 0)
		return -ENOMEM;
	fb_map_insert(map, hash, item);
	return 0;
}

void
fb_map_remove(struct fb_map *map, uint64_t hash, const void *item)
{
	size_t mask = map->size - 1;
	size_t hole = hash & mask;

	if (map->size == 0)
		return;
	for (; map->slots[hole].item != item || map->slots[hole].hash != hash;
	     hole = (hole + 1) & mask)
		if (map->slots[hole].item == NULL)
			return;

	/* Close the hole with each later item that would no longer be found past it. */
	for (size_t i = (hole + 1) & mask; map->slots[i].item != NULL; i = (i + 1) & mask) {
		if (((i - map->slots[i].hash) & mask) >= ((i - hole) & mask)) {
			map->slots[hole] = map->slots[i];
			hole = i;
		}
	}
	map->slots[hole].item = NULL;
	map->count--;
}

void
fb_map_clear(struct fb_map *map)
{
	free(map->slots);
	*map = (struct fb_map){0};
}

void *
fb_map_next(const struct fb_map *map, size_t *cursor)
{
	while (*cursor < map->size) {
		void *item = map->slots[(*cursor)++].item;

		if (item != NULL)
			return item;
	}
	return NULL;
}
