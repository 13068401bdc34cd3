/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/notices.h"

#include <errno.h>
#include <stdlib.h>

#include <rte_mbuf.h>

#include "compile/session.h"

/* For each worker in one call, so that a flood can't keep the control thread from its other work.
 */
#define MAX_NOTICES 1024

int
fb_notices_add(struct fb_own_notices *notices, const struct fb_notice *notice)
{
	struct fb_own_notice *own = malloc(sizeof(*own));

	if (own == NULL)
		return -ENOMEM;
	own->notice = *notice;
	STAILQ_INSERT_TAIL(notices, own, link);
	return 0;
}

static bool
take(struct fb_own_notices *notices, struct fb_notice *notice)
{
	struct fb_own_notice *own = STAILQ_FIRST(notices);

	if (own == NULL)
		return false;
	STAILQ_REMOVE_HEAD(notices, link);
	*notice = own->notice;
	free(own);
	return true;
}

void
fb_notices_clear(struct fb_own_notices *notices)
{
	struct fb_notice notice;

	while (take(notices, &notice))
		;
}

/* Returns false if the notice has been overtaken by a change. */
static bool
name_session(const struct fb_tables *tables, struct fb_posted_notice *posted)
{
	struct fb_notice *notice = &posted->notice;
	const struct fb_session *session;
	const struct fb_origin *origin;

	if (notice->kind != FB_NOTICE_BUFFERED && notice->kind != FB_NOTICE_TO_CONTROL)
		return true;
	session = tables->numbered[posted->session];
	origin = session != NULL ? &session->current->origin : NULL;
	if (origin == NULL || origin->round != posted->round)
		return false;
	notice->session = origin->rules->id;
	if (origin->version == posted->version)
		notice->rule = &origin->rules->list->rules[posted->rule];
	/* New rules that still buffer will tell again. */
	return notice->rule != NULL || notice->kind == FB_NOTICE_TO_CONTROL;
}

void
fb_notices_deliver(struct fb_tables *tables)
{
	struct fb_own_notices due = STAILQ_HEAD_INITIALIZER(due);
	struct fb_datapath *plane = tables->plane;
	struct fb_posted_notice posted = {0};

	STAILQ_CONCAT(&due, &tables->notices);
	while (take(&due, &posted.notice))
		fb_datapath_deliver(plane, &posted);

	for (unsigned int worker = 0; worker < plane->n_workers; worker++) {
		for (int left = MAX_NOTICES;
		     left > 0 && fb_datapath_take_notice(plane, worker, &posted); left--) {
			if (name_session(tables, &posted))
				fb_datapath_deliver(plane, &posted);
			else
				rte_pktmbuf_free(posted.mbuf);
		}
	}
}
