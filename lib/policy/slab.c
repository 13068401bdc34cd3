/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/slab.h"

#include <stdlib.h>
#include <sys/mman.h>

#define HUGE_PAGE (2UL << 20)
#define PAGES_SIZE (4 * HUGE_PAGE) /* taken at a time, since aligning wastes up to one */
#define GRAIN sizeof(void *)
#define MANY_BLOCKS 16384
#define FROM_MALLOC 0

static void *
carve(struct fb_slab *slab, size_t size)
{
	if (slab->left < size) {
		void **page = aligned_alloc(HUGE_PAGE, PAGES_SIZE);

		if (page == NULL)
			return NULL;
		madvise(page, PAGES_SIZE, MADV_HUGEPAGE);
		*page = slab->pages;
		slab->pages = page;
		slab->left = PAGES_SIZE - GRAIN;
	}
	slab->left -= size;
	return (char *)slab->pages + PAGES_SIZE - slab->left - size;
}

void *
fb_slab_allocate(struct fb_slab *slab, size_t size, uint8_t *size_class)
{
	size_t grains = (size + GRAIN - 1) / GRAIN;
	void *block;

	*size_class =
		slab->n_blocks >= MANY_BLOCKS && grains < FB_SLAB_CLASSES ? grains : FROM_MALLOC;
	if (*size_class == FROM_MALLOC) {
		block = malloc(size);
	} else if (slab->free[grains] != NULL) {
		block = slab->free[grains];
		slab->free[grains] = *(void **)block;
	} else {
		block = carve(slab, grains * GRAIN);
	}
	slab->n_blocks += block != NULL;
	return block;
}

void
fb_slab_free(struct fb_slab *slab, void *block, uint8_t size_class)
{
	slab->n_blocks--;
	if (size_class == FROM_MALLOC) {
		free(block);
		return;
	}
	*(void **)block = slab->free[size_class];
	slab->free[size_class] = block;
}

void
fb_slab_clear(struct fb_slab *slab)
{
	while (slab->pages != NULL) {
		void *page = slab->pages;

		slab->pages = *(void **)page;
		free(page);
	}
	*slab = (struct fb_slab){0};
}
