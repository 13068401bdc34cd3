/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/encode.h"

#include <inttypes.h>

#include "codec/scalar.h"

#define EXACT_NS UINT64_C(1000000000000000) /* a double keeps 15 digits */

static json_t *encode(const struct fb_type *type, union fb_slot slot);

static json_t *
encode_seconds(uint64_t ns)
{
	if (ns % FB_NS_PER_SECOND == 0)
		return json_integer(ns / FB_NS_PER_SECOND);
	return ns < EXACT_NS ? json_real((double)ns / FB_NS_PER_SECOND)
			     : json_string(fb_seconds_text(ns).s);
}

static json_t *
encode_opt(const struct fb_type *type, uint64_t value)
{
	switch (type->kind) {
	case FB_KIND_HEX:
		return json_sprintf("%0*" PRIx64, snprintf(NULL, 0, "%" PRIx64, type->max), value);
	case FB_KIND_BOOL:
		return json_boolean(value);
	case FB_KIND_ENUM:
		return json_string(type->names[value]);
	case FB_KIND_BIT_RATE:
		return json_string(fb_bit_rate_text(value).s);
	case FB_KIND_SECONDS:
		return encode_seconds(value);
	default:
		return json_integer(value);
	}
}

/* Adds to an object, or with no key to an array. After a failure, that is released and NULL. */
static void
add(json_t **json, const char *key, const struct fb_type *type, union fb_slot slot)
{
	if (*json == NULL || slot.bits == 0)
		return;
	if (key != NULL ? json_object_set_new(*json, key, encode(type, slot))
			: json_array_append_new(*json, encode(type, slot))) {
		json_decref(*json);
		*json = NULL;
	}
}

static json_t *
encode_container(const struct fb_type *type, const void *value)
{
	json_t *json = type->kind == FB_KIND_LIST ? json_array() : json_object();
	const struct fb_list *list = value;
	const struct fb_dict *dict = value;

	if (type->kind == FB_KIND_LIST)
		for (size_t i = 0; i < list->count; i++)
			add(&json, NULL, type->item, list->items[i]);
	else if (type->kind == FB_KIND_DICT)
		for (size_t i = 0; i < dict->count; i++)
			add(&json, dict->entries[i].key, type->item, dict->entries[i].item);
	else
		for (const struct fb_member *member = type->members;
		     member < type->members + type->n_members; member++)
			add(&json, member->name, member->type, *fb_member_slot(value, member));
	return json;
}

static json_t *
encode(const struct fb_type *type, union fb_slot slot)
{
	if (fb_type_is_opt(type))
		return slot.opt.set ? encode_opt(type, slot.opt.value) : json_null();
	if (slot.value == NULL || slot.value == FB_NULL)
		return json_null();
	switch (type->kind) {
	case FB_KIND_TEXT:
		return json_string(slot.value);
	case FB_KIND_JSON:
		return json_loads(slot.value, JSON_DECODE_ANY, NULL);
	case FB_KIND_IP:
		return json_string(fb_ip_text(slot.value).s);
	case FB_KIND_PREFIX:
		return json_string(fb_prefix_text(slot.value).s);
	case FB_KIND_MAC:
		return json_string(fb_mac_text(slot.value, '-').s);
	default:
		return encode_container(type, slot.value);
	}
}

json_t *
fb_encode(const struct fb_type *type, const void *value)
{
	return encode(type, (union fb_slot){.value = value});
}

char *
fb_encode_text(const struct fb_type *type, const void *value)
{
	json_t *json = fb_encode(type, value);
	char *text = json_dumps(json, FB_DUMP_FLAGS);

	json_decref(json);
	return text;
}
