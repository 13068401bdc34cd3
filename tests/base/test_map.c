/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdbool.h>

#include "base/macros.h"
#include "base/map.h"
#include "base/random.h"

#define ITEMS 200

static bool
has(const struct fb_map *map, uint64_t hash, const void *wanted)
{
	const void *item;

	FB_MAP_FOREACH_HASH(item, map, hash)
		if (item == wanted)
			return true;
	return false;
}

/* Few hashes, at the end of the array, so that runs are long and wrap round. */
static uint64_t
crowded_hash(size_t i)
{
	return UINT64_MAX - i % 23;
}

static void
the_map_agrees_with_an_array_through_random_changes(void **state FB_UNUSED)
{
	bool present[ITEMS] = {0};
	struct fb_map map = {0};
	uint64_t seed = 1;

	for (int round = 0; round < 2000; round++) {
		size_t i = fb_random_below(&seed, ITEMS), count = 0, walked = 0;
		const bool *item;

		if (present[i])
			fb_map_remove(&map, crowded_hash(i), &present[i]);
		else
			assert_int_equal(fb_map_add(&map, crowded_hash(i), &present[i]), 0);
		present[i] = !present[i];
		for (i = 0; i < ITEMS; i++) {
			assert_int_equal(has(&map, crowded_hash(i), &present[i]), present[i]);
			count += present[i];
		}
		FB_MAP_FOREACH(item, &map)
			walked++;
		assert_int_equal(walked, count);
		assert_int_equal(map.count, count);
	}
	fb_map_clear(&map);
}

static void
removing_what_is_absent_changes_nothing(void **state FB_UNUSED)
{
	struct fb_map map = {0};
	int items[2] = {0};

	fb_map_remove(&map, 7, &items[0]);
	assert_int_equal(fb_map_add(&map, 7, &items[0]), 0);
	fb_map_remove(&map, 7, &items[1]);
	fb_map_remove(&map, 8, &items[0]);
	assert_true(has(&map, 7, &items[0]));
	fb_map_clear(&map);
}

static void
counted_keys_spread_over_the_low_bits(void **state FB_UNUSED)
{
	unsigned int buckets[256] = {0};

	for (uint64_t key = 0; key < 100 * FB_DIM(buckets); key++)
		buckets[fb_hash(&key, sizeof(key), 0) % FB_DIM(buckets)]++;
	for (size_t i = 0; i < FB_DIM(buckets); i++)
		assert_in_range(buckets[i], 50, 150);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_map_agrees_with_an_array_through_random_changes),
		cmocka_unit_test(removing_what_is_absent_changes_nothing),
		cmocka_unit_test(counted_keys_spread_over_the_low_bits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
