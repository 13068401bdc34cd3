/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Sets glibc's malloc up for the control thread, whose heap holds up to gigabytes of sessions and
 * is read at random. Together these make an update among 100,000 sessions a third quicker.
 */
#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <rte_memory.h>

#include "eal/internal.h"

#define HUGE_HEAP_MB 2000U
#define GROWTH_BYTES (16 << 20)

/* The heap's mapping grows by `size` at once, so that it can be advised. Untouched, it is free. */
static void
reserve_hugepages(size_t size)
{
	char *start = sbrk(0), *end;
	void *volatile block;

	mallopt(M_TRIM_THRESHOLD, -1);
	mallopt(M_MMAP_MAX, 0);
	block = malloc(size);
	free(block);
	end = sbrk(0);
	start = RTE_PTR_ALIGN_CEIL(start, RTE_PGSIZE_2M);
	if (end > start)
		madvise(start, end - start, MADV_HUGEPAGE);
}

void
fb_eal_tune_malloc(void)
{
	/* Each larger request would first have to merge what the fast bins hold, all of it cold. */
	mallopt(M_MXFAST, 0);
	mallopt(M_TOP_PAD, GROWTH_BYTES);
	reserve_hugepages((size_t)fb_eal_affordable_mb(HUGE_HEAP_MB) << 20);
}
