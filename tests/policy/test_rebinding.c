/* SPDX-License-Identifier: BSD-3-Clause */
/* What a change does to the flows: TS 23.503 6.1.3.2.4, and failures by TS 29.512 4.2.3.16. */
#include "harness.h"

static void
start_with_three_rules(void)
{
	rule("a", 10, VOICE ",'gbrDl':'10 Kbps'");
	rule("b", 11, VOICE ",'gbrDl':'20 Kbps'");
	rule("c", 12, VIDEO);
	start("");
	assert_flows("1: 2:a,b 3:c");
	heard();
}

/* Rules r2 to r63, each on the QFI of its name. */
static void
fill_all_flows(void)
{
	for (unsigned int qfi = 2; qfi <= FB_MAX_QFI; qfi++)
		rule(text("r%u", qfi), qfi, text("'5qi':7,'priorityLevel':%u", qfi));
}

TEST(a_later_rule_joins_an_existing_flow_and_modifies_it)
{
	start_with_three_rules();
	rule("d", 1, VOICE ",'gbrDl':'5 Kbps'");
	update();
	assert_flows("1: 2:d,a,b 3:c");
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 35000);
}

TEST(a_rule_whose_parameters_change_is_bound_again)
{
	start_with_three_rules();
	change_qos("a", "'5qi':2");
	update();
	assert_flows("1: 2:b 3:a,c");
	change_qos("a", "'5qi':3");
	update();
	assert_flows("1: 2:b 3:c 4:a");
	change_qos("a", "'5qi':9," ARP(8));
	update();
	assert_flows("1:a 2:b 3:c");
}

TEST(a_change_of_rates_or_filters_keeps_the_flow)
{
	start_with_three_rules();
	change_qos("a", "'gbrDl':'1 Mbps'");
	decide("'pccRules':{'b':{'precedence':1,'flowInfos':[" FILTER(
		"17 from any 99 to any") "]}}");
	update();
	assert_flows("1: 2:b,a 3:c");
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 1020000);
	assert_string_equal(match(FB_DOWNLINK, 99)->id, "b");
	assert_null(match(FB_DOWNLINK, 11)->id);
}

TEST(the_same_change_to_all_rules_modifies_their_flow)
{
	start_with_three_rules();
	change_qos("a", "'5qi':3");
	change_qos("b", "'5qi':3");
	rule("d", 1, VOICE);
	update();
	assert_flows("1: 2:a,b 3:c 4:d");
	assert_int_equal(flow(2)->params.five_qi, 3);
	change_qos("a", "'5qi':2");
	change_qos("b", "'5qi':2");
	update();
	assert_flows("1: 2:a,b 3:c 4:d");
	assert_reason("c", "modified");
}

TEST(different_changes_to_all_rules_delete_their_flow)
{
	start_with_three_rules();
	change_qos("a", "'5qi':3");
	change_qos("b", "'5qi':4");
	update();
	assert_flows("1: 3:c 4:a 5:b");
}

TEST(the_indication_holds_until_it_is_removed)
{
	start_with_three_rules();
	change_qos("a", "'defQosFlowIndication':true");
	update();
	assert_flows("1:a 2:b 3:c");
	change_qos("a", "'5qi':2");
	update();
	assert_flows("1:a 2:b 3:c");
	change_qos("a", "'defQosFlowIndication':null");
	update();
	assert_flows("1: 2:b 3:a,c");
}

TEST(a_new_default_qos_rebinds_by_value_but_not_by_indication)
{
	rule("value", 10, "'5qi':9," ARP(8));
	rule("indicated", 11, "'5qi':9," ARP(8) ",'defQosFlowIndication':true");
	rule("new-default", 12, "'5qi':7," ARP(8));
	start("");
	assert_flows("1:value,indicated 2:new-default");
	decide(DEFAULT_QOS("'5qi':7," ARP(8)));
	update();
	assert_flows("1:indicated,new-default 3:value");
}

TEST(the_default_flow_outlives_its_rules)
{
	rule("a", 10, "'5qi':9," ARP(8));
	start("");
	decide(DEFAULT_QOS("'5qi':7"));
	update();
	assert_flows("1: 2:a");
	assert_string_equal(text("%u", match(FB_DOWNLINK, 999)->qfi), "1");
	assert_refused(try_event("'removeFlow':1"), -EINVAL, "default flow");
}

TEST(a_changed_tsc_container_does_not_rebind)
{
	rule_with("a", 10, VOICE, "'tscaiInputDl':{'periodicity':1}", "");
	rule("b", 11, VOICE);
	rule("c", 12, VOICE);
	start("");
	decide("'pccRules':{'a':{'tscaiInputDl':{'periodicity':2}}}");
	update();
	assert_flows("1: 2:a 3:b,c");
	decide("'pccRules':{'b':{'tscaiInputDl':{'periodicity':2}}}");
	update();
	assert_flows("1: 2:a 3:c 4:b");
}

TEST(removing_the_last_rule_deletes_its_flow)
{
	start_with_three_rules();
	remove_rule("a");
	update();
	assert_flows("1: 2:b 3:c");
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 20000);
	remove_rule("b");
	update();
	assert_flows("1: 3:c");
}

TEST(an_update_leaves_the_rules_that_it_does_not_name)
{
	start("");
	rule("a", 10, VOICE);
	update();
	rule("b", 11, VIDEO);
	update();
	assert_flows("1: 2:a 3:b");
	event("'update':{'pccRules':{'a':null,'never-there':null}}");
	assert_flows("1: 3:b");
}

TEST(a_freed_qfi_is_not_reused_within_the_update)
{
	start_with_three_rules();
	remove_rule("c");
	rule("d", 13, "'5qi':3");
	update();
	assert_flows("1: 2:a,b 4:d");
	rule("e", 14, "'5qi':4");
	update();
	assert_flows("1: 2:a,b 3:e 4:d");
}

TEST(removing_a_flow_removes_and_reports_its_rules)
{
	start_with_three_rules();
	event("'removeFlow':2");
	assert_flows("1: 3:c !a=RES_ALLO_FAIL !b=RES_ALLO_FAIL");
	assert_string_equal(heard(), "changed s; reported s a; reported s b; ");
	assert_null(match(FB_DOWNLINK, 10)->id);
	assert_refused(try_event("'removeFlow':2"), -EINVAL, "no QFI 2");
}

TEST(a_removed_rule_comes_back_only_when_it_is_provisioned_again)
{
	start_with_three_rules();
	event("'removeFlow':2");
	heard();
	change_qos("a", "'gbrDl':'1 Kbps'");
	update();
	assert_flows("1: 3:c !a=RES_ALLO_FAIL !b=RES_ALLO_FAIL");
	assert_string_equal(heard(), "changed s; ");
	rule("b", 11, VOICE);
	remove_rule("a");
	update();
	assert_flows("1: 2:b 3:c");
}

TEST(a_rule_with_no_qfi_left_is_reported_and_the_others_stand)
{
	fill_all_flows();
	rule("late", 100, VOICE);
	rule("joins", 101, "'5qi':7,'priorityLevel':63");
	start("");
	assert_has(describe(binding("s")), " 62:r62 63:r63,joins !late=MAX_NR_QoS_FLOW");
	remove_rule("r5");
	update();
	rule("later", 102, VIDEO);
	update();
	assert_has(describe(binding("s")), " 5:later ");
	assert_non_null(fb_binding_report(binding("s"), "late"));
	change_qos("late", "'5qi':2");
	update();
	assert_has(describe(binding("s")), " 5:late,later ");
}

TEST(a_change_with_no_qfi_left_keeps_the_old_rule)
{
	fill_all_flows();
	rule("second", 100, "'5qi':7,'priorityLevel':63");
	start("");
	rule("second", 1, VOICE);
	update();
	assert_has(describe(binding("s")), " 63:r63,second ~second=MAX_NR_QoS_FLOW");
	assert_int_equal(match(FB_DOWNLINK, 100)->qfi, 63);
}

TEST(a_rule_that_cannot_be_installed_is_reported_and_the_others_stand)
{
	rule("good", 10, VOICE);
	rule_with("filter", 11, VIDEO,
		  "'flowInfos':[" FILTER("6 from any to any") "," FILTER(
			  "ip from assigned to any") "]",
		  "");
	rule_with("empty", 12, VIDEO, "'flowInfos':[{'flowDescription':'  '}]", "");
	rule_with("none", 13, VIDEO, "'flowInfos':[]", "");
	rule_with("eth", 14, VIDEO, "'flowInfos':[{'ethFlowDescription':{'ethType':'88f7'}}]", "");
	rule_with("tc", 15, VIDEO, "'refTcData':['missing']", "");
	decide("'pccRules':{'qos':{'refQosData':['missing'],'flowInfos':[" FILTER(
		"ip from any to any") "]}}");
	start("");
	assert_flows("1: 2:good !empty=FILTER_RES !eth=INCOR_FLOW_INFO !filter=FILTER_RES "
		     "!none=MISS_FLOW_INFO "
		     "!qos=UNKNOWN_REF_ID !tc=UNKNOWN_REF_ID");
	assert_has(fb_binding_report(binding("s"), "filter")->detail, "flowInfos[1]");
	change_qos("missing", VOICE);
	update();
	assert_has(describe(binding("s")), "2:good,qos ");
}

TEST(a_change_that_fails_keeps_the_old_rule)
{
	start_with_three_rules();
	decide("'pccRules':{'c':{'flowInfos':[" FILTER("nonsense") "]}},'qosDecs':{'a':null}");
	update();
	assert_flows("1: 2:a,b 3:c ~a=UNKNOWN_REF_ID ~c=FILTER_RES");
	assert_int_equal(match(FB_DOWNLINK, 12)->qfi, 3);
	rule("c", 13, VIDEO);
	remove_rule("a");
	update();
	assert_flows("1: 2:b 3:c");
}

TEST(replacing_a_session_keeps_the_flows_of_the_rules_that_stay)
{
	start_with_three_rules();
	event("'removeFlow':2");
	heard();
	rule("c", 12, VIDEO);
	rule("a", 10, VOICE);
	rule("z", 1, "'5qi':7");
	start("");
	assert_flows("1: 2:z 3:c 4:a");
	assert_string_equal(heard(), "replaced s; ");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(a_later_rule_joins_an_existing_flow_and_modifies_it),
		CASE(a_rule_whose_parameters_change_is_bound_again),
		CASE(a_change_of_rates_or_filters_keeps_the_flow),
		CASE(the_same_change_to_all_rules_modifies_their_flow),
		CASE(different_changes_to_all_rules_delete_their_flow),
		CASE(the_indication_holds_until_it_is_removed),
		CASE(a_new_default_qos_rebinds_by_value_but_not_by_indication),
		CASE(the_default_flow_outlives_its_rules),
		CASE(a_changed_tsc_container_does_not_rebind),
		CASE(removing_the_last_rule_deletes_its_flow),
		CASE(an_update_leaves_the_rules_that_it_does_not_name),
		CASE(a_freed_qfi_is_not_reused_within_the_update),
		CASE(removing_a_flow_removes_and_reports_its_rules),
		CASE(a_removed_rule_comes_back_only_when_it_is_provisioned_again),
		CASE(a_rule_with_no_qfi_left_is_reported_and_the_others_stand),
		CASE(a_change_with_no_qfi_left_keeps_the_old_rule),
		CASE(a_rule_that_cannot_be_installed_is_reported_and_the_others_stand),
		CASE(a_change_that_fails_keeps_the_old_rule),
		CASE(replacing_a_session_keeps_the_flows_of_the_rules_that_stay),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
