/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "sbi/core.h"

struct verdict {
	const char *uri;
	int result;
};

static const struct fb_settings *
settings_from(const char *json)
{
	const void *settings;

	assert_int_equal(
		fb_decode_text(&fb_settings_type, json, strlen(json), NULL, &settings, NULL), 0);
	return settings;
}

/* Only asks: nothing is called. */
static void
assert_verdicts(const char *json, const struct verdict *verdicts, size_t count)
{
	const struct fb_settings *settings = settings_from(json);
	struct fb_sbi sbi = {.policy = fb_policy_create(NULL)};

	assert_int_equal(fb_sbi_check(settings, "http://127.0.0.1:1", NULL), 0);
	assert_int_equal(fb_policy_configure(sbi.policy, settings, NULL), 0);
	for (size_t i = 0; i < count; i++)
		if (fb_sbi_may_call(&sbi, verdicts[i].uri, NULL) != verdicts[i].result)
			fail_msg("%s should give %d", verdicts[i].uri, verdicts[i].result);
	fb_policy_destroy(sbi.policy);
	fb_value_release(settings);
}

static void
only_loopback_may_be_called_by_default(void **state FB_UNUSED)
{
	static const struct verdict verdicts[] = {
		{"http://127.0.0.16:7777/a?b", 0},
		{"HTTPS://LocalHost", 0},
		{"http://[::1]:80/", 0},
		{"http://192.0.2.1/", -EPERM},
		{"http://[::ffff:192.0.2.1]/", -EPERM},
		{"http://127.0.0.1.example.org/", -EPERM},
		{"http://localhost.example.org/", -EPERM},
		{"http://127.0.0.1@example.org/", -EINVAL},
		{"http://127.0.0.1:80@example.org/", -EINVAL},
		{"http://127.0.0.1:0/", -EINVAL},
		{"http://127.0.0.1/a b", -EINVAL},
		{"127.0.0.1", -EINVAL},
	};

	assert_verdicts("{}", verdicts, FB_DIM(verdicts));
}

static void
the_allowed_hosts_replace_loopback_and_configured_peers_need_no_entry(void **state FB_UNUSED)
{
	static const struct verdict verdicts[] = {
		{"http://192.0.2.127/", 0},
		{"http://192.0.2.128/", -EPERM},
		{"http://[2001:db8::7]/", 0},
		{"http://af.example.org/", 0},
		{"http://a.b.ims.example.org/", 0},
		{"http://ims.example.org/", -EPERM},
		{"http://xims.example.org/", -EPERM},
		{"http://127.0.0.1/", -EPERM},
		{"http://198.51.100.1:7777/subscriptions/1", 0},
		{"http://198.51.100.1:22/", -EPERM},
	};

	assert_verdicts(
		"{\"services\": {\"chf\": \"http://198.51.100.1:7777\", \"allowedHosts\": "
		"[\"192.0.2.0/25\", \"2001:db8::7\", \"AF.example.org\", \"*.ims.example.org\"]}}",
		verdicts, FB_DIM(verdicts));
}

static void
a_bad_setting_is_refused_by_name(void **state FB_UNUSED)
{
	static const char *const cases[][2] = {
		{"{\"services\": {\"allowedHosts\": [\"a\", \"b:80\"]}}",
		 "services.allowedHosts[1]"},
		{"{\"services\": {\"allowedHosts\": [\"\"]}}", "services.allowedHosts[0]"},
		{"{\"services\": {\"timeout\": 0}}", "services.timeout"},
		{"{\"services\": {\"apiRoot\": \"http://a/?b\"}}", "services.apiRoot"},
		{"{\"services\": {\"nrf\": \"http://a\"}}", "services.apiRoot"},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		const struct fb_settings *settings = settings_from(cases[i][0]);
		struct fb_error err;

		assert_int_equal(fb_sbi_check(settings, "http://0.0.0.0:7777", &err), -EINVAL);
		assert_memory_equal(err.text, cases[i][1], strlen(cases[i][1]));
		fb_value_release(settings);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_loopback_may_be_called_by_default),
		cmocka_unit_test(
			the_allowed_hosts_replace_loopback_and_configured_peers_need_no_entry),
		cmocka_unit_test(a_bad_setting_is_refused_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
