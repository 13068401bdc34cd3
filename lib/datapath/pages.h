/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Memory for what workers read. It is the kernel's and not EAL's, so that the tables can grow
 * without anybody having reserved hugepages for them, and a page costs nothing until it is touched.
 */
#pragma once

#include <stddef.h>

#define FB_HUGE_PAGE ((size_t)2 << 20)

/*
 * Zeroed memory, on that NUMA node if it is one, or NULL. From FB_HUGE_PAGE up it is aligned for
 * transparent hugepages, and asks for them.
 */
void *fb_pages_map(size_t size, int socket_id);
void fb_pages_unmap(void *pages, size_t size);
/* Has the kernel provide pages that are still all zero now, and not at their first use. */
void fb_pages_touch(void *pages, size_t size);
