/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "base/macros.h"
#include "ethdev/histogram.h"

static void
a_value_comes_back_to_within_a_thirtysecond(void **state FB_UNUSED)
{
	for (uint64_t value = 0; value < UINT64_MAX / 2; value += value / 7 + 1) {
		uint64_t counts[HISTOGRAM_BUCKETS] = {0};

		counts[histogram_bucket(value)] = 1;
		assert_in_range(histogram_quantile(counts, 0.5), value - value / 32,
				value + value / 32);
	}
	assert_int_equal(histogram_bucket(UINT64_MAX), HISTOGRAM_BUCKETS - 1);
}

static void
the_99th_percentile_ignores_the_slowest_hundredth_only(void **state FB_UNUSED)
{
	uint64_t counts[HISTOGRAM_BUCKETS] = {0};

	counts[histogram_bucket(3)] = 980;
	counts[histogram_bucket(7)] = 10;
	counts[histogram_bucket(11)] = 10;
	assert_int_equal(histogram_quantile(counts, 0.50), 3);
	assert_int_equal(histogram_quantile(counts, 0.99), 7);
	counts[histogram_bucket(11)]++;
	assert_int_equal(histogram_quantile(counts, 0.99), 11);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_value_comes_back_to_within_a_thirtysecond),
		cmocka_unit_test(the_99th_percentile_ignores_the_slowest_hundredth_only),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
