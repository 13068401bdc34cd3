/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "sbi/core.h"

/* JSON with single quotes. */
static json_t *
parse(const char *text)
{
	char *copy = strdup(text);
	json_t *json;

	for (char *quote = copy; (quote = strchr(quote, '\'')) != NULL;)
		*quote = '"';
	json = json_loads(copy, 0, NULL);
	free(copy);
	assert_non_null(json);
	return json;
}

static const struct {
	const char *before, *patch, *after;
} patches[] = {
	{"{'a':1,'b':2}", "{'a':null,'c':3}", "{'b':2,'c':3}"},
	{"{'a':{'x':1,'y':2}}", "{'a':{'y':null,'z':[null]}}", "{'a':{'x':1,'z':[null]}}"},
	{"{'a':[1,2]}", "{'a':[3]}", "{'a':[3]}"},
	{"{'a':1}", "{'a':{'b':{'c':null}},'d':null}", "{'a':{'b':{}}}"},
};

static void
assert_merges_to(json_t *before, json_t *patch, json_t *after)
{
	assert_int_equal(fb_sbi_json_merge(before, patch), 0);
	assert_true(json_equal(before, after));
	json_decref(before);
	json_decref(patch);
	json_decref(after);
}

static void
a_merge_patch_merges_objects_and_replaces_all_else(void **state FB_UNUSED)
{
	for (size_t i = 0; i < FB_DIM(patches); i++)
		assert_merges_to(parse(patches[i].before), parse(patches[i].patch),
				 parse(patches[i].after));
}

static void
a_replacement_turns_one_object_into_the_other(void **state FB_UNUSED)
{
	for (size_t i = 0; i < FB_DIM(patches); i++) {
		json_t *before = parse(patches[i].before), *after = parse(patches[i].after);

		assert_merges_to(before, fb_sbi_json_replacement(before, after), after);
	}
}

static void
times_are_read_with_their_offsets_and_fractions(void **state FB_UNUSED)
{
	static const char *const same[] = {"2001-09-09T01:46:40.25Z", "2001-09-09t01:46:40.250999z",
					   "2001-09-09T07:16:40.250+05:30",
					   "2001-09-08 17:46:40.25-08:00"};
	static const char *const bad[] = {"", "2001-09-09", "2001-09-09T01:46:40",
					  "2001-13-09T01:46:40Z", "2001-09-09T01:46:40Z!"};
	int64_t ms;

	for (size_t i = 0; i < FB_DIM(same); i++) {
		assert_true(fb_sbi_parse_time(same[i], &ms));
		assert_int_equal(ms, 1000000000250);
	}
	for (size_t i = 0; i < FB_DIM(bad); i++)
		assert_false(fb_sbi_parse_time(bad[i], &ms));
}

static void
a_search_result_gives_api_roots_by_priority(void **state FB_UNUSED)
{
	static const char *const expected[] = {
		"https://pcf.example.org:443/core", "http://[2001:db8::1]:7777/",
		"http://192.0.2.4:8000/", "http://192.0.2.5:8000", "http://192.0.2.6:80/"};
	json_t *result = parse(
		"{'nfInstances': ["
		"{'ipv4Addresses': ['192.0.2.6']},"
		"{'nfStatus': 'SUSPENDED', 'priority': 0, 'ipv4Addresses': ['192.0.2.9']},"
		"{'priority': 3, 'ipv4Addresses': ['192.0.2.4'], 'nfServices': ["
		" {'serviceName': 'npcf-am-policy-control', 'priority': 0},"
		" {'serviceName': 'npcf-smpolicycontrol', 'ipEndPoints': [{'port': 8000}]}]},"
		"{'priority': 4, 'nfServices': ["
		" {'serviceName': 'npcf-smpolicycontrol', 'apiPrefix': 'http://192.0.2.5:8000'}]},"
		"{'priority': 9, 'nfServiceList': {'a': {'serviceName': 'npcf-smpolicycontrol',"
		" 'priority': 2, 'ipEndPoints': [{'ipv6Address': '2001:db8::1', 'port': 7777}]}}},"
		"{'priority': 1, 'fqdn': 'pcf.example.org', 'ipv4Addresses': ['192.0.2.1'],"
		" 'nfServices': [{'serviceName': 'npcf-smpolicycontrol', 'scheme': 'https',"
		" 'apiPrefix': '/core'}]},"
		"7, {}]}");
	struct fb_sbi_pcfs pcfs = {0};

	fb_sbi_read_search_result(result, &pcfs);
	assert_int_equal(pcfs.count, FB_DIM(expected));
	for (size_t i = 0; i < FB_DIM(expected); i++)
		assert_string_equal(pcfs.uris[i], expected[i]);
	fb_sbi_pcfs_free(&pcfs);
	json_decref(result);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_merge_patch_merges_objects_and_replaces_all_else),
		cmocka_unit_test(a_replacement_turns_one_object_into_the_other),
		cmocka_unit_test(times_are_read_with_their_offsets_and_fractions),
		cmocka_unit_test(a_search_result_gives_api_roots_by_priority),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
