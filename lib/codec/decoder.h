/* SPDX-License-Identifier: BSD-3-Clause */
/* From the nodes of a tree to values, for files and bodies alike. */
#pragma once

#include "codec/decode.h"
#include "codec/tree.h"

#define FB_MAX_WARNINGS 50 /* of one document */

/* A step of the way from the top of the document. Each lives in its decoder's stack frame. */
struct fb_place {
	const struct fb_place *parent; /* NULL in a member of the top */
	const char *key;               /* NULL in a list */
	size_t index;
	uint32_t line;
};

/* Zero it, and set `options`, `err` and perhaps `file`. */
struct fb_decoder {
	const char *file; /* without one, messages have no line */
	struct fb_decode_options *options;
	struct fb_error *err;
	unsigned int n_warnings;
	uint64_t warned[FB_MAX_WARNINGS]; /* hashes, so that a thousand sessions draw one */
};

/* These return 0, -EINVAL or -ENOMEM. `place` is the node's own, or NULL for the top. */
int fb_decode_node(struct fb_decoder *decoder, const struct fb_type *type,
		   const struct fb_node *node, const struct fb_place *place, const void **value);
/* Decodes the child of a map into its member of `record`. */
int fb_decode_member(struct fb_decoder *decoder, void *record, const struct fb_member *member,
		     const struct fb_node *child);

/* Sets the error, with its place, and yields -EINVAL. */
#define fb_refuse(decoder, place, ...) (fb_decoder_blame(decoder, place, __VA_ARGS__), -EINVAL)
void fb_decoder_blame(struct fb_decoder *decoder, const struct fb_place *place, const char *format,
		      ...) FB_PRINTF(3, 4);
void fb_decoder_warn(struct fb_decoder *decoder, const struct fb_place *place, const char *format,
		     ...) FB_PRINTF(3, 4);

const struct fb_member *fb_member_named(const struct fb_type *record, const char *name);
/* The name of the member that `typed` may be a slip for, or NULL. */
const char *fb_member_like(const struct fb_type *record, const char *typed);
/* Refuses it in a record of ours. In one of 3GPP's, returns 0, and warns if it looks like a slip.
 */
int fb_meet_unknown_member(struct fb_decoder *decoder, const struct fb_type *record,
			   const struct fb_place *place);
