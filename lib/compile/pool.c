/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/pool.h"

#include <sanitizer/asan_interface.h>
#include <stdlib.h>
#include <string.h>

#include "datapath/lane.h"
#include "datapath/pages.h"

#define EXACT_CLASSES 32
#define LARGEST (FB_SLICE_SIZE / 2)

/* Small sizes are exact. Above those, there are four classes to each power of two. */
static unsigned int
class_of(const struct fb_pool *pool, size_t *size)
{
	size_t granules = RTE_MAX((*size + pool->granule - 1) / pool->granule, (size_t)1);
	unsigned int class = granules - 1;

	if (granules > EXACT_CLASSES) {
		unsigned int shift = rte_fls_u64(granules - 1) - 3;
		size_t steps = ((granules - 1) >> shift) + 1;

		class = EXACT_CLASSES + 4 * (shift - 3) + (steps - 5);
		granules = steps << shift;
	}
	*size = granules * pool->granule;
	return class;
}

static bool
add_chunk(struct fb_pool *pool)
{
	void **chunks = reallocarray(pool->chunks, pool->n_chunks + 1, sizeof(*chunks));
	char *chunk;

	if (chunks == NULL)
		return false;
	pool->chunks = chunks;
	chunk = fb_pages_map(pool->n_slices * FB_SLICE_SIZE, pool->socket_id);
	if (chunk == NULL)
		return false;
	if (pool->is_eager)
		fb_pages_touch(chunk, pool->n_slices * FB_SLICE_SIZE);
	chunks[pool->n_chunks++] = chunk;
	pool->next = chunk;
	pool->end = chunk + FB_SLICE_SIZE;
	return true;
}

/* Reads first: a page that no packet has touched should stay unmapped. */
static void
wipe(uint64_t *words, size_t size)
{
	for (size_t i = 0; i < size / sizeof(*words); i++)
		if (words[i] != 0)
			words[i] = 0;
}

void *
fb_pool_get(struct fb_pool *pool, size_t size)
{
	unsigned int class;
	char *block;

	if (size > LARGEST)
		return pool->n_slices == 1 ? fb_pages_map(size, pool->socket_id) : NULL;
	class = class_of(pool, &size);
	block = pool->free_blocks[class];
	if (block == NULL) {
		if ((size_t)(pool->end - pool->next) < size && !add_chunk(pool))
			return NULL;
		pool->next += size;
		return pool->next - size;
	}
	for (unsigned int i = 0; i < pool->n_slices; i++)
		ASAN_UNPOISON_MEMORY_REGION(block + i * FB_SLICE_SIZE, size);
	pool->free_blocks[class] = *(void **)block;
	for (unsigned int i = 0; i < pool->n_slices; i++)
		wipe((uint64_t *)(block + i * FB_SLICE_SIZE), size);
	return block;
}

void
fb_pool_put(struct fb_pool *pool, void *block, size_t size)
{
	unsigned int class;

	if (block == NULL)
		return;
	if (size > LARGEST) {
		fb_pages_unmap(block, size);
		return;
	}
	class = class_of(pool, &size);
	*(void **)block = pool->free_blocks[class];
	pool->free_blocks[class] = block;
	for (unsigned int i = 0; i < pool->n_slices; i++)
		ASAN_POISON_MEMORY_REGION((char *)block + i * FB_SLICE_SIZE, size);
}

void
fb_pool_clear(struct fb_pool *pool)
{
	for (size_t i = 0; i < pool->n_chunks; i++) {
		ASAN_UNPOISON_MEMORY_REGION(pool->chunks[i], pool->n_slices * FB_SLICE_SIZE);
		fb_pages_unmap(pool->chunks[i], pool->n_slices * FB_SLICE_SIZE);
	}
	free(pool->chunks);
}
