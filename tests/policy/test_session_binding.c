/* SPDX-License-Identifier: BSD-3-Clause */
/* Session binding (TS 29.513 6.2), and the choice of a PCF (8.3). */
#include "harness.h"

#include "policy/pcf_selection.h"

#define ETHERNET "'context':{'pduSessionType':'ETHERNET'}"
#define AUDIO                                                                                      \
	"'medComponents':{'1':{'medType':'AUDIO','medSubComps':{'1':{'fDescs':['permit out 17 "    \
	"from any to any']}}}}"

static void
add(const char *id, const char *members)
{
	if (try_session(text("'id':'%s',%s", id, members)) != 1)
		fail_msg("%s", error.text);
}

/* The session that a request finds, or "none". */
static const char *
found_by(const char *members)
{
	int result = request("probe", members);
	const char *id;

	if (result < 0) {
		assert_string_equal(fb_app_refusal(result), "PDU_SESSION_NOT_AVAILABLE");
		return "none";
	}
	id = text("%s", fb_session_id(fb_policy_find_app(policy, "probe")->parts[0].session));
	event("'appSession':'probe','release':true");
	return id;
}

#define assert_finds(members, id) assert_string_equal(found_by(members), id)

static void
add_twins(const char *first, const char *second)
{
	configure("'networkInstances':[{'name':'red','vlan':10}]");
	add("a", text("'context':{'ipv4Address':'10.0.0.1',%s}", first));
	add("b", text("'networkInstance':'red','context':{'ipv4Address':'10.0.0.1',%s}", second));
}

TEST(an_ipv4_address_finds_its_session)
{
	add("ue", "'count':100,'context':{'ipv4Address':'10.0.0.200'}");
	assert_finds("'ueIpv4':'10.0.1.0'", "ue-56");
	assert_finds("'ueIpv4':'10.0.0.199'", "none");
}

TEST(an_ipv6_address_finds_the_longest_prefix)
{
	add("wide", "'context':{'ipv6AddressPrefix':'2001:db8::/48'}");
	add("narrow", "'context':{'ipv6AddressPrefix':'2001:db8:0:1::/64'}");
	add("host", "'context':{'ipv6AddressPrefix':'2001:db8:0:1::7/128'}");
	assert_finds("'ueIpv6':'2001:db8:0:1::7'", "host");
	assert_finds("'ueIpv6':'2001:db8:0:1::8'", "narrow");
	assert_finds("'ueIpv6':'2001:db8:0:2::8'", "wide");
	assert_finds("'ueIpv6':'2001:db8:1::'", "none");
	event("'session':'narrow','release':true");
	assert_finds("'ueIpv6':'2001:db8:0:1::8'", "wide");
}

TEST(an_address_in_a_framed_route_finds_its_session)
{
	add("router", "'context':{'ipv4Address':'10.0.0.1','ipv4FrameRouteList':['172.16.0.0/"
		      "16','10.0.0.1/32'],'ipv6FrameRouteList':['2001:db8::/56']}");
	add("nested", "'context':{'ipv4Address':'172.16.5.5'}");
	assert_finds("'ueIpv4':'172.16.9.9'", "router");
	assert_finds("'ueIpv4':'10.0.0.1'", "router");
	assert_finds("'ueIpv4':'172.16.5.5'", "nested");
	assert_finds("'ueIpv6':'2001:db8:0:ff::1'", "router");
}

TEST(several_addresses_are_tried_with_ipv4_first)
{
	add("four", "'context':{'ipv4Address':'10.0.0.1'}");
	add("six", "'context':{'ipv6AddressPrefix':'2001:db8::/64'}");
	assert_finds("'ueIpv4':'10.0.0.1','ueIpv6':'2001:db8::1'", "four");
	assert_finds("'ueIpv4':'10.0.0.2','ueIpv6':'2001:db8::1'", "six");
}

TEST(a_ue_mac_binds_only_with_the_trigger_provisioned)
{
	add("s", ETHERNET ",'ueMacs':['02:00:00:00:00:01','02:00:00:00:00:0a']");
	assert_finds("'ueMac':'02-00-00-00-00-0A'", "none");
	assert_has(error.text, "UE_MAC_CH");
	event("'update':{'policyCtrlReqTriggers':['PLMN_CH','UE_MAC_CH']}");
	assert_finds("'ueMac':'02-00-00-00-00-0A'", "s");
	assert_finds("'ueMac':'02-00-00-00-00-0B'", "none");
}

TEST(a_ds_tt_mac_finds_its_session)
{
	add("bridge", ETHERNET ",'ueMacs':['02:00:00:00:00:01'],'dsttMac':'02:00:00:00:01:01'");
	add("ip", "'context':{'ipv4Address':'10.0.0.1'},'dsttMac':'02:00:00:00:01:02'");
	assert_finds("'ueMac':'02-00-00-00-01-01'", "bridge");
	assert_finds("'ueMac':'02-00-00-00-01-02'", "ip");
	assert_int_equal(sent("bridge")->n_macs, 1);
	assert_int_equal(sent("ip")->n_prefixes, 1);
}

TEST(the_ue_identity_narrows_the_search)
{
	add_twins("'supi':'imsi-1','gpsi':'msisdn-1'", "'supi':'imsi-2','gpsi':'msisdn-2'");
	assert_finds("'ueIpv4':'10.0.0.1','supi':'imsi-2'", "b");
	assert_finds("'ueIpv4':'10.0.0.1','gpsi':'msisdn-1'", "a");
	assert_finds("'ueIpv4':'10.0.0.1','supi':'imsi-2','gpsi':'msisdn-1'", "none");
}

TEST(the_dnn_narrows_the_search)
{
	add_twins("'dnn':'internet'", "'dnn':'ims'");
	assert_finds("'ueIpv4':'10.0.0.1','dnn':'IMS'", "b");
	assert_finds("'ueIpv4':'10.0.0.1','dnn':'internet.mnc001.mcc001.gprs'", "a");
	assert_finds("'ueIpv4':'10.0.0.1','dnn':'inter'", "none");
}

TEST(the_ip_domain_narrows_the_search)
{
	add_twins("'dnn':'x'", "'ipDomain':'red'");
	assert_finds("'ueIpv4':'10.0.0.1','ipDomain':'red'", "b");
	assert_finds("'ueIpv4':'10.0.0.1','ipDomain':'blue'", "a");
}

TEST(the_slice_narrows_the_search)
{
	add_twins("'sliceInfo':{'sst':1}", "'sliceInfo':{'sst':1,'sd':'00000a'}");
	assert_finds("'ueIpv4':'10.0.0.1','sliceInfo':{'sst':1,'sd':'00000A'}", "b");
	assert_finds("'ueIpv4':'10.0.0.1','sliceInfo':{'sst':1}", "a");
	assert_finds("'ueIpv4':'10.0.0.1','sliceInfo':{'sst':2}", "none");
}

TEST(a_request_that_finds_no_session_or_several_is_rejected)
{
	add_twins("'dnn':'ims'", "'dnn':'ims'");
	heard();
	assert_refused(request("call", "'ueIpv4':'10.0.0.1','dnn':'ims'," AUDIO), -ENXIO,
		       "several sessions");
	assert_refused(request("call", "'ueIpv4':'10.0.0.9'," AUDIO), -ENXIO,
		       "no session has the address 10.0.0.9");
	assert_refused(request("call", "'ueIpv4':'10.0.0.1','dnn':'web'," AUDIO), -ENXIO,
		       "has another");
	assert_refused(request("call", AUDIO), -ENXIO, "no ueIpv4");
	assert_flows_of("a", "1:");
	assert_flows_of("b", "1:");
	assert_null(fb_policy_next_app(policy, NULL));
	assert_string_equal(heard(), "");
}

TEST(an_unstructured_session_is_not_bound_to)
{
	start("'context':{'pduSessionType':'UNSTRUCTURED'}");
	assert_finds("'ueIpv4':'10.45.0.2'", "none");
}

TEST(releasing_one_of_a_ues_sessions_leaves_the_other_bound)
{
	size_t cursor = 0;

	for (int i = 1; i <= 3; i++)
		add(text("s%d", i),
		    text("'context':{'supi':'imsi-1','dnn':'ims','ipv4Address':'10.0.0.%d'}", i));
	event("'session':'s1','release':true");
	event("'session':'s2','release':true");
	assert_finds("'ueIpv4':'10.0.0.1','supi':'imsi-1'", "none");
	assert_finds("'ueIpv4':'10.0.0.3','supi':'imsi-1'", "s3");
	assert_string_equal(fb_session_id(fb_policy_next_of(policy, "imsi-1", &cursor)), "s3");
	assert_null(fb_policy_next_of(policy, "imsi-1", &cursor));
}

TEST(the_named_pcf_comes_first_and_then_the_closest_fit)
{
	const struct fb_snssai slice = {.sst = FB_OPT(1)};
	const struct fb_pcf_candidate candidates[] = {
		{.uri = "any-second", .priority = 2},
		{.uri = "any-first", .priority = 1},
		{.uri = "other-dnn", .dnn = "web"},
		{.uri = "other-slice", .slice.sst = FB_OPT(2)},
		{.uri = "dnn", .dnn = "IMS", .priority = 9},
		{.uri = "both", .dnn = "ims", .slice = slice, .priority = 9},
		{.uri = "named", .dnn = "ims"},
	};
	const char *expected[] = {"named", "both", "dnn", "any-first", "any-second"}, *uris[8];

	assert_int_equal(
		fb_pcf_select("named", "ims", &slice, candidates, FB_DIM(candidates), uris, 8), 5);
	for (size_t i = 0; i < FB_DIM(expected); i++)
		assert_string_equal(uris[i], expected[i]);
	assert_int_equal(fb_pcf_select(NULL, NULL, NULL, candidates, FB_DIM(candidates), uris, 1),
			 1);
	assert_string_equal(uris[0], "any-first");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(an_ipv4_address_finds_its_session),
		CASE(an_ipv6_address_finds_the_longest_prefix),
		CASE(an_address_in_a_framed_route_finds_its_session),
		CASE(several_addresses_are_tried_with_ipv4_first),
		CASE(a_ue_mac_binds_only_with_the_trigger_provisioned),
		CASE(a_ds_tt_mac_finds_its_session),
		CASE(the_ue_identity_narrows_the_search),
		CASE(the_dnn_narrows_the_search),
		CASE(the_ip_domain_narrows_the_search),
		CASE(the_slice_narrows_the_search),
		CASE(a_request_that_finds_no_session_or_several_is_rejected),
		CASE(an_unstructured_session_is_not_bound_to),
		CASE(releasing_one_of_a_ues_sessions_leaves_the_other_bound),
		CASE(the_named_pcf_comes_first_and_then_the_closest_fit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
