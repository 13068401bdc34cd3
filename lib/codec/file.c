/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/map.h"
#include "base/text.h"
#include "codec/charset.h"
#include "codec/decoder.h"
#include "codec/layout.h"

struct reading {
	struct fb_policy_file *file;
	struct fb_file_head *head;
	struct fb_settings *settings;
	struct fb_tree tree;
	struct fb_decoder decoder;
	struct fb_map decisions; /* the different ones that sessions have */
	uint64_t n_sessions;
	bool entry_failed; /* so the error has its place already */
};

static int
no_memory(struct fb_error *err)
{
	return fb_fail(err, -ENOMEM, "out of memory");
}

static const struct fb_section *
find_section(const char *name)
{
	for (size_t i = 0; i < FB_N_SECTIONS; i++)
		if (strcmp(fb_sections[i].name, name) == 0)
			return &fb_sections[i];
	return NULL;
}

/* Sessions that spell out one decision, or have it by an alias, keep one copy of it. */
static int
share_decision(struct reading *r, struct fb_session_spec *spec)
{
	uint32_t hash = fb_value_hash(spec->decision);
	const struct fb_decision *known;

	FB_MAP_FOREACH_HASH(known, &r->decisions, hash) {
		if (fb_value_equal(known, spec->decision)) {
			fb_value_replace(&spec->decision, fb_value_hold(known));
			return 0;
		}
	}
	if (fb_map_add(&r->decisions, hash, (void *)spec->decision) < 0)
		return no_memory(r->decoder.err);
	return 0;
}

static int
check_id(struct reading *r, const char *id, const struct fb_place *place)
{
	if (id == NULL || id[0] == '\0')
		return fb_refuse(&r->decoder, place, "\"id\" is missing");
	return 0;
}

static int
check_session(struct reading *r, struct fb_session_spec *spec, const struct fb_place *place)
{
	r->n_sessions += fb_opt_or(spec->count, 1);
	if (r->n_sessions > FB_MAX_SESSION_COUNT)
		return fb_refuse(&r->decoder, place,
				 "the count of all sessions is over the limit of %d",
				 FB_MAX_SESSION_COUNT);
	if (check_id(r, spec->id, place) < 0)
		return -EINVAL;
	return spec->decision != NULL ? share_decision(r, spec) : 0;
}

static int
check_entry(struct reading *r, const struct fb_type *type, const void *value,
	    const struct fb_place *place)
{
	const struct fb_counter_status *counter = value;
	struct fb_error cause;

	if (type == &fb_session_spec_type)
		return check_session(r, (struct fb_session_spec *)value, place);
	if (type == &fb_app_spec_type)
		return check_id(r, ((const struct fb_app_spec *)value)->id, place);
	if (type == &fb_event_type && fb_event_check(value, NULL, &cause) < 0)
		return fb_refuse(&r->decoder, place, "%s", cause.text);
	if (type == &fb_counter_status_type && counter->supi == NULL)
		return fb_refuse(&r->decoder, place, "\"supi\" is missing");
	return 0;
}

static int
read_entry(struct reading *r, const struct fb_section *section, const struct fb_node *node)
{
	struct fb_file_entries *entries = fb_section_entries(r->file, section);
	struct fb_place list = {.key = section->name};
	struct fb_place place = {&list, .index = entries->count, .line = node->line};
	struct fb_file_entry entry;
	int result = fb_decode_node(&r->decoder, section->type, node, &place, &entry.value);

	if (result < 0)
		return result;
	entry.lines = fb_file_lines_of(section->type, node);
	if (fb_file_entries_add(entries, entry) < 0) {
		fb_value_release(entry.value);
		return no_memory(r->decoder.err);
	}
	return check_entry(r, section->type, entry.value, &place);
}

/* A file of another version is to be refused for that, not for a member that is new in it. */
static int
read_version(struct reading *r, const struct fb_node *top)
{
	const struct fb_member *member = fb_member_named(&fb_file_head_type, "version");
	const struct fb_node *node = top->first;

	if (r->head->version.set || node == NULL || strcmp(node->key, member->name) != 0 ||
	    fb_decode_member(&r->decoder, r->head, member, node) == 0)
		return 0;
	return fb_refuse(&r->decoder, &((struct fb_place){.key = node->key, .line = node->line}),
			 "this flowbind reads only version %d", FB_FILE_VERSION);
}

static int
take_entry(void *context, const char *list, const struct fb_node *node)
{
	const struct fb_section *section = find_section(list);
	struct reading *r = context;
	int result;

	if (section == NULL)
		return 0;
	result = read_version(r, r->tree.open[0].node);
	if (result == 0)
		result = read_entry(r, section, node);
	r->entry_failed = result < 0;
	return result < 0 ? result : 1;
}

/* Only a list with an anchor, or behind an alias, still has its entries. */
static int
read_section(struct reading *r, const struct fb_section *section, const struct fb_node *list)
{
	struct fb_place place = {.key = list->key, .line = list->line};

	if (list->kind == FB_NODE_NULL)
		return 0;
	if (list->kind != FB_NODE_LIST)
		return fb_refuse(&r->decoder, &place,
				 "expected a list: [...], or a \"- \" before each entry");
	FB_NODE_FOREACH(node, list) {
		int result = read_entry(r, section, node);

		if (result < 0)
			return result;
	}
	return 0;
}

static int
refuse_unknown_member(struct reading *r, const struct fb_node *node)
{
	struct fb_place place = {.key = node->key, .line = node->line};
	const char *like = fb_member_like(&fb_settings_type, node->key);

	if (like == NULL)
		like = fb_member_like(&fb_file_head_type, node->key);
	for (size_t i = 0; i < FB_N_SECTIONS; i++)
		if (fb_text_resembles(node->key, fb_sections[i].name))
			like = fb_sections[i].name;
	if (like != NULL)
		return fb_refuse(&r->decoder, &place, "unknown member; did you mean \"%s\"?", like);
	if (fb_member_named(&fb_decision_type, node->key) != NULL)
		return fb_refuse(&r->decoder, &place,
				 "unknown member; a decision goes under a session's \"decision\", "
				 "or under a name in \"profiles\"");
	return fb_refuse(&r->decoder, &place, "unknown member of a policy file");
}

static int
read_member(struct reading *r, const struct fb_node *node)
{
	const struct fb_member *of_head = fb_member_named(&fb_file_head_type, node->key);
	const struct fb_member *setting = fb_member_named(&fb_settings_type, node->key);
	const struct fb_section *section = find_section(node->key);

	if (of_head != NULL)
		return fb_decode_member(&r->decoder, r->head, of_head, node);
	if (setting != NULL)
		return fb_decode_member(&r->decoder, r->settings, setting, node);
	if (section != NULL)
		return read_section(r, section, node);
	/* The first is for editors, and the others are a place for anchors. */
	if (strcmp(node->key, "$schema") == 0 || strncmp(node->key, "x-", 2) == 0)
		return 0;
	return refuse_unknown_member(r, node);
}

static int
read_top(struct reading *r, const struct fb_node *top)
{
	if (top == NULL)
		return fb_refuse(&r->decoder, NULL,
				 "the file is empty; a policy begins with \"version: 1\"");
	if (top->kind != FB_NODE_MAP)
		return fb_refuse(
			&r->decoder, NULL,
			"this is no policy: expected a map that begins with \"version: 1\"");
	if (read_version(r, top) < 0)
		return -EINVAL;
	FB_NODE_FOREACH(node, top) {
		int result = read_member(r, node);

		if (result < 0)
			return result;
	}
	if (!r->head->version.set)
		return fb_refuse(&r->decoder, NULL, "\"version\" is missing; add \"version: 1\"");
	r->file->settings_lines = fb_file_lines_of(&fb_settings_type, top);
	if (fb_plane_from_head(r->head, r->settings, &r->file->plane) < 0)
		return no_memory(r->decoder.err);
	return 0;
}

static int
discard_entry(void *context FB_UNUSED, const char *list FB_UNUSED,
	      const struct fb_node *node FB_UNUSED)
{
	return 1;
}

/* JSON is nearly YAML, so a file that is named as YAML is JSON only if it is so to its end. */
static bool
is_json(const char *name, const struct fb_utf8 *utf8)
{
	const char *extension = strrchr(name, '.');
	struct fb_tree trial = {.take = discard_entry};
	bool is_valid;

	if (!fb_looks_like_json(utf8->text, utf8->length))
		return false;
	if (extension == NULL ||
	    (strcasecmp(extension, ".yaml") != 0 && strcasecmp(extension, ".yml") != 0))
		return true;
	is_valid = fb_tree_read_json(&trial, utf8->text, utf8->length) == 0;
	fb_tree_clear(&trial);
	return is_valid;
}

static int
read_bytes(struct reading *r, const char *bytes, size_t length, struct fb_error *err)
{
	struct fb_policy_file *file = r->file;
	struct fb_utf8 utf8;
	int result = fb_to_utf8(bytes, length, &utf8, &r->tree.line, err);

	if (result == 0 && is_json(file->name, &utf8))
		result = fb_tree_read_json(&r->tree, utf8.text, utf8.length);
	else if (result == 0)
		result = fb_tree_read_yaml(&r->tree, utf8.text, utf8.length);
	free(utf8.converted);
	if (result < 0 && !r->entry_failed)
		fb_error_prefix(err, "%s:%u", file->name, r->tree.line);
	if (result == 0)
		result = read_top(r, r->tree.root);
	if (result == 0)
		result = fb_file_entries_check_ids(file, &file->sessions, err);
	if (result == 0)
		result = fb_file_entries_check_ids(file, &file->app_sessions, err);
	return result;
}

int
fb_policy_file_parse(const char *name, const void *bytes, size_t length,
		     const struct fb_warner *warner, struct fb_policy_file **file,
		     struct fb_error *err)
{
	struct fb_decode_options options = {.warner = warner ? *warner : (struct fb_warner){0}};
	struct reading r = {
		.file = calloc(1, sizeof(*r.file)),
		.tree = {.take = take_entry, .context = &r, .err = err},
		.decoder = {.file = name, .options = &options, .err = err},
	};
	int result;

	*file = NULL;
	if (r.file == NULL)
		return no_memory(err);
	r.file->name = strdup(name);
	r.file->settings = r.settings = fb_value_create(&fb_settings_type);
	r.head = fb_value_create(&fb_file_head_type);
	if (r.file->name != NULL && r.settings != NULL && r.head != NULL)
		result = read_bytes(&r, bytes, length, err);
	else
		result = no_memory(err);
	fb_tree_clear(&r.tree);
	fb_map_clear(&r.decisions);
	fb_value_release(r.head);
	if (result < 0)
		fb_policy_file_free(r.file);
	else
		*file = r.file;
	return result;
}

int
fb_policy_file_read(const char *path, const struct fb_warner *warner, struct fb_policy_file **file,
		    struct fb_error *err)
{
	const char *name = strcmp(path, "-") == 0 ? "standard input" : path;
	size_t length;
	char *bytes;
	int result = fb_read_whole(path, &bytes, &length, err);

	*file = NULL;
	if (result < 0) {
		fb_error_prefix(err, "%s", name);
		return result;
	}
	result = fb_policy_file_parse(name, bytes, length, warner, file, err);
	free(bytes);
	return result;
}

void
fb_policy_file_free(struct fb_policy_file *file)
{
	if (file == NULL)
		return;
	for (size_t i = 0; i < FB_N_SECTIONS; i++)
		fb_file_entries_clear(fb_section_entries(file, &fb_sections[i]));
	free((void *)file->plane.instances);
	fb_value_release(file->settings);
	free(file->name);
	free(file);
}
