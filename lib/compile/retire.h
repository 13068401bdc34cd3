/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Frees things once no worker can still be reading them, by rte_rcu_qsbr. The queue runs through
 * the things themselves, so retiring can't fail, and they are reclaimed in order.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

struct fb_retiree;
struct fb_tables;

/* Returns false if it lacks memory, and is to be called again later. */
typedef bool fb_reclaim_fn(struct fb_tables *tables, struct fb_retiree *retiree);

struct fb_retiree {
	STAILQ_ENTRY(fb_retiree) link;
	uint64_t token;
	fb_reclaim_fn *reclaim;
};

STAILQ_HEAD(fb_retirees, fb_retiree);

/* Call it after the thing has become unreachable. */
void fb_retire(struct fb_tables *tables, struct fb_retiree *retiree, fb_reclaim_fn *reclaim);

/* Reclaims what workers have left. With `wait`, that is everything. */
void fb_reclaim(struct fb_tables *tables, bool wait);
