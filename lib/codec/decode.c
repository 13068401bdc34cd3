/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/decoder.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "codec/charset.h"
#include "codec/scalar.h"
#include "policy/spec.h"

#define WORD_SIZE 128 /* more than any number, name or address takes */

/* What is being decoded, and as what. */
struct task {
	const struct fb_type *type;
	const struct fb_node *node;
	const struct fb_place *place;
	bool update; /* null means "remove" */
	bool open;   /* within a record of 3GPP's, where real cores write "" for "absent" */
};

/* The messages that 3GPP's bodies travel in, which people paste whole. */
static const struct {
	const struct fb_type *type;
	const char *member;
} wrappers[] = {
	{&fb_decision_type, "smPolicyDecision"}, /* SmPolicyNotification */
	{&fb_decision_type, "policy"},           /* SmPolicyControl */
	{&fb_context_type, "context"},           /* SmPolicyControl */
	{&fb_app_request_type, "ascReqData"},    /* AppSessionContext and its patch */
};

static int decode(struct fb_decoder *decoder, struct task task, union fb_slot *slot);

static int
no_memory(const struct fb_decoder *decoder)
{
	return fb_fail(decoder->err, -ENOMEM, "out of memory");
}

static int
hold(const struct fb_decoder *decoder, union fb_slot *slot, const void *value)
{
	slot->value = value;
	return value != NULL ? 0 : no_memory(decoder);
}

static int
wrong_shape(struct fb_decoder *decoder, struct task task, const char *wanted)
{
	const struct fb_node *node = task.node;
	char shown[64];

	if (fb_node_is_scalar(node))
		return fb_refuse(decoder, task.place, "expected %s, found \"%s\"", wanted,
				 fb_text_escape(shown, sizeof(shown), node->text));
	return fb_refuse(decoder, task.place, "expected %s, found %s", wanted,
			 node->kind == FB_NODE_NULL   ? "nothing"
			 : node->kind == FB_NODE_LIST ? "a list"
						      : "a map");
}

/* Drops the spaces around a word, and makes no-break spaces plain. False if it is too long. */
static bool
tidy(const char *text, char word[WORD_SIZE])
{
	size_t length = 0, end = 0;

	for (; *text != '\0'; text++) {
		size_t wide = strncmp(text, "\u00a0", 2) == 0   ? 1
			      : strncmp(text, "\u202f", 3) == 0 ? 2
								: 0;
		bool is_space = wide != 0 || isspace((unsigned char)*text);

		text += wide;
		if (is_space && (length == 0 || length > end))
			continue;
		if (length == WORD_SIZE - 1)
			return false;
		word[length++] = is_space ? ' ' : *text;
		end = is_space ? end : length;
	}
	word[end] = '\0';
	return true;
}

static int
decode_opt(struct fb_decoder *decoder, struct task task, const char *word, union fb_slot *slot)
{
	struct fb_error cause;
	uint64_t value;

	if (fb_scalar_parse(task.type, word, &value, &cause) < 0) {
		if (task.type->kind != FB_KIND_ENUM || !task.type->open)
			return fb_refuse(decoder, task.place, "%s", cause.text);
		fb_decoder_warn(decoder, task.place, "%s, and is ignored", cause.text);
		return 0;
	}
	if (task.type->kind == FB_KIND_BIT_RATE && value != 0 &&
	    isdigit((unsigned char)word[strlen(word) - 1]))
		fb_decoder_warn(decoder, task.place, "a rate without a unit is taken as bit/s");
	slot->opt = FB_OPT(value);
	return 0;
}

static int
decode_address(struct fb_decoder *decoder, struct task task, const char *word, union fb_slot *slot)
{
	const struct fb_type *type = task.type;
	union {
		struct fb_ip ip;
		struct fb_prefix prefix; /* begins with its address */
		struct fb_mac mac;
	} address;
	struct fb_error cause;
	int result = type->kind == FB_KIND_IP       ? fb_ip_parse(word, &address.ip, &cause)
		     : type->kind == FB_KIND_PREFIX ? fb_prefix_parse(word, &address.prefix, &cause)
						    : fb_mac_parse(word, &address.mac, &cause);

	if (result < 0)
		return fb_refuse(decoder, task.place, "%s", fb_text_safe(cause.text).s);
	if (type->family != FB_NO_IP && type->family != address.ip.family)
		return fb_refuse(decoder, task.place,
				 "\"%s\" is IPv%u, but this member takes IPv%u", word,
				 address.ip.family, type->family);
	return hold(decoder, slot, fb_value_from(type, &address));
}

/* An empty filter is kept, to fail its rule: a rule that lost it would match more than it should.
 */
static int
decode_text(struct fb_decoder *decoder, struct task task, union fb_slot *slot)
{
	const char *key = task.place != NULL ? task.place->key : NULL;

	if (task.node->text[0] == '\0' && task.open && key != NULL &&
	    strcmp(key, "flowDescription") != 0 && strcmp(key, "fDesc") != 0)
		return 0;
	return hold(decoder, slot, fb_text_from(task.node->text));
}

static int
decode_scalar(struct fb_decoder *decoder, struct task task, union fb_slot *slot)
{
	char word[WORD_SIZE];

	if (!fb_node_is_scalar(task.node))
		return wrong_shape(decoder, task, "a single value");
	if (task.type->kind == FB_KIND_TEXT)
		return decode_text(decoder, task, slot);
	if (!tidy(task.node->text, word))
		return wrong_shape(decoder, task, "something shorter");
	if (word[0] == '\0' && task.open)
		return 0;
	return fb_type_is_opt(task.type) ? decode_opt(decoder, task, word, slot)
					 : decode_address(decoder, task, word, slot);
}

/* With sorted keys, so that equal JSON is equal text. */
static int
decode_opaque(struct fb_decoder *decoder, struct task task, union fb_slot *slot)
{
	json_t *json;
	char *text;
	int result;

	if (task.node->weight > FB_MAX_TEXT_BYTES)
		return fb_refuse(decoder, task.place, "this is over the limit of %d MiB",
				 FB_MAX_TEXT_BYTES >> 20);
	json = fb_node_to_jansson(task.node);
	text = json_dumps(json, JSON_COMPACT | JSON_SORT_KEYS | JSON_ENCODE_ANY);
	result = hold(decoder, slot, text != NULL ? fb_text_from(text) : NULL);
	free(text);
	json_decref(json);
	return result;
}

static int
decode_list(struct fb_decoder *decoder, struct task task, union fb_slot *slot)
{
	struct fb_place place = {.parent = task.place};
	struct task item = {.type = task.type->item, .place = &place, .open = task.open};
	struct fb_list *list;
	size_t count = 0;

	if (task.node->kind != FB_NODE_LIST)
		return wrong_shape(decoder, task, "a list ([...])");
	list = fb_list_create(task.type, task.node->count);
	if (hold(decoder, slot, list) < 0)
		return -ENOMEM;
	FB_NODE_FOREACH(child, task.node) {
		int result;

		item.node = child;
		place.line = child->line;
		result = decode(decoder, item, &list->items[count]);
		if (result < 0)
			return result;
		count += list->items[count].bits != 0;
		place.index++;
	}
	list->count = count;
	return 0;
}

/* A key that is a number is kept in one spelling, so that it can be looked up. */
static int
decode_key(struct fb_decoder *decoder, const struct fb_type *dict, const struct fb_place *place,
	   const char **key)
{
	struct fb_type number = {.kind = FB_KIND_NUMBER, .min = dict->min, .max = dict->max};
	struct fb_error cause;
	char digits[24];
	uint64_t value;

	if (dict->max == 0) {
		*key = fb_text_from(place->key);
	} else if (fb_scalar_parse(&number, place->key, &value, &cause) == 0) {
		snprintf(digits, sizeof(digits), "%" PRIu64, value);
		*key = fb_text_from(digits);
	} else {
		return fb_refuse(decoder, place, "the key %s", cause.text);
	}
	return *key != NULL ? 0 : no_memory(decoder);
}

static int
decode_dict(struct fb_decoder *decoder, struct task task, union fb_slot *slot)
{
	struct fb_dict *dict;
	const char *twice;
	size_t count = 0;

	if (task.node->kind != FB_NODE_MAP)
		return wrong_shape(decoder, task, "a map ({KEY: ...})");
	dict = fb_dict_create(task.type, task.node->count);
	if (hold(decoder, slot, dict) < 0)
		return -ENOMEM;
	FB_NODE_FOREACH(child, task.node) {
		struct fb_place place = {task.place, child->key, .line = child->line};
		struct task item = {task.type->item, child, &place, task.update, task.open};
		struct fb_dict_entry *entry = &dict->entries[count];
		int result = decode(decoder, item, &entry->item);

		if (result == 0 && entry->item.bits == 0)
			continue;
		if (result == 0)
			result = decode_key(decoder, task.type, &place, &entry->key);
		if (result < 0)
			return result;
		count++;
	}
	dict->count = count;
	twice = fb_dict_sort(dict);
	return twice != NULL ? fb_refuse(decoder, task.place, "duplicate key %s", twice) : 0;
}

static struct task
unwrap(struct task task, struct fb_place *inner)
{
	for (size_t i = 0; i < FB_DIM(wrappers); i++) {
		const struct fb_node *body = wrappers[i].type == task.type
						     ? fb_node_get(task.node, wrappers[i].member)
						     : NULL;

		if (body != NULL && body->kind == FB_NODE_MAP) {
			*inner = (struct fb_place){task.place, body->key, .line = body->line};
			task.node = body;
			task.place = inner;
			break;
		}
	}
	return task;
}

static int
check_required(struct fb_decoder *decoder, struct task task, const void *record)
{
	for (unsigned int i = 0; i < task.type->n_members; i++) {
		const struct fb_member *member = &task.type->members[i];

		if ((member->flags & FB_MEMBER_REQUIRED) &&
		    fb_member_slot(record, member)->bits == 0)
			return fb_refuse(decoder, task.place, "\"%s\" is missing", member->name);
	}
	return 0;
}

static int
decode_record(struct fb_decoder *decoder, struct task task, union fb_slot *slot)
{
	const struct fb_type *type = task.type;
	struct fb_place inner;

	if (task.node->kind != FB_NODE_MAP)
		return wrong_shape(decoder, task, "a map ({MEMBER: ...})");
	task = unwrap(task, &inner);
	if (hold(decoder, slot, fb_value_create(type)) < 0)
		return -ENOMEM;
	FB_NODE_FOREACH(child, task.node) {
		const struct fb_member *member = fb_member_named(type, child->key);
		struct fb_place place = {task.place, child->key, .line = child->line};
		int result;

		if (member != NULL) {
			bool update = task.update || (child->kind != FB_NODE_NULL &&
						      (member->flags & FB_MEMBER_UPDATE));

			result = decode(
				decoder,
				(struct task){member->type, child, &place, update, type->open},
				fb_member_slot(slot->value, member));
		} else {
			result = fb_meet_unknown_member(decoder, type, &place);
		}
		if (result < 0)
			return result;
	}
	return task.update ? 0 : check_required(decoder, task, slot->value);
}

/* After a failure the slot may hold a part, which goes with whatever owns the slot. */
static int
decode(struct fb_decoder *decoder, struct task task, union fb_slot *slot)
{
	if (task.node->kind == FB_NODE_NULL) {
		if (task.update && fb_type_is_opt(task.type))
			slot->opt = FB_OPT_NULL;
		else if (task.update)
			slot->value = FB_NULL;
		return 0;
	}
	switch (task.type->kind) {
	case FB_KIND_RECORD:
		return decode_record(decoder, task, slot);
	case FB_KIND_DICT:
		return decode_dict(decoder, task, slot);
	case FB_KIND_LIST:
		return decode_list(decoder, task, slot);
	case FB_KIND_JSON:
		return decode_opaque(decoder, task, slot);
	default:
		return decode_scalar(decoder, task, slot);
	}
}

int
fb_decode_node(struct fb_decoder *decoder, const struct fb_type *type, const struct fb_node *node,
	       const struct fb_place *place, const void **value)
{
	struct task task = {type, node, place, .update = decoder->options->update};
	union fb_slot slot = {0};
	int result = node->kind == FB_NODE_NULL ? wrong_shape(decoder, task, "a map")
						: decode(decoder, task, &slot);

	if (result < 0)
		fb_value_release(slot.value);
	*value = result < 0 ? NULL : slot.value;
	return result;
}

int
fb_decode_member(struct fb_decoder *decoder, void *record, const struct fb_member *member,
		 const struct fb_node *child)
{
	struct fb_place place = {.key = child->key, .line = child->line};

	return decode(decoder, (struct task){member->type, child, .place = &place},
		      fb_member_slot(record, member));
}

/* Finishes a body whose reading gave `result`. */
static int
decode_body(const struct fb_type *type, struct fb_tree *tree, int result,
	    struct fb_decode_options *options, const void **value)
{
	struct fb_decode_options defaults = {0};
	struct fb_decoder decoder = {.options = options != NULL ? options : &defaults,
				     .err = tree->err};

	*value = NULL;
	decoder.options->pointer[0] = '\0';
	if (result == 0)
		result = fb_decode_node(&decoder, type, tree->root, NULL, value);
	fb_tree_clear(tree);
	return result;
}

int
fb_decode(const struct fb_type *type, const json_t *json, struct fb_decode_options *options,
	  const void **value, struct fb_error *err)
{
	struct fb_tree tree = {.err = err};

	return decode_body(type, &tree, fb_tree_from_jansson(&tree, json), options, value);
}

int
fb_decode_text(const struct fb_type *type, const char *text, size_t length,
	       struct fb_decode_options *options, const void **value, struct fb_error *err)
{
	struct fb_tree tree = {.err = err};
	struct fb_utf8 utf8;
	int result = fb_to_utf8(text, length, &utf8, &tree.line, err);

	if (result == 0)
		result = fb_tree_read_json(&tree, utf8.text, utf8.length);
	if (result < 0)
		fb_error_prefix(err, "line %u", tree.line);
	free(utf8.converted);
	return decode_body(type, &tree, result, options, value);
}
