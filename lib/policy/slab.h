/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Inside the library: small blocks that are read at random. Among a million of them on small pages
 * every access would miss the TLB too, so once there are many they come from huge pages. Those are
 * reused, but go back to the system only with the whole slab. A zeroed slab is empty.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define FB_SLAB_CLASSES 32

struct fb_slab {
	size_t n_blocks;
	void *pages; /* each starts with a pointer to the one before */
	size_t left; /* bytes, at the end of the first of those */
	void *free[FB_SLAB_CLASSES];
};

/* NULL without memory. `size_class` is for freeing the block. */
void *fb_slab_allocate(struct fb_slab *slab, size_t size, uint8_t *size_class);
void fb_slab_free(struct fb_slab *slab, void *block, uint8_t size_class);
/* Its blocks must have been freed. */
void fb_slab_clear(struct fb_slab *slab);
