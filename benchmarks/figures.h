/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * How a benchmark hands its results to benchmarks/run: one line of JSON for each figure, on
 * standard output. `name` is what the figure is, as a reader sees it in a table. `target` is text
 * such as ">= 3" or "<= 1.5", in the figure's unit, or NULL. None of the texts may need escaping.
 */
#pragma once

#include <stdio.h>

#include "base/clock.h"

static inline void
report_figure(const char *name, double value, const char *unit, const char *target)
{
	printf("{\"name\": \"%s\", \"value\": %.6g, \"unit\": \"%s\"", name, value, unit);
	if (target != NULL)
		printf(", \"target\": \"%s\"", target);
	puts("}");
}

static inline double
seconds_now(void)
{
	return fb_now_ns() / 1e9;
}
