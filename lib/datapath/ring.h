/* SPDX-License-Identifier: BSD-3-Clause */
/* rte_ring in ordinary memory, for one producer and one consumer. free() destroys it. */
#pragma once

#include <stdlib.h>

#include <rte_ring_elem.h>

/* `count` is a power of two. NULL without memory. */
static inline struct rte_ring *
fb_ring_create(unsigned int element_size, unsigned int count)
{
	struct rte_ring *ring =
		aligned_alloc(RTE_CACHE_LINE_SIZE, rte_ring_get_memsize_elem(element_size, count));

	if (ring != NULL)
		rte_ring_init(ring, "flowbind", count, RING_F_SP_ENQ | RING_F_SC_DEQ);
	return ring;
}
