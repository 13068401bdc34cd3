/* SPDX-License-Identifier: BSD-3-Clause */
/* EPS bearer binding: TS 23.203 6.1.1. */
#include "harness.h"

#define TFT(precedence, text)                                                                      \
	"{'precedence':" #precedence ",'flowDescription':'permit out " text "'}"
#define BY_PCRF(bearers)                                                                           \
	"'eps':{'binding':'pcrf','teids':{'6':600,'7':700},'bearers':[" bearers "]}"
#define TWO_BEARERS                                                                                \
	"{'ebi':6,'qci':1,'tft':[" TFT(                                                            \
		20, "17 from any 10-19 to assigned") "]},"                                         \
						     "{'ebi':7,'qci':2,'tft':[" TFT(               \
							     10,                                   \
							     "17 from "                            \
							     "any 15 "                             \
							     "to "                                 \
							     "10.45.0."                            \
							     "2") "," TFT(30, "17 from any 1-99 "  \
									      "to any") "]}"
#define MEDIUM(n, ue)                                                                              \
	"'" #n "':{'medType':'AUDIO','medSubComps':{'1':{'fDescs':['permit out 17 from any 500" #n \
	" to " ue "']}}}"

static uint32_t
teid_of(unsigned int port)
{
	return sent("s")->tunnels[match(FB_DOWNLINK, port)->egress].teid;
}

TEST(the_pcef_binds_on_qci_and_arp_alone)
{
	rule("a", 10, VOICE);
	rule_with("b", 11, VOICE ",'qnc':true,'priorityLevel':5,'averWindow':100",
		  "'tscaiInputDl':{}", "");
	rule("c", 12, "'5qi':1," ARP(3));
	rule("d", 13, VIDEO);
	rule("e", 14, "'5qi':9");
	start("'eps':{}");
	assert_flows("5:e 6:a,b 7:c 8:d");
	assert_true(binding("s")->eps);
}

TEST(the_pcef_uses_an_existing_bearer_if_it_can)
{
	rule("video", 10, VIDEO);
	rule("voice", 11, VOICE);
	start("'eps':{'bearers':[{'ebi':6,'qci':1},{'ebi':9,'qci':3}]}");
	assert_flows("5: 6:voice 7:video");
	rule("game", 12, "'5qi':3");
	rule("more", 13, VOICE);
	update();
	assert_flows("5: 6:voice,more 7:video 9:game");
}

TEST(a_rule_with_mbr_above_gbr_can_have_its_own_bearer)
{
	for (int separate = 0; separate < 2; separate++) {
		rule("a", 10, VOICE ",'gbrDl':'1 Kbps','maxbrDl':'1 Kbps'");
		rule("b", 11, VOICE ",'gbrDl':'1 Kbps','maxbrDl':'2 Kbps'");
		rule("c", 12, VOICE ",'gbrDl':'2 Kbps','maxbrDl':'2 Kbps'");
		rule("d", 13, "'5qi':9,'maxbrDl':'2 Kbps'");
		start(separate ? "'eps':{'separateMbr':true}" : "'eps':{}");
		assert_flows(separate ? "5:d 6:a,c 7:b" : "5:d 6:a,b,c");
		event("'release':true");
	}
}

TEST(bearer_ids_run_out_at_15)
{
	for (unsigned int level = 1; level <= 11; level++)
		rule(text("r%u", level), level, text("'5qi':1,'arp':{'priorityLevel':%u}", level));
	start("'eps':{}");
	assert_has(describe(binding("s")), " 15:r10 !r11=MAX_NR_QoS_FLOW");
}

TEST(a_single_bearer_access_has_all_rules_on_it)
{
	rule("a", 10, VOICE);
	rule("b", 15, VIDEO);
	start("'eps':{'singleBearer':true,'binding':'pcrf','bearers':[" TWO_BEARERS "]}");
	assert_flows("5:a,b");
}

TEST(packets_leave_on_their_bearers_teid_without_a_container)
{
	rule("a", 10, VOICE);
	rule("b", 11, VIDEO);
	start("'eps':{'teids':{'7':700}}");
	assert_false(match(FB_DOWNLINK, 11)->has_qfi);
	assert_false(match(FB_UPLINK, 11)->verify_qfi);
	assert_int_equal(teid_of(11), 700);
	assert_int_equal(teid_of(10), 100);
	event("'eps':{'teids':{'5':500,'6':600}}");
	assert_int_equal(teid_of(10), 600);
	assert_int_equal(teid_of(11), 700);
	assert_int_equal(teid_of(999), 500);
}

TEST(the_pcrf_binds_by_the_first_tft_in_precedence_order)
{
	rule("in-6", 12, VIDEO);
	rule("first-7", 15, VOICE);
	rule("last-7", 50, VOICE);
	rule("none", 100, VOICE);
	rule_with("wider", 200, VOICE, "'flowInfos':[" FILTER("ip from any to assigned") "]", "");
	start(BY_PCRF(TWO_BEARERS));
	assert_flows("5:none,wider 6:in-6 7:first-7,last-7");
	assert_int_equal(flow(6)->params.five_qi, 1);
	assert_int_equal(teid_of(12), 600);
}

TEST(a_rule_that_matches_several_bearers_is_segmented)
{
	rule_with("a", 1, VOICE ",'maxbrDl':'1 Mbps'",
		  "'flowInfos':[" FILTER("17 from any 12 to any") "," FILTER(
			  "17 from any 15 to "
			  "any") "," FILTER("17 from any 13 to any") "," FILTER("17 from any 500 "
										"to any") "]",
		  "");
	start(BY_PCRF(TWO_BEARERS));
	assert_flows("5:a#5 6:a#6 7:a#7");
	assert_int_equal(fb_binding_rule(binding("s"), "a#6")->rule->n_filters, 2);
	assert_int_equal(teid_of(13), 600);
	assert_int_equal(teid_of(15), 700);
	assert_int_equal(match(FB_DOWNLINK, 13)->meters[0], match(FB_DOWNLINK, 15)->meters[0]);
	event("'removeFlow':7");
	assert_flows("5: 6: !a=RES_ALLO_FAIL");
}

TEST(both_directions_of_a_rule_use_one_bearer)
{
	rule("a", 12, VOICE);
	start(BY_PCRF(
		"{'ebi':6,'qci':1,'tft':[{'flowDescription':'permit in 17 from any to any 12'}]}"));
	assert_int_equal(match(FB_DOWNLINK, 12)->flow, 6);
	assert_int_equal(match(FB_UPLINK, 12)->flow, 6);
}

TEST(a_new_template_or_tft_is_bound_again)
{
	rule("a", 12, VOICE);
	start(BY_PCRF(TWO_BEARERS));
	assert_flows("5: 6:a 7:");
	rule("a", 15, VOICE);
	update();
	assert_flows("5: 6: 7:a");
	event("'eps':{'bearers':[{'ebi':8,'qci':1,'tft':[" TFT(1, "17 from any to any") "]}]}");
	assert_flows("5: 8:a");
}

TEST(a_new_qos_is_bound_to_a_bearer_again)
{
	rule("a", 10, VOICE);
	rule("b", 11, VOICE);
	start("'eps':{}");
	change_qos("b", "'5qi':2");
	update();
	assert_flows("5: 6:a 7:b");
}

TEST(tft_precedences_are_unique_across_the_session)
{
	start(BY_PCRF(TWO_BEARERS));
	assert_refused(try_event("'eps':{'bearers':[" TWO_BEARERS
				 ",{'ebi':8,'tft':[" TFT(20, "6 from any to any") "]}]}"),
		       -EINVAL, "eps.bearers[2].tft[0]: bearer 6 has precedence 20");
	assert_refused(try_event("'eps':{'bearers':[{'ebi':8},{'ebi':8}]}"), -EINVAL,
		       "ebi of its own");
	assert_refused(try_event("'eps':{'bearers':[{'ebi':8,'tft':[" TFT(1, "what") "]}]}"),
		       -EINVAL, "tft[0]");
	assert_flows("5: 6: 7:");
}

static void
start_call_over_two_sessions(void)
{
	start("'eps':{},'context':{'supi':'imsi-1'}");
	assert_int_equal(
		try_session(
			"'id':'t','eps':{},'context':{'supi':'imsi-1','ipv4Address':'10.45.0.3'}"),
		1);
	assert_int_equal(try_session("'id':'other','eps':{},'context':{'supi':'imsi-2','"
				     "ipv4Address':'10.45.0.4'}"),
			 1);
	assert_int_equal(
		request("call",
			"'ueIpv4':'10.45.0.2','medComponents':{" MEDIUM(1, "10.45.0.2") "," MEDIUM(
				2, "10.45.0.3") "," MEDIUM(3, "10.45.0.4") "}"),
		1);
}

TEST(one_af_session_can_span_several_eps_sessions)
{
	start_call_over_two_sessions();
	assert_flows("5: 6:call-1,call-3");
	assert_flows_of("t", "5: 6:call-2");
	assert_flows_of("other", "5:");
	assert_int_equal(fb_policy_find_app(policy, "call")->n_parts, 2);
	event("'release':true");
	assert_flows_of("t", "5:");
	assert_null(fb_policy_find_app(policy, "call"));
}

TEST(an_af_session_outlives_its_further_sessions)
{
	start_call_over_two_sessions();
	event("'session':'t','release':true");
	assert_int_equal(fb_policy_find_app(policy, "call")->n_parts, 1);
	event("'appSession':'call','release':true");
	assert_flows("5:");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(the_pcef_binds_on_qci_and_arp_alone),
		CASE(the_pcef_uses_an_existing_bearer_if_it_can),
		CASE(a_rule_with_mbr_above_gbr_can_have_its_own_bearer),
		CASE(bearer_ids_run_out_at_15),
		CASE(a_single_bearer_access_has_all_rules_on_it),
		CASE(packets_leave_on_their_bearers_teid_without_a_container),
		CASE(the_pcrf_binds_by_the_first_tft_in_precedence_order),
		CASE(a_rule_that_matches_several_bearers_is_segmented),
		CASE(both_directions_of_a_rule_use_one_bearer),
		CASE(a_new_template_or_tft_is_bound_again),
		CASE(a_new_qos_is_bound_to_a_bearer_again),
		CASE(tft_precedences_are_unique_across_the_session),
		CASE(one_af_session_can_span_several_eps_sessions),
		CASE(an_af_session_outlives_its_further_sessions),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
