/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Tables and numbers for people. A table is a JSON array of rows, the headings first, and a row an
 * array of strings, integers and nulls. A column of integers is set to the right. Any thread.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Returned by value, so that printf("%s", fb_count_text(n).s) needs no buffer. */
struct fb_number_text {
	char s[32];
};

/* "1,234,567" */
struct fb_number_text fb_count_text(uint64_t count);
/* "1.5 Mbit/s" */
struct fb_number_text fb_rate_text(double bps);

bool fb_table_is_numeric(const json_t *rows, size_t column);
/* A cell's text, not yet escaped. It lasts as long as the cell and `buffer`. */
const char *fb_table_cell(const json_t *cell, struct fb_number_text *buffer);

/* With users' text made safe. */
void fb_table_print(FILE *out, const json_t *rows);
