/* SPDX-License-Identifier: BSD-3-Clause */
/* What a page has counted (page.c), for those who draw it. Private to lib/report. */
#pragma once

#include "base/map.h"
#include "report/flows.h"
#include "report/page.h"

#define FB_PAGE_BINS 128

enum fb_page_line {
	FB_LINE_DOWNLINK = FB_DOWNLINK,
	FB_LINE_UPLINK = FB_UPLINK,
	FB_LINE_DROPPED,
	FB_PAGE_LINES
};

struct fb_page_flow {
	struct fb_flow_key key;
	uint64_t packets[FB_PAGE_LINES];
	uint64_t bytes[FB_PAGE_LINES][FB_PAGE_BINS];
};

/* A rule on a flow. A rule that moved, or that sessions bind differently, has several. */
struct fb_page_edge {
	uint32_t flow_rank;
	uint32_t precedence;
	uint64_t packets;
	bool is_rule; /* or else `name` describes what stands in for one */
	char name[];
};

struct fb_page {
	char *command, *subject;
	json_t *figures, *tables; /* pairs of a label and its value */
	bool out_of_memory;

	uint64_t packets;
	uint64_t start_ns, span_ns; /* from the first packet to the latest */
	uint64_t bin_ns;            /* doubles when the span outgrows the bins */
	uint64_t drops[FB_DROP_REASON_COUNT];
	struct fb_map edges;
	struct fb_page_flow *flows[FB_FLOW_RANKS];
};

/* Writes users' text so that it stays text. */
void fb_page_put_text(FILE *out, const char *text);

/* The sections that are pictures. The last returns 0 or -ENOMEM. */
void fb_page_draw_rates(const struct fb_page *page, FILE *out);
void fb_page_draw_drops(const struct fb_page *page, FILE *out);
int fb_page_draw_binding(const struct fb_page *page, FILE *out);
