/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/tree.h"

#include <errno.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "base/map.h"
#include "base/text.h"

#define CHUNK_BYTES 16384
#define NODE_WEIGHT 16
#define ENTRY_DEPTH 2 /* in a list, in the top map */
#define FEW_KEYS 16   /* comparing them all is faster than hashing */

/* Nodes are cut from chunks and freed together, so an entry that was taken costs nothing to drop.
 */
struct fb_chunk {
	struct fb_chunk *older;
	size_t size;
	char bytes[];
};

static int
no_memory(const struct fb_tree *tree)
{
	return fb_fail(tree->err, -ENOMEM, "out of memory");
}

static void *
allocate(struct fb_tree *tree, size_t size)
{
	struct fb_tree_mark *now = &tree->now;

	size += -size % alignof(struct fb_node);
	if (now->chunk == NULL || now->chunk->size - now->used < size) {
		size_t room = FB_MAX(size, CHUNK_BYTES);
		struct fb_chunk *chunk = malloc(sizeof(*chunk) + room);

		if (chunk == NULL)
			return NULL;
		*chunk = (struct fb_chunk){.older = now->chunk, .size = room};
		now->chunk = chunk;
		now->used = 0;
	}
	now->used += size;
	return now->chunk->bytes + now->used - size;
}

static void
rewind_to(struct fb_tree *tree, struct fb_tree_mark mark)
{
	while (tree->now.chunk != mark.chunk) {
		struct fb_chunk *older = tree->now.chunk->older;

		free(tree->now.chunk);
		tree->now.chunk = older;
	}
	tree->now = mark;
}

void
fb_tree_clear(struct fb_tree *tree)
{
	rewind_to(tree, (struct fb_tree_mark){0});
}

const struct fb_node *
fb_node_get(const struct fb_node *map, const char *key)
{
	FB_NODE_FOREACH(member, map)
		if (member->key[0] == key[0] && strcmp(member->key, key) == 0)
			return member;
	return NULL;
}

static int
copy_text(struct fb_tree *tree, const char *text, size_t length, const char **copy)
{
	char *bytes;

	if (length > FB_MAX_TEXT_BYTES)
		return fb_fail(tree->err, -EINVAL, "a text is over the limit of %d MiB",
			       FB_MAX_TEXT_BYTES >> 20);
	if (memchr(text, '\0', length) != NULL)
		return fb_fail(tree->err, -EINVAL, "a text holds a NUL character");
	bytes = allocate(tree, length + 1);
	if (bytes == NULL)
		return no_memory(tree);
	*(char *)mempcpy(bytes, text, length) = '\0';
	*copy = bytes;
	return 0;
}

int
fb_tree_key(struct fb_tree *tree, const char *text, size_t length)
{
	tree->key_line = tree->line;
	return copy_text(tree, text, length, &tree->key);
}

static bool
is_at_entry(const struct fb_tree *tree)
{
	return tree->depth == ENTRY_DEPTH && tree->open[0].node->kind == FB_NODE_MAP &&
	       tree->open[1].node->kind == FB_NODE_LIST && !tree->open[1].node->anchored;
}

/* Makes `tree->newest` a copy of `model`, under the key that is waiting. */
static int
begin(struct fb_tree *tree, const struct fb_node *model)
{
	struct fb_node *node;

	if (is_at_entry(tree)) {
		tree->before_entry = tree->now;
		tree->entry_has_anchor = false;
	}
	if (tree->depth + model->height > FB_MAX_NESTING)
		return fb_fail(tree->err, -EINVAL, "nesting is over the limit of %d levels",
			       FB_MAX_NESTING);
	if (++tree->now.n_values > FB_MAX_VALUES)
		return fb_fail(tree->err, -EINVAL, "this part is over the limit of %d values",
			       FB_MAX_VALUES);
	node = allocate(tree, sizeof(*node));
	if (node == NULL)
		return no_memory(tree);
	*node = *model;
	node->next = NULL;
	node->key = tree->key;
	node->line = tree->key != NULL ? tree->key_line : tree->line;
	node->anchored = tree->anchor;
	tree->entry_has_anchor |= tree->anchor;
	tree->anchor = false;
	tree->key = NULL;
	tree->newest = node;
	return 0;
}

static int
offer(struct fb_tree *tree, const struct fb_node *entry)
{
	int taken = tree->take(tree->context, tree->open[1].node->key, entry);

	if (taken > 0 && tree->entry_has_anchor)
		tree->now.n_values = tree->before_entry.n_values;
	else if (taken > 0)
		rewind_to(tree, tree->before_entry);
	return taken;
}

static int
finish(struct fb_tree *tree, struct fb_node *node)
{
	struct fb_tree_level *level;

	if (tree->depth == 0) {
		tree->root = node;
		return 0;
	}
	if (tree->take != NULL && is_at_entry(tree)) {
		int taken = offer(tree, node);

		if (taken != 0)
			return FB_MIN(taken, 0);
	}
	level = &tree->open[tree->depth - 1];
	*(level->last != NULL ? &level->last->next : &level->node->first) = node;
	level->last = node;
	level->node->count++;
	level->node->weight += node->weight + (node->key != NULL ? strlen(node->key) : 0);
	level->node->height = FB_MAX(level->node->height, node->height + 1);
	return 0;
}

int
fb_tree_scalar(struct fb_tree *tree, enum fb_node_kind kind, const char *text, size_t length)
{
	int result = begin(tree, &(struct fb_node){.kind = kind, .weight = NODE_WEIGHT + length});

	if (result == 0)
		result = copy_text(tree, text, length, &tree->newest->text);
	return result < 0 ? result : finish(tree, tree->newest);
}

int
fb_tree_alias(struct fb_tree *tree, const struct fb_node *original)
{
	int result = begin(tree, original);

	return result < 0 ? result : finish(tree, tree->newest);
}

int
fb_tree_open(struct fb_tree *tree, enum fb_node_kind kind)
{
	struct fb_node model = {
		.kind = kind, .weight = NODE_WEIGHT, .height = 1, .unfinished = true};
	int result = begin(tree, &model);

	if (result == 0)
		tree->open[tree->depth++] = (struct fb_tree_level){.node = tree->newest};
	return result;
}

/* Indexes the members of a map by key, unless they are few. */
static int
reserve_index(struct fb_map *index, size_t count)
{
	return count > FEW_KEYS ? fb_map_reserve(index, count) : 0;
}

static void
add_to_index(struct fb_map *index, const struct fb_node *member)
{
	if (index->size != 0)
		fb_map_insert(index, fb_hash_text(member->key), (void *)member);
}

static const struct fb_node *
look_up(const struct fb_map *index, const struct fb_node *map, const char *key)
{
	const struct fb_node *member;

	if (index->size == 0)
		return fb_node_get(map, key);
	FB_MAP_FOREACH_HASH(member, index, fb_hash_text(key))
		if (strcmp(member->key, key) == 0)
			return member;
	return NULL;
}

static int
check_keys(struct fb_tree *tree, const struct fb_node *map)
{
	struct fb_map index = {0};
	int result = 0;

	if (reserve_index(&index, map->count) < 0)
		return no_memory(tree);
	FB_NODE_FOREACH(member, map) {
		const struct fb_node *first = look_up(&index, map, member->key);

		if (first != NULL && first != member) {
			tree->line = member->line;
			result = fb_fail(tree->err, -EINVAL,
					 "duplicate key \"%s\", first given on line %u; keep one",
					 fb_text_safe(member->key).s, first->line);
			break;
		}
		add_to_index(&index, member);
	}
	fb_map_clear(&index);
	return result;
}

int
fb_tree_merge(struct fb_tree *tree, const struct fb_node *source)
{
	const struct fb_node *map = tree->open[tree->depth - 1].node;
	struct fb_map index = {0};
	int result = 0;

	if (reserve_index(&index, map->count + source->count) < 0)
		return no_memory(tree);
	FB_NODE_FOREACH(member, map)
		add_to_index(&index, member);
	FB_NODE_FOREACH(member, source) {
		if (result < 0 || look_up(&index, map, member->key) != NULL)
			continue;
		tree->key = member->key;
		tree->key_line = member->line;
		result = fb_tree_alias(tree, member);
	}
	fb_map_clear(&index);
	return result;
}

int
fb_tree_close(struct fb_tree *tree)
{
	struct fb_node *node = tree->open[--tree->depth].node;
	int result = node->kind == FB_NODE_MAP ? check_keys(tree, node) : 0;

	node->unfinished = false;
	return result < 0 ? result : finish(tree, node);
}
