/* SPDX-License-Identifier: BSD-3-Clause */
/* Allocations and builds that fail. The linker sends these calls through the wrappers here. */
#include <errno.h>

#include <rte_acl.h>

#include "rig.h"

/* The allocation that fails when this has counted down to 0, on this thread. */
static __thread int countdown;
/* Builds fail if they have more rules than this. */
static uint32_t buildable = UINT32_MAX;

static bool
fails(void)
{
	return countdown > 0 && --countdown == 0;
}

#define WRAP(name, parameters, arguments)                                                          \
	void *__real_##name parameters;                                                            \
	void *__wrap_##name parameters;                                                            \
	void *__wrap_##name parameters                                                             \
	{                                                                                          \
		return fails() ? NULL : __real_##name arguments;                                   \
	}

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(fb_pool_get, (void *pool, size_t size), (pool, size))

void *__real_rte_acl_create(const struct rte_acl_param *param);
void *__wrap_rte_acl_create(const struct rte_acl_param *param);

void *
__wrap_rte_acl_create(const struct rte_acl_param *param)
{
	return param->max_rule_num > buildable ? NULL : __real_rte_acl_create(param);
}

static struct draft alice, changed;

static void
an_update_that_runs_out_of_memory_anywhere_changes_nothing(void **state FB_UNUSED)
{
	struct frame down = downlink(FB_IPV4, 5004, 0), up = uplink(FB_IPV6, 5004, 0, 2);
	unsigned int failures = 0;

	rig_start_with_alice(&alice);
	draft_limit(&alice, &alice.list[0], 0, 1000000000);
	draft_put(&alice);
	draft_init(&changed, "alice");
	changed.prefixes[changed.rules.n_prefixes++] = prefix_of("100.64.0.1");
	changed.prefixes[changed.rules.n_prefixes++] = prefix_of("172.16.0.0/24");
	changed.tunnels[0].peer = ip_of("192.0.2.10");
	changed.rules.end_marker = true;
	draft_rule(&changed, FB_DOWNLINK, "new", "permit out 17 from any 1-9999 to " UE, 3);
	draft_rule(&changed, FB_UPLINK, "new", "permit out 6 from any to assigned", 3);
	draft_limit(&changed, &changed.list[0], 0, 1000000000);
	draft_limit(&changed, &changed.list[0], 1, 1000000000);
	for (;; failures++) {
		int rc;

		countdown = (int)failures + 1;
		rc = draft_try(&changed, NULL);
		countdown = 0;
		if (rc == 0)
			break;
		assert_int_equal(rc, -ENOMEM);
		expect_forward(&down, "voice");
		expect_forward(&up, "voice");
		assert_int_equal(rig.n_notices, 0);
		assert_null(fb_tables_find_address(rig.tables, 0, &changed.prefixes[2].ip));
	}
	assert_true(failures > 15);
	expect_forward(&down, "new");
	assert_int_equal(
		fb_tables_session_traffic(rig.tables, "alice").direction[FB_UPLINK].packets,
		failures);
}

static void
sets_that_fail_together_are_split_and_one_that_fails_alone_is_scanned(void **state FB_UNUSED)
{
	static const char *const filters[] = {
		"permit out 17 from any 5004 to assigned",
		"permit out 17 from any 1,5004 to assigned",
		"permit out 17 from any 1,3,5004 to assigned",
	};
	struct fb_tables_stats stats;

	buildable = 2;
	rig.classifier = FB_CLASSIFIER_ACL;
	rig_start();
	for (size_t i = 0; i < FB_DIM(filters); i++) {
		draft_init(&alice, filters[i]);
		alice.rules.n_prefixes = 1;
		alice.rules.n_local_teids = 0;
		fb_prefix_advance(&alice.prefixes[0], i);
		draft_rule(&alice, FB_DOWNLINK, "voice", filters[i], 2);
		draft_put(&alice);
	}
	while (!fb_tables_wait_for_tries(rig.tables))
		;
	for (size_t i = 0; i < FB_DIM(filters); i++) {
		struct frame frame = downlink(FB_IPV4, 5004, 0);

		frame.bytes[L2 + 19] += i;
		expect_forward(&frame, "voice");
	}
	fb_tables_stats(rig.tables, &stats);
	assert_int_equal(stats.tries, 2);
	assert_int_equal(stats.trie_build_failures, 3);
	assert_int_equal(rig_stats().by_scan, 1);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(an_update_that_runs_out_of_memory_anywhere_changes_nothing),
		RIG_TEST(sets_that_fail_together_are_split_and_one_that_fails_alone_is_scanned),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
