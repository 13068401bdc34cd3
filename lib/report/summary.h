/* SPDX-License-Identifier: BSD-3-Clause */
/* What `replay` and `run` print when they end. Control thread, after the workers have finished. */
#pragma once

#include <stdio.h>

#include <jansson.h>

#include "compile/tables.h"
#include "report/flows.h"

/*
 * {"packets", "drops", "seconds", "flows"}; the caller may add members. `flows` sums the sessions
 * that are still there by QFI and 5QI, and what has ended by 5QI alone. NULL without memory.
 */
json_t *fb_summary_create(const struct fb_datapath *datapath, const struct fb_tables *tables,
			  double seconds);

/* The same for a caller that saw every packet, and counted them by fb_flow_rank(). */
json_t *fb_summary_of_flows(const struct fb_datapath *datapath,
			    const struct fb_traffic flows[FB_FLOW_RANKS], double seconds);

/* As one JSON document, or as tables. */
void fb_summary_print(FILE *out, const json_t *summary, bool as_json);
