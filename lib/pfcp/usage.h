/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Usage reporting (TS 29.244 5.2.2). Workers only count. The control thread reads their counts now
 * and then, and works out from the readings which reports are due, so a threshold costs a packet
 * nothing, and is noticed at the next reading.
 *
 * Times are milliseconds since 1900, on a clock that doesn't step.
 */
#pragma once

#include "pfcp/ruleset.h"

/* The first two bytes of a Usage Report Trigger (8.2.41). */
enum {
	FB_PFCP_BY_PERIOD = 0x0100,
	FB_PFCP_BY_VOLUME_THRESHOLD = 0x0200,
	FB_PFCP_BY_TIME_THRESHOLD = 0x0400,
	FB_PFCP_BY_HOLDING_TIME = 0x0800,
	FB_PFCP_BY_QUERY = 0x8000,
	FB_PFCP_BY_VOLUME_QUOTA = 0x0001,
	FB_PFCP_BY_TIME_QUOTA = 0x0002,
	FB_PFCP_BY_LINK = 0x0004,
	FB_PFCP_BY_TERMINATION = 0x0008,
};

/* All that has been counted under one URR's id. */
struct fb_pfcp_counts {
	uint64_t packets[FB_DIRECTIONS];
	uint64_t bytes[FB_DIRECTIONS];
};

bool fb_pfcp_urr_is_active(const struct fb_pfcp_urr *urr);

/* Takes a reading. A URR's first is what it measures from. */
void fb_pfcp_urr_read(struct fb_pfcp_urr *urr, const struct fb_pfcp_counts *counts,
		      uint64_t now_ms);
/* After a request, and the reports that it caused: new limits count from the last report. */
void fb_pfcp_urr_renew(struct fb_pfcp_urr *urr);
/* Sets `due` by the last reading. Returns whether a quota has just run out. */
bool fb_pfcp_urr_check(struct fb_pfcp_urr *urr);

/* Makes those URRs due that are linked to one that is. Returns whether any is due. */
bool fb_pfcp_follow_links(struct fb_pfcp_ruleset *set);

/*
 * If a report is due, puts it as an IE of that type, and starts the next. `reference` is the
 * request's Query URR Reference, or negative.
 */
void fb_pfcp_put_usage(struct fb_pfcp_writer *out, uint16_t type, struct fb_pfcp_urr *urr,
		       int64_t reference);
