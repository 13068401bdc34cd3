/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/table.h"

#include <inttypes.h>

#include "base/macros.h"
#include "base/text.h"

#define MAX_COLUMNS 16

struct fb_number_text
fb_count_text(uint64_t count)
{
	struct fb_number_text text = {0};
	char digits[24], *next = text.s;
	int length = snprintf(digits, sizeof(digits), "%" PRIu64, count);

	for (int i = 0; i < length; i++) {
		if (i > 0 && (length - i) % 3 == 0)
			*next++ = ',';
		*next++ = digits[i];
	}
	return text;
}

struct fb_number_text
fb_rate_text(double bps)
{
	static const char *const prefixes[] = {"", "k", "M", "G", "T"};
	struct fb_number_text text;
	size_t i = 0;

	for (; bps >= 1000 && i + 1 < FB_DIM(prefixes); i++)
		bps /= 1000;
	snprintf(text.s, sizeof(text.s), "%.4g %sbit/s", bps, prefixes[i]);
	return text;
}

bool
fb_table_is_numeric(const json_t *rows, size_t column)
{
	for (size_t i = 1; i < json_array_size(rows); i++)
		if (json_is_integer(json_array_get(json_array_get(rows, i), column)))
			return true;
	return false;
}

const char *
fb_table_cell(const json_t *cell, struct fb_number_text *buffer)
{
	if (!json_is_integer(cell))
		return json_is_string(cell) ? json_string_value(cell) : "-";
	*buffer = fb_count_text(json_integer_value(cell));
	return buffer->s;
}

void
fb_table_print(FILE *out, const json_t *rows)
{
	size_t columns = FB_MIN(json_array_size(json_array_get(rows, 0)), MAX_COLUMNS);
	size_t width[MAX_COLUMNS] = {0}, i;
	bool numeric[MAX_COLUMNS] = {0};
	struct fb_number_text buffer;
	const json_t *row;

	for (size_t c = 0; c < columns; c++) {
		numeric[c] = fb_table_is_numeric(rows, c);
		json_array_foreach(rows, i, row) {
			size_t need = fb_text_width(fb_table_cell(json_array_get(row, c), &buffer));

			width[c] = FB_MAX(width[c], need);
		}
	}
	json_array_foreach(rows, i, row) {
		for (size_t c = 0; c < columns; c++) {
			const char *text = fb_table_cell(json_array_get(row, c), &buffer);
			bool is_last = c + 1 == columns;

			if (numeric[c])
				fprintf(out, "%*s", (int)(width[c] - fb_text_width(text)), "");
			fb_text_print(out, text, numeric[c] || is_last ? 0 : width[c]);
			fputs(is_last ? "\n" : "  ", out);
		}
	}
}
