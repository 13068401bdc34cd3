/* SPDX-License-Identifier: BSD-3-Clause */
/* YAML, from libyaml's events, with anchors and merge keys (yaml.org/type/merge.html). */
#include "codec/tree.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "base/map.h"
#include "base/text.h"
#include "codec/charset.h"

/* Aliases may stand for this much, and for so many times the size of the file on top. */
#define ALIAS_BYTES (64 << 20)
#define ALIAS_FACTOR 100
#define MAX_MERGED 64 /* maps under one merge key */

struct anchor {
	const struct fb_node *node;
	char name[];
};

struct reader {
	yaml_parser_t parser;
	yaml_event_t event; /* the one being read */
	const char *text;
	size_t length;
	struct fb_tree *tree;
	struct fb_map anchors;
	uint64_t aliased_bytes;
};

static int read_node(struct reader *r);

static int
no_memory(const struct reader *r)
{
	return fb_fail(r->tree->err, -ENOMEM, "out of memory");
}

/* What can't be seen in a line, or came with pasting it, and would explain an error near it. */
static const char *
hidden_cause(const struct reader *r, uint32_t line)
{
	const char *at = r->text, *end = r->text + r->length;
	size_t length = 0;

	for (; at < end && line > 1; at++)
		line -= *at == '\n';
	while (at < end && *at == ' ')
		at++;
	while (at + length < end && at[length] != '\n')
		length++;
	if (length > 0 && *at == '\t')
		return "a tab indents this line; YAML takes only spaces";
	if (length >= 3 && memcmp(at, "```", 3) == 0)
		return "``` is Markdown's; remove this line";
	if (memmem(at, length, "\u00a0", 2) != NULL)
		return "this line has a no-break space (U+00A0); YAML takes only plain ones";
	return NULL;
}

static int
syntax_error(const struct reader *r)
{
	const yaml_parser_t *parser = &r->parser;
	struct fb_tree *tree = r->tree;

	if (parser->error == YAML_MEMORY_ERROR)
		return no_memory(r);
	tree->line = parser->error == YAML_READER_ERROR
			     ? fb_line_at(r->text, FB_MIN(parser->problem_offset, r->length))
			     : parser->problem_mark.line + 1;
	/* A bad key shows only at the next line's colon. */
	for (uint32_t line = tree->line; line > 0 && line + 1 >= tree->line; line--) {
		const char *cause = hidden_cause(r, line);

		if (cause != NULL) {
			tree->line = line;
			return fb_fail(tree->err, -EINVAL, "%s", cause);
		}
	}
	if (parser->context == NULL)
		return fb_fail(tree->err, -EINVAL, "not valid YAML: %s", parser->problem);
	return fb_fail(tree->err, -EINVAL, "not valid YAML: %s, %s that begins on line %zu",
		       parser->problem, parser->context, parser->context_mark.line + 1);
}

static int
next_event(struct reader *r)
{
	yaml_event_delete(&r->event);
	if (!yaml_parser_parse(&r->parser, &r->event))
		return syntax_error(r);
	r->tree->line = r->event.start_mark.line + 1;
	return 0;
}

static struct anchor *
find_anchor(const struct reader *r, const char *name)
{
	struct anchor *anchor;

	FB_MAP_FOREACH_HASH(anchor, &r->anchors, fb_hash_text(name))
		if (strcmp(anchor->name, name) == 0)
			return anchor;
	return NULL;
}

/* Names the newest node. A name that is used again means the later node from there on. */
static int
define_anchor(struct reader *r, const char *name)
{
	struct anchor *anchor = find_anchor(r, name);

	if (anchor == NULL) {
		size_t size = strlen(name) + 1;

		anchor = malloc(sizeof(*anchor) + size);
		if (anchor == NULL || fb_map_add(&r->anchors, fb_hash_text(name), anchor) < 0) {
			free(anchor);
			return no_memory(r);
		}
		memcpy(anchor->name, name, size);
	}
	anchor->node = r->tree->newest;
	return 0;
}

static int
resolve_alias(struct reader *r, const struct fb_node **node)
{
	const char *name = (const char *)r->event.data.alias.anchor;
	const struct anchor *anchor = find_anchor(r, name);
	struct fb_error *err = r->tree->err;

	if (anchor == NULL)
		return fb_fail(err, -EINVAL, "the alias *%.60s has no anchor &%.60s before it",
			       name, name);
	if (anchor->node->unfinished)
		return fb_fail(err, -EINVAL, "the alias *%.60s is inside its own anchor", name);
	r->aliased_bytes += anchor->node->weight;
	if (r->aliased_bytes > ALIAS_BYTES + (uint64_t)ALIAS_FACTOR * r->length)
		return fb_fail(err, -EINVAL,
			       "alias expansion is over the limit of %d MiB plus %d times the "
			       "file's size; share a decision as a profile",
			       ALIAS_BYTES >> 20, ALIAS_FACTOR);
	*node = anchor->node;
	return 0;
}

static enum fb_node_kind
scalar_kind(const yaml_event_t *event)
{
	static const char *const nulls[] = {"", "~", "null", "Null", "NULL"};
	const char *tag = (const char *)event->data.scalar.tag;

	if (tag != NULL && strcmp(tag, YAML_NULL_TAG) == 0)
		return FB_NODE_NULL;
	if (event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE ||
	    (tag != NULL && strcmp(tag, YAML_STR_TAG) == 0))
		return FB_NODE_QUOTED;
	for (size_t i = 0; i < FB_DIM(nulls); i++)
		if (strcmp((const char *)event->data.scalar.value, nulls[i]) == 0)
			return FB_NODE_NULL;
	return FB_NODE_BARE;
}

static int
read_key(struct reader *r)
{
	const struct fb_node *node;
	int result;

	if (r->event.type == YAML_SCALAR_EVENT)
		return fb_tree_key(r->tree, (const char *)r->event.data.scalar.value,
				   r->event.data.scalar.length);
	if (r->event.type == YAML_ALIAS_EVENT) {
		result = resolve_alias(r, &node);
		if (result < 0)
			return result;
		if (fb_node_is_scalar(node))
			return fb_tree_key(r->tree, node->text, strlen(node->text));
	}
	return fb_fail(r->tree->err, -EINVAL, "a key must be text, not a list or a map");
}

/*
 * In braces, `{gbrDl: 1,5 Mbps}`, a filter with `80,443` and `{teid:7}` are all valid YAML, with a
 * key that has no value. Among 3GPP's members it would be ignored, and the rest misread.
 */
static int
check_key_without_value(const struct reader *r, const struct fb_node *before)
{
	const char *key = r->tree->key;

	if (r->event.type != YAML_SCALAR_EVENT || r->event.data.scalar.length != 0 ||
	    r->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE)
		return 0;
	if (before != NULL && before->kind == FB_NODE_BARE &&
	    (isdigit((unsigned char)key[0]) || strchr(key, ' ') != NULL))
		return fb_fail(r->tree->err, -EINVAL,
			       "a comma cuts \"%s,%s\" in two; write a decimal point in a number, "
			       "and put other text in quotes",
			       fb_text_safe(before->text).s, fb_text_safe(key).s);
	if (strpbrk(key, ": =") != NULL)
		return fb_fail(r->tree->err, -EINVAL,
			       "\"%s\" has no value; a colon and a space must follow a key",
			       fb_text_safe(key).s);
	return 0;
}

static int
merge(struct reader *r, const struct fb_node *source)
{
	int result = 0;

	if (source->kind == FB_NODE_MAP)
		return fb_tree_merge(r->tree, source);
	r->tree->line = source->line;
	if (source->kind != FB_NODE_LIST || source->count > MAX_MERGED)
		return fb_fail(r->tree->err, -EINVAL, "<< takes a map, or a list of up to %d maps",
			       MAX_MERGED);
	FB_NODE_FOREACH(item, source) {
		if (item->kind != FB_NODE_MAP)
			return fb_fail(r->tree->err, -EINVAL, "<< takes only maps");
		if (result == 0)
			result = fb_tree_merge(r->tree, item);
	}
	return result;
}

/* The map's own members win wherever they stand, so what is to be merged waits for the end. */
static int
read_members(struct reader *r, bool in_braces)
{
	struct fb_tree_level *level = &r->tree->open[r->tree->depth - 1];
	const struct fb_node *source = NULL;
	int result;

	while ((result = next_event(r)) == 0 && r->event.type != YAML_MAPPING_END_EVENT) {
		struct fb_node *before = level->last, map_before = *level->node;
		bool is_plain = r->event.type == YAML_SCALAR_EVENT &&
				r->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;

		result = read_key(r);
		if (result == 0)
			result = next_event(r);
		if (result == 0 && in_braces && is_plain)
			result = check_key_without_value(r, before);
		if (result == 0)
			result = read_node(r);
		if (result < 0)
			return result;
		if (!is_plain || strcmp(level->last->key, "<<") != 0)
			continue;
		if (source != NULL)
			return fb_fail(r->tree->err, -EINVAL,
				       "duplicate key \"<<\"; write <<: [*first, *second]");
		source = level->last;
		*level->node = map_before;
		level->last = before;
		if (before != NULL)
			before->next = NULL;
	}
	return result == 0 && source != NULL ? merge(r, source) : result;
}

static int
read_items(struct reader *r)
{
	int result;

	while ((result = next_event(r)) == 0 && r->event.type != YAML_SEQUENCE_END_EVENT) {
		result = read_node(r);
		if (result < 0)
			break;
	}
	return result;
}

static int
read_container(struct reader *r, enum fb_node_kind kind, const yaml_char_t *anchor)
{
	int result;

	r->tree->anchor = anchor != NULL;
	result = fb_tree_open(r->tree, kind);
	if (result == 0 && anchor != NULL)
		result = define_anchor(r, (const char *)anchor);
	if (result == 0 && kind == FB_NODE_LIST)
		result = read_items(r);
	else if (result == 0)
		result = read_members(r,
				      r->event.data.mapping_start.style == YAML_FLOW_MAPPING_STYLE);
	return result < 0 ? result : fb_tree_close(r->tree);
}

static int
read_scalar(struct reader *r)
{
	const char *anchor = (const char *)r->event.data.scalar.anchor;
	int result;

	r->tree->anchor = anchor != NULL;
	result = fb_tree_scalar(r->tree, scalar_kind(&r->event),
				(const char *)r->event.data.scalar.value,
				r->event.data.scalar.length);
	return result == 0 && anchor != NULL ? define_anchor(r, anchor) : result;
}

/* Reads the node that the present event begins. */
static int
read_node(struct reader *r)
{
	const struct fb_node *original;
	int result;

	switch (r->event.type) {
	case YAML_MAPPING_START_EVENT:
		return read_container(r, FB_NODE_MAP, r->event.data.mapping_start.anchor);
	case YAML_SEQUENCE_START_EVENT:
		return read_container(r, FB_NODE_LIST, r->event.data.sequence_start.anchor);
	case YAML_ALIAS_EVENT:
		result = resolve_alias(r, &original);
		return result < 0 ? result : fb_tree_alias(r->tree, original);
	default:
		return read_scalar(r);
	}
}

/* A stray "---" makes an empty document, which does no harm. */
static int
read_stream(struct reader *r)
{
	int result;

	while ((result = next_event(r)) == 0 && r->event.type != YAML_STREAM_END_EVENT) {
		yaml_event_type_t type = r->event.type;

		if (type == YAML_STREAM_START_EVENT || type == YAML_DOCUMENT_START_EVENT ||
		    type == YAML_DOCUMENT_END_EVENT ||
		    (type == YAML_SCALAR_EVENT && scalar_kind(&r->event) == FB_NODE_NULL))
			continue;
		if (r->tree->root != NULL)
			return fb_fail(r->tree->err, -EINVAL,
				       "a second YAML document begins; a policy file holds one");
		result = read_node(r);
		if (result < 0)
			break;
	}
	return result;
}

int
fb_tree_read_yaml(struct fb_tree *tree, const char *text, size_t length)
{
	struct reader r = {.text = text, .length = length, .tree = tree};
	struct anchor *anchor;
	int result;

	tree->line = 1;
	if (!yaml_parser_initialize(&r.parser))
		return no_memory(&r);
	yaml_parser_set_encoding(&r.parser, YAML_UTF8_ENCODING);
	yaml_parser_set_input_string(&r.parser, (const unsigned char *)text, length);
	result = read_stream(&r);
	yaml_event_delete(&r.event);
	yaml_parser_delete(&r.parser);
	FB_MAP_FOREACH(anchor, &r.anchors)
		free(anchor);
	fb_map_clear(&r.anchors);
	return result;
}
