/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Users' text, such as a session's id, on its way to a terminal or a log. Escaping keeps it from
 * moving the cursor, starting a new line or turning the text around it: control characters,
 * direction overrides and bytes that aren't UTF-8 become \n, \x1b or \u202e. All else stays as it
 * is, so escaping twice changes nothing. Any thread may call these functions.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "base/macros.h"

/* Returned by value, so that printf("%s", fb_text_safe(id).s) needs no buffer. */
struct fb_safe_text {
	char s[256];
};

/* Text that doesn't fit ends in "...". `size` is at least 4. Returns `out`. */
char *fb_text_escape(char *out, size_t size, const char *text);
struct fb_safe_text fb_text_safe(const char *text);

/* Adds to the text in a buffer of `size` bytes, as much as fits. */
void fb_text_append(char *text, size_t size, const char *format, ...) FB_PRINTF(3, 4);

/* Prints all of the text, escaped, and then spaces up to `columns`. */
void fb_text_print(FILE *out, const char *text, size_t columns);
/* The terminal columns that the text takes once escaped. */
size_t fb_text_width(const char *text);

/* Could `typed` be a slip for `word`: its start, or the same but for case and one or two keys? */
bool fb_text_resembles(const char *typed, const char *word);
