/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/pages.h"

#include <linux/mempolicy.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <rte_common.h>

static size_t
whole_pages(size_t size)
{
	return RTE_ALIGN_CEIL(size, (size_t)sysconf(_SC_PAGESIZE));
}

void *
fb_pages_map(size_t size, int socket_id)
{
	size_t slack = size >= FB_HUGE_PAGE ? FB_HUGE_PAGE : 0;
	char *start, *pages;

	size = whole_pages(size);
	start = mmap(NULL, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
		     0);
	if (start == MAP_FAILED)
		return NULL;
	pages = slack != 0 ? RTE_PTR_ALIGN(start, FB_HUGE_PAGE) : start;
	if (slack != 0) {
		munmap(start, pages - start);
		munmap(pages + size, start + slack - pages);
		madvise(pages, size, MADV_HUGEPAGE);
	}
	/* Only a preference: a kernel without NUMA refuses it, and nothing is lost. */
	if (socket_id >= 0 && socket_id < RTE_MAX_NUMA_NODES) {
		unsigned long nodes[(RTE_MAX_NUMA_NODES + 63) / 64] = {0};

		nodes[socket_id / 64] = 1UL << socket_id % 64;
		syscall(SYS_mbind, pages, size, MPOL_PREFERRED, nodes, 8 * sizeof(nodes) + 1, 0);
	}
	return pages;
}

void
fb_pages_touch(void *pages, size_t size)
{
	size_t step = whole_pages(1);

	for (size_t at = 0; at < size; at += step)
		((volatile char *)pages)[at] = 0;
}

void
fb_pages_unmap(void *pages, size_t size)
{
	if (pages != NULL)
		munmap(pages, whole_pages(size));
}
