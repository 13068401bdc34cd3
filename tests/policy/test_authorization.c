/* SPDX-License-Identifier: BSD-3-Clause */
/* From an AF's request to PCC rules (TS 29.513 6.3, 7.3.3), and the life of an app session. */
#include "harness.h"

#define BOTH_WAYS(port)                                                                            \
	"'fDescs':['permit out 17 from any " #port " to any','permit in 17 from any to any " #port \
	"']"
#define RTP "'1':{" BOTH_WAYS(5004) "}"
#define RTCP "'2':{'flowUsage':'RTCP'," BOTH_WAYS(5005) "}"
#define COMPONENT(n, members, subs) "'" #n "':{" members ",'medSubComps':{" subs "}}"
#define MEDIA(members, subs) "'medComponents':{" COMPONENT(1, members, subs) "}"
#define UE "'ueIpv4':'10.45.0.2',"
#define AUDIO "'medType':'AUDIO','marBwDl':'100 Kbps','marBwUl':'60 Kbps'"
#define CALL UE MEDIA(AUDIO, RTP)

static void
grant(const char *members)
{
	if (request("call", members) < 0)
		fail_msg("%s", error.text);
}

static const struct fb_qos_data *
qos_of(const char *id)
{
	const struct fb_bound_rule *bound = fb_binding_rule(binding("s"), id);

	assert_non_null(bound);
	return bound->rule->qos;
}

#define assert_rates(gbr, mbr)                                                                     \
	do {                                                                                       \
		assert_int_equal(qos_of("call-1")->gbr_bps[FB_DOWNLINK].value, gbr);               \
		assert_int_equal(qos_of("call-1")->mbr_bps[FB_DOWNLINK].value, mbr);               \
	} while (0)

TEST(a_request_is_bound_authorized_and_put_on_a_flow)
{
	start("");
	heard();
	assert_int_equal(request("call", CALL), 1);
	assert_flows("1: 2:call-1");
	assert_int_equal(flow(2)->params.five_qi, 1);
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 100000);
	assert_int_equal(flow(2)->gfbr_bps[FB_UPLINK], 60000);
	assert_int_equal(match(FB_DOWNLINK, 5004)->qfi, 2);
	assert_int_equal(match(FB_UPLINK, 5004)->qfi, 2);
	assert_string_equal(heard(), "app started call; changed s; app allocated call; ");
}

TEST(each_media_component_becomes_a_rule)
{
	start("");
	grant(UE "'medComponents':{" COMPONENT(1, AUDIO, RTP) "," COMPONENT(
		2, "'medType':'video'",
		RTP) "," COMPONENT(3, "'medType':'TEXT'",
				   RTP) "," COMPONENT(4, "'medCompN':9",
						      "'1':{'flowUsage':'AF_SIGNALLING'," BOTH_WAYS(
							      5060) "}") "," COMPONENT(5, AUDIO,
										       "") "}");
	assert_flows("1:call-3 2:call-1 3:call-2 4:call-9");
	assert_int_equal(flow(3)->params.five_qi, 2);
	assert_int_equal(flow(4)->params.five_qi, 5);
	assert_false(qos_of("call-3")->mbr_bps[FB_DOWNLINK].set);
}

TEST(an_afs_uplink_filter_is_turned_round)
{
	const struct fb_flow_information *info;

	start("");
	grant(UE MEDIA(
		AUDIO,
		"'1':{'fDescs':['permit in 17 from 10.45.0.2 50024 to 198.51.100.1 49090']}"));
	info = fb_binding_rule(binding("s"), "call-1")->rule->pcc->flow_infos->items[0].value;
	assert_string_equal(info->flow_description,
			    "permit out 17 from 198.51.100.1 49090 to 10.45.0.2 50024");
	assert_int_equal(info->flow_direction.value, FB_FLOW_UPLINK);
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 0);
	assert_int_equal(flow(2)->gfbr_bps[FB_UPLINK], 60000);
}

TEST(rates_are_derived_for_each_flow_and_summed)
{
	start("");
	grant(UE MEDIA(AUDIO, RTP "," RTCP));
	assert_rates(105000, 105000);
	grant(UE MEDIA(AUDIO ",'rsBw':'600 bps','rrBw':'2000 bps'", RTP "," RTCP));
	assert_rates(102600, 102600);
	grant(UE MEDIA(AUDIO ",'rrBw':'7 Kbps'", RTP "," RTCP));
	assert_rates(107000, 107000);
	grant(UE MEDIA(AUDIO ",'mirBwDl':'40 Kbps'", RTP ",'3':{" BOTH_WAYS(6000) "}"));
	assert_rates(80000, 200000);
	grant(UE MEDIA(
		AUDIO,
		"'1':{'marBwDl':'9 Kbps'," BOTH_WAYS(
			1) "},'2':{'flowUsage':'RTCP','marBwDl':'1 Kbps'," BOTH_WAYS(2) "}"));
	assert_rates(10000, 10000);
	grant(UE MEDIA(AUDIO, RTP ",'3':{'fStatus':'REMOVED'," BOTH_WAYS(6000) "}"));
	assert_rates(100000, 100000);
	grant(UE MEDIA("'medType':'AUDIO'", RTP));
	assert_rates(64000, 64000);
	grant(UE MEDIA("'medType':'DATA','marBwDl':'1 Mbps'", RTP));
	assert_rates(0, 1000000);
}

TEST(rtcp_stays_open_when_its_media_is_on_hold)
{
	start("");
	grant(UE MEDIA(AUDIO ",'fStatus':'ENABLED-UPLINK'",
		       "'1':{'fDescs':['permit out 17 from any to any','permit in 17 from any to "
		       "any']}," RTCP));
	assert_flows("1: 2:call-1-rtcp,call-1");
	assert_int_equal(match(FB_DOWNLINK, 5004)->action, FB_RULE_GATE_CLOSED);
	assert_int_equal(match(FB_UPLINK, 5004)->action, FB_RULE_FORWARD);
	assert_int_equal(match(FB_DOWNLINK, 5005)->action, FB_RULE_FORWARD);
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 105000);
	event("'appSession':'call','ascReqData':{'medComponents':{'1':{'fStatus':'ENABLED'}}}");
	assert_flows("1: 2:call-1");
	assert_int_equal(match(FB_DOWNLINK, 5004)->action, FB_RULE_FORWARD);
}

TEST(the_operators_table_decides_the_qos)
{
	configure("'authorization':{'precedence':40,'media':{'audio':{'5qi':65," ARP(
		7) ",'qnc':true}},"
		   "'qosReferences':{'gold':{'5qi':3,'maxbrDl':'5 Mbps','gbrDl':'1 Mbps'}},"
		   "'afAppIds':{'game':{'5qi':80,'reflectiveQos':true}},'resPrio':{'PRIO_1':{'"
		   "priorityLevel':12}}}");
	start("");
	grant(CALL);
	assert_true(flow(2)->params.five_qi == 65 && flow(2)->params.arp_level == 7 &&
		    flow(2)->params.qnc);
	assert_int_equal(match(FB_DOWNLINK, 5004)->precedence, 40);
	grant("'resPrio':'PRIO_1'," CALL);
	assert_int_equal(flow(2)->params.arp_level, 12);
	grant(UE MEDIA(AUDIO ",'qosReference':'gold'", RTP));
	assert_int_equal(flow(2)->params.five_qi, 3);
	assert_rates(1000000, 5000000);
	grant("'afAppId':'game'," CALL);
	assert_int_equal(flow(2)->params.five_qi, 80);
	assert_true(match(FB_DOWNLINK, 5004)->rqi);
	assert_refused(request("x", UE MEDIA("'qosReference':'tin'", RTP)), -EACCES, "\"tin\"");
}

TEST(a_components_tsc_container_and_sharing_key_reach_its_rule)
{
	start("");
	assert_int_equal(request("a", UE MEDIA(AUDIO ",'sharingKeyDl':7", RTP)), 1);
	assert_int_equal(request("b", UE MEDIA(AUDIO ",'sharingKeyDl':7", RTP)), 1);
	assert_int_equal(request("c", UE MEDIA(AUDIO ",'tscaiInputDl':{'periodicity':5}", RTP)), 1);
	assert_flows("1: 2:a-1,b-1 3:c-1");
	assert_int_equal(flow(2)->gfbr_bps[FB_DOWNLINK], 100000);
	assert_int_equal(flow(2)->gfbr_bps[FB_UPLINK], 120000);
}

TEST(the_operators_limits_refuse_a_request)
{
	configure("'authorization':{'limits':{'maxMbrDl':'100 Kbps','maxGbrUl':'130 "
		  "Kbps','mediaTypes':['AUDIO']}}");
	start("");
	assert_refused(request("x", UE MEDIA(AUDIO, RTP "," RTCP)), -EACCES, "MBR of 105000");
	assert_refused(request("x", UE MEDIA("'medType':'VIDEO','marBwDl':'1 bps'", RTP)), -EACCES,
		       "VIDEO");
	assert_int_equal(request("a", CALL), 1);
	assert_int_equal(request("b", CALL), 1);
	assert_int_equal(request("b", CALL), 0);
	assert_refused(request("c", CALL), -EACCES, "uplink GBR of 180000");
	assert_string_equal(fb_app_refusal(-EACCES), "REQUESTED_SERVICE_NOT_AUTHORIZED");
	assert_flows("1: 2:a-1,b-1");
}

TEST(the_subscribers_limits_refuse_a_request)
{
	configure("'authorization':{'requireSubscription':true},'subscribers':{'imsi-1':{'limits':{"
		  "'maxGbrDl':'99 Kbps'}},'imsi-2':{}}");
	start("'context':{'supi':'imsi-1'}");
	assert_refused(request("call", CALL), -EACCES, "subscriber's limit");
	start("'context':{'supi':'imsi-3'}");
	assert_refused(request("call", CALL), -EACCES, "not among the subscribers");
	start("'context':{'supi':'imsi-2'}");
	assert_int_equal(request("call", CALL), 1);
}

TEST(an_emergency_request_needs_no_subscription)
{
	configure("'authorization':{'requireSubscription':true,'limits':{'barred':true}}");
	start("");
	assert_int_equal(request("call", "'servUrn':'sosa'," CALL), -EACCES);
	assert_int_equal(request("call", "'servUrn':'urn:service:sos.fire'," CALL), 1);
	assert_true(flow(2)->params.arp_level == 1 &&
		    flow(2)->params.preempt_cap == FB_MAY_PREEMPT);
	start("'context':{'dnn':'SOS'}");
	assert_int_equal(request("other", CALL), 1);
}

TEST(an_emergency_request_gets_the_emergency_policy)
{
	configure("'authorization':{'emergencyDnns':['help'],'emergency':{'5qi':66," ARP(3) "}}");
	start("'context':{'dnn':'help'}");
	grant(CALL);
	assert_true(flow(2)->params.five_qi == 66 && flow(2)->params.arp_level == 3);
}

TEST(a_bad_request_changes_nothing)
{
	rule("taken-1", 10, "");
	start("");
	grant(CALL);
	assert_refused(
		request("call", UE MEDIA(AUDIO, "'4':{'fDescs':['permit out 17 from nowhere']}")),
		-EBADMSG, "medComponents.1: medSubComps.4: fDescs[0]");
	assert_refused(
		request("call", UE "'medComponents':{" COMPONENT(1, AUDIO, RTP) "," COMPONENT(
					2, "'medCompN':1", RTP) "}"),
		-EINVAL, "same medCompN");
	assert_refused(request("taken", CALL), -EINVAL, "has a rule \"taken-1\"");
	assert_flows("1:taken-1 2:call-1");
	assert_rates(100000, 100000);
}

TEST(a_patch_installs_modifies_and_removes_rules)
{
	start("");
	grant(CALL);
	heard();
	event("'appSession':'call','ascReqData':{'medComponents':{'1':{'marBwDl':'30 "
	      "Kbps'}," COMPONENT(2, "'medType':'VIDEO'", RTP) "}}");
	assert_flows("1: 2:call-1 3:call-2");
	assert_rates(30000, 30000);
	assert_string_equal(heard(), "app changed call; changed s; app allocated call; ");
	event("'appSession':'call','ascReqData':{'medComponents':{'1':null}}");
	assert_flows("1: 3:call-2");
	event("'appSession':'call','ascReqData':{'medComponents':{'2':{'fStatus':'REMOVED'}}}");
	assert_flows("1:");
}

TEST(releasing_an_app_session_removes_its_rules)
{
	rule("own", 10, "'5qi':7");
	start("");
	grant(CALL);
	heard();
	event("'appSession':'call','release':true");
	assert_flows("1: 2:own");
	assert_string_equal(heard(), "app released call; changed s; ");
	assert_refused(try_event("'appSession':'call','release':true"), -ENOENT, "no app session");
}

TEST(releasing_a_session_ends_its_app_sessions)
{
	start("");
	grant(CALL);
	heard();
	event("'release':true");
	assert_string_equal(heard(), "app terminated call; ended s; ");
	assert_null(fb_policy_next_app(policy, NULL));
	assert_null(sent("s"));
}

TEST(an_app_session_stays_while_its_address_does)
{
	start("");
	grant(CALL);
	start("'tunnel':{'teid':7}");
	assert_flows("1: 2:call-1");
	heard();
	start("'context':{'ipv4Address':'10.45.0.9'}");
	assert_flows("1:");
	assert_string_equal(heard(), "app terminated call; replaced s; ");
}

TEST(the_af_hears_when_its_flow_is_removed)
{
	start("");
	grant(CALL);
	heard();
	event("'removeFlow':2");
	assert_string_equal(heard(), "changed s; reported s call-1; app lost call call-1; ");
	grant(CALL);
	assert_flows("1: 2:call-1");
}

TEST(a_request_for_any_ue_reaches_present_and_later_sessions)
{
	start("'context':{'dnn':'ims'}");
	assert_int_equal(
		try_app("all", "'anyUe':true,'ascReqData':{'dnn':'ims'," MEDIA(AUDIO, RTP) "}"), 1);
	assert_int_equal(
		try_session("'id':'later','context':{'dnn':'IMS','ipv4Address':'10.0.0.1'}"), 1);
	assert_int_equal(try_session("'id':'web','context':{'dnn':'web','ipv4Address':'10.0.0.2'}"),
			 1);
	assert_flows("1: 2:all-1");
	assert_flows_of("later", "1: 2:all-1");
	assert_flows_of("web", "1:");
	grant(CALL);
	assert_flows("1: 2:call-1,all-1");
	event("'appSession':'all','release':true");
	assert_flows_of("later", "1:");
	assert_refused(try_app("x", "'anyUe':true,'ascReqData':{" CALL "}"), -EINVAL, "one UE");
}

TEST(a_request_for_a_group_reaches_its_members_within_their_limits)
{
	configure("'subscribers':{'imsi-0':{'groups':['fleet']},'imsi-1':{'groups':['fleet'],'"
		  "limits':{'barred':true}}}");
	start("'context':{'interGrpIds':['fleet']}");
	assert_int_equal(
		try_session(
			"'id':'u','count':3,'context':{'supi':'imsi-0','ipv4Address':'10.0.0.1'}"),
		1);
	assert_int_equal(try_app("g", "'groupId':'fleet','ascReqData':{" MEDIA(AUDIO, RTP) "}"), 1);
	assert_flows("1: 2:g-1");
	assert_flows_of("u-0", "1: 2:g-1");
	assert_flows_of("u-1", "1:");
	assert_flows_of("u-2", "1:");
	configure("'subscribers':{'imsi-2':{'groups':['fleet']}}");
	assert_flows_of("u-0", "1:");
	assert_flows_of("u-2", "1: 2:g-1");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(a_request_is_bound_authorized_and_put_on_a_flow),
		CASE(each_media_component_becomes_a_rule),
		CASE(an_afs_uplink_filter_is_turned_round),
		CASE(rates_are_derived_for_each_flow_and_summed),
		CASE(rtcp_stays_open_when_its_media_is_on_hold),
		CASE(the_operators_table_decides_the_qos),
		CASE(a_components_tsc_container_and_sharing_key_reach_its_rule),
		CASE(the_operators_limits_refuse_a_request),
		CASE(the_subscribers_limits_refuse_a_request),
		CASE(an_emergency_request_needs_no_subscription),
		CASE(an_emergency_request_gets_the_emergency_policy),
		CASE(a_bad_request_changes_nothing),
		CASE(a_patch_installs_modifies_and_removes_rules),
		CASE(releasing_an_app_session_removes_its_rules),
		CASE(releasing_a_session_ends_its_app_sessions),
		CASE(an_app_session_stays_while_its_address_does),
		CASE(the_af_hears_when_its_flow_is_removed),
		CASE(a_request_for_any_ue_reaches_present_and_later_sessions),
		CASE(a_request_for_a_group_reaches_its_members_within_their_limits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
