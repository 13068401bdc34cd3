/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Events and app sessions that wait for their time, and the pending statuses of policy counters.
 * The caller has the clock: a capture's timestamps, the time since start, or `bind --at`. Entries
 * with one time apply in the order in which they were added. One thread.
 */
#pragma once

#include "policy/policy.h"

#define FB_NEVER UINT64_MAX

struct fb_timeline;

/* What became of an entry. */
struct fb_timeline_outcome {
	uint64_t at_ns;
	const struct fb_event *event; /* one of these two */
	const struct fb_app_spec *app;
	int result;        /* of fb_policy_apply() or fb_policy_put_app() */
	const char *error; /* if that is negative */
};

typedef void fb_timeline_fn(void *context, const struct fb_timeline_outcome *outcome);

struct fb_timeline *fb_timeline_create(void);
void fb_timeline_destroy(struct fb_timeline *timeline);

/* Each holds its value until its `at_ns`, 0 if absent. They return 0 or -ENOMEM. */
int fb_timeline_add_event(struct fb_timeline *timeline, const struct fb_event *event);
int fb_timeline_add_app(struct fb_timeline *timeline, const struct fb_app_spec *app);
/* Drops those, but not the pending statuses of counters. */
void fb_timeline_clear(struct fb_timeline *timeline);

/*
 * Takes a report on a counter now: sets its status, if it has one, and puts its pending statuses in
 * place of those that were waiting. Returns 0 or -ENOMEM.
 */
int fb_timeline_report_counter(struct fb_timeline *timeline, struct fb_policy *policy,
			       const struct fb_counter_status *report, struct fb_error *err);

/* As fb_policy_apply(), but a counter's pending statuses are kept, in place of those waiting. */
int fb_timeline_apply(struct fb_timeline *timeline, struct fb_policy *policy, const char *session,
		      const struct fb_event *event, struct fb_error *err);

/* When the next entry is due, or FB_NEVER. */
uint64_t fb_timeline_next_ns(const struct fb_timeline *timeline);
/* Applies all that is due at `now_ns` or before. One that fails stops no other. `done` may be NULL.
 */
void fb_timeline_advance(struct fb_timeline *timeline, struct fb_policy *policy, uint64_t now_ns,
			 fb_timeline_fn *done, void *context);
