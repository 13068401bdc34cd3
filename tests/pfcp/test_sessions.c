/* SPDX-License-Identifier: BSD-3-Clause */
/* Establishment and modification: what is chosen, what is refused, and where FARs send packets. */
#include <stdio.h>
#include <string.h>

#include "smf.h"

#define ASKS_V4                                                                                    \
	UPLINK(1, 1, CHOOSE "UE_ADDRESS(0x10)", "") DOWNLINK(2, 1, "UE_ADDRESS(0x14)", "") FARS

static void
use_pools(struct fb_pfcp_pool *pools, const char *const *texts, size_t count)
{
	for (size_t i = 0; i < count; i++)
		assert_int_equal(fb_pfcp_pool_parse(texts[i], &pools[i], NULL), 0);
	smf.params.pools = pools;
	smf.params.n_pools = count;
	smf_replace_node();
	assert_accepted(ask(FB_PFCP_ASSOCIATION_SETUP, 0, NODE STAMP));
	assert_true(says("UP_FEATURES(0x10 0x21 0x54 0x20)"));
}

static void
a_chosen_f_teid_comes_back_in_a_created_pdr(void **state FB_UNUSED)
{
	assert_accepted(
		establish(UPLINK(1, 1, "F_TEID(5)", "") UPLINK(3, 1, "F_TEID(7)", "") FARS));
	assert_int_equal(smf.sent[0].message.seid, CP_SEID);
	assert_int_equal(installed()->n_local_teids, 2);
	assert_true(says("CREATED_PDR(PDR_ID(1/2) F_TEID(1 %u/4 192.0.2.1))"
			 "CREATED_PDR(PDR_ID(3/2) F_TEID(1 %u/4 192.0.2.1))",
			 installed()->local_teids[0], installed()->local_teids[1]));
}

static void
a_choose_id_names_one_tunnel_for_as_long_as_the_session_lasts(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN UPLINK(3, 1, CHOOSE, "")));
	assert_accepted(modify(UPLINK(4, 1, CHOOSE, "")));
	assert_int_equal(installed()->n_local_teids, 1);
	assert_true(says("CAUSE(1) CREATED_PDR(PDR_ID(4/2) F_TEID(1 %u/4 192.0.2.1))",
			 installed()->local_teids[0]));
}

static void
a_teid_that_an_smf_has_assigned_is_not_chosen_again(void **state FB_UNUSED)
{
	uint32_t first;

	assert_accepted(establish(PLAIN));
	first = installed()->local_teids[0];
	assert_accepted(establish(UPLINK(1, 1, "F_TEID(1 %u/4 192.0.2.1)", "") FARS, first + 1));
	assert_accepted(establish(UPLINK(1, 1, CHOOSE, "") FARS));
	assert_int_equal(installed()->local_teids[0], first + 2);
}

static void
a_pool_gives_each_address_once_and_takes_it_back(void **state FB_UNUSED)
{
	struct fb_pfcp_pool pool;
	uint64_t first;

	use_pools(&pool, (const char *[]){"10.60.0.0/30"}, 1);
	assert_accepted(establish(ASKS_V4));
	assert_true(says("PDR_ID(2/2) UE_ADDRESS(2 10.60.0.1)"));
	assert_int_equal(installed()->n_prefixes, 1);
	first = smf.seid;
	assert_accepted(establish(ASKS_V4));
	assert_true(says("UE_ADDRESS(2 10.60.0.2)"));
	assert_int_equal(establish(ASKS_V4), FB_PFCP_POOL_EXHAUSTED);
	assert_accepted(ask(FB_PFCP_DELETION, first, " "));
	assert_accepted(establish(ASKS_V4));
	assert_true(says("UE_ADDRESS(2 10.60.0.1)"));
}

static void
a_pool_is_picked_by_its_name_and_its_family(void **state FB_UNUSED)
{
	struct fb_pfcp_pool pools[3];

	use_pools(pools, (const char *[]){"10.60.0.0/16", "IMS=10.61.0.0/16", "ims=2001:db8::/48"},
		  3);
	assert_accepted(
		establish(DOWNLINK(2, 1, "NETWORK_INSTANCE(3 'ims') UE_ADDRESS(0x30)", "") FARS));
	assert_true(says("UE_ADDRESS(3 10.61.0.1 2001:db8::1)"));
	assert_accepted(
		establish(DOWNLINK(2, 1, "POOL_IDENTITY(<ims>) UE_ADDRESS(0x81 ::)", "") FARS));
	assert_true(says("UE_ADDRESS(1 2001:db8:0:1::1)"));
	assert_int_equal(establish(DOWNLINK(2, 1, "UE_ADDRESS(0x20)", "") FARS),
			 FB_PFCP_RULE_FAILED);
}

static const struct {
	const char *ies, *refusal;
} faults[] = {
	{"UPDATE_QER(QER_ID(99/4))", "CAUSE(73) FAILED_RULE_ID(2 99/4)"},
	{"REMOVE_PDR(PDR_ID(9/2))", "CAUSE(73) FAILED_RULE_ID(0 9/2)"},
	{"QUERY_URR(URR_ID(9/4))", "CAUSE(73) FAILED_RULE_ID(3 9/4)"},
	{"CREATE_FAR(FAR_ID(1/4) APPLY_ACTION(1))", "CAUSE(73) FAILED_RULE_ID(1 1/4)"},
	{"CREATE_FAR(FAR_ID(9/4))", "CAUSE(66) OFFENDING_IE(44/2)"},
	{"CREATE_FAR(APPLY_ACTION(1))", "CAUSE(66) OFFENDING_IE(108/2)"},
	{"CREATE_FAR(FAR_ID(9/4) APPLY_ACTION(3))", "CAUSE(69) OFFENDING_IE(44/2)"},
	{"CREATE_FAR(FAR_ID(9/4) APPLY_ACTION(2) FORWARDING(IE999()))",
	 "CAUSE(66) OFFENDING_IE(42/2)"},
	{"CREATE_FAR(FAR_ID(9/4) APPLY_ACTION(0x12))", "FAILED_RULE_ID(1 9/4)"},
	{"UPDATE_FAR(FAR_ID(1/4) UPDATE_FORWARDING(OUTER_HEADER_CREATION(1 0 5/4 192)))",
	 "CAUSE(68) OFFENDING_IE(84/2)"},
	{"CREATE_QER(QER_ID(9/4))", "CAUSE(66) OFFENDING_IE(25/2)"},
	{QER(9, "MBR(1/5)"), "CAUSE(68) OFFENDING_IE(26/2)"},
	{"CREATE_URR(URR_ID(9/4) MEASUREMENT_METHOD(2))", "CAUSE(66) OFFENDING_IE(37/2)"},
	{"CREATE_PDR(PDR_ID(9/2) FAR_ID(1/4))", "CAUSE(66) OFFENDING_IE(2/2)"},
	{"CREATE_PDR(PDR_ID(9/2) 0 29 0 99)", "CAUSE(68) OFFENDING_IE(29/2)"},
	{PDR(9, 1, UE, "FAR_ID(1/4)"), "CAUSE(66) OFFENDING_IE(20/2)"},
	{PDR(9, 1, "SOURCE_INTERFACE(1)", ""), "CAUSE(67) OFFENDING_IE(108/2)"},
	{PDR(9, 1, "SOURCE_INTERFACE(9)", "FAR_ID(1/4)"), "CAUSE(69) OFFENDING_IE(20/2)"},
	{PDR(9, 1, "SOURCE_INTERFACE(1)", "FAR_ID(8/4)"), "FAILED_RULE_ID(0 9/2)"},
	{DOWNLINK(9, 1, "", "QER_ID(8/4)"), "FAILED_RULE_ID(0 9/2)"},
	{DOWNLINK(9, 1, SDF("permit out ip from nowhere"), ""), "FAILED_RULE_ID(0 9/2)"},
	{DOWNLINK(9, 1, SDF("permit out ip from assigned to any"), ""), "FAILED_RULE_ID(0 9/2)"},
	{DOWNLINK(9, 1, "SDF_FILTER(0x10 0 5/4)", ""), "FAILED_RULE_ID(0 9/2)"},
	{DOWNLINK(9, 1, "SDF_FILTER(1 0 50/2 'permit')", ""), "CAUSE(68) OFFENDING_IE(23/2)"},
	{DOWNLINK(9, 1, "APPLICATION_ID('video')", ""), "FAILED_RULE_ID(0 9/2)"},
	{DOWNLINK(9, 1, "FRAMED_ROUTE('10.1/99')", ""), "FAILED_RULE_ID(0 9/2)"},
	{DOWNLINK(9, 1, "UE_ADDRESS(2 10 45)", ""), "CAUSE(68) OFFENDING_IE(93/2)"},
	{DOWNLINK(9, 1, "UE_ADDRESS(2 10.45.0.3)", ""), "CAUSE(73) FAILED_RULE_ID(0 9/2)"},
	{UPLINK(9, 1, "F_TEID(1 7/4 192.0.2.1)", ""), "CAUSE(73) FAILED_RULE_ID(0 9/2)"},
	{UPLINK(9, 1, "F_TEID(6)", ""), "FAILED_RULE_ID(0 9/2)"},
};

static void
establish_bystander(void)
{
	assert_accepted(establish(
		UPLINK(1, 1, "F_TEID(1 7/4 192.0.2.1) UE_ADDRESS(2 10.45.0.3)", "") FARS));
}

static void
a_refused_modification_says_why_and_changes_nothing(void **state FB_UNUSED)
{
	establish_bystander();
	assert_accepted(establish(PLAIN));
	for (size_t i = 0; i < FB_DIM(faults); i++) {
		assert_int_not_equal(modify(QER(5, "") "UPDATE_FAR(FAR_ID(2/4) APPLY_ACTION(1)) %s",
					    faults[i].ies),
				     FB_PFCP_ACCEPTED);
		if (!says("%s", faults[i].refusal))
			fail_msg("%s didn't draw %s", faults[i].ies, faults[i].refusal);
		assert_int_equal(smf.sent[0].message.seid, CP_SEID);
	}
	assert_int_equal(smf.plane.puts, 2);
	assert_accepted(modify(QER(5, "")));
	assert_int_equal(rule_named("pdr-2")->action, FB_RULE_FORWARD);
}

static void
a_refused_establishment_leaves_nothing_behind(void **state FB_UNUSED)
{
	establish_bystander();
	for (size_t i = 0; i < FB_DIM(faults); i++) {
		assert_int_not_equal(establish(PLAIN "%s", faults[i].ies), FB_PFCP_ACCEPTED);
		assert_true(says("NODE_ID(0 10.0.0.7)"));
		assert_false(fb_pfcp_find(smf.sent[0].message.ies, FB_IE_F_SEID, NULL));
	}
	assert_int_equal(fb_pfcp_node_stats(smf.node).sessions, 1);
	assert_int_equal(fb_pfcp_node_stats(smf.node).rule_lists, 1);
	assert_int_equal(plane_count(&smf.plane), 1);
}

static void
an_establishment_needs_an_f_seid_a_pdr_and_a_far(void **state FB_UNUSED)
{
	assert_int_equal(ask(FB_PFCP_ESTABLISHMENT, 0, NODE PLAIN), FB_PFCP_MANDATORY_IE_MISSING);
	assert_true(says("OFFENDING_IE(57/2)"));
	assert_int_equal(establish(FARS), FB_PFCP_MANDATORY_IE_MISSING);
	assert_true(says("OFFENDING_IE(1/2)"));
	assert_int_equal(establish(DOWNLINK(2, 1, UE, "")), FB_PFCP_MANDATORY_IE_MISSING);
	assert_true(says("OFFENDING_IE(3/2)"));
}

static void
full_tables_refuse_with_a_node_id_and_a_cause(void **state FB_UNUSED)
{
	for (int i = 0; i < PLANE_SESSIONS; i++)
		assert_accepted(establish(ASKS_V4));
	assert_int_equal(establish(ASKS_V4), FB_PFCP_NO_RESOURCES);
	assert_true(says("NODE_ID(0 10.0.0.7) CAUSE(75)"));
}

static void
unknown_ies_and_longer_ones_are_skipped(void **state FB_UNUSED)
{
	assert_accepted(establish("IE32900(2011/2 1 2 3) IE999()" FARS DOWNLINK(
		2, 1, "IE998(1) UE_ADDRESS(6 10.45.0.2 9 9)", "IE40000(0 1) URR_ID(4/4)")));
	assert_string_equal(downlink("198.51.100.1", 1, "10.45.0.2", 1)->id, "pdr-2");
}

static void
an_update_keeps_what_it_leaves_out(void **state FB_UNUSED)
{
	assert_accepted(establish(UPLINK(1, 9, CHOOSE, "") DOWNLINK(2, 9, UE, "QER_ID(1/4)")
					  FARS QER(1, "QFI(5)")));
	assert_accepted(
		modify("UPDATE_PDR(PDR_ID(2/2) PDI(SOURCE_INTERFACE(2)))"
		       "UPDATE_PDR(PDR_ID(1/2) PDI(SOURCE_INTERFACE(0)))"
		       "UPDATE_FAR(FAR_ID(2/4) UPDATE_FORWARDING(TRANSPORT_MARKING(0xb8 0xfc)))"));
	assert_int_equal(installed()->n_prefixes, 1);
	assert_int_equal(installed()->n_local_teids, 1);
	assert_int_equal(installed()->tunnels[0].teid, 0x100);
	assert_int_equal(rule_named("pdr-2")->qfi, 5);
	assert_int_equal(rule_named("pdr-2")->dscp, 46);
	assert_int_equal(rule_named("pdr-2")->precedence, 9);
	assert_accepted(modify("UPDATE_PDR(PDR_ID(2/2) QER_ID())"));
	assert_false(rule_named("pdr-2")->has_qfi);
}

static void
an_id_can_be_removed_and_created_in_one_request(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	assert_accepted(modify("CREATE_FAR(FAR_ID(2/4) APPLY_ACTION(1)) REMOVE_FAR(FAR_ID(2/4))"
			       "CREATE_FAR(FAR_ID(2/4) APPLY_ACTION(1))"));
	assert_int_equal(rule_named("pdr-2")->action, FB_RULE_DISCARD);
}

static void
a_handover_asks_for_an_end_marker_only_with_the_flag(void **state FB_UNUSED)
{
	const char *move =
		"UPDATE_FAR(FAR_ID(2/4) UPDATE_FORWARDING("
		"OUTER_HEADER_CREATION(3 0 %d/4 192.0.2.10 2001:db8::a) REQUEST_FLAGS(%d)))";

	assert_accepted(establish(PLAIN));
	assert_accepted(ask(FB_PFCP_MODIFICATION, smf.seid, move, 5, 2));
	assert_true(installed()->end_marker);
	assert_string_equal(fb_ip_text(&installed()->tunnels[0].peer).s, "192.0.2.10");
	assert_accepted(ask(FB_PFCP_MODIFICATION, smf.seid, move, 6, 0));
	assert_false(installed()->end_marker);
}

static void
a_relay_never_lets_its_uplink_out_on_n6(void **state FB_UNUSED)
{
	assert_accepted(
		establish(UPLINK(1, 1, "F_TEID(5)", "") DOWNLINK(2, 1, "F_TEID(5)", "") FARS));
	assert_int_not_equal(rule_named("pdr-1")->egress, FB_TO_N6);
	assert_int_equal(installed()->tunnels[rule_named("pdr-1")->egress].peer.family, FB_NO_IP);
	assert_true(rule_named("pdr-2")->keep_qfi);
	assert_int_equal(rule_named("pdr-2")->direction, FB_DOWNLINK);
}

static void
the_smf_has_a_tunnel_each_way_that_only_it_can_use(void **state FB_UNUSED)
{
	struct fb_ip stranger = ip("10.0.0.2");
	const uint32_t *teids;

	assert_accepted(
		establish(PLAIN PDR(3, 1, "SOURCE_INTERFACE(3) F_TEID(7)", "FAR_ID(2/4)") PDR(
			4, 1,
			"SOURCE_INTERFACE(0)" CHOOSE SDF("permit out 58 from ff02::2 to assigned"),
			"FAR_ID(3/4)") "CREATE_FAR(FAR_ID(3/4) APPLY_ACTION(2) FORWARDING("
				       "DESTINATION_INTERFACE(3) OUTER_HEADER_CREATION(1 0 9/4 "
				       "10.0.0.1)))"));
	assert_int_equal(rule_named("pdr-4")->action, FB_RULE_TO_CONTROL);
	teids = installed()->local_teids;
	assert_true(fb_pfcp_node_takes_from_smf(smf.node, &smf.path.remote.ip,
						teids[rule_named("pdr-3")->ingress]));
	assert_false(fb_pfcp_node_takes_from_smf(smf.node, &stranger,
						 teids[rule_named("pdr-3")->ingress]));
	assert_false(fb_pfcp_node_takes_from_smf(smf.node, &smf.path.remote.ip,
						 teids[rule_named("pdr-1")->ingress]));
}

static void
sessions_that_differ_only_in_addresses_and_teids_share_a_list(void **state FB_UNUSED)
{
	const char *session = NODE CP UPLINK(1, 9, CHOOSE "UE_ADDRESS(2 10.45.0.%d)", "")
		DOWNLINK(2, 9, SDF("permit out 17 from any %d to 10.45.0.%d"), "") FARS;
	const struct fb_rule_list *first;

	assert_accepted(ask(FB_PFCP_ESTABLISHMENT, 0, session, 2, 5060, 2));
	first = installed()->list;
	assert_accepted(ask(FB_PFCP_ESTABLISHMENT, 0, session, 3, 5060, 3));
	assert_ptr_equal(installed()->list, first);
	assert_accepted(ask(FB_PFCP_ESTABLISHMENT, 0, session, 4, 5061, 4));
	assert_ptr_not_equal(installed()->list, first);
	assert_accepted(ask(FB_PFCP_DELETION, smf.seid, " "));
	assert_int_equal(fb_pfcp_node_stats(smf.node).rule_lists, 1);
}

static void
a_seid_of_an_earlier_run_finds_no_session(void **state FB_UNUSED)
{
	uint64_t earlier;

	assert_accepted(establish(PLAIN));
	earlier = smf.seid;
	smf.now_ms += 5000;
	smf_replace_node();
	assert_accepted(ask(FB_PFCP_ASSOCIATION_SETUP, 0, NODE STAMP));
	assert_accepted(establish(PLAIN));
	assert_int_equal(ask(FB_PFCP_DELETION, earlier, " "), FB_PFCP_NO_SESSION);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		SMF_TEST(a_chosen_f_teid_comes_back_in_a_created_pdr),
		SMF_TEST(a_choose_id_names_one_tunnel_for_as_long_as_the_session_lasts),
		SMF_TEST(a_teid_that_an_smf_has_assigned_is_not_chosen_again),
		SMF_TEST(a_pool_gives_each_address_once_and_takes_it_back),
		SMF_TEST(a_pool_is_picked_by_its_name_and_its_family),
		SMF_TEST(a_refused_modification_says_why_and_changes_nothing),
		SMF_TEST(a_refused_establishment_leaves_nothing_behind),
		SMF_TEST(an_establishment_needs_an_f_seid_a_pdr_and_a_far),
		SMF_TEST(full_tables_refuse_with_a_node_id_and_a_cause),
		SMF_TEST(unknown_ies_and_longer_ones_are_skipped),
		SMF_TEST(an_update_keeps_what_it_leaves_out),
		SMF_TEST(an_id_can_be_removed_and_created_in_one_request),
		SMF_TEST(a_handover_asks_for_an_end_marker_only_with_the_flag),
		SMF_TEST(a_relay_never_lets_its_uplink_out_on_n6),
		SMF_TEST(the_smf_has_a_tunnel_each_way_that_only_it_can_use),
		SMF_TEST(sessions_that_differ_only_in_addresses_and_teids_share_a_list),
		SMF_TEST(a_seid_of_an_earlier_run_finds_no_session),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
