/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "codec/encode.h"
#include "codec/file.h"

struct state {
	char *policy, *bindings;
	size_t policy_length, bindings_length;
};

/* Loads a file, which it frees, and gives what the engine holds at a time. */
static struct state
state_at(struct fb_policy_file *file, uint64_t at_ns)
{
	struct fb_policy *policy = fb_policy_create(NULL);
	struct fb_timeline *timeline = fb_timeline_create();
	const struct fb_app_session *app = NULL;
	json_t *apps = json_array();
	struct state state;
	struct fb_error err;
	FILE *out;

	if (fb_policy_file_load(file, policy, timeline, NULL, &err) < 0)
		fail_msg("%s", err.text);
	fb_timeline_advance(timeline, policy, at_ns, NULL, NULL);
	while ((app = fb_policy_next_app(policy, app)) != NULL)
		json_array_append_new(apps, fb_encode_app_session(app));
	out = open_memstream(&state.policy, &state.policy_length);
	assert_int_equal(fb_policy_export(policy, &file->plane, out), 0);
	fclose(out);
	out = open_memstream(&state.bindings, &state.bindings_length);
	assert_int_equal(fb_write_bindings(policy, apps, NULL, out), 0);
	fclose(out);
	json_decref(apps);
	fb_timeline_destroy(timeline);
	fb_policy_destroy(policy);
	fb_policy_file_free(file);
	return state;
}

static struct fb_policy_file *
parse(const char *text)
{
	struct fb_policy_file *file;
	struct fb_error err;

	if (fb_policy_file_parse("export", text, strlen(text), NULL, &file, &err) < 0)
		fail_msg("%s", err.text);
	return file;
}

/* Why a rule is on its flow is history, which an export doesn't keep. */
static json_t *
without_reasons(const char *bindings)
{
	json_t *json = json_loads(bindings, 0, NULL), *session, *rule;
	size_t i, k;

	assert_non_null(json);
	json_array_foreach(json_object_get(json, "sessions"), i, session)
		json_array_foreach(json_object_get(session, "pccRules"), k, rule)
			json_object_del(rule, "reason");
	return json;
}

/* Returns the bindings, for free(). */
static char *
assert_export_restores(struct fb_policy_file *file, uint64_t at_ns)
{
	struct fb_plane_config plane = file->plane;
	struct state first = state_at(file, at_ns), second;
	json_t *before, *after;

	file = parse(first.policy);
	assert_true(fb_ip_equal(&file->plane.side[FB_N3].address, &plane.side[FB_N3].address));
	assert_int_equal(file->plane.n_instances, plane.n_instances);
	second = state_at(file, 0);
	before = without_reasons(first.bindings);
	after = without_reasons(second.bindings);
	if (!json_equal(before, after))
		fail_msg("%s\nbecame\n%s", first.bindings, second.bindings);
	assert_string_equal(first.policy, second.policy);
	json_decref(before);
	json_decref(after);
	free(first.policy);
	free(second.policy);
	free(second.bindings);
	return first.bindings;
}

static void
an_export_keeps_a_qfi_that_only_history_explains(void **state FB_UNUSED)
{
	char *bindings = assert_export_restores(
		parse("version: 1\n"
		      "profiles:\n"
		      "  p:\n"
		      "    qosDecs: {a: {5qi: 6}, b: {5qi: 7}}\n"
		      "    pccRules:\n"
		      "      a: {precedence: 1, refQosData: [a], appId: a}\n"
		      "      b: {precedence: 2, refQosData: [b], appId: b}\n"
		      "sessions:\n"
		      "- {id: s, profile: p, context: {ipv4Address: 10.0.0.1},\n"
		      "   tunnel: {peer: 192.0.2.10, teid: 1}}\n"
		      "events: [{at: 0, session: s, update: {pccRules: {a: null}}}]\n"),
		0);

	assert_non_null(strstr(bindings, "\"qfi\":3"));
	assert_null(strstr(bindings, "\"qfi\":2"));
	free(bindings);
}

static void
each_example_is_restored_from_its_export_at_any_time(void **state FB_UNUSED)
{
	glob_t found;

	assert_int_equal(glob(CONFIG_FOLDER "/*.yaml", 0, NULL, &found), 0);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		for (uint64_t seconds = 0; seconds <= 60; seconds += 5) {
			struct fb_policy_file *file;

			assert_int_equal(fb_policy_file_read(found.gl_pathv[i], NULL, &file, NULL),
					 0);
			free(assert_export_restores(file, seconds * 1000000000));
		}
	}
	globfree(&found);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_export_keeps_a_qfi_that_only_history_explains),
		cmocka_unit_test(each_example_is_restored_from_its_export_at_any_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
