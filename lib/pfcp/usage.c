/* SPDX-License-Identifier: BSD-3-Clause */
#include "pfcp/usage.h"

#include <string.h>

/* Measurement Method (8.2.40) and Measurement Information (8.2.68). */
#define METHOD_DURATION 0x01
#define METHOD_VOLUME 0x02
#define INACTIVE 0x02
#define TIME_AT_ONCE 0x08

/* Reporting Triggers (8.2.19) has the bits of a report's trigger, but for this one. */
#define TRIGGER_LINK 0x8000
#define ALL_VOLUMES 0x3f /* bytes and packets: total, uplink and downlink */

bool
fb_pfcp_urr_is_active(const struct fb_pfcp_urr *urr)
{
	return (urr->information & INACTIVE) == 0;
}

static void
start(struct fb_pfcp_urr *urr, uint64_t now_ms)
{
	memcpy(urr->reported, urr->reading, sizeof(urr->reported));
	memcpy(urr->threshold.from, urr->reading, sizeof(urr->threshold.from));
	memcpy(urr->quota.from, urr->reading, sizeof(urr->quota.from));
	urr->reported_ms = urr->period_ms = urr->granted_ms = now_ms;
}

void
fb_pfcp_urr_read(struct fb_pfcp_urr *urr, const struct fb_pfcp_counts *counts, uint64_t now_ms)
{
	uint64_t *reading = urr->reading;
	uint64_t packets_before = reading[FB_PFCP_PACKETS];

	reading[FB_PFCP_BYTES_UL] = counts->bytes[FB_UPLINK];
	reading[FB_PFCP_BYTES_DL] = counts->bytes[FB_DOWNLINK];
	reading[FB_PFCP_BYTES] = counts->bytes[FB_UPLINK] + counts->bytes[FB_DOWNLINK];
	reading[FB_PFCP_PACKETS_UL] = counts->packets[FB_UPLINK];
	reading[FB_PFCP_PACKETS_DL] = counts->packets[FB_DOWNLINK];
	reading[FB_PFCP_PACKETS] = counts->packets[FB_UPLINK] + counts->packets[FB_DOWNLINK];
	if (urr->is_timing)
		reading[FB_PFCP_MILLISECONDS] += now_ms - urr->read_ms;

	if (urr->read_ms == 0) {
		start(urr, now_ms);
	} else if (reading[FB_PFCP_PACKETS] != packets_before) {
		urr->last_packet_ms = now_ms;
		if (urr->first_packet_ms == 0)
			urr->first_packet_ms = now_ms;
	}
	urr->read_ms = now_ms;
	/* 5.2.2.2.1: time is metered from the first packet, unless it is to start at once. */
	urr->is_timing = fb_pfcp_urr_is_active(urr) && !urr->is_exhausted &&
			 (urr->last_packet_ms != 0 || (urr->information & TIME_AT_ONCE));
}

static void
renew_limit(struct fb_pfcp_limit *limit, const uint64_t *reported)
{
	for (int i = 0; i < FB_PFCP_LIMITED_MEASURES; i++)
		if (limit->renewed >> i & 1)
			limit->from[i] = reported[i];
	limit->renewed = 0;
}

void
fb_pfcp_urr_renew(struct fb_pfcp_urr *urr)
{
	if (urr->is_period_new)
		urr->period_ms = urr->read_ms;
	if (urr->quota.renewed != 0)
		urr->granted_ms = urr->read_ms;
	urr->is_period_new = false;
	renew_limit(&urr->threshold, urr->reported);
	renew_limit(&urr->quota, urr->reported);
}

/* Which of two triggers the reading has reached. An amount of 0 would be reached all the time. */
static uint16_t
reached(const struct fb_pfcp_urr *urr, const struct fb_pfcp_limit *limit, uint16_t by_volume,
	uint16_t by_time)
{
	uint16_t triggers = 0;

	for (int i = 0; i < FB_PFCP_LIMITED_MEASURES; i++)
		if (limit->amount[i] != 0 && urr->reading[i] - limit->from[i] >= limit->amount[i])
			triggers |= i == FB_PFCP_MILLISECONDS ? by_time : by_volume;
	return triggers;
}

static bool
has_held_quota_too_long(const struct fb_pfcp_urr *urr)
{
	uint64_t idle_ms = urr->read_ms - FB_MAX(urr->last_packet_ms, urr->granted_ms);

	return (urr->triggers & FB_PFCP_BY_HOLDING_TIME) && urr->holding_time_s != 0 &&
	       idle_ms >= urr->holding_time_s * 1000ULL;
}

bool
fb_pfcp_urr_check(struct fb_pfcp_urr *urr)
{
	uint64_t period_ms = urr->period_s * 1000ULL;
	uint16_t spent = 0;
	uint16_t met = reached(urr, &urr->threshold, FB_PFCP_BY_VOLUME_THRESHOLD,
			       FB_PFCP_BY_TIME_THRESHOLD);

	/* 5.2.2.3.1: only a report for a threshold starts the thresholds anew. */
	if (met & urr->triggers)
		memcpy(urr->threshold.from, urr->reading, sizeof(urr->threshold.from));
	if (period_ms != 0 && urr->read_ms - urr->period_ms >= period_ms) {
		urr->period_ms += (urr->read_ms - urr->period_ms) / period_ms * period_ms;
		met |= FB_PFCP_BY_PERIOD;
	}
	if (!urr->is_exhausted)
		spent = reached(urr, &urr->quota, FB_PFCP_BY_VOLUME_QUOTA, FB_PFCP_BY_TIME_QUOTA) |
			(has_held_quota_too_long(urr) ? FB_PFCP_BY_HOLDING_TIME : 0);
	urr->is_exhausted |= spent != 0;
	urr->due |= (met | spent) & urr->triggers;
	return spent != 0;
}

bool
fb_pfcp_follow_links(struct fb_pfcp_ruleset *set)
{
	bool is_any_due = false, has_spread = true;

	FB_PFCP_FOREACH(const struct fb_pfcp_urr, urr, set, FB_PFCP_URR)
		is_any_due |= urr->due != 0;
	while (is_any_due && has_spread) {
		has_spread = false;
		FB_PFCP_FOREACH(struct fb_pfcp_urr, urr, set, FB_PFCP_URR) {
			for (uint32_t i = 0; i < urr->links.count && urr->due == 0; i++) {
				const struct fb_pfcp_urr *linked =
					fb_pfcp_rule(set, FB_PFCP_URR, urr->links.id[i]);

				if ((urr->triggers & TRIGGER_LINK) && linked != NULL &&
				    linked->due != 0) {
					urr->due = FB_PFCP_BY_LINK;
					has_spread = true;
				}
			}
		}
	}
	return is_any_due;
}

static void
put_volumes(struct fb_pfcp_writer *out, const struct fb_pfcp_urr *urr)
{
	size_t ie = fb_pfcp_open(out, FB_IE_VOLUME);

	fb_pfcp_put(out, ALL_VOLUMES, 1);
	for (int i = 0; i < FB_PFCP_MEASURES; i++)
		if (i != FB_PFCP_MILLISECONDS)
			fb_pfcp_put(out, urr->reading[i] - urr->reported[i], 8);
	fb_pfcp_close(out, ie);
}

void
fb_pfcp_put_usage(struct fb_pfcp_writer *out, uint16_t type, struct fb_pfcp_urr *urr,
		  int64_t reference)
{
	size_t report;

	if (urr->due == 0)
		return;
	report = fb_pfcp_open(out, type);
	fb_pfcp_put_ie(out, FB_IE_URR_ID, urr->rule.id, 4);
	fb_pfcp_put_ie(out, FB_IE_USAGE_SEQUENCE, urr->sequence++, 4);
	fb_pfcp_put_ie(out, FB_IE_USAGE_TRIGGER, urr->due << 8, 3);
	fb_pfcp_put_ie(out, FB_IE_START_TIME, urr->reported_ms / 1000, 4);
	fb_pfcp_put_ie(out, FB_IE_END_TIME, urr->read_ms / 1000, 4);
	if (urr->method & METHOD_VOLUME)
		put_volumes(out, urr);
	/* Whole seconds of the running total, so that no fraction is lost between reports. */
	if (urr->method & METHOD_DURATION)
		fb_pfcp_put_ie(out, FB_IE_DURATION,
			       urr->reading[FB_PFCP_MILLISECONDS] / 1000 -
				       urr->reported[FB_PFCP_MILLISECONDS] / 1000,
			       4);
	if (urr->first_packet_ms != 0) {
		fb_pfcp_put_ie(out, FB_IE_FIRST_PACKET, urr->first_packet_ms / 1000, 4);
		fb_pfcp_put_ie(out, FB_IE_LAST_PACKET, urr->last_packet_ms / 1000, 4);
	}
	if (reference >= 0 && (urr->due & FB_PFCP_BY_QUERY))
		fb_pfcp_put_ie(out, FB_IE_QUERY_REFERENCE, reference, 4);
	fb_pfcp_close(out, report);

	memcpy(urr->reported, urr->reading, sizeof(urr->reported));
	urr->reported_ms = urr->read_ms;
	urr->first_packet_ms = 0;
	urr->due = 0;
}
