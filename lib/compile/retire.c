/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/retire.h"

#include <unistd.h>

#include <rte_rcu_qsbr.h>

#include "compile/state.h"

#define WAIT_US 20

void
fb_retire(struct fb_tables *tables, struct fb_retiree *retiree, fb_reclaim_fn *reclaim)
{
	retiree->token = rte_rcu_qsbr_start(tables->plane->qsbr);
	retiree->reclaim = reclaim;
	STAILQ_INSERT_TAIL(&tables->retirees, retiree, link);
}

static bool
has_been_left(const struct fb_tables *tables, const struct fb_retiree *retiree)
{
	/* Offline, this thread is the worker, and it is between two bursts. */
	return tables->plane->offline ||
	       rte_rcu_qsbr_check(tables->plane->qsbr, retiree->token, false) != 0;
}

void
fb_reclaim(struct fb_tables *tables, bool wait)
{
	struct fb_retiree *retiree;

	while ((retiree = STAILQ_FIRST(&tables->retirees)) != NULL) {
		if (!has_been_left(tables, retiree)) {
			if (!wait)
				return;
			/* Sleep, not spin: the worker may need this very CPU. */
			usleep(WAIT_US);
			continue;
		}
		STAILQ_REMOVE_HEAD(&tables->retirees, link);
		if (!retiree->reclaim(tables, retiree)) {
			STAILQ_INSERT_HEAD(&tables->retirees, retiree, link);
			return;
		}
	}
}
