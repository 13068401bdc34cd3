/* SPDX-License-Identifier: BSD-3-Clause */
#include "progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "report/table.h"

#define BAR_WIDTH 30
#define REDRAW_S 0.1

static int columns_drawn;

static void
draw(uint64_t frames, double share, double elapsed_s)
{
	char bar[BAR_WIDTH + 1] = {0}, line[128];
	int length;

	if (share > 0) {
		memset(bar, '#', share * BAR_WIDTH);
		length = snprintf(line, sizeof(line), "[%-*s] %3.0f%%  %s frames, %.0f s left",
				  BAR_WIDTH, bar, 100 * share, fb_count_text(frames).s,
				  elapsed_s * (1 - share) / share);
	} else {
		length = snprintf(line, sizeof(line), "%s frames", fb_count_text(frames).s);
	}
	if (length > columns_drawn)
		columns_drawn = length;
	fprintf(stderr, "\r%-*s", columns_drawn, line);
}

void
progress_show(uint64_t frames, double share)
{
	static double start_s, drawn_s;
	static bool on_terminal;
	double now_s = fb_now_ns() / 1e9;

	if (start_s == 0) {
		start_s = drawn_s = now_s;
		on_terminal = isatty(STDERR_FILENO);
	}
	if (on_terminal && now_s - drawn_s >= REDRAW_S) {
		draw(frames, share, now_s - start_s);
		drawn_s = now_s;
	}
}

void
progress_clear(void)
{
	if (columns_drawn > 0)
		fprintf(stderr, "\r%*s\r", columns_drawn, "");
	columns_drawn = 0;
}
