/* SPDX-License-Identifier: BSD-3-Clause */
#include "store/manifest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/map.h"

struct section {
	struct fb_manifest_entry *entries;
	size_t count;
	struct fb_map index; /* by key; events by fingerprint */
};

struct fb_manifest {
	struct section sections[FB_ENTRY_KINDS];
};

static uint64_t
hash_text(const char *text, uint64_t seed)
{
	return fb_hash(text, strlen(text), seed);
}

static uint64_t hash_slot(const struct fb_type *type, union fb_slot slot, uint64_t hash);

/* By the names of the members that are there, so that a new member changes no fingerprint. */
static uint64_t
hash_record(const struct fb_type *type, const void *record, uint64_t hash)
{
	for (const struct fb_member *m = type->members; m < type->members + type->n_members; m++) {
		union fb_slot slot = *fb_member_slot(record, m);
		bool is_count = type == &fb_session_spec_type &&
				m->offset == offsetof(struct fb_session_spec, count);

		if (slot.bits != 0 && !is_count)
			hash = hash_slot(m->type, slot, hash_text(m->name, hash));
	}
	return hash_text("}", hash);
}

static uint64_t
hash_slot(const struct fb_type *type, union fb_slot slot, uint64_t hash)
{
	const struct fb_list *list = slot.value;
	const struct fb_dict *dict = slot.value;

	if (fb_type_is_opt(type) || slot.value == NULL)
		return fb_hash(&slot.bits, sizeof(slot.bits), hash);
	if (slot.value == FB_NULL)
		return ~hash;
	switch (type->kind) {
	case FB_KIND_TEXT:
	case FB_KIND_JSON:
		return hash_text(slot.value, hash);
	case FB_KIND_LIST:
		for (size_t i = 0; i < list->count; i++)
			hash = hash_slot(type->item, list->items[i], hash);
		return hash_text("]", hash);
	case FB_KIND_DICT:
		for (size_t i = 0; i < dict->count; i++)
			hash = hash_slot(type->item, dict->entries[i].item,
					 hash_text(dict->entries[i].key, hash));
		return hash_text("}", hash);
	case FB_KIND_RECORD:
		return hash_record(type, slot.value, hash);
	default:
		return fb_hash(slot.value, type->size, hash);
	}
}

char *
fb_counter_key(const struct fb_counter_status *counter)
{
	const char *supi = counter->supi ?: "";
	char *key;

	if (asprintf(&key, "%zu:%s/%s", strlen(supi), supi, counter->counter_id ?: "") < 0)
		return NULL;
	return key;
}

static bool
describe(enum fb_entry_kind kind, const struct fb_file_entry *from, struct fb_manifest_entry *entry)
{
	static const struct fb_type *const types[] = {
		&fb_counter_status_type, &fb_session_spec_type, &fb_app_spec_type, &fb_event_type};
	const struct fb_session_spec *session = from->value;
	const struct fb_app_spec *app = from->value;

	entry->fingerprint = hash_record(types[kind], from->value, 0) ?: 1;
	entry->line = from->lines.first;
	entry->value = fb_value_hold(from->value);
	if (kind == FB_ENTRY_COUNTER)
		entry->key = fb_counter_key(from->value);
	if (kind == FB_ENTRY_APP)
		entry->key = strdup(app->id);
	if (kind == FB_ENTRY_SESSION) {
		entry->key = strdup(session->id);
		entry->count = session->count;
	}
	return entry->key != NULL || kind == FB_ENTRY_EVENT;
}

static bool
fill(struct section *section, enum fb_entry_kind kind, const struct fb_file_entries *from)
{
	section->entries = calloc(from->count + 1, sizeof(*section->entries));
	if (section->entries == NULL || fb_map_reserve(&section->index, from->count) < 0)
		return false;
	for (size_t i = 0; i < from->count; i++) {
		struct fb_manifest_entry *entry = &section->entries[section->count++];

		if (!describe(kind, &from->items[i], entry))
			return false;
		fb_map_insert(&section->index,
			      entry->key != NULL ? fb_hash_text(entry->key) : entry->fingerprint,
			      entry);
	}
	return true;
}

struct fb_manifest *
fb_manifest_create(const struct fb_policy_file *file)
{
	const struct fb_file_entries *lists[] = {&file->counters, &file->sessions,
						 &file->app_sessions, &file->events};
	struct fb_manifest *manifest = calloc(1, sizeof(*manifest));

	for (int kind = 0; kind < FB_ENTRY_KINDS && manifest != NULL; kind++) {
		if (!fill(&manifest->sections[kind], kind, lists[kind])) {
			fb_manifest_destroy(manifest);
			return NULL;
		}
	}
	return manifest;
}

void
fb_manifest_destroy(struct fb_manifest *manifest)
{
	for (int kind = 0; kind < FB_ENTRY_KINDS && manifest != NULL; kind++) {
		struct section *section = &manifest->sections[kind];

		for (size_t i = 0; i < section->count; i++) {
			free(section->entries[i].key);
			fb_value_release(section->entries[i].value);
		}
		free(section->entries);
		fb_map_clear(&section->index);
	}
	free(manifest);
}

void
fb_manifest_shrink(struct fb_manifest *manifest)
{
	struct section *sessions = &manifest->sections[FB_ENTRY_SESSION];

	for (size_t i = 0; i < sessions->count; i++)
		fb_value_replace(&sessions->entries[i].value, NULL);
}

const struct fb_manifest_entry *
fb_manifest_at(const struct fb_manifest *manifest, enum fb_entry_kind kind, size_t index)
{
	const struct section *section = &manifest->sections[kind];

	return index < section->count ? &section->entries[index] : NULL;
}

static const struct fb_manifest_entry *
find(const struct section *section, const char *key, size_t length, bool counted)
{
	const struct fb_manifest_entry *entry;

	FB_MAP_FOREACH_HASH(entry, &section->index, fb_hash(key, length, 0))
		if (entry->count.set == counted && strncmp(entry->key, key, length) == 0 &&
		    entry->key[length] == '\0')
			return entry;
	return NULL;
}

const struct fb_manifest_entry *
fb_manifest_find(const struct fb_manifest *manifest, enum fb_entry_kind kind, const char *key)
{
	const struct section *section = &manifest->sections[kind];
	const struct fb_manifest_entry *entry = find(section, key, strlen(key), false);
	const char *dash = strrchr(key, '-');

	if (entry != NULL || dash == NULL)
		return entry;

	const char *number = dash + 1;
	size_t digits = strspn(number, "0123456789");

	if (digits == 0 || number[digits] != '\0' || (number[0] == '0' && digits > 1))
		return NULL;
	entry = find(section, key, dash - key, true);
	return entry != NULL && strtoull(number, NULL, 10) < entry->count.value ? entry : NULL;
}

uint64_t
fb_manifest_fingerprint(const struct fb_manifest *manifest, enum fb_entry_kind kind,
			const char *key)
{
	const struct fb_manifest_entry *entry = fb_manifest_find(manifest, kind, key);

	return entry != NULL ? entry->fingerprint : 0;
}

bool
fb_manifest_has_event(const struct fb_manifest *manifest, uint64_t fingerprint)
{
	size_t cursor = 0;

	return fb_map_next_with_hash(&manifest->sections[FB_ENTRY_EVENT].index, fingerprint,
				     &cursor) != NULL;
}
