/* SPDX-License-Identifier: BSD-3-Clause */
/* Sessions come, change and go, whole or not at all, and keep their counts. */
#include <errno.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/random.h"
#include "compile/state.h"
#include "rig.h"

static struct draft alice, bob;

static struct fb_tables_stats
tables_stats(void)
{
	struct fb_tables_stats stats;

	fb_tables_stats(rig.tables, &stats);
	return stats;
}

/* Bob has alice's rules, at other addresses. */
static void
draft_bob(const char *id, unsigned int number)
{
	draft_init(&bob, id);
	fb_prefix_advance(&bob.prefixes[0], number);
	fb_prefix_advance(&bob.prefixes[1], number);
	bob.local_teid += number;
	memcpy(bob.list, alice.list, sizeof(bob.list));
	bob.n_rules = alice.n_rules;
}

static void
a_taken_address_or_teid_is_refused_and_nothing_changes(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV6, 5004, 0);
	struct fb_error err;

	rig_start_with_alice(&alice);
	draft_bob("bob", 1);
	bob.prefixes[1] = alice.prefixes[1];
	assert_int_equal(draft_try(&bob, &err), -EEXIST);
	assert_non_null(strstr(err.text, "\"alice\" has 2001:db8:1:2::/64"));
	assert_null(fb_tables_find(rig.tables, "bob"));
	assert_null(fb_tables_find_address(rig.tables, 0, &bob.prefixes[0].ip));
	draft_bob("bob", 1);
	draft_put(&bob);
	bob.local_teid = LOCAL_TEID;
	assert_int_equal(draft_try(&bob, &err), -EEXIST);
	assert_string_equal(fb_tables_find_teid(rig.tables, LOCAL_TEID + 1)->id, "bob");
	assert_string_equal(rig_run(&frame).session->id, "alice");
}

static void
a_session_that_moves_frees_its_old_address(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV4, 5004, 0);

	rig_start_with_alice(&alice);
	draft_bob("alice", 1);
	bob.prefixes[bob.rules.n_prefixes++] = bob.prefixes[0];
	draft_put(&bob);
	expect_drop(&frame, FB_DROP_NO_SESSION);
	draft_bob("bob", 0);
	draft_put(&bob);
	assert_string_equal(rig_run(&frame).session->id, "bob");
}

static void
filters_that_name_each_ues_own_address_share_a_set_that_outlives_either(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV4, 5004, 0);
	uint64_t sets;

	rig_start_with_alice(&alice);
	alice.n_rules = 0;
	draft_rule(&alice, FB_DOWNLINK, "voice", "permit out 17 from any 5004 to " UE, 2);
	draft_put(&alice);
	sets = tables_stats().filter_sets;
	draft_bob("bob", 1);
	bob.n_rules = 0;
	draft_rule(&bob, FB_DOWNLINK, "call", "permit out 17 from any 5004 to 10.45.0.3", 7);
	draft_put(&bob);
	assert_int_equal(tables_stats().filter_sets, sets);
	fb_tables_remove(rig.tables, "bob");
	expect_forward(&frame, "voice");
	fb_tables_remove(rig.tables, "alice");
	assert_int_equal(tables_stats().filter_sets, 0);
}

static void
scattered_addresses_are_found_and_cost_little(void **state FB_UNUSED)
{
	uint64_t seed = 1;

	rig_start_with_alice(&alice);
	for (unsigned int pass = 0; pass < 2; pass++, seed = 1) {
		for (unsigned int i = 0; i < 8000; i++) {
			uint32_t address = (uint32_t)fb_random(&seed);
			char id[16];

			snprintf(id, sizeof(id), "%u", i);
			draft_bob(id, 1 + i);
			bob.prefixes[0].ip = fb_ip_from(FB_IPV4, &address);
			if (pass == 0) {
				draft_put(&bob);
				continue;
			}
			assert_string_equal(
				fb_tables_find_address(rig.tables, 0, &bob.prefixes[0].ip)->id, id);
			fb_tables_remove(rig.tables, id);
			assert_null(fb_tables_find_address(rig.tables, 0, &bob.prefixes[0].ip));
		}
		assert_true(rig.tables->n_index_nodes < (pass == 0 ? 5000 : 3));
	}
}

static uint64_t
packets_of(struct fb_traffic traffic)
{
	return traffic.direction[FB_DOWNLINK].packets + 100 * traffic.direction[FB_UPLINK].packets;
}

static void
counts_survive_updates_for_as_long_as_what_they_count(void **state FB_UNUSED)
{
	struct frame call = downlink(FB_IPV4, 5004, 50), web = downlink(FB_IPV6, 80, 70);
	struct frame up = uplink(FB_IPV4, 80, 0, 1);
	const uint32_t usage = 9;

	rig.params.n_workers = 2;
	rig_start_with_alice(&alice);
	alice.list[0].usages = &usage;
	alice.list[0].n_usages = 1;
	for (unsigned int i = 0; i < 6; i++) {
		draft_put(&alice);
		rig.worker = fb_datapath_worker(rig.datapath, i % 2);
		rig_run(&call);
		rig_run(&web);
		rig_run(&up);
	}
	assert_int_equal(fb_tables_session_traffic(rig.tables, "alice").direction[0].bytes, 720);
	assert_int_equal(packets_of(fb_tables_flow_traffic(rig.tables, "alice", 1)), 606);
	assert_int_equal(packets_of(fb_tables_rule_traffic(rig.tables, "alice", "voice")), 6);

	alice.list[0] = alice.list[1];
	alice.n_rules = 1;
	draft_put(&alice);
	assert_int_equal(packets_of(fb_tables_session_traffic(rig.tables, "alice")), 612);
	assert_int_equal(packets_of(fb_tables_rule_traffic(rig.tables, "alice", "rest")), 606);
	assert_int_equal(packets_of(fb_tables_flow_traffic(rig.tables, "alice", 2)), 0);
	assert_int_equal(packets_of(fb_tables_usage_traffic(rig.tables, "alice", usage)), 6);
	fb_tables_forget_usage(rig.tables, "alice", usage);
	assert_int_equal(packets_of(fb_tables_usage_traffic(rig.tables, "alice", usage)), 0);
	fb_tables_remove(rig.tables, "alice");
	draft_put(&alice);
	assert_int_equal(packets_of(fb_tables_session_traffic(rig.tables, "alice")), 0);
}

static void
the_busiest_session_comes_first(void **state FB_UNUSED)
{
	struct frame to_alice = downlink(FB_IPV4, 80, 0), to_bob = to_alice;
	const struct fb_rules *busiest[3];

	rig_start_with_alice(&alice);
	draft_bob("bob", 1);
	draft_put(&bob);
	to_bob.bytes[L2 + 19]++;
	for (int i = 0; i < 30; i++)
		rig_run(i % 3 == 0 ? &to_alice : &to_bob);
	assert_int_equal(fb_tables_busiest(rig.tables, busiest, 3), 2);
	assert_string_equal(busiest[0]->id, "bob");
}

static void
port_lists_that_multiply_past_the_limit_are_refused(void **state FB_UNUSED)
{
	static struct fb_sdf_filter filters[1100];
	struct frame frame = downlink(FB_IPV4, 5004, 0);
	struct fb_error err;

	rig_start_with_alice(&alice);
	for (size_t i = 0; i < FB_DIM(filters); i++) {
		filters[i].directions = FB_BOTH_DIRECTIONS;
		filters[i].remote.n_ports = filters[i].ue.n_ports = FB_SDF_MAX_PORT_RANGES;
	}
	alice.list[0].filters = filters;
	alice.list[0].n_filters = FB_DIM(filters);
	assert_int_equal(draft_try(&alice, &err), -EINVAL);
	assert_non_null(strstr(err.text, "port lists"));
	expect_forward(&frame, "voice");
}

static void
put_with_own_filter(unsigned int number)
{
	char id[16], filter[64];

	snprintf(id, sizeof(id), "%u", number);
	snprintf(filter, sizeof(filter), "permit out 17 from any %u to assigned", number);
	draft_bob(id, number);
	bob.n_rules = 0;
	draft_rule(&bob, FB_DOWNLINK, "own", filter, 2);
	draft_put(&bob);
}

static void
tries_stay_few_and_go_with_their_sets(void **state FB_UNUSED)
{
	const struct fb_rules *rules;
	uint32_t cursor = 0;

	rig.classifier = FB_CLASSIFIER_ACL;
	rig_start();
	for (unsigned int i = 1; i <= 600; i++) {
		put_with_own_filter(i);
		while (i % 10 == 0 && !fb_tables_wait_for_tries(rig.tables))
			;
		assert_true(tables_stats().tries <= 6);
	}
	assert_int_equal(tables_stats().sets_in_tries, 600);
	for (unsigned int i = 1; i <= 600; i++) {
		struct frame frame = downlink(FB_IPV4, i, 0);

		fb_write16(frame.bytes + L2 + 18, 2 + i);
		expect_forward(&frame, "own");
	}
	assert_int_equal(rig_stats().by_acl, 600);
	while ((rules = fb_tables_next(rig.tables, &cursor)) != NULL)
		fb_tables_remove(rig.tables, rules->id);
	assert_int_equal(tables_stats().tries, 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_taken_address_or_teid_is_refused_and_nothing_changes),
		RIG_TEST(a_session_that_moves_frees_its_old_address),
		RIG_TEST(filters_that_name_each_ues_own_address_share_a_set_that_outlives_either),
		RIG_TEST(scattered_addresses_are_found_and_cost_little),
		RIG_TEST(counts_survive_updates_for_as_long_as_what_they_count),
		RIG_TEST(the_busiest_session_comes_first),
		RIG_TEST(port_lists_that_multiply_past_the_limit_are_refused),
		RIG_TEST(tries_stay_few_and_go_with_their_sets),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
