/* SPDX-License-Identifier: BSD-3-Clause */
/* The bytes of a capture, from a file or a pipe, inflated if they are gzip. Private to the reader.
 */
#pragma once

#include <stddef.h>

#include <zlib.h>

#include "capture/reader.h"

#define FB_SOURCE_WINDOW (FB_CAPTURE_MAX_FRAME + 128 * 1024) /* the most that can be peeked at */
#define FB_SOURCE_HEADROOM 16 /* writable bytes before whatever is peeked at */

struct fb_source {
	uint8_t *next, *end; /* read, but not yet taken */
	uint8_t *buffer;
	int fd;
	uint64_t size;     /* of a regular file, or 0 */
	uint64_t received; /* from `fd` */
	uint8_t *packed;   /* gzip's input; NULL for a plain file */
	z_stream gzip;
	bool in_member; /* a gzip member has begun and not ended */
	void (*idle)(void *context);
	void *idle_context;
};

/* Takes over `fd`. The source must be closed even if this fails. */
int fb_source_open(struct fb_source *source, int fd, struct fb_error *err);
void fb_source_close(struct fb_source *source);

int fb_source_fill(struct fb_source *source, size_t length, struct fb_error *err);

/* Makes `length` bytes stand at `next`. Returns 0, -ENODATA if the input ends first, or an error.
 */
static inline int
fb_source_peek(struct fb_source *source, size_t length, struct fb_error *err)
{
	if ((size_t)(source->end - source->next) >= length)
		return 0;
	return fb_source_fill(source, length, err);
}

/* Passes over any number of bytes, and returns as fb_source_peek() does. */
int fb_source_skip(struct fb_source *source, size_t length, struct fb_error *err);
