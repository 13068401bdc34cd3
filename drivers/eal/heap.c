/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Without hugepages EAL describes every 4 KB page when it starts, which takes 40 ms a gigabyte. An
 * external heap of anonymous memory costs nothing until it is used, and the kernel can back it with
 * transparent hugepages.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <rte_malloc.h>
#include <rte_memory.h>

#include "eal/internal.h"

#define HEAP_NAME "flowbind"
#define HEAP_PAGE RTE_PGSIZE_2M
#define HEAP_MIN ((size_t)32 << 20)
#define HEAP_MAX ((size_t)32 << 30)

static int heap_socket = SOCKET_ID_ANY;

int
fb_eal_socket(void)
{
	return heap_socket;
}

static size_t
wanted_size(void)
{
	static const int limits[] = {RLIMIT_AS, RLIMIT_DATA};
	size_t size = RTE_MIN(HEAP_MAX, (size_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));

	/* Untouched pages count against these limits too, so most is left to malloc(). */
	for (size_t i = 0; i < RTE_DIM(limits); i++) {
		struct rlimit limit;

		if (getrlimit(limits[i], &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
			size = RTE_MIN(size, limit.rlim_cur / 4);
	}
	return RTE_MAX(size, HEAP_MIN);
}

static int
add_memory(char *base, unsigned int n_pages)
{
	rte_iova_t *iovas = calloc(n_pages, sizeof(*iovas));
	int rc;

	if (iovas == NULL)
		return -1;
	for (unsigned int i = 0; i < n_pages; i++)
		iovas[i] = (uintptr_t)base + i * HEAP_PAGE;
	rc = rte_malloc_heap_create(HEAP_NAME);
	if (rc == 0)
		rc = rte_malloc_heap_memory_add(HEAP_NAME, base, n_pages * HEAP_PAGE, iovas,
						n_pages, HEAP_PAGE);
	free(iovas);
	return rc;
}

int
fb_eal_add_heap(struct fb_error *err)
{
	for (size_t size = wanted_size(); size >= HEAP_MIN; size /= 2) {
		char *base = mmap(NULL, size + HEAP_PAGE, PROT_READ | PROT_WRITE,
				  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

		if (base == MAP_FAILED)
			continue;
		base = RTE_PTR_ALIGN(base, HEAP_PAGE);
		size = RTE_ALIGN_FLOOR(size, HEAP_PAGE);
		madvise(base, size, MADV_HUGEPAGE);
		if (add_memory(base, size / HEAP_PAGE) != 0)
			break;
		heap_socket = rte_malloc_heap_get_socket(HEAP_NAME);
		return 0;
	}
	return fb_fail(err, -ENOMEM,
		       "there isn't enough memory to start: free some, or raise `ulimit -v`");
}
