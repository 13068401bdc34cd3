/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/addr.h"

static struct fb_prefix
prefix(const char *text)
{
	struct fb_prefix parsed;

	assert_int_equal(fb_prefix_parse(text, &parsed, NULL), 0);
	return parsed;
}

static void
a_prefix_loses_its_host_bits_and_prints_in_one_form(void **state FB_UNUSED)
{
	static const char *const cases[][2] = {
		{"10.45.0.2", "10.45.0.2/32"},
		{"10.45.255.2/17", "10.45.128.0/17"},
		{"255.255.255.255/0", "0.0.0.0/0"},
		{"2001:0DB8:0:0::FF/121", "2001:db8::80/121"},
		{"::3", "::3/128"},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		struct fb_prefix parsed = prefix(cases[i][0]);

		assert_string_equal(fb_prefix_text(&parsed).s, cases[i][1]);
	}
}

static void
what_is_no_prefix_is_refused(void **state FB_UNUSED)
{
	static const char *const texts[] = {
		"",        "10.0.1", "10.0.0.256",  "10.0.0.1/33", "10.0.0.1/", "10.0.0.1/-1",
		"::1/129", ":::1",   "10.0.0.1/8x", "010.0.0.1"};
	struct fb_prefix parsed;

	for (size_t i = 0; i < FB_DIM(texts); i++)
		assert_true(fb_prefix_parse(texts[i], &parsed, NULL) < 0);
}

static void
prefixes_nest_only_within_a_family(void **state FB_UNUSED)
{
	struct fb_prefix all4 = prefix("0.0.0.0/0"), all6 = prefix("::/0");
	struct fb_prefix net = prefix("10.0.0.0/9"), in = prefix("10.127.0.1");
	struct fb_prefix out = prefix("10.128.0.0");

	assert_true(fb_prefix_covers(&all4, &net) && fb_prefix_covers(&net, &in));
	assert_true(fb_prefix_overlaps(&in, &net));
	assert_false(fb_prefix_covers(&in, &net));
	assert_false(fb_prefix_overlaps(&net, &out));
	assert_false(fb_prefix_overlaps(&all4, &all6));
}

static void
advancing_carries_over_bytes_and_stops_at_the_end(void **state FB_UNUSED)
{
	struct fb_prefix host = prefix("10.0.255.255"), net = prefix("2001:db8:0:fff0::/60");
	struct fb_prefix last = prefix("255.255.255.254");

	assert_true(fb_prefix_advance(&host, 257) && fb_prefix_advance(&net, 2));
	assert_string_equal(fb_prefix_text(&host).s, "10.1.1.0/32");
	assert_string_equal(fb_prefix_text(&net).s, "2001:db8:1:10::/60");
	assert_false(fb_prefix_advance(&last, 2));
	assert_string_equal(fb_prefix_text(&last).s, "255.255.255.254/32");
}

static void
a_mac_takes_either_separator_and_any_case(void **state FB_UNUSED)
{
	struct fb_mac mac;

	assert_int_equal(fb_mac_parse("02-aB-00-00-00-Ff", &mac, NULL), 0);
	assert_int_equal(fb_mac_to_number(&mac), 0x02ab000000ff);
	mac = fb_mac_from_number(0x02ab000000ff + 1);
	assert_string_equal(fb_mac_text(&mac, ':').s, "02:ab:00:00:01:00");
	assert_true(fb_mac_parse("02:00:00:00:00", &mac, NULL) < 0);
	assert_true(fb_mac_parse("02:00:00:00:00:01:", &mac, NULL) < 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_prefix_loses_its_host_bits_and_prints_in_one_form),
		cmocka_unit_test(what_is_no_prefix_is_refused),
		cmocka_unit_test(prefixes_nest_only_within_a_family),
		cmocka_unit_test(advancing_carries_over_bytes_and_stops_at_the_end),
		cmocka_unit_test(a_mac_takes_either_separator_and_any_case),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
