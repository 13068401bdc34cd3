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

struct fb_file_lines
fb_file_lines_of(const struct fb_type *type, const struct fb_node *map)
{
	struct fb_file_lines lines = {.first = map->line};

	for (size_t i = 0; i < FB_MIN(type->n_members, FB_DIM(lines.below)); i++) {
		const struct fb_node *member = fb_node_get(map, type->members[i].name);

		/* One that is merged in from above, or is too far below, gets the first line. */
		if (member != NULL && member->line - map->line <= UINT16_MAX)
			lines.below[i] = member->line - map->line;
	}
	return lines;
}

/* Whether the text begins with a path to a member, whose line then replaces `line`. */
static bool
names_member(const char *text, const struct fb_type *type, const struct fb_file_lines *lines,
	     uint32_t *line)
{
	size_t length = strcspn(text, ":.[ ");

	for (size_t i = 0; i < FB_MIN(type->n_members, FB_DIM(lines->below)); i++) {
		const char *name = type->members[i].name;

		if (text[length] != ' ' && strncmp(name, text, length) == 0 &&
		    name[length] == '\0') {
			*line = lines->first + lines->below[i];
			return true;
		}
	}
	return false;
}

void
fb_policy_file_blame(const struct fb_policy_file *file, const struct fb_file_entries *entries,
		     size_t index, struct fb_error *err)
{
	const struct fb_file_lines *lines =
		entries != NULL ? &entries->items[index].lines : &file->settings_lines;
	uint32_t line = lines->first;

	if (err != NULL && entries == NULL) {
		names_member(err->text, &fb_settings_type, lines, &line);
		fb_error_prefix(err, "%s:%u", file->name, line);
	}
	for (size_t i = 0; err != NULL && i < FB_N_SECTIONS; i++) {
		const struct fb_section *section = &fb_sections[i];

		if (fb_section_entries(file, section) == entries) {
			bool has_path = names_member(err->text, section->type, lines, &line);

			fb_error_set(err, "%s:%u: %s[%zu]%s%s", file->name, line, section->name,
				     index, has_path ? "." : ": ", err->text);
		}
	}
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
					fb_text_safe(id).s, other->lines.first);
			fb_policy_file_blame(file, entries, i, err);
		}
		fb_map_insert(&ids, hash, &entries->items[i]);
	}
	fb_map_clear(&ids);
	return result;
}
