/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Memory without hugepages. EAL's own heap is untouched until it is used, but can't grow, and EAL
 * describes each of its 4 KB pages at the start, which takes 40 ms a gigabyte. An external heap can
 * be added later and gets transparent hugepages, but DPDK writes to all of it at once.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <rte_malloc.h>
#include <rte_memory.h>

#include "eal/internal.h"

#define HEAP_PAGE RTE_PGSIZE_2M
#define MIN_HEAP_MB 32

int
fb_eal_socket(void)
{
	return SOCKET_ID_ANY;
}

unsigned int
fb_eal_affordable_mb(unsigned int wanted_mb)
{
	static const int limits[] = {RLIMIT_AS, RLIMIT_DATA};

	/* Untouched pages count against these limits too, so most is left to malloc(). */
	for (size_t i = 0; i < RTE_DIM(limits); i++) {
		struct rlimit limit;

		if (getrlimit(limits[i], &limit) == 0)
			wanted_mb = FB_MIN(wanted_mb, limit.rlim_cur / 8 >> 20);
	}
	return FB_MAX(wanted_mb, MIN_HEAP_MB);
}

static int
create_heap(char *base, unsigned int n_pages)
{
	rte_iova_t *iovas = calloc(n_pages, sizeof(*iovas));
	char name[24];
	int rc;

	if (iovas == NULL)
		return -ENOMEM;
	for (unsigned int i = 0; i < n_pages; i++)
		iovas[i] = (uintptr_t)base + i * HEAP_PAGE;
	snprintf(name, sizeof(name), "at%p", base);
	rc = rte_malloc_heap_create(name);
	if (rc == 0)
		rc = rte_malloc_heap_memory_add(name, base, n_pages * HEAP_PAGE, iovas, n_pages,
						HEAP_PAGE);
	free(iovas);
	return rc == 0 ? rte_malloc_heap_get_socket(name) : -ENOMEM;
}

int
fb_eal_add_heap(size_t size)
{
	char *base;

	/* With too much, the kernel would kill the process rather than refuse. */
	size = RTE_ALIGN(size, HEAP_PAGE) + HEAP_PAGE;
	if (size > (size_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / 2)
		return -ENOMEM;
	base = mmap(NULL, size + HEAP_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
		    0);
	if (base == MAP_FAILED)
		return -ENOMEM;
	base = RTE_PTR_ALIGN(base, HEAP_PAGE);
	madvise(base, size, MADV_HUGEPAGE);
	return create_heap(base, size / HEAP_PAGE);
}
