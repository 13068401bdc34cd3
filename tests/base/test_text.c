/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "base/error.h"
#include "base/text.h"

static void
escaping_disarms_controls_and_keeps_other_text(void **state FB_UNUSED)
{
	static const char *const cases[][2] = {
		{"Zoë 電話", "Zoë 電話"},
		{"a\nb\x1b[2J", "a\\nb\\x1b[2J"},
		{"cut \xe9", "cut \\xe9"},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		assert_string_equal(fb_text_safe(cases[i][0]).s, cases[i][1]);
		assert_string_equal(fb_text_safe(cases[i][1]).s, cases[i][1]);
	}
}

static void
long_text_is_cut_between_characters(void **state FB_UNUSED)
{
	char out[9];

	assert_string_equal(fb_text_escape(out, sizeof(out), "ééééé"), "éé...");
	assert_string_equal(fb_text_escape(out, sizeof(out), "éééé"), "éééé");
}

static void
a_slip_resembles_its_word_and_another_word_does_not(void **state FB_UNUSED)
{
	assert_true(fb_text_resembles("precedance", "precedence"));
	assert_true(fb_text_resembles("tied", "teid"));
	assert_true(fb_text_resembles("PCCRULES", "pccRules"));
	assert_false(fb_text_resembles("peer", "teid"));
}

static void
an_error_gathers_its_places_from_the_inside_out(void **state FB_UNUSED)
{
	struct fb_error err;

	assert_int_equal(fb_fail(&err, -1, "%d is odd", 3), -1);
	fb_error_prefix(&err, "teid");
	fb_error_prefix(&err, "%s:%d", "policy.yaml", 14);
	assert_string_equal(err.text, "policy.yaml:14: teid: 3 is odd");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(escaping_disarms_controls_and_keeps_other_text),
		cmocka_unit_test(long_text_is_cut_between_characters),
		cmocka_unit_test(a_slip_resembles_its_word_and_another_word_does_not),
		cmocka_unit_test(an_error_gathers_its_places_from_the_inside_out),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
