/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/value.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/map.h"

/* Stands before each value. */
struct header {
	const struct fb_type *type;
	uint32_t references;
	uint32_t hash; /* 0 until it is asked for */
};

const char fb_null_value[1];
const struct fb_type fb_text_type = {.kind = FB_KIND_TEXT};

static struct header *
header_of(const void *value)
{
	return (struct header *)value - 1;
}

static bool
is_value(const void *value)
{
	return value != NULL && value != FB_NULL;
}

static void *
allocate(const struct fb_type *type, size_t size)
{
	struct header *header = malloc(sizeof(*header) + size);

	if (header == NULL)
		return NULL;
	*header = (struct header){type, 1, 0};
	return memset(header + 1, 0, size);
}

void *
fb_value_create(const struct fb_type *type)
{
	return allocate(type, type->size);
}

void *
fb_value_from(const struct fb_type *type, const void *plain)
{
	void *value = fb_value_create(type);

	return value != NULL ? memcpy(value, plain, type->size) : NULL;
}

char *
fb_text_create(const char *text, size_t length)
{
	char *value = allocate(&fb_text_type, length + 1);

	return value != NULL ? memcpy(value, text, length) : NULL;
}

char *
fb_text_from(const char *text)
{
	return fb_text_create(text, strlen(text));
}

struct fb_list *
fb_list_create(const struct fb_type *type, size_t count)
{
	struct fb_list *list = allocate(type, sizeof(*list) + count * sizeof(list->items[0]));

	if (list != NULL)
		list->count = count;
	return list;
}

struct fb_dict *
fb_dict_create(const struct fb_type *type, size_t count)
{
	struct fb_dict *dict = allocate(type, sizeof(*dict) + count * sizeof(dict->entries[0]));

	if (dict != NULL)
		dict->count = count;
	return dict;
}

const struct fb_type *
fb_value_type(const void *value)
{
	return header_of(value)->type;
}

uint32_t
fb_value_references(const void *value)
{
	return header_of(value)->references;
}

const void *
fb_value_hold(const void *value)
{
	if (is_value(value))
		header_of(value)->references++;
	return value;
}

union fb_slot
fb_slot_hold(const struct fb_type *type, union fb_slot slot)
{
	if (!fb_type_is_opt(type))
		fb_value_hold(slot.value);
	return slot;
}

void
fb_slot_release(const struct fb_type *type, union fb_slot slot)
{
	if (slot.bits != 0 && !fb_type_is_opt(type))
		fb_value_release(slot.value);
}

void
fb_value_release(const void *value)
{
	const struct fb_list *list = value;
	const struct fb_dict *dict = value;
	const struct fb_type *type;

	if (!is_value(value) || --header_of(value)->references != 0)
		return;
	type = fb_value_type(value);
	for (size_t i = 0; type->kind == FB_KIND_LIST && i < list->count; i++)
		fb_slot_release(type->item, list->items[i]);
	for (size_t i = 0; type->kind == FB_KIND_DICT && i < dict->count; i++) {
		fb_value_release(dict->entries[i].key);
		fb_slot_release(type->item, dict->entries[i].item);
	}
	for (unsigned int i = 0; i < type->n_members; i++)
		fb_slot_release(type->members[i].type, *fb_member_slot(value, &type->members[i]));
	free(header_of(value));
}

void
fb_value_replace(void *member, const void *value)
{
	const void *old;

	memcpy(&old, member, sizeof(old));
	memcpy(member, &value, sizeof(value));
	fb_value_release(old);
}

void *
fb_record_copy(const struct fb_type *type, const void *record)
{
	void *copy = fb_value_create(type);

	if (copy == NULL || record == NULL)
		return copy;
	for (const struct fb_member *m = type->members; m < type->members + type->n_members; m++)
		*fb_member_slot(copy, m) = fb_slot_hold(m->type, *fb_member_slot(record, m));
	return copy;
}

bool
fb_slot_equal(const struct fb_type *type, union fb_slot a, union fb_slot b)
{
	return a.bits == b.bits || (!fb_type_is_opt(type) && fb_value_equal(a.value, b.value));
}

static bool
lists_equal(const struct fb_type *type, const struct fb_list *a, const struct fb_list *b)
{
	if (a->count != b->count)
		return false;
	for (size_t i = 0; i < a->count; i++)
		if (!fb_slot_equal(type->item, a->items[i], b->items[i]))
			return false;
	return true;
}

static bool
dicts_equal(const struct fb_type *type, const struct fb_dict *a, const struct fb_dict *b)
{
	if (a->count != b->count)
		return false;
	for (size_t i = 0; i < a->count; i++)
		if (!fb_value_equal(a->entries[i].key, b->entries[i].key) ||
		    !fb_slot_equal(type->item, a->entries[i].item, b->entries[i].item))
			return false;
	return true;
}

static bool
records_equal(const struct fb_type *type, const void *a, const void *b)
{
	for (const struct fb_member *m = type->members; m < type->members + type->n_members; m++)
		if (!fb_slot_equal(m->type, *fb_member_slot(a, m), *fb_member_slot(b, m)))
			return false;
	return true;
}

bool
fb_value_equal(const void *a, const void *b)
{
	const struct fb_type *type;

	if (a == b || !is_value(a) || !is_value(b))
		return a == b;
	type = fb_value_type(a);
	switch (type->kind) {
	case FB_KIND_TEXT:
		return strcmp(a, b) == 0;
	case FB_KIND_LIST:
		return lists_equal(type, a, b);
	case FB_KIND_DICT:
		return dicts_equal(type, a, b);
	case FB_KIND_RECORD:
		return records_equal(type, a, b);
	default:
		return memcmp(a, b, type->size) == 0;
	}
}

static uint64_t
fold(uint64_t hash, uint64_t word)
{
	hash = (hash + word + 1) * 0x9e3779b97f4a7c15;
	return hash ^ hash >> 32;
}

static uint64_t
fold_slot(uint64_t hash, const struct fb_type *type, union fb_slot slot)
{
	if (slot.bits == 0 || fb_type_is_opt(type))
		return fold(hash, slot.bits);
	return fold(hash, fb_value_hash(slot.value));
}

static uint64_t
hash_contents(const struct fb_type *type, const void *value)
{
	const struct fb_list *list = value;
	const struct fb_dict *dict = value;
	uint64_t hash = 0;

	switch (type->kind) {
	case FB_KIND_TEXT:
		return fb_hash_text(value);
	case FB_KIND_LIST:
		for (size_t i = 0; i < list->count; i++)
			hash = fold_slot(hash, type->item, list->items[i]);
		return hash;
	case FB_KIND_DICT:
		for (size_t i = 0; i < dict->count; i++)
			hash = fold_slot(fold(hash, fb_value_hash(dict->entries[i].key)),
					 type->item, dict->entries[i].item);
		return hash;
	case FB_KIND_RECORD:
		for (unsigned int i = 0; i < type->n_members; i++)
			hash = fold_slot(hash, type->members[i].type,
					 *fb_member_slot(value, &type->members[i]));
		return hash;
	default:
		return fb_hash(value, type->size, 0);
	}
}

uint32_t
fb_value_hash(const void *value)
{
	struct header *header;

	if (!is_value(value))
		return value == FB_NULL;
	header = header_of(value);
	if (header->hash == 0)
		header->hash = (uint32_t)hash_contents(header->type, value) | UINT32_C(1) << 31;
	return header->hash;
}

/* Whether a member is a record that has personal members of its own. */
static bool
is_partly_personal(const struct fb_member *member, union fb_slot slot)
{
	return member->type->has_personal && is_value(slot.value);
}

bool
fb_record_equal_in_common(const void *a, const void *b)
{
	const struct fb_type *type = fb_value_type(a);

	for (const struct fb_member *m = type->members; m < type->members + type->n_members; m++) {
		union fb_slot x = *fb_member_slot(a, m), y = *fb_member_slot(b, m);

		if (x.bits == y.bits || (m->flags & FB_MEMBER_PERSONAL))
			continue;
		if (is_partly_personal(m, x) && is_partly_personal(m, y)
			    ? !fb_record_equal_in_common(x.value, y.value)
			    : !fb_slot_equal(m->type, x, y))
			return false;
	}
	return true;
}

uint32_t
fb_record_hash_in_common(const void *record)
{
	const struct fb_type *type = fb_value_type(record);
	uint64_t hash = 0;

	for (const struct fb_member *m = type->members; m < type->members + type->n_members; m++) {
		union fb_slot slot = *fb_member_slot(record, m);

		if (slot.bits == 0 || (m->flags & FB_MEMBER_PERSONAL))
			continue;
		if (is_partly_personal(m, slot))
			hash = fold(hash + m->offset, fb_record_hash_in_common(slot.value));
		else
			hash = fold_slot(hash + m->offset, m->type, slot);
	}
	return hash;
}

void *
fb_record_copy_in_common(const void *record)
{
	const struct fb_type *type = fb_value_type(record);
	void *copy = fb_value_create(type);

	for (unsigned int i = 0; copy != NULL && i < type->n_members; i++) {
		const struct fb_member *member = &type->members[i];
		union fb_slot slot = *fb_member_slot(record, member);
		union fb_slot *to = fb_member_slot(copy, member);

		if (member->flags & FB_MEMBER_PERSONAL)
			continue;
		if (!is_partly_personal(member, slot)) {
			*to = fb_slot_hold(member->type, slot);
			continue;
		}
		to->value = fb_record_copy_in_common(slot.value);
		if (to->value == NULL) {
			fb_value_release(copy);
			return NULL;
		}
	}
	return copy;
}

bool
fb_list_has(const struct fb_list *list, const char *text)
{
	for (size_t i = 0; i < fb_list_count(list); i++)
		if (is_value(list->items[i].value) && strcasecmp(list->items[i].value, text) == 0)
			return true;
	return false;
}
