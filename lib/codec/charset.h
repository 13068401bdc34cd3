/* SPDX-License-Identifier: BSD-3-Clause */
/* From a file as an editor saved it to UTF-8 text. */
#pragma once

#include <stdint.h>

#include "base/error.h"

#define FB_MAX_FILE_BYTES (1 << 30)
#define FB_MAX_PIPED_BYTES                                                                         \
	(256 << 20) /* lower, since only reading it shows that it is too much                      \
		     */

/* All of a file, or of standard input for "-", for free(). Returns 0 or a negative errno. */
int fb_read_whole(const char *path, char **bytes, size_t *length, struct fb_error *err);

struct fb_utf8 {
	const char *text; /* without a byte-order mark, and without a final NUL */
	size_t length;
	char *converted; /* for free(); NULL where `text` points into the bytes */
};

/* Takes UTF-8, UTF-16 and UTF-32. Returns 0, -ENOMEM, or -EINVAL with the line. */
int fb_to_utf8(const char *bytes, size_t length, struct fb_utf8 *utf8, uint32_t *line,
	       struct fb_error *err);

/* The line, from 1, that holds text[offset]. */
uint32_t fb_line_at(const char *text, size_t offset);
