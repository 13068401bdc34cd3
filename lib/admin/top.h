/* SPDX-License-Identifier: BSD-3-Clause */
/* The picture that `flowbind top` draws from two readings of a running instance. It does no I/O but
 * to the stream that it is given. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

struct fb_top_reading {
	json_t *stats;   /* GET /v1/stats */
	json_t *busiest; /* GET /v1/busiest */
};

struct fb_top_screen {
	FILE *out;
	unsigned int rows, columns;
	bool is_terminal; /* use bold type, and clear the rest of each line */
};

/* Prints at most `rows` lines, each cut to `columns`. */
void fb_top_draw(const struct fb_top_screen *screen, const char *title,
		 const struct fb_top_reading *before, const struct fb_top_reading *now);
