/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "base/random.h"
#include "codec/scalar.h"

static const struct fb_type teid = {FB_KIND_NUMBER, .min = 1, .max = UINT32_MAX};
static const struct fb_type sd = {FB_KIND_HEX, .max = 0xffffff};
static const struct fb_type flag = {FB_KIND_BOOL, .max = 1};
static const struct fb_type rate = {FB_KIND_BIT_RATE, .max = 100000000000000};
static const struct fb_type seconds = {FB_KIND_SECONDS, .max = FB_OPT_MAX};
static const char *const gates[] = {"ENABLED", "ENABLED-UPLINK", "DISABLED", NULL};
static const struct fb_type gate = {FB_KIND_ENUM, .names = gates};

static uint64_t
parse(const struct fb_type *type, const char *text)
{
	struct fb_error err;
	uint64_t value;

	if (fb_scalar_parse(type, text, &value, &err) < 0)
		fail_msg("%s", err.text);
	return value;
}

static void
a_value_reads_the_same_in_each_way_that_people_type_it(void **state FB_UNUSED)
{
	static const struct {
		const struct fb_type *type;
		uint64_t value;
		const char *texts[8];
	} cases[] = {
		{&teid,
		 4097,
		 {"4097", "0x1001", "0X00001001", "+4097", "4097.0", "4_097", "4.097e3"}},
		{&teid, UINT32_MAX, {"4294967295", "0xFfFfFfFf"}},
		{&teid, 7, {"007"}},
		{&sd, 0x010203, {"010203", "10203", "0x010203"}},
		{&sd, 0x1e10, {"001e10", "001E10"}},
		{&flag, 1, {"true", "TRUE", "Yes", "on"}},
		{&flag, 0, {"false", "no", "OFF"}},
		{&gate, 1, {"ENABLED-UPLINK", "enabled_uplink"}},
		{&rate,
		 1500000000,
		 {"1.5 Gbps", "1500Mbps", "1.5 GBPS", "1500000 kbit/s", "1.5e9 bps"}},
		{&rate, 1048576000, {"1048576 Kbps"}},
		{&rate, 4350, {"4.35 Kbps"}},
		{&rate, 1, {"0.001 bps"}},
		{&seconds, 300000000, {"0.3", ".3", "300ms", "0.3 s", "0.29999999999999999"}},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++)
		for (const char *const *text = cases[i].texts; *text != NULL; text++)
			assert_int_equal(parse(cases[i].type, *text), cases[i].value);
}

static void
what_is_wrong_or_ambiguous_is_refused_with_its_cause(void **state FB_UNUSED)
{
	static const struct {
		const struct fb_type *type;
		const char *text, *cause;
	} cases[] = {
		{&teid, "x12", "\"x12\" is not a number from 1 to 4294967295"},
		{&teid, "0", "from 1 to"},
		{&teid, "-1", "from 1 to"},
		{&teid, "1.5", "from 1 to"},
		{&teid, "4294967296", "from 1 to"},
		{&teid, "18446744073709551617", "from 1 to"},
		{&teid, "0x10000000000000001", "from 1 to"},
		{&teid, "1e999999999999999999999", "from 1 to"},
		{&teid, "0x", "from 1 to"},
		{&teid, "00001001", "octal"},
		{&teid, "4,097", "comma"},
		{&teid, "4.000", "thousands"},
		{&sd, "1000000", "hexadecimal"},
		{&flag, "maybe", "true or false"},
		{&gate, "OPEN", "is not ENABLED, ENABLED-UPLINK or DISABLED"},
		{&rate, "1,5 Gbps", "decimal comma"},
		{&rate, "10 MB/s", "is not a bit rate"},
		{&rate, "-1 Mbps", "is not a bit rate"},
		{&rate, "99999999999 Tbps", "limit of 100 Tbps"},
		{&seconds, "-1", "seconds"},
		{&seconds, "1:30", "seconds"},
		{&seconds, ".inf", "seconds"},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		struct fb_error err;
		uint64_t value;

		assert_true(fb_scalar_parse(cases[i].type, cases[i].text, &value, &err) < 0);
		if (strstr(err.text, cases[i].cause) == NULL)
			fail_msg("%s lacks %s", err.text, cases[i].cause);
	}
}

static void
rates_and_times_are_written_exactly(void **state FB_UNUSED)
{
	uint64_t seed = 1;

	assert_string_equal(fb_bit_rate_text(0).s, "0 bps");
	assert_string_equal(fb_bit_rate_text(100800).s, "100.8 Kbps");
	assert_string_equal(fb_bit_rate_text(1000000001).s, "1.000000001 Gbps");
	assert_string_equal(fb_seconds_text(1000).s, "0.000001");
	for (int i = 0; i < 10000; i++) {
		uint64_t value = fb_random_below(&seed, rate.max) >> i % 47;

		assert_int_equal(parse(&rate, fb_bit_rate_text(value).s), value);
		assert_int_equal(parse(&seconds, fb_seconds_text(value).s), value);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_value_reads_the_same_in_each_way_that_people_type_it),
		cmocka_unit_test(what_is_wrong_or_ambiguous_is_refused_with_its_cause),
		cmocka_unit_test(rates_and_times_are_written_exactly),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
