/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A document as a tree that remembers its lines, whichever syntax it came in. The readers of JSON
 * and YAML build it, and it enforces what the two have in common: limits and unique keys.
 * Scalars stay text, since only the member's type can tell what `010203` or `no` means.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

#define FB_MAX_NESTING 64
#define FB_MAX_TEXT_BYTES (1 << 20) /* of one key or scalar */
#define FB_MAX_VALUES 4000000       /* in one entry, or in all that is outside the entries */

enum fb_node_kind {
	FB_NODE_NULL,
	FB_NODE_BARE, /* a number, true or false; in YAML, anything without quotes */
	FB_NODE_QUOTED,
	FB_NODE_LIST,
	FB_NODE_MAP,
};

struct fb_node {
	const char *key; /* in a map */
	struct fb_node *next;
	union {
		const char *text;
		struct fb_node *first; /* shared with the node's aliases */
	};
	uint64_t weight; /* about its bytes, were all aliases written out */
	uint32_t count;
	uint32_t line;
	uint8_t kind;   /* enum fb_node_kind */
	uint8_t height; /* levels of lists and maps, with itself */
	bool anchored;
	bool unfinished;
};

#define FB_NODE_FOREACH(child, node)                                                               \
	for (const struct fb_node *(child) = (node)->first; (child) != NULL;                       \
	     (child) = (child)->next)

/*
 * Is offered each item of a list in the top map as soon as it is complete. Returns 1 if it has
 * taken the entry, which then leaves the tree, 0 if not, or an error that ends the reading.
 */
typedef int fb_entry_fn(void *context, const char *list, const struct fb_node *entry);

/* Zero it, and set `err` and perhaps `take`. */
struct fb_tree {
	fb_entry_fn *take;
	void *context;
	struct fb_error *err;
	uint32_t line;        /* the reader's present one, and so that of an error */
	struct fb_node *root; /* NULL in an empty document */

	struct fb_tree_level {
		struct fb_node *node, *last;
	} open[FB_MAX_NESTING];
	unsigned int depth;
	const char *key; /* for the next node */
	uint32_t key_line;
	bool anchor;            /* set by a reader: aliases may refer to the next node */
	struct fb_node *newest; /* the node that was last begun */

	struct fb_tree_mark {
		struct fb_chunk *chunk;
		size_t used;
		uint32_t n_values;
	} now, before_entry;
	bool entry_has_anchor;
};

static inline bool
fb_node_is_scalar(const struct fb_node *node)
{
	return node->kind == FB_NODE_BARE || node->kind == FB_NODE_QUOTED;
}

/* The member of a map, or NULL. */
const struct fb_node *fb_node_get(const struct fb_node *map, const char *key);

/* For readers. These return 0, -EINVAL or -ENOMEM. */
int fb_tree_key(struct fb_tree *tree, const char *text, size_t length);
int fb_tree_scalar(struct fb_tree *tree, enum fb_node_kind kind, const char *text, size_t length);
int fb_tree_open(struct fb_tree *tree, enum fb_node_kind kind);
int fb_tree_close(struct fb_tree *tree);
int fb_tree_alias(struct fb_tree *tree, const struct fb_node *original);
/* Gives the open map each member of `source` that it lacks. */
int fb_tree_merge(struct fb_tree *tree, const struct fb_node *source);
void fb_tree_clear(struct fb_tree *tree);

/* The readers. Text is UTF-8. JSON may have comments and trailing commas. */
int fb_tree_read_json(struct fb_tree *tree, const char *text, size_t length);
int fb_tree_read_yaml(struct fb_tree *tree, const char *text, size_t length);
/* Whether the text begins as only JSON would. */
bool fb_looks_like_json(const char *text, size_t length);

/* To and from jansson. */
int fb_tree_from_jansson(struct fb_tree *tree, const json_t *json);
json_t *fb_node_to_jansson(const struct fb_node *node);
