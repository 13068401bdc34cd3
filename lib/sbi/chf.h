/* SPDX-License-Identifier: BSD-3-Clause */
/* A subscriber's subscription to spending limit reports (TS 29.594). Private to lib/sbi. */
#pragma once

#include "sbi/core.h"

#define FB_CHF_SPACE "sbi/chf"
#define FB_CHF_CALLBACKS FB_SBI_CALLBACKS "/spending-limits"

struct fb_chf_subscriber {
	struct fb_sbi_task task;       /* brings the subscription up to date */
	struct fb_sbi_task activation; /* of the next pending status */
	struct fb_sbi_call *call;
	struct fb_sbi_token token;
	char *uri;          /* NULL while there is no subscription */
	json_t *subscribed; /* the ids of its counters */
	json_t *asked;      /* those of the last request, which isn't made twice in a row */
	json_t *statuses;   /* PolicyCounterInfo by id, as last reported */
	json_t *overtaking; /* what was notified while `call` was under way, or NULL */
	char supi[];
};

/* chf.c */

struct fb_chf_subscriber *fb_chf_find(const struct fb_sbi *sbi, const char *token);
/* Drops the subscription and its statuses, here only. Returns as fb_sbi_commit(). */
int fb_chf_unsubscribed(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber,
			struct fb_error *err);

/* chf_status.c */

/*
 * Puts `statuses` in the place of the subscriber's, gives the engine those that are due, and keeps
 * them. Takes over the reference, which may be NULL for a failed allocation.
 */
int fb_chf_set_statuses(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber, json_t *statuses,
			struct fb_error *err);
/* Adds the known counters of a SpendingLimitStatus to `statuses`. Returns 0, -EDOM or -ENOMEM. */
int fb_chf_read_report(const struct fb_sbi *sbi, const json_t *report, json_t *statuses,
		       struct fb_error *err);
/* A subscriber's `activation`. */
void fb_chf_activate(struct fb_sbi *sbi, struct fb_sbi_task *task);
fb_http_handler fb_chf_take_report, fb_chf_take_termination;
