/* SPDX-License-Identifier: BSD-3-Clause */
/* The inside of struct fb_tables. Private to lib/compile. */
#pragma once

#include "base/map.h"
#include "compile/pool.h"
#include "compile/retire.h"
#include "compile/tables.h"
#include "datapath/plane.h"

struct fb_session;

/* A notice that the control thread owes itself. */
struct fb_own_notice {
	STAILQ_ENTRY(fb_own_notice) link;
	struct fb_notice notice;
};

STAILQ_HEAD(fb_own_notices, fb_own_notice);

struct fb_tables {
	struct fb_datapath *plane;
	struct fb_retirees retirees;
	struct fb_own_notices notices;
	struct fb_tables_stats stats;

	/*
	 * Each kind has pages of its own, so that what a stage reads is dense in the TLB, and the
	 * counts of an idle direction take no pages.
	 */
	struct fb_pool lines; /* what sessions share: plans, sets and peers */
	struct fb_pool index_nodes;
	struct fb_pool lanes[FB_DIRECTIONS];
	struct fb_pool counts[FB_DIRECTIONS];
	struct fb_pool buckets;

	/* Sessions by id, and by number. A free number's place holds nothing. */
	struct fb_map sessions;
	struct fb_session **numbered;
	uint32_t *free_numbers;
	uint32_t n_numbers, n_free_numbers, numbers_size;
	uint32_t last_version;

	struct fb_map plans, sets, peers, tallies;
	struct fb_tries *tries;

	/* What it takes to write the directory. */
	uint32_t names_of_length[2][129]; /* IPv4, IPv6 */
	size_t n_index_nodes, n_indexed;
};

/* Around a change that held packets may be waiting for: see fb_hold_retry(). */
static inline void
fb_tables_step_epoch(struct fb_tables *tables)
{
	__atomic_fetch_add(&tables->plane->epoch, 1, __ATOMIC_SEQ_CST);
}
