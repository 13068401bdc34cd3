/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The page that --report writes: one HTML file without scripts or outside resources, with the rate
 * of each flow over time, drops by reason, and a picture of rules to flows. Flows are summed over
 * sessions. Its memory and its size don't grow with the capture, and users' text stays text.
 *
 * If memory runs out, fb_page_write() says so; nothing else fails. One thread.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "datapath/verdict.h"

struct fb_page;

/* `command` is "replay" or "audit", and `subject` names the input. NULL without memory. */
struct fb_page *fb_page_create(const char *command, const char *subject);
void fb_page_destroy(struct fb_page *page);

/* Counts a packet. Times may have any epoch, and need not be in order. */
void fb_page_count(struct fb_page *page, uint64_t time_ns, const struct fb_verdict *verdict);
/* Puts rules into the picture, whether or not a packet meets them. */
void fb_page_add_rules(struct fb_page *page, const struct fb_rule_list *list);

/* A large figure at the top, such as "disagree" and 2. */
void fb_page_add_figure(struct fb_page *page, const char *label, uint64_t value);
/* A table below the figures. Takes over `rows`, which is as report/table.h describes. */
void fb_page_add_table(struct fb_page *page, const char *title, json_t *rows);

/* Returns 0 or -ENOMEM. The caller checks `out` for errors. */
int fb_page_write(struct fb_page *page, FILE *out);
