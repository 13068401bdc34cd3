/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/file.h"

#define HEAD "version: 1\n"

static struct fb_policy_file *
parse(const char *name, const char *text)
{
	struct fb_policy_file *file;
	struct fb_error err;

	if (fb_policy_file_parse(name, text, strlen(text), NULL, &file, &err) < 0)
		fail_msg("%s", err.text);
	return file;
}

static const struct fb_session_spec *
session(const struct fb_policy_file *file, size_t index)
{
	assert_true(index < file->sessions.count);
	return file->sessions.items[index].value;
}

static void
assert_same_sessions(const char *name, const char *text, const char *clean)
{
	struct fb_policy_file *a = parse(name, text), *b = parse("clean.yaml", clean);

	assert_int_equal(a->sessions.count, b->sessions.count);
	for (size_t i = 0; i < b->sessions.count; i++)
		assert_true(fb_value_equal(session(a, i), session(b, i)));
	fb_policy_file_free(a);
	fb_policy_file_free(b);
}

static void
assert_refused(const char *text, const char *start)
{
	struct fb_policy_file *file;
	struct fb_error err;

	assert_int_equal(fb_policy_file_parse("p", text, strlen(text), NULL, &file, &err), -EINVAL);
	assert_null(file);
	if (strstr(err.text, start) != err.text)
		fail_msg("got: %s\nnot: %s", err.text, start);
}

static void
the_head_and_options_configure_the_user_plane(void **state FB_UNUSED)
{
	struct fb_policy_file *file =
		parse("p", HEAD "n3: {address: 192.0.2.1, address6: '2001:db8::1', mtu: 9000}\n"
				"n6: {gateway: 198.51.100.254, nextHopMac: 02:00:00:00:00:09}\n"
				"options: {decrementTtl: yes, burstMs: 50}\n"
				"networkInstances: [{name: corp, vlan: 7}]\n");
	const struct fb_plane_config *plane = &file->plane;

	assert_string_equal(fb_ip_text(&plane->side[FB_N3].address).s, "192.0.2.1");
	assert_string_equal(fb_ip_text(&plane->side[FB_N3].address6).s, "2001:db8::1");
	assert_string_equal(fb_ip_text(&plane->side[FB_N6].gateway).s, "198.51.100.254");
	assert_int_equal(fb_mac_to_number(&plane->side[FB_N6].next_hop_mac), 0x020000000009);
	assert_true(plane->side[FB_N6].has_next_hop_mac && !plane->side[FB_N3].has_next_hop_mac);
	assert_int_equal(plane->side[FB_N3].mtu, 9000);
	assert_true(plane->decrement_ttl && !plane->clamp_mss);
	assert_int_equal(plane->burst_ms, 50);
	assert_int_equal(plane->n_instances, 1);
	assert_string_equal(plane->instances[0].name, "corp");
	assert_int_equal(plane->instances[0].vlan, 7);
	fb_policy_file_free(file);
}

static void
json_may_have_comments_and_trailing_commas_under_any_name(void **state FB_UNUSED)
{
	const char *clean = HEAD "sessions: [{id: 'a//b \u00e9\U0001f4de', tunnel: {teid: 16}}]";
	const char *typed = "// lab\n/* two\nlines */ {\"version\": 1, # one\n"
			    "\t\"sessions\": [{\"id\": \"a/\\/b \\u00e9\\ud83d\\udcde\",\n"
			    "\"tunnel\": {\"teid\": 0x10,},},],}// end";

	assert_same_sessions("p.json", typed, clean);
	assert_same_sessions("p.yaml", typed, clean);
	assert_same_sessions("p.json", clean, clean);
	assert_same_sessions("p.yml", "{\"version\": 1, sessions: [{id: a}]}",
			     HEAD "sessions: [{id: a}]");
}

static void
own_members_win_over_merged_ones_and_the_first_merged_over_the_next(void **state FB_UNUSED)
{
	assert_same_sessions("p",
			     HEAD "x-gnb: &gnb {peer: 192.0.2.10, teid: 1}\n"
				  "sessions:\n"
				  "- &a {id: a, profile: &name web, tunnel: {<<: *gnb, teid: 2}}\n"
				  "- {id: b, <<: *a}\n"
				  "- {<<: [{profile: ims}, *a], id: *name, tunnel: *gnb}\n",
			     HEAD
			     "sessions:\n"
			     "- {id: a, profile: web, tunnel: {peer: 192.0.2.10, teid: 2}}\n"
			     "- {id: b, profile: web, tunnel: {peer: 192.0.2.10, teid: 2}}\n"
			     "- {id: web, profile: ims, tunnel: {peer: 192.0.2.10, teid: 1}}\n");
}

static void
a_long_chain_of_merges_is_not_deep_nesting(void **state FB_UNUSED)
{
	struct fb_policy_file *file;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	fputs(HEAD "sessions:\n- &s0 {id: s0, profile: web}\n", out);
	for (int i = 1; i <= 200; i++)
		fprintf(out, "- &s%d {<<: *s%d, id: s%d}\n", i, i - 1, i);
	fclose(out);
	file = parse("p", text);
	assert_string_equal(session(file, 200)->profile, "web");
	fb_policy_file_free(file);
	free(text);
}

static void
a_list_of_entries_may_have_an_anchor_or_be_an_alias(void **state FB_UNUSED)
{
	const char *clean = HEAD "sessions: [{id: a}, {id: b}]";

	assert_same_sessions("p", HEAD "sessions: &all [{id: a}, {id: b}]", clean);
	assert_same_sessions("p", HEAD "x-all: &all [{id: a}, {id: b}]\nsessions: *all", clean);
	assert_same_sessions("p", "---\nsessions: [{id: a}, {id: b}]\n" HEAD "---\n", clean);
}

static void
text_stays_as_typed_where_yaml_would_see_a_number_or_a_flag(void **state FB_UNUSED)
{
	assert_same_sessions("p", HEAD "sessions: [{id: no}, {id: 007}, {id: 1.10}]",
			     HEAD "sessions: [{id: 'no'}, {id: '007'}, {id: '1.10'}]");
}

static void
sessions_that_spell_out_one_decision_share_it(void **state FB_UNUSED)
{
	struct fb_policy_file *file =
		parse("p", HEAD "sessions:\n- {id: a, decision: {pccRules: {r: {precedence: 1}}}}\n"
				"- {id: b, decision: {pccRules: {r: {precedence: 2}}}}\n"
				"- {id: c, decision: {pccRules: {r: {precedence: 1}}}}\n");

	assert_ptr_equal(session(file, 0)->decision, session(file, 2)->decision);
	assert_false(fb_value_equal(session(file, 0)->decision, session(file, 1)->decision));
	fb_policy_file_free(file);
}

static void
an_error_names_the_line_the_path_and_the_cause(void **state FB_UNUSED)
{
	static const char *const cases[][2] = {
		{HEAD "sessions:\n- id: a\n- id: b\n  tunnel:\n    teid: x12\n",
		 "p:6: sessions[1].tunnel.teid: \"x12\" is not a number from 1 to 4294967295"},
		{"{\"version\": 1,\r\n/*\r\n*/ \"n3\": {\r\"mtu\": 5}}",
		 "p:4: n3.mtu: \"5\" is not"},
		{"# nothing\n", "p:1: the file is empty"},
		{"- a\n", "p:1: this is no policy"},
		{"sessions: []\n", "p:1: \"version\" is missing"},
		{"version: 2\nsessions: [{novelty: 1}]\n",
		 "p:1: version: this flowbind reads only"},
		{HEAD "session: []\n", "p:2: session: unknown member; did you mean \"sessions\"?"},
		{HEAD "pccRules: {}\n", "p:2: pccRules: unknown member; a decision goes under"},
		{HEAD "sessions:\n  id: a\n", "p:2: sessions: expected a list"},
		{HEAD "sessions:\n- {}\n", "p:3: sessions[0]: \"id\" is missing"},
		{HEAD "sessions:\n- id: a\n- id: a\n",
		 "p:4: sessions[1]: duplicate id \"a\", first given on line 3"},
		{HEAD "n3:\n  mtu: 1500\n  mtu: 9000\n",
		 "p:4: duplicate key \"mtu\", first given on line 3"},
		{"{\"version\": 1,\n\"version\": 1}", "p:2: duplicate key \"version\""},
		{HEAD "profiles: {a: {qosDecs: {q: {gbrDl: 1,5 Mbps}}}}",
		 "p:2: a comma cuts \"1,5 Mbps\" in two"},
		{HEAD "x-f: {flowDescription: permit out 6 from any 80,443 to any}",
		 "p:2: a comma cuts"},
		{HEAD "profiles: {a: {qosDecs: {q: {5qi:1}}}}", "p:2: \"5qi:1\" has no value"},
		{"{\"version\": 1,\n\"events\": [{\"at\": 1,5}]}", "p:2: a number has a comma"},
		{"{\"version\": 1\n\"n3\": {}}", "p:2: expected a comma"},
		{"{\"version\": 1,\n\u201cn3\u201d: {}}", "p:2: JSON takes only straight"},
		{"{\"version\": 1, \"n3\": {", "p:1: the JSON ends"},
		{HEAD "n3:\n\tmtu: 1500\n", "p:3: a tab indents"},
		{HEAD "n3:\u00a0x\n  mtu: 1500\n", "p:2: this line has a no-break space"},
		{"```yaml\n" HEAD, "p:1: ``` is Markdown's"},
		{HEAD "n3: *gone\n", "p:2: the alias *gone has no anchor"},
		{HEAD "x-a: &a [*a]\n", "p:2: the alias *a is inside its own anchor"},
		{HEAD "---\n" HEAD, "p:3: a second YAML document"},
		{HEAD "\n# caf\xe9\n", "p:3: the byte 0xe9 is not UTF-8"},
		{HEAD "events:\n- {at: 1}\n", "p:3: events[0]: "},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++)
		assert_refused(cases[i][0], cases[i][1]);
}

static void
assert_repetition_refused(const char *start, const char *format, int count, const char *cause)
{
	struct fb_policy_file *file;
	struct fb_error err;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	fputs(start, out);
	for (int i = 0; i < count; i++)
		fprintf(out, format, i + 1, i + 1, i, i, i);
	fclose(out);
	assert_int_equal(fb_policy_file_parse("p", text, length, NULL, &file, &err), -EINVAL);
	if (strstr(err.text, cause) == NULL)
		fail_msg("%s lacks %s", err.text, cause);
	free(text);
}

static void
what_is_past_a_limit_is_refused(void **state FB_UNUSED)
{
	assert_repetition_refused(HEAD "x-a: ", "[", 100000, "nesting is over the limit");
	assert_repetition_refused("{\"x-a\": ", "[", 100000, "nesting is over the limit");
	assert_repetition_refused("x-0: &a0 []\n", "x-%d: &a%d [*a%d]\n", 100, "nesting");
	assert_repetition_refused("x-0: &a0 []\n", "x-%d: &a%d [*a%d, *a%d, *a%d]\n", 40,
				  "alias expansion is over the limit");
	assert_repetition_refused(HEAD "x-a: ", "0123456789", 110000, "text is over the limit");
	assert_repetition_refused(HEAD "sessions:\n", "- {id: s%d, count: 9000000}\n", 2,
				  "count of all sessions is over the limit");
}

static void
a_duplicate_is_found_among_many_keys(void **state FB_UNUSED)
{
	assert_repetition_refused(HEAD "profiles:\n  p77: {}\n", "  p%d: {}\n", 5000,
				  "p:80: duplicate key \"p77\", first given on line 3");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_head_and_options_configure_the_user_plane),
		cmocka_unit_test(json_may_have_comments_and_trailing_commas_under_any_name),
		cmocka_unit_test(
			own_members_win_over_merged_ones_and_the_first_merged_over_the_next),
		cmocka_unit_test(a_long_chain_of_merges_is_not_deep_nesting),
		cmocka_unit_test(a_list_of_entries_may_have_an_anchor_or_be_an_alias),
		cmocka_unit_test(text_stays_as_typed_where_yaml_would_see_a_number_or_a_flag),
		cmocka_unit_test(sessions_that_spell_out_one_decision_share_it),
		cmocka_unit_test(an_error_names_the_line_the_path_and_the_cause),
		cmocka_unit_test(what_is_past_a_limit_is_refused),
		cmocka_unit_test(a_duplicate_is_found_among_many_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
