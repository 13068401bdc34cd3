/* SPDX-License-Identifier: BSD-3-Clause */
/* Updates (TS 29.512 4.2.6.1): applying one, and finding the one between two values. */
#include <string.h>

#include "policy/value.h"

#define ABSENT ((union fb_slot){.bits = 0})

/* Puts the outcome for one member or item in `*out`, with a reference. False without memory. */
typedef bool combine_fn(const struct fb_type *type, union fb_slot a, union fb_slot b,
			union fb_slot *out);

static union fb_slot
null_of(const struct fb_type *type)
{
	return fb_type_is_opt(type) ? (union fb_slot){.opt = FB_OPT_NULL}
				    : (union fb_slot){.value = FB_NULL};
}

static bool
is_null(const struct fb_type *type, union fb_slot slot)
{
	return slot.bits == null_of(type).bits;
}

static bool
has_members(const struct fb_type *type)
{
	return type->kind == FB_KIND_RECORD || type->kind == FB_KIND_DICT;
}

static bool
has_null(const struct fb_type *type, union fb_slot slot)
{
	const struct fb_list *list = slot.value;
	const struct fb_dict *dict = slot.value;

	if (slot.bits == 0 || is_null(type, slot))
		return slot.bits != 0;
	for (size_t i = 0; type->kind == FB_KIND_LIST && i < list->count; i++)
		if (list->items[i].bits == 0 || has_null(type->item, list->items[i]))
			return true;
	for (size_t i = 0; type->kind == FB_KIND_DICT && i < dict->count; i++)
		if (dict->entries[i].item.bits == 0 || has_null(type->item, dict->entries[i].item))
			return true;
	for (unsigned int i = 0; i < type->n_members; i++) {
		const struct fb_member *member = &type->members[i];
		union fb_slot inner = *fb_member_slot(slot.value, member);

		if (inner.bits != 0 &&
		    (member->flags & FB_MEMBER_UPDATE ? is_null(member->type, inner)
						      : has_null(member->type, inner)))
			return true;
	}
	return false;
}

static const void *
combine_records(const struct fb_type *type, const void *a, const void *b, combine_fn *combine)
{
	void *record = fb_value_create(type);

	for (unsigned int i = 0; record != NULL && i < type->n_members; i++) {
		const struct fb_member *member = &type->members[i];
		union fb_slot x = a != NULL ? *fb_member_slot(a, member) : ABSENT;
		union fb_slot y = *fb_member_slot(b, member);
		union fb_slot *out = fb_member_slot(record, member);

		if ((member->flags & FB_MEMBER_UPDATE) && x.bits == 0 &&
		    !is_null(member->type, y)) {
			*out = fb_slot_hold(member->type, y);
		} else if (!combine(member->type, x, y, out)) {
			fb_value_release(record);
			return NULL;
		}
	}
	return record;
}

/* Walks the two sorted dicts side by side. */
static const void *
combine_dicts(const struct fb_type *type, const struct fb_dict *a, const struct fb_dict *b,
	      combine_fn *combine)
{
	size_t n_a = fb_dict_count(a), n_b = fb_dict_count(b);
	struct fb_dict *dict = fb_dict_with_room(type, n_a + n_b);

	for (size_t i = 0, j = 0; dict != NULL && (i < n_a || j < n_b);) {
		int order = i == n_a   ? 1
			    : j == n_b ? -1
				       : strcmp(a->entries[i].key, b->entries[j].key);
		const char *key = order <= 0 ? a->entries[i].key : b->entries[j].key;
		union fb_slot x = order <= 0 ? a->entries[i++].item : ABSENT;
		union fb_slot y = order >= 0 ? b->entries[j++].item : ABSENT;
		union fb_slot item;

		if (!combine(type->item, x, y, &item)) {
			fb_value_release(dict);
			return NULL;
		}
		if (item.bits != 0)
			dict->entries[dict->count++] =
				(struct fb_dict_entry){fb_value_hold(key), item};
	}
	return dict;
}

static const void *
combine_values(const struct fb_type *type, const void *a, const void *b, combine_fn *combine)
{
	if (type->kind == FB_KIND_DICT)
		return combine_dicts(type, a, b, combine);
	return combine_records(type, a, b, combine);
}

static combine_fn merge;

static const void *
list_without_nulls(const struct fb_type *type, const struct fb_list *from)
{
	struct fb_list *list = fb_list_create(type, from->count);
	size_t count = 0;

	if (list == NULL)
		return NULL;
	for (size_t i = 0; i < from->count; i++) {
		if (!merge(type->item, ABSENT, from->items[i], &list->items[count])) {
			fb_value_release(list);
			return NULL;
		}
		count += list->items[count].bits != 0;
	}
	list->count = count;
	return list;
}

static bool
merge(const struct fb_type *type, union fb_slot base, union fb_slot update, union fb_slot *out)
{
	if (update.bits == 0) {
		*out = fb_slot_hold(type, base);
		return true;
	}
	if (is_null(type, update)) {
		*out = ABSENT;
		return true;
	}
	if ((base.bits == 0 || !has_members(type)) && !has_null(type, update))
		*out = fb_slot_hold(type, update);
	else if (type->kind == FB_KIND_LIST)
		out->value = list_without_nulls(type, update.value);
	else
		out->value = combine_values(type, base.value, update.value, merge);
	return out->bits != 0;
}

const void *
fb_value_merge(const void *base, const void *update)
{
	union fb_slot out;

	if (update == NULL)
		return fb_value_hold(base);
	merge(fb_value_type(update), (union fb_slot){.value = base},
	      (union fb_slot){.value = update}, &out);
	return out.value;
}

static bool
diff(const struct fb_type *type, union fb_slot from, union fb_slot to, union fb_slot *out)
{
	if (fb_slot_equal(type, from, to)) {
		*out = ABSENT;
		return true;
	}
	if (to.bits == 0)
		*out = null_of(type);
	else if (from.bits == 0 || !has_members(type))
		*out = fb_slot_hold(type, to);
	else
		out->value = combine_values(type, from.value, to.value, diff);
	return out->bits != 0;
}

const void *
fb_value_diff(const void *from, const void *to)
{
	return combine_values(fb_value_type(to), from, to, diff);
}
