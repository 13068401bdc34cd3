/* SPDX-License-Identifier: BSD-3-Clause */
/* Which flow a new rule gets: TS 23.503 6.1.3.2.4 and TS 29.513 6.4. */
#include "harness.h"

#define TSC "'tscaiInputDl':{'periodicity':1000}"
#define ANCHOR(dnais) "'routeToLocs':[" dnais "]"
#define NON_3GPP "'steerModeDl':{'active':'NON_3GPP_ACCESS'}"
#define SECOND_ACCESS "'tunnelNon3gpp':{'peer':'192.0.2.20','teid':200}"

TEST(a_session_without_rules_has_its_default_flow)
{
	start("");
	assert_flows("1:");
	assert_true(flow(1)->is_default);
	assert_int_equal(flow(1)->params.five_qi, 9);
	assert_int_equal(flow(1)->params.arp_level, 8);
}

TEST(the_authorized_default_qos_stands_over_the_subscribed)
{
	start("'context':{'subsDefQos':{'5qi':7," ARP(3) "}}");
	assert_int_equal(flow(1)->params.five_qi, 7);
	assert_int_equal(flow(1)->params.arp_level, 3);
	decide(DEFAULT_QOS("'5qi':5," ARP(1)));
	update();
	assert_int_equal(flow(1)->params.five_qi, 5);
	assert_int_equal(flow(1)->params.arp_level, 1);
}

TEST(rules_with_the_same_parameters_share_a_flow)
{
	rule("a", 10, VOICE ",'gbrDl':'128 Kbps','maxbrDl':'256 Kbps','gbrUl':'1 Kbps'");
	rule("b", 11, VOICE ",'gbrDl':'64 Kbps','maxbrDl':'128 Kbps','maxbrUl':'2 Kbps'");
	start("");
	assert_flows("1: 2:a,b");
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 192000);
	assert_int_equal(flow(2)->mfbr_bps[FB_DOWNLINK], 384000);
	assert_int_equal(flow(2)->gfbr_bps[FB_UPLINK], 1000);
	assert_int_equal(flow(2)->mfbr_bps[FB_UPLINK], 2000);
}

TEST(a_new_flow_takes_its_parameters_from_the_rule)
{
	const struct fb_binding_params expected = {
		82, 3, FB_MAY_PREEMPT, FB_NOT_PREEMPTABLE, true, 17, 500, 5000};

	rule("a", 10,
	     "'5qi':82,'arp':{'priorityLevel':3,'preemptCap':'MAY_PREEMPT','preemptVuln':'NOT_"
	     "PREEMPTABLE'},"
	     "'qnc':true,'priorityLevel':17,'averWindow':500,'extMaxDataBurstVol':5000");
	start("");
	assert_memory_equal(&flow(2)->params, &expected, sizeof(expected));
	assert_true(flow(2)->is_gbr);
}

TEST(each_binding_parameter_keeps_rules_apart)
{
	static const char *const variants[][2] = {
		{VIDEO, "5QI"},
		{"'5qi':1," ARP(3), "ARP"},
		{"'5qi':1,'arp':{'priorityLevel':2,'preemptCap':'MAY_PREEMPT'}", "ARP"},
		{"'5qi':1,'arp':{'priorityLevel':2,'preemptVuln':'NOT_PREEMPTABLE'}", "ARP"},
		{VOICE ",'qnc':true", "QNC"},
		{VOICE ",'priorityLevel':7", "priority level"},
		{VOICE ",'averWindow':1000", "averaging window"},
		{VOICE ",'maxDataBurstVol':300", "MDBV"},
		{VOICE ",'extMaxDataBurstVol':5000", "MDBV"},
	};

	for (size_t i = 0; i < FB_DIM(variants); i++) {
		rule("a", 10, VOICE);
		rule("b", 11, variants[i][0]);
		start("");
		assert_flows("1: 2:a 3:b");
		assert_reason("b", variants[i][1]);
		rule("c", 12, variants[i][0]);
		update();
		assert_flows("1: 2:a 3:b,c");
		event("'release':true");
	}
}

TEST(qnc_does_not_count_for_non_gbr_flows)
{
	rule("a", 10, "'5qi':7");
	rule("b", 11, "'5qi':7,'qnc':true");
	rule("c", 12, "'5qi':9,'qnc':true");
	start("");
	assert_flows("1:c 2:a,b");
}

TEST(rules_bind_in_precedence_order_with_ties_by_id)
{
	decide("'pccRules':{'0':{'refQosData':['q'],'flowInfos':[" FILTER(
		"ip from any to any") "]}},'qosDecs':{'q':{'5qi':5}}");
	rule("a", 30, "'5qi':6");
	rule("b", 20, "'5qi':7");
	rule("B", 20, "'5qi':8");
	start("");
	assert_flows("1: 2:B 3:b 4:a 5:0");
}

TEST(the_default_5qi_and_arp_lead_to_the_default_flow)
{
	decide(DEFAULT_QOS("'5qi':8," ARP(4) ",'priorityLevel':8"));
	rule("same", 10, "'5qi':8," ARP(4));
	rule("no-arp", 11, "'5qi':8");
	rule("other-arp", 12, "'5qi':8," ARP(5));
	rule("other-priority", 13, "'5qi':8,'priorityLevel':9");
	decide("'pccRules':{'no-qos':{'precedence':14,'flowInfos':[" FILTER(
		"6 from any to any") "]}}");
	start("");
	assert_flows("1:same,no-arp,no-qos 2:other-arp 3:other-priority");
}

TEST(the_indication_overrides_the_binding_parameters)
{
	rule_with("a", 10, VOICE ",'defQosFlowIndication':true,'maxbrDl':'1 Kbps'", TSC, "");
	start("");
	assert_flows("1:a");
	assert_int_equal(flow(1)->params.five_qi, 9);
	assert_int_equal(match(FB_DOWNLINK, 10)->n_meters, 0);
	assert_reason("a", "indication");
}

TEST(the_default_flow_can_take_a_rules_parameters)
{
	rule("a", 10,
	     VOICE ",'defQosFlowIndication':true,'applyToDefQosFlow':true,'gbrDl':'64 Kbps'");
	rule("b", 11, VOICE ",'gbrDl':'32 Kbps'");
	start("");
	assert_flows("1:a,b");
	assert_int_equal(flow(1)->params.five_qi, 1);
	assert_int_equal(flow(1)->gfbr_bps[FB_DOWNLINK], 96000);
	remove_rule("a");
	update();
	assert_flows("1: 2:b");
	assert_int_equal(flow(1)->params.five_qi, 9);
	assert_int_equal(flow(1)->gfbr_bps[FB_DOWNLINK], 0);
}

static void
assert_own_flow(const char *qos, const char *pcc, const char *tc, const char *reason)
{
	rule("a", 10, "'5qi':7");
	rule_with("b", 11, text("'5qi':7%s", qos), pcc, tc);
	rule_with("c", 12, text("'5qi':7%s", qos), pcc, tc);
	rule_with("d", 13, text("'5qi':9%s", qos), pcc, tc);
	start("");
	assert_flows("1: 2:a 3:b 4:c 5:d");
	assert_reason("b", reason);
	remove_rule("a");
	rule("e", 14, "'5qi':7");
	update();
	assert_flows("1: 3:b 4:c 5:d 6:e");
	event("'release':true");
}

TEST(a_rule_with_a_tsc_container_has_a_flow_of_its_own)
{
	assert_own_flow("", TSC, "", "own flow: has a TSC container");
	assert_own_flow("", "'tscaiInputUl':{}", "", "TSC");
}

TEST(a_rule_with_alternative_qos_has_a_flow_of_its_own)
{
	assert_own_flow("", "'refAltQosParams':['low']", "", "alternative QoS");
}

TEST(the_release_18_cases_have_flows_of_their_own)
{
	assert_own_flow("", "'refQosMon':['m']", "", "QoS monitoring");
	assert_own_flow("", "'traffParaData':{'periodDl':20}", "", "traffic parameters");
	assert_own_flow(",'pduSetQosDl':{'pduSetDelayBudget':5}", "", "", "PDU Set");
	assert_own_flow("", "", "'datEndMarkInd':true", "data burst");
}

TEST(l4s_rules_share_only_with_each_other)
{
	rule("a", 10, "'5qi':7");
	rule_with("b", 11, "'5qi':7", "", "'l4sInd':'DL'");
	rule_with("c", 12, "'5qi':7", "", "'l4sInd':'UL_DL'");
	rule_with("d", 13, "'5qi':9", "", "'l4sInd':'DL'");
	start("");
	assert_flows("1: 2:a 3:b,c 4:d");
}

static void
add_anchored_rules(void)
{
	rule_with("a", 10, VOICE, "", ANCHOR("{'dnai':'x'},{'dnai':'y'}"));
	rule_with("b", 11, VOICE, "", ANCHOR("{'dnai':'y'},{'dnai':'x'},{'dnai':'y'}"));
	rule_with("c", 12, VOICE, "", ANCHOR("{'dnai':'x'}"));
	rule("d", 13, VOICE);
}

TEST(different_anchors_are_kept_apart_under_a_dynamic_cn_pdb)
{
	add_anchored_rules();
	start("'dynamicCnPdb':true");
	assert_flows("1: 2:a,b 3:c 4:d");
	assert_reason("c", "anchor");
	event("'release':true");
	add_anchored_rules();
	start("");
	assert_flows("1: 2:a,b,c,d");
}

TEST(gbr_rules_on_different_accesses_are_kept_apart)
{
	rule("a", 10, VOICE);
	rule_with("b", 11, VOICE, "", NON_3GPP);
	rule_with("c", 12, VOICE, "", "'steerModeDl':{'active':'3GPP_ACCESS'}");
	rule("d", 13, "'5qi':7");
	rule_with("e", 14, "'5qi':7", "", NON_3GPP);
	start(SECOND_ACCESS);
	assert_flows("1: 2:a,c 3:b 4:d,e");
	assert_reason("b", "access");
	assert_int_equal(sent("s")->tunnels[match(FB_DOWNLINK, 10)->egress].teid, 100);
	assert_int_equal(sent("s")->tunnels[match(FB_DOWNLINK, 11)->egress].teid, 200);
	assert_int_equal(sent("s")->tunnels[match(FB_DOWNLINK, 14)->egress].teid, 200);
}

TEST(a_session_with_one_access_ignores_steering)
{
	rule("a", 10, VOICE);
	rule_with("b", 11, VOICE, "", NON_3GPP);
	start("");
	assert_flows("1: 2:a,b");
}

TEST(a_delay_critical_flow_is_split_at_its_burst_volume)
{
	/* 5QI 82 carries 255 bytes in 10 ms: 204 kbit/s. */
	rule("a", 10, "'5qi':82,'gbrDl':'104 Kbps'");
	rule("b", 11, "'5qi':82,'gbrDl':'100 Kbps'");
	rule("c", 12, "'5qi':82,'gbrDl':'1 bps'");
	rule("d", 13, "'5qi':82,'gbrUl':'300 Kbps'");
	start("");
	assert_flows("1: 2:a,b,c,d");
	event("'release':true");

	configure("'options':{'splitDelayCritical':true}");
	rule("a", 10, "'5qi':82,'gbrDl':'104 Kbps'");
	rule("b", 11, "'5qi':82,'gbrDl':'100 Kbps'");
	rule("c", 12, "'5qi':82,'gbrDl':'1 bps'");
	rule("d", 13, "'5qi':82,'gbrUl':'300 Kbps'");
	rule("e", 14, "'5qi':82,'gbrDl':'400 Kbps','maxDataBurstVol':1000");
	rule("f", 15, "'5qi':82,'gbrDl':'400 Kbps','maxDataBurstVol':1000");
	start("");
	assert_flows("1: 2:a,b 3:c 4:d 5:e,f");
	assert_reason("c", "MDBV");
	change_qos("a", "'gbrDl':'105 Kbps'");
	update();
	assert_flows("1: 2:b 3:a,c 4:d 5:e,f");
}

TEST(a_non_gbr_flow_can_take_its_5qi_as_qfi)
{
	configure("'options':{'qfiFrom5qi':true}");
	rule("a", 10, "'5qi':7");
	rule("taken", 11, "'5qi':7," ARP(1));
	rule("gbr", 12, "'5qi':4");
	rule("high", 13, "'5qi':69");
	rule("unknown", 14, "'5qi':40");
	start("");
	assert_flows("1: 2:taken 3:gbr 4:high 5:unknown 7:a");
}

TEST(an_unstructured_session_has_one_flow)
{
	rule("a", 10, VOICE);
	rule_with("b", 11, VIDEO, TSC, "");
	start("'context':{'pduSessionType':'UNSTRUCTURED'}");
	assert_flows("1:a,b");
}

TEST(qos_chars_say_what_a_5qi_is)
{
	configure("'options':{'splitDelayCritical':true}");
	decide("'qosChars':{'130':{'5qi':130,'resourceType':'CRITICAL_GBR','packetDelayBudget':8,'"
	       "maxDataBurstVol':100},"
	       "'131':{'resourceType':'NON_GBR'}}");
	rule("a", 10, "'5qi':130,'gbrDl':'60 Kbps'");
	rule("b", 11, "'5qi':130,'gbrDl':'60 Kbps'");
	rule("c", 12, "'5qi':131,'gbrDl':'60 Kbps'");
	rule("d", 13, "'5qi':132,'gbrDl':'60 Kbps'");
	start("");
	assert_flows("1: 2:a 3:b 4:c 5:d");
	assert_true(flow(2)->is_gbr && !flow(4)->is_gbr && flow(5)->is_gbr);
	assert_int_equal(flow(4)->gfbr_bps[FB_DOWNLINK], 0);
}

TEST(rules_with_one_sharing_key_count_once)
{
	rule("a", 10,
	     VOICE ",'gbrDl':'10 Kbps','maxbrDl':'50 Kbps','gbrUl':'1 Kbps','sharingKeyDl':'k'");
	rule("b", 11,
	     VOICE ",'gbrDl':'30 Kbps','maxbrDl':'40 Kbps','gbrUl':'2 Kbps','sharingKeyDl':'k'");
	rule("c", 12, VOICE ",'gbrDl':'5 Kbps','maxbrDl':'5 Kbps','sharingKeyDl':'other'");
	rule("d", 13, VIDEO ",'gbrDl':'7 Kbps','sharingKeyDl':'k'");
	start("");
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 35000);
	assert_int_equal(flow(2)->mfbr_bps[FB_DOWNLINK], 55000);
	assert_int_equal(flow(2)->gfbr_bps[FB_UPLINK], 3000);
	assert_int_equal(flow(3)->gfbr_bps[FB_DOWNLINK], 7000);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(a_session_without_rules_has_its_default_flow),
		CASE(the_authorized_default_qos_stands_over_the_subscribed),
		CASE(rules_with_the_same_parameters_share_a_flow),
		CASE(a_new_flow_takes_its_parameters_from_the_rule),
		CASE(each_binding_parameter_keeps_rules_apart),
		CASE(qnc_does_not_count_for_non_gbr_flows),
		CASE(rules_bind_in_precedence_order_with_ties_by_id),
		CASE(the_default_5qi_and_arp_lead_to_the_default_flow),
		CASE(the_indication_overrides_the_binding_parameters),
		CASE(the_default_flow_can_take_a_rules_parameters),
		CASE(a_rule_with_a_tsc_container_has_a_flow_of_its_own),
		CASE(a_rule_with_alternative_qos_has_a_flow_of_its_own),
		CASE(the_release_18_cases_have_flows_of_their_own),
		CASE(l4s_rules_share_only_with_each_other),
		CASE(different_anchors_are_kept_apart_under_a_dynamic_cn_pdb),
		CASE(gbr_rules_on_different_accesses_are_kept_apart),
		CASE(a_session_with_one_access_ignores_steering),
		CASE(a_delay_critical_flow_is_split_at_its_burst_volume),
		CASE(a_non_gbr_flow_can_take_its_5qi_as_qfi),
		CASE(an_unstructured_session_has_one_flow),
		CASE(qos_chars_say_what_a_5qi_is),
		CASE(rules_with_one_sharing_key_count_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
