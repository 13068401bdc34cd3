/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "codec/decode.h"
#include "codec/encode.h"

static struct fb_error warnings;

static void
warn(void *context FB_UNUSED, const char *text)
{
	fb_error_set(&warnings, "%s%s\n", warnings.text, text);
}

/* Decodes both ways, which must agree, and checks that encoding loses nothing. */
static const void *
decode(const struct fb_type *type, const char *text, bool update)
{
	struct fb_decode_options quiet = {.update = update}, options = {update, {.warn = warn}, ""};
	json_t *json = json_loads(text, 0, NULL);
	const void *value, *same;
	struct fb_error err;
	char *encoded;

	warnings.text[0] = '\0';
	if (fb_decode_text(type, text, strlen(text), &options, &value, &err) < 0)
		fail_msg("%s", err.text);
	assert_int_equal(fb_decode(type, json, &quiet, &same, &err), 0);
	assert_true(fb_value_equal(value, same));
	fb_value_release(same);
	encoded = fb_encode_text(type, value);
	assert_int_equal(fb_decode_text(type, encoded, strlen(encoded), &quiet, &same, &err), 0);
	assert_true(fb_value_equal(value, same));
	fb_value_release(same);
	free(encoded);
	json_decref(json);
	return value;
}

static void
assert_reads_as(const struct fb_type *type, bool update, const char *text, const char *expected)
{
	const void *value = decode(type, text, update);
	char *encoded = fb_encode_text(type, value);

	assert_string_equal(encoded, expected);
	free(encoded);
	fb_value_release(value);
}

static void
null_removes_in_an_update_and_is_absent_elsewhere(void **state FB_UNUSED)
{
	const char *text = "{\"pccRules\":{\"a\":null,\"b\":{\"precedence\":null}}}";

	assert_reads_as(&fb_decision_type, true, text, text);
	assert_reads_as(&fb_decision_type, false, text, "{\"pccRules\":{\"b\":{}}}");
	assert_reads_as(&fb_event_type, false,
			"{\"at\":0.1,\"tunnel\":null,\"update\":{\"qosDecs\":null}}",
			"{\"at\":0.1,\"update\":{\"qosDecs\":null}}");
}

static void
a_body_may_stay_in_the_message_that_carried_it(void **state FB_UNUSED)
{
	assert_reads_as(&fb_decision_type, true,
			"{\"resourceUri\":\"x\",\"smPolicyDecision\":{\"pccRules\":{\"a\":null}}}",
			"{\"pccRules\":{\"a\":null}}");
	assert_reads_as(&fb_app_request_type, false, "{\"ascReqData\":{\"ueIpv4\":\"10.45.0.2\"}}",
			"{\"ueIpv4\":\"10.45.0.2\"}");
}

static void
empty_text_of_a_real_core_is_absent_but_for_a_filter(void **state FB_UNUSED)
{
	assert_reads_as(&fb_context_type, false,
			"{\"dnn\":\"\",\"ipv4Address\":\"\",\"subsSessAmbr\":{\"uplink\":\"\"}}",
			"{\"subsSessAmbr\":{}}");
	assert_reads_as(&fb_decision_type, false,
			"{\"pccRules\":{\"a\":{\"flowInfos\":[{\"flowDescription\":\"\"}]}}}",
			"{\"pccRules\":{\"a\":{\"flowInfos\":[{\"flowDescription\":\"\"}]}}}");
	assert_string_equal(warnings.text, "");
}

static void
values_go_out_in_the_forms_of_3gpp(void **state FB_UNUSED)
{
	assert_reads_as(
		&fb_session_spec_type, false,
		"{\"context\":{\"sliceInfo\":{\"sst\":\"1\",\"sd\":\"1A3\"},"
		"\"pduSessionType\":\"ethernet\",\"subsSessAmbr\":{\"uplink\":\"1500kbps\"}},"
		"\"ueMacs\":[\"02:00:00:00:00:AB\"],\"eps\":{\"teids\":{\"0x6\":\"0x10\"}}}",
		"{\"context\":{\"pduSessionType\":\"ETHERNET\","
		"\"sliceInfo\":{\"sst\":1,\"sd\":\"0001a3\"},"
		"\"subsSessAmbr\":{\"uplink\":\"1.5 Mbps\"}},"
		"\"ueMacs\":[\"02-00-00-00-00-ab\"],\"eps\":{\"teids\":{\"6\":16}}}");
}

static void
an_unknown_member_of_3gpp_draws_a_warning_only_if_it_looks_misspelt(void **state FB_UNUSED)
{
	fb_value_release(
		decode(&fb_decision_type,
		       "{\"chgDecs\":{},\"pccRules\":{\"a\":{\"refUmData\":[],\"pccRuleId\":"
		       "\"\",\"precedance\":1}},\"qosDecs\":{\"q\":{\"gbrUL\":1}}}",
		       false));
	assert_string_equal(warnings.text,
			    "pccRules.a.precedance: \"precedance\" is unknown and ignored; did you "
			    "mean \"precedence\"?\n"
			    "qosDecs.q.gbrUL: \"gbrUL\" is unknown and ignored; did you mean "
			    "\"gbrUl\"?\n");
}

static void
a_member_that_is_one_level_too_high_draws_a_warning(void **state FB_UNUSED)
{
	fb_value_release(decode(&fb_decision_type,
				"{\"pccRules\":{\"a\":{\"flowDirection\":\"UPLINK\"}}}", false));
	assert_string_equal(warnings.text, "pccRules.a.flowDirection: \"flowDirection\" is ignored "
					   "here; it belongs in \"flowInfos\"\n");
}

static void
an_error_has_its_path_and_its_pointer(void **state FB_UNUSED)
{
	static const char *const cases[][3] = {
		{"{\"tunnel\":{\"tied\":1}}", "tunnel.tied: unknown member; did you mean \"teid\"?",
		 "/tunnel/tied"},
		{"{\"decision\":{\"pccRules\":{\"a/b\":{\"flowInfos\":[{},7]}}}}",
		 "decision.pccRules.a/b.flowInfos[1]: expected a map ({MEMBER: ...}), found \"7\"",
		 "/decision/pccRules/a~1b/flowInfos/1"},
		{"{\"context\":{\"ipv4Address\":\"::1\"}}",
		 "context.ipv4Address: \"::1\" is IPv6, but this member takes IPv4",
		 "/context/ipv4Address"},
		{"{\"eps\":{\"bearers\":[{}]}}", "eps.bearers[0]: \"ebi\" is missing",
		 "/eps/bearers/0"},
		{"{\"eps\":{\"teids\":{\"6\":1,\"0x6\":2}}}", "eps.teids: duplicate key 6",
		 "/eps/teids"},
		{"{\"id\":\"a\\u0000b\"}", "line 1: a text holds a NUL character", ""},
		{"null", "expected a map, found nothing", ""},
		{"", "line 1: the JSON ends where a value (text needs double quotes) should follow",
		 ""},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		struct fb_decode_options options = {0};
		struct fb_error err;
		const void *value;

		assert_int_equal(fb_decode_text(&fb_session_spec_type, cases[i][0],
						strlen(cases[i][0]), &options, &value, &err),
				 -EINVAL);
		assert_null(value);
		assert_string_equal(err.text, cases[i][1]);
		assert_string_equal(options.pointer, cases[i][2]);
	}
}

static void
decode_files(const char *corpus, const char *kind, const struct fb_type *type, bool update)
{
	char pattern[1024];
	glob_t found;

	snprintf(pattern, sizeof(pattern), "%s/sbi/*_%s*.json", corpus, kind);
	assert_int_equal(glob(pattern, 0, NULL, &found), 0);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		json_t *json = json_load_file(found.gl_pathv[i], 0, NULL);
		char *text = json_dumps(json, 0);
		const void *value = decode(type, text, update);
		json_t *kept = fb_encode(type, value);

		assert_string_equal(warnings.text, "");
		assert_true(json_object_size(kept) > 0);
		json_decref(kept);
		fb_value_release(value);
		free(text);
		json_decref(json);
	}
	globfree(&found);
}

static void
every_body_of_a_real_core_decodes_without_a_warning(void **state FB_UNUSED)
{
	const char *corpus = getenv("FLOWBIND_CORPUS");

	if (corpus == NULL)
		skip();
	decode_files(corpus, "sm_policy_context", &fb_context_type, false);
	decode_files(corpus, "sm_policy_decision", &fb_decision_type, false);
	decode_files(corpus, "sm_policy_notification", &fb_decision_type, true);
	decode_files(corpus, "app_session_context", &fb_app_request_type, false);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(null_removes_in_an_update_and_is_absent_elsewhere),
		cmocka_unit_test(a_body_may_stay_in_the_message_that_carried_it),
		cmocka_unit_test(empty_text_of_a_real_core_is_absent_but_for_a_filter),
		cmocka_unit_test(values_go_out_in_the_forms_of_3gpp),
		cmocka_unit_test(
			an_unknown_member_of_3gpp_draws_a_warning_only_if_it_looks_misspelt),
		cmocka_unit_test(a_member_that_is_one_level_too_high_draws_a_warning),
		cmocka_unit_test(an_error_has_its_path_and_its_pointer),
		cmocka_unit_test(every_body_of_a_real_core_decodes_without_a_warning),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
