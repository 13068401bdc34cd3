/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A slab allocator for what workers read. Blocks have no headers and lie close together in
 * hugepages, so that a million lanes are a million cache lines and a few TLB entries.
 *
 * A pool may have several slices (see FB_SLICE_SIZE): a block is then the same stretch in each.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define FB_POOL_CLASSES 96

struct fb_pool {
	size_t granule; /* blocks are multiples of this, and aligned to it; at least a pointer */
	unsigned int n_slices;
	int socket_id;
	bool is_eager;    /* gets its pages at once, so that no worker waits for the kernel to */
	char *next, *end; /* what is left of the newest chunk */
	void **chunks;
	size_t n_chunks;
	void *free_blocks[FB_POOL_CLASSES];
};

/* A zeroed block, or NULL. Only a pool of one slice has blocks longer than half a slice. */
void *fb_pool_get(struct fb_pool *pool, size_t size);
/* Does nothing with NULL. */
void fb_pool_put(struct fb_pool *pool, void *block, size_t size);
void fb_pool_clear(struct fb_pool *pool);
