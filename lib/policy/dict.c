/* SPDX-License-Identifier: BSD-3-Clause */
#include <stdlib.h>
#include <string.h>

#include "policy/value.h"

static int
by_key(const void *a, const void *b)
{
	return strcmp(((const struct fb_dict_entry *)a)->key,
		      ((const struct fb_dict_entry *)b)->key);
}

const char *
fb_dict_sort(struct fb_dict *dict)
{
	qsort(dict->entries, dict->count, sizeof(dict->entries[0]), by_key);
	for (size_t i = 1; i < dict->count; i++)
		if (by_key(&dict->entries[i - 1], &dict->entries[i]) == 0)
			return dict->entries[i].key;
	return NULL;
}

/* Finds where the key is, or where it would go. */
static bool
locate(const struct fb_dict *dict, const char *key, size_t *at)
{
	size_t end = fb_dict_count(dict);

	for (*at = 0; *at < end;) {
		size_t middle = (*at + end) / 2;
		int order = strcmp(key, dict->entries[middle].key);

		if (order == 0) {
			*at = middle;
			return true;
		}
		if (order < 0)
			end = middle;
		else
			*at = middle + 1;
	}
	return false;
}

union fb_slot
fb_dict_get(const struct fb_dict *dict, const char *key)
{
	size_t at;

	return locate(dict, key, &at) ? dict->entries[at].item : (union fb_slot){.bits = 0};
}

void
fb_dict_append(struct fb_dict *dict, const char *key, union fb_slot item)
{
	dict->entries[dict->count++] = (struct fb_dict_entry){
		fb_value_hold(key), fb_slot_hold(fb_value_type(dict)->item, item)};
}

struct fb_dict *
fb_dict_with_room(const struct fb_type *type, size_t room)
{
	struct fb_dict *dict = fb_dict_create(type, room);

	if (dict != NULL)
		dict->count = 0;
	return dict;
}

const struct fb_dict *
fb_dict_with(const struct fb_type *type, const struct fb_dict *dict, const char *key,
	     union fb_slot item)
{
	struct fb_dict *copy = fb_dict_with_room(type, fb_dict_count(dict) + 1);
	const char *text = fb_text_from(key);
	size_t at;
	bool found = locate(dict, key, &at);

	if (copy == NULL || text == NULL) {
		fb_value_release(copy);
		fb_value_release(text);
		return NULL;
	}
	for (size_t i = 0; i < at; i++)
		fb_dict_append(copy, dict->entries[i].key, dict->entries[i].item);
	if (item.bits != 0)
		fb_dict_append(copy, text, item);
	for (size_t i = at + found; i < fb_dict_count(dict); i++)
		fb_dict_append(copy, dict->entries[i].key, dict->entries[i].item);
	fb_value_release(text);
	return copy;
}

struct fb_opt
fb_dict_at_number(const struct fb_dict *dict, unsigned int key)
{
	for (size_t i = 0; i < fb_dict_count(dict); i++)
		if (strtoul(dict->entries[i].key, NULL, 10) == key)
			return dict->entries[i].item.opt;
	return (struct fb_opt){0};
}
