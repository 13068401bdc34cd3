/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * config/policy.schema.json is what the decoder's tables say. After a change to one of them, run
 * build/tests/codec_schema --write.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "codec/layout.h"

#define SCHEMA_PATH CONFIG_FOLDER "/policy.schema.json"

static json_t *schema_of(const struct fb_type *type, json_t *definitions);

static json_t *
text_like(const char *pattern)
{
	return json_pack("{s[ss] ss}", "type", "string", "null", "pattern", pattern);
}

static json_t *
enum_schema(const struct fb_type *type)
{
	json_t *names = json_array();

	for (const char *const *name = type->names; *name != NULL; name++)
		json_array_append_new(names, json_string(*name));
	if (type->open)
		json_array_append_new(names, json_string(""));
	json_array_append_new(names, json_null());
	return json_pack("{so}", "enum", names);
}

static void
add_members(json_t *schema, const struct fb_type *record, json_t *definitions)
{
	for (unsigned int i = 0; i < record->n_members; i++) {
		const struct fb_member *member = &record->members[i];

		json_object_set_new(json_object_get(schema, "properties"), member->name,
				    schema_of(member->type, definitions));
		if (!(member->flags & FB_MEMBER_REQUIRED))
			continue;
		if (json_object_get(schema, "required") == NULL)
			json_object_set_new(schema, "required", json_array());
		json_array_append_new(json_object_get(schema, "required"),
				      json_string(member->name));
	}
}

static json_t *
record_schema(const struct fb_type *type, json_t *definitions)
{
	json_t *schema = json_pack("{s[ss] sb s{}}", "type", "object", "null",
				   "additionalProperties", type->open, "properties");
	char name[64];

	snprintf(name, sizeof(name), "%s", type->name);
	for (char *c = name; *c != '\0'; c++)
		*c = *c == ' ' ? '-' : *c;
	add_members(schema, type, definitions);
	/* Two types with one name would be taken for each other. */
	if (json_object_get(definitions, name) != NULL)
		assert_true(json_equal(schema, json_object_get(definitions, name)));
	json_object_set_new(definitions, name, schema);
	return json_pack("{ss+}", "$ref", "#/definitions/", name);
}

/* The clean forms, since an editor should suggest those. The decoder takes more. */
static json_t *
schema_of(const struct fb_type *type, json_t *definitions)
{
	switch (type->kind) {
	case FB_KIND_NUMBER:
		return json_pack("{s[sss] sI sI ss}", "type", "integer", "string", "null",
				 "minimum", (json_int_t)type->min, "maximum", (json_int_t)type->max,
				 "pattern", "^([0-9]+|0[xX][0-9a-fA-F]+)$");
	case FB_KIND_HEX:
		return text_like("^[0-9a-fA-F]*$");
	case FB_KIND_BOOL:
		return json_pack("{s[ss]}", "type", "boolean", "null");
	case FB_KIND_ENUM:
		return enum_schema(type);
	case FB_KIND_BIT_RATE:
		return text_like("^([0-9]+(\\.[0-9]+)? ?[kKMGT]?bps)?$");
	case FB_KIND_SECONDS:
		return json_pack("{s[ss] si}", "type", "number", "null", "minimum", 0);
	case FB_KIND_TEXT:
		return json_pack("{s[sss]}", "type", "string", "number", "null");
	case FB_KIND_IP:
		return text_like(type->family == FB_IPV4 ? "^[0-9.]*$" : "^[0-9a-fA-F:.]*$");
	case FB_KIND_PREFIX:
		return text_like(type->family == FB_IPV4 ? "^[0-9./]*$" : "^[0-9a-fA-F:./]*$");
	case FB_KIND_MAC:
		return text_like("^[0-9a-fA-F]{2}([:-][0-9a-fA-F]{2}){5}$");
	case FB_KIND_LIST:
		return json_pack("{s[ss] so}", "type", "array", "null", "items",
				 schema_of(type->item, definitions));
	case FB_KIND_DICT:
		return json_pack("{s[ss] so}", "type", "object", "null", "additionalProperties",
				 schema_of(type->item, definitions));
	case FB_KIND_RECORD:
		return record_schema(type, definitions);
	default:
		return json_object();
	}
}

static json_t *
file_schema(void)
{
	json_t *definitions = json_object();
	json_t *schema =
		json_pack("{ss ss ss sb s{s{}} s{s{ss}}}", "$schema",
			  "http://json-schema.org/draft-07/schema#", "title",
			  "flowbind policy file", "type", "object", "additionalProperties", false,
			  "patternProperties", "^x-", "properties", "$schema", "type", "string");

	add_members(schema, &fb_file_head_type, definitions);
	add_members(schema, &fb_settings_type, definitions);
	for (size_t i = 0; i < FB_N_SECTIONS; i++) {
		struct fb_type list = {FB_KIND_LIST, .item = fb_sections[i].type};

		json_object_set_new(json_object_get(schema, "properties"), fb_sections[i].name,
				    schema_of(&list, definitions));
	}
	json_object_set_new(schema, "definitions", definitions);
	return schema;
}

/* With each member on one line, so that a change is a short diff. */
static void
write_object(FILE *out, json_t *object, int depth)
{
	const char *key, *separator = "{";
	json_t *member;

	json_object_foreach(object, key, member) {
		fprintf(out, "%s\n%*s\"%s\": ", separator, 2 * depth, "", key);
		if (strcmp(key, "properties") == 0 || strcmp(key, "definitions") == 0 ||
		    json_object_get(member, "properties") != NULL)
			write_object(out, member, depth + 1);
		else
			json_dumpf(member, out, JSON_ENCODE_ANY);
		separator = ",";
	}
	fprintf(out, "\n%*s}", 2 * (depth - 1), "");
}

static int
write_schema(void)
{
	FILE *out = fopen(SCHEMA_PATH, "w");
	json_t *schema;

	if (out == NULL) {
		perror(SCHEMA_PATH);
		return 1;
	}
	schema = file_schema();
	write_object(out, schema, 1);
	json_decref(schema);
	fputc('\n', out);
	return fclose(out) != 0;
}

static void
the_schema_for_editors_is_what_the_decoder_reads(void **state FB_UNUSED)
{
	json_t *expected = file_schema(), *saved = json_load_file(SCHEMA_PATH, 0, NULL);

	if (!json_equal(expected, saved))
		fail_msg("%s is out of date: run build/tests/codec_schema --write", SCHEMA_PATH);
	json_decref(expected);
	json_decref(saved);
}

int
main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_schema_for_editors_is_what_the_decoder_reads),
	};

	if (argc == 2 && strcmp(argv[1], "--write") == 0)
		return write_schema();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
