/* SPDX-License-Identifier: BSD-3-Clause */
#include "admin/top.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/text.h"

#define CELL_WIDTH 11
#define MAX_CELLS 5
#define MAX_ROWS 256

enum reading {
	TOTAL,
	PER_SECOND,
	BITS_PER_SECOND
};

struct column {
	const char *heading;
	const char *member; /* NULL if the row is itself the number */
	enum reading reading;
};

struct table {
	const char *heading;
	struct column columns[MAX_CELLS];
	bool ranked; /* the busiest first, and none that never counted anything */
};

enum {
	WORKERS,
	CLASSES,
	DROPS,
	SESSIONS,
	TABLES
};

#define TRAFFIC_COLUMNS                                                                            \
	{                                                                                          \
		{"DL pkt/s", "packetsDl", PER_SECOND}, {"DL bit/s", "bytesDl", BITS_PER_SECOND},   \
			{"UL pkt/s", "packetsUl", PER_SECOND},                                     \
			{"UL bit/s", "bytesUl", BITS_PER_SECOND},                                  \
	}

static const struct table tables[TABLES] = {
	[WORKERS] = {"WORKER",
		     {{"in pkt/s", "received", PER_SECOND},
		      {"out pkt/s", "forwarded", PER_SECOND},
		      {"drops/s", "dropped", PER_SECOND},
		      {"in total", "received", TOTAL}},
		     false},
	[CLASSES] = {"5QI", TRAFFIC_COLUMNS, true},
	[DROPS] = {"DROPS", {{"pkt/s", NULL, PER_SECOND}, {"total", NULL, TOTAL}}, true},
	[SESSIONS] = {"BUSIEST SESSIONS", TRAFFIC_COLUMNS, true},
};

struct row {
	const char *name;
	double cells[MAX_CELLS]; /* negative if not known yet */
	double rank;
};

struct rows {
	struct row items[MAX_ROWS];
	unsigned int count, shown;
};

struct short_number {
	char s[24];
};

static struct short_number
shorten(double value)
{
	struct short_number text = {"-"};
	const char *prefix = " kMGTPE";

	for (; value >= 999.5 && prefix[1] != '\0'; prefix++)
		value /= 1000;
	if (*prefix != ' ')
		snprintf(text.s, sizeof(text.s), "%.*f%c", (value < 9.995) + (value < 99.95), value,
			 *prefix);
	else if (value >= 0)
		snprintf(text.s, sizeof(text.s), "%.*f", value > 0 && value < 0.95, value);
	return text;
}

static double
number(const json_t *object, const char *member)
{
	return json_number_value(member != NULL ? json_object_get(object, member) : object);
}

static double
rate(const json_t *before, const json_t *now, const char *member, double seconds)
{
	return seconds > 0 ? (number(now, member) - number(before, member)) / seconds : -1;
}

static int
by_rank(const void *left, const void *right)
{
	const struct row *a = left, *b = right;

	return a->rank != b->rank ? (a->rank < b->rank) - (a->rank > b->rank)
				  : strverscmp(a->name, b->name);
}

static void
add_row(struct rows *rows, const struct table *table, const char *name, const json_t *before,
	const json_t *now, double seconds)
{
	struct row row = {.name = name};

	if (rows->count == MAX_ROWS || name == NULL || (json_is_number(now) && !number(now, NULL)))
		return;
	for (int i = 0; i < MAX_CELLS && table->columns[i].heading != NULL; i++) {
		const struct column *column = &table->columns[i];

		row.cells[i] = column->reading == TOTAL
				       ? number(now, column->member)
				       : rate(before, now, column->member, seconds);
		if (column->reading == BITS_PER_SECOND)
			row.cells[i] *= 8;
		if (table->ranked && column->reading == PER_SECOND)
			row.rank += row.cells[i];
	}
	rows->items[rows->count++] = row;
}

static void
add_section(struct rows *rows, const struct table *table, const char *section,
	    const struct fb_top_reading *before, const struct fb_top_reading *now, double seconds)
{
	const json_t *earlier = json_object_get(before->stats, section);
	const char *name;
	json_t *item;

	json_object_foreach(json_object_get(now->stats, section), name, item)
		add_row(rows, table, name, json_object_get(earlier, name), item, seconds);
}

/* A session that has just joined the busiest has no rate until the next reading. */
static void
add_sessions(struct rows *rows, const struct fb_top_reading *before,
	     const struct fb_top_reading *now, double seconds)
{
	json_t *session, *other;
	size_t i, j;

	json_array_foreach(json_object_get(now->busiest, "sessions"), i, session) {
		const json_t *id = json_object_get(session, "id"), *earlier = NULL;

		json_array_foreach(json_object_get(before->busiest, "sessions"), j, other)
			if (json_equal(json_object_get(other, "id"), id))
				earlier = json_object_get(other, "counters");
		add_row(rows, &tables[SESSIONS], json_string_value(id), earlier,
			json_object_get(session, "counters"), earlier != NULL ? seconds : 0);
	}
}

/* Deals out the lines in turn, so that a long table crowds out no other. */
static void
share_lines(struct rows all[TABLES], unsigned int lines)
{
	for (unsigned int round = 0; round < MAX_ROWS; round++) {
		for (struct rows *rows = all; rows < all + TABLES; rows++) {
			unsigned int cost = rows->shown == 0 ? 3 : 1; /* a gap and a heading */

			if (rows->shown < rows->count && cost <= lines) {
				rows->shown++;
				lines -= cost;
			}
		}
	}
}

/* Users' text, escaped, and then padded or cut to `width` columns. */
static void
print_fitted(FILE *out, const char *text, size_t width)
{
	struct fb_safe_text safe = fb_text_safe(text);
	bool is_cut = fb_text_width(safe.s) > width;

	for (size_t end = strlen(safe.s); end > 0 && fb_text_width(safe.s) + is_cut > width;) {
		do
			end--;
		while (end > 0 && (safe.s[end] & 0xc0) == 0x80);
		safe.s[end] = '\0';
	}
	fb_text_print(out, safe.s, width - is_cut);
	if (is_cut)
		fputc('~', out);
}

static void
end_line(const struct fb_top_screen *screen)
{
	fputs(screen->is_terminal ? "\033[m\033[K\n" : "\n", screen->out);
}

static void
draw_table(const struct fb_top_screen *screen, const struct table *table, const struct rows *rows)
{
	size_t width = FB_MIN(FB_MAX((int)screen->columns - 4 * CELL_WIDTH - 1, 8), 40);
	unsigned int cells = 0;
	char heading[64];

	while (table->columns[cells].heading != NULL &&
	       width + (cells + 1) * CELL_WIDTH < screen->columns)
		cells++;
	snprintf(heading, sizeof(heading), rows->shown < rows->count ? "%s (%u of %u)" : "%s",
		 table->heading, rows->shown, rows->count);
	end_line(screen);
	fputs(screen->is_terminal ? "\033[7m" : "", screen->out);
	print_fitted(screen->out, heading, width);
	for (unsigned int i = 0; i < cells; i++)
		fprintf(screen->out, "%*s", CELL_WIDTH, table->columns[i].heading);
	end_line(screen);
	for (const struct row *row = rows->items; row < rows->items + rows->shown; row++) {
		print_fitted(screen->out, row->name, width);
		for (unsigned int i = 0; i < cells; i++)
			fprintf(screen->out, "%*s", CELL_WIDTH, shorten(row->cells[i]).s);
		end_line(screen);
	}
}

static void
draw_head(const struct fb_top_screen *screen, const char *title, const json_t *before,
	  const json_t *now, double seconds)
{
	const json_t *state = json_object_get(now, "tables");
	const json_t *packets = json_object_get(now, "packets");
	const json_t *earlier = json_object_get(before, "packets");
	unsigned long up = (unsigned long)number(now, "seconds");
	char lines[3][256];

	snprintf(lines[0], sizeof(lines[0]), "%s   up %lu:%02lu:%02lu", title, up / 3600,
		 up / 60 % 60, up % 60);
	snprintf(lines[1], sizeof(lines[1]), "packets/s: %s in, %s out, %s dropped",
		 shorten(rate(earlier, packets, "received", seconds)).s,
		 shorten(rate(earlier, packets, "forwarded", seconds)).s,
		 shorten(rate(earlier, packets, "dropped", seconds)).s);
	snprintf(lines[2], sizeof(lines[2]),
		 "sessions: %.0f, %s updates/s   filter sets: %.0f, %.0f in tries",
		 number(state, "sessions"),
		 shorten(rate(json_object_get(before, "tables"), state, "updates", seconds)).s,
		 number(state, "filterSets"), number(state, "setsInTries"));
	for (size_t i = 0; i < FB_MIN(FB_DIM(lines), screen->rows); i++) {
		fputs(screen->is_terminal && i == 0 ? "\033[1m" : "", screen->out);
		print_fitted(screen->out, lines[i],
			     FB_MIN(fb_text_width(lines[i]), FB_MAX(screen->columns, 2) - 1));
		end_line(screen);
	}
}

void
fb_top_draw(const struct fb_top_screen *screen, const char *title,
	    const struct fb_top_reading *before, const struct fb_top_reading *now)
{
	/* By the instance's clock, which a slow reply doesn't distort. A restart turns it back. */
	double seconds = before->stats != NULL
				 ? number(now->stats, "seconds") - number(before->stats, "seconds")
				 : 0;
	struct rows rows[TABLES] = {0};

	add_section(&rows[WORKERS], &tables[WORKERS], "workers", before, now, seconds);
	add_section(&rows[CLASSES], &tables[CLASSES], "5qi", before, now, seconds);
	add_section(&rows[DROPS], &tables[DROPS], "drops", before, now, seconds);
	add_sessions(&rows[SESSIONS], before, now, seconds);
	share_lines(rows, FB_MAX(screen->rows, 3) - 3);

	draw_head(screen, title, before->stats, now->stats, seconds);
	for (int i = 0; i < TABLES; i++) {
		qsort(rows[i].items, rows[i].count, sizeof(struct row), by_rank);
		if (rows[i].shown > 0)
			draw_table(screen, &tables[i], &rows[i]);
	}
}
