/* SPDX-License-Identifier: BSD-3-Clause */
/* The entries of a section, each with the line that it came from. */
#include "codec/layout.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/map.h"
#include "base/text.h"

int
fb_file_entries_add(struct fb_file_entries *entries, struct fb_file_entry entry)
{
	if (entries->count == entries->capacity) {
		size_t capacity = FB_MAX(16, 2 * entries->capacity);
		void *items = reallocarray(entries->items, capacity, sizeof(entry));

		if (items == NULL)
			return -ENOMEM;
		entries->items = items;
		entries->capacity = capacity;
	}
	entries->items[entries->count++] = entry;
	return 0;
}

void
fb_file_entries_clear(struct fb_file_entries *entries)
{
	for (size_t i = 0; i < entries->count; i++)
		fb_value_release(entries->items[i].value);
	free(entries->items);
	*entries = (struct fb_file_entries){0};
}

void
fb_policy_file_blame(const struct fb_policy_file *file, const struct fb_file_entries *entries,
		     size_t index, struct fb_error *err)
{
	for (size_t i = 0; i < FB_N_SECTIONS; i++)
		if (fb_section_entries(file, &fb_sections[i]) == entries)
			fb_error_prefix(err, "%s:%u: %s[%zu]", file->name,
					entries->items[index].line, fb_sections[i].name, index);
}

static const char *
id_of(const struct fb_file_entry *entry)
{
	_Static_assert(offsetof(struct fb_session_spec, id) == 0 &&
			       offsetof(struct fb_app_spec, id) == 0,
		       "both begin with their id");
	return *(const char *const *)entry->value;
}

int
fb_file_entries_check_ids(const struct fb_policy_file *file, const struct fb_file_entries *entries,
			  struct fb_error *err)
{
	struct fb_map ids = {0};
	int result = fb_map_reserve(&ids, entries->count) < 0
			     ? fb_fail(err, -ENOMEM, "out of memory")
			     : 0;

	for (size_t i = 0; i < entries->count && result == 0; i++) {
		const char *id = id_of(&entries->items[i]);
		uint64_t hash = fb_hash_text(id);
		const struct fb_file_entry *other;

		FB_MAP_FOREACH_HASH(other, &ids, hash) {
			if (strcmp(id_of(other), id) != 0)
				continue;
			result =
				fb_fail(err, -EINVAL, "duplicate id \"%s\", first given on line %u",
					fb_text_safe(id).s, other->line);
			fb_policy_file_blame(file, entries, i, err);
		}
		fb_map_insert(&ids, hash, &entries->items[i]);
	}
	fb_map_clear(&ids);
	return result;
}
