/* SPDX-License-Identifier: BSD-3-Clause */
/* The rules that the packet side is given, and the warnings about them. */
#include "harness.h"

#define AMBR "'sessRules':{'r':{'authSessAmbr':{'downlink':'100 Mbps','uplink':'10 Mbps'}}}"
#define FLOWS(infos) "'flowInfos':[" infos "]"

/* The rates of the meters that a packet meets, in kbit/s. */
static const char *
meters(enum fb_direction direction, unsigned int port)
{
	const struct fb_rule *found = match(direction, port);
	const char *all = "";

	for (unsigned int i = 0; i < found->n_meters; i++)
		all = text(
			"%s%s%u", all, i > 0 ? " " : "",
			(unsigned int)(sent("s")->list->meters[found->meters[i]].rate_bps / 1000));
	return all;
}

static uint64_t
meter_key(unsigned int port, unsigned int index)
{
	return sent("s")->list->meters[match(FB_DOWNLINK, port)->meters[index]].key;
}

static const struct fb_sdf_filter *
filter_of(const char *info)
{
	const struct fb_bound_rule *bound;

	rule_with("a", 1, "", text(FLOWS("{%s}"), info), "");
	assert_true(try_session("'id':'s','context':{'pduSessionType':'ETHERNET'},'ueMacs':['02:00:"
				"00:00:00:01']") >= 0);
	bound = fb_binding_rule(binding("s"), "a");
	return bound != NULL ? &bound->rule->filters[0] : NULL;
}

TEST(a_binding_directs_both_directions_to_its_flow)
{
	rule("a", 10, VOICE);
	start("");
	assert_true(match(FB_DOWNLINK, 10)->has_qfi && match(FB_UPLINK, 10)->verify_qfi);
	assert_int_equal(match(FB_DOWNLINK, 10)->qfi, 2);
	assert_int_equal(match(FB_UPLINK, 10)->qfi, 2);
	assert_int_equal(match(FB_UPLINK, 10)->egress, FB_TO_N6);
	assert_int_equal(sent("s")->local_teids[0], 1);
}

TEST(the_lowest_precedence_value_wins)
{
	rule_with("all", 255, "'5qi':8", FLOWS(FILTER("ip from any to assigned")), "");
	rule("narrow", 10, VOICE);
	start("");
	assert_string_equal(match(FB_DOWNLINK, 10)->id, "narrow");
	assert_string_equal(match(FB_DOWNLINK, 11)->id, "all");
}

TEST(unmatched_packets_take_the_default_flow_unless_they_are_to_be_dropped)
{
	decide("'pccRules':{'app':{'appId':'video-site'}}");
	start("");
	assert_null(match(FB_DOWNLINK, 1)->id);
	assert_int_equal(match(FB_UPLINK, 1)->qfi, 1);
	configure("'options':{'unmatched':'drop'}");
	assert_null(match(FB_DOWNLINK, 1));
	assert_null(match(FB_UPLINK, 1));
}

TEST(gates_close_by_direction)
{
	static const char *const statuses[] = {"ENABLED", "ENABLED-UPLINK", "ENABLED-DOWNLINK",
					       "DISABLED"};

	for (unsigned int i = 0; i < FB_DIM(statuses); i++) {
		rule_with("a", 10, VOICE, "", text("'flowStatus':'%s'", statuses[i]));
		start("");
		assert_int_equal(match(FB_DOWNLINK, 10)->action == FB_RULE_GATE_CLOSED, i & 1);
		assert_int_equal(match(FB_UPLINK, 10)->action == FB_RULE_GATE_CLOSED, i >> 1);
	}
}

TEST(the_session_ambr_covers_only_non_gbr_flows)
{
	decide(AMBR);
	rule("gbr", 10, VOICE ",'maxbrDl':'64 Kbps'");
	rule("limited", 11, "'5qi':7,'maxbrDl':'2 Mbps'");
	rule("free", 12, "'5qi':7");
	start("'context':{'subsSessAmbr':{'downlink':'1 Kbps','uplink':'1 Kbps'}}");
	assert_string_equal(meters(FB_DOWNLINK, 10), "64");
	assert_string_equal(meters(FB_UPLINK, 10), "");
	assert_string_equal(meters(FB_DOWNLINK, 11), "2000 100000");
	assert_string_equal(meters(FB_DOWNLINK, 12), "100000");
	assert_string_equal(meters(FB_UPLINK, 999), "10000");
	event("'update':{'sessRules':null}");
	assert_string_equal(meters(FB_DOWNLINK, 999), "1");
}

TEST(the_mfbr_is_policed_where_it_is_below_the_rules_mbrs)
{
	rule("a", 10, VOICE ",'maxbrDl':'64 Kbps','sharingKeyDl':'k'");
	rule("b", 11, VOICE ",'maxbrDl':'32 Kbps','sharingKeyDl':'k'");
	decide(DEFAULT_QOS("'5qi':4,'gbrDl':'1 Mbps','maxbrDl':'3 Mbps'"));
	start("");
	assert_string_equal(meters(FB_DOWNLINK, 11), "32 64");
	assert_string_equal(meters(FB_DOWNLINK, 999), "3000");
	rule("unlimited", 12, VOICE);
	update();
	assert_string_equal(meters(FB_DOWNLINK, 12), "");
}

TEST(a_meter_keeps_its_key_across_updates)
{
	uint64_t mbr, ambr;

	decide(AMBR);
	rule("b", 10, "'5qi':7,'maxbrDl':'2 Mbps'");
	start("");
	mbr = meter_key(10, 0);
	ambr = meter_key(10, 1);
	rule("a", 1, "'5qi':7,'maxbrDl':'2 Mbps'");
	change_qos("b", "'5qi':8,'maxbrDl':'3 Mbps'");
	update();
	assert_int_equal(meter_key(10, 0), mbr);
	assert_int_equal(meter_key(10, 1), ambr);
	assert_int_not_equal(meter_key(1, 0), mbr);
}

TEST(rqi_goes_by_rule_and_ppi_and_dscp_by_5qi)
{
	configure("'options':{'dscp':{'1':46,'9':10},'ppi':{'1':5}}");
	rule("reflective", 10, "'5qi':7,'reflectiveQos':true");
	rule("plain", 11, "'5qi':7");
	rule("gbr", 12, VOICE ",'reflectiveQos':true");
	start("");
	assert_true(match(FB_DOWNLINK, 10)->rqi);
	assert_false(match(FB_DOWNLINK, 11)->rqi || match(FB_DOWNLINK, 12)->rqi ||
		     match(FB_DOWNLINK, 11)->has_ppi);
	assert_true(match(FB_DOWNLINK, 12)->has_ppi && match(FB_DOWNLINK, 12)->ppi == 5);
	assert_int_equal(match(FB_DOWNLINK, 12)->dscp, 46);
	assert_int_equal(match(FB_DOWNLINK, 999)->dscp, 10);
}

TEST(a_handover_changes_the_tunnel_and_asks_for_an_end_marker)
{
	rule("a", 10, VOICE);
	start("");
	assert_false(sent("s")->end_marker);
	event("'tunnel':{'peer':'2001:db8::1','teid':7}");
	assert_true(sent("s")->end_marker);
	assert_string_equal(fb_ip_text(&sent("s")->tunnels[0].peer).s, "2001:db8::1");
	assert_int_equal(sent("s")->tunnels[0].teid, 7);
	assert_int_equal(sent("s")->local_teids[0], 1);
	assert_flows("1: 2:a");
}

TEST(each_access_has_its_uplink_rules)
{
	start("'tunnelNon3gpp':{'peer':'192.0.2.20','teid':2,'localTeid':9}");
	assert_int_equal(sent("s")->n_local_teids, 2);
	assert_non_null(fb_rule_list_match(sent("s")->list, 1, 1,
					   &(struct fb_sdf_packet){.direction = FB_UPLINK}));
}

TEST(an_unstructured_session_has_its_n6_tunnel_and_needs_no_filter)
{
	decide("'pccRules':{'all':{}}");
	start("'context':{'pduSessionType':'UNSTRUCTURED'},'n6Tunnel':{'peer':'198.51.100.1','"
	      "peerPort':7,'localPort':8}");
	assert_int_equal(sent("s")->type, FB_SESSION_UNSTRUCTURED);
	assert_true(sent("s")->n6_tunnel->peer_port == 7 && sent("s")->n6_tunnel->local_port == 8);
	assert_string_equal(match(FB_DOWNLINK, 1)->id, "all");
}

TEST(flow_information_gives_each_field_of_a_filter)
{
	const struct fb_sdf_filter *filter = filter_of(
		"'flowDescription':'permit out 50 from any to any','flowDirection':'UPLINK',"
		"'tosTrafficClass':'b8FC','spi':'0000abcd','flowLabel':'f12345'");

	assert_int_equal(filter->parts, FB_SDF_IP_PARTS);
	assert_int_equal(filter->directions, FB_DIRECTION_BIT(FB_UPLINK));
	assert_true(filter->tos == 0xb8 && filter->tos_mask == 0xfc && filter->spi == 0xabcd &&
		    filter->flow_label == 0x12345);
	assert_int_equal(filter_of("'spi':'1'")->parts, FB_SDF_IP | FB_SDF_SPI);
	assert_null(filter_of("'tosTrafficClass':'b8'"));
	assert_null(filter_of("'spi':'123456789'"));
	assert_null(filter_of("'flowLabel':'xyz'"));
}

TEST(an_ethernet_filter_is_read_from_the_end_that_it_names)
{
	const struct fb_sdf_filter *filter = filter_of(
		"'ethFlowDescription':{'ethType':'0800','fDesc':'permit out 17 from any to "
		"any','vlanTags':['','a064'],"
		"'sourceMacAddr':'02-00-00-00-00-10','srcMacAddrEnd':'02-00-00-00-00-1f'}");

	assert_int_equal(filter->parts, FB_SDF_IP | FB_SDF_PROTOCOL | FB_SDF_ETHER_TYPE |
						FB_SDF_S_TAG | FB_SDF_REMOTE_MAC);
	assert_int_equal(filter->directions, FB_BOTH_DIRECTIONS);
	assert_true(filter->remote.macs.high.bytes[5] == 0x1f && filter->s_tag.value == 0xa064 &&
		    filter->s_tag.mask == 0xffff);
	filter = filter_of("'ethFlowDescription':{'fDir':'UPLINK','sourceMacAddr':'02-00-00-00-00-"
			   "10','vlanTags':['0064']}");
	assert_int_equal(filter->parts, FB_SDF_UE_MAC | FB_SDF_C_TAG);
	assert_int_equal(filter->directions, FB_DIRECTION_BIT(FB_UPLINK));
	assert_int_equal(filter->c_tag.mask, 0x0fff);
	assert_null(filter_of("'ethFlowDescription':{'destMacAddr':'02-00-00-00-00-10','"
			      "destMacAddrEnd':'02-00-00-00-00-01'}"));
}

TEST(a_rule_that_can_never_match_draws_a_warning)
{
	rule_with("down", 1, "",
		  FLOWS("{'flowDescription':'permit out 17 from any to "
			"any','flowDirection':'DOWNLINK'}"),
		  "");
	rule("half", 10, "");
	start("");
	assert_string_equal(warnings("s", false), "");
	rule_with("up", 2, "", FLOWS("{'flowDescription':'permit in ip from any to any'}"), "");
	update();
	assert_string_equal(
		warnings("s", false),
		"rule \"half\" can never match: it is shadowed by \"down\" and others\n");
}

TEST(equal_precedences_draw_a_warning_if_they_overlap)
{
	rule("a", 10, "");
	rule_with("b", 10, "", FLOWS(FILTER("17 from any 11 to any")), "");
	start("");
	assert_string_equal(warnings("s", false), "");
	rule_with("c", 10, "", FLOWS(FILTER("17 from 198.51.100.0/24 to any")), "");
	update();
	assert_has(warnings("s", false), "rules \"b\" and \"c\" overlap and have equal precedence");
}

TEST(a_ue_end_outside_the_session_draws_a_warning_and_the_rule_stands)
{
	rule_with("a", 1, VOICE, FLOWS(FILTER("17 from any to 10.0.0.1")), "");
	assert_int_equal(try_session("'id':'u','count':3,'context':{'ipv4Address':'10.0.0.1'}"), 1);
	assert_string_equal(warnings("u-0", true), "");
	assert_has(warnings("u-1", true), "10.0.0.1/32 is outside");
	assert_string_equal(warnings("u-2", true), "");
	assert_has(warnings("u-2", false), "outside");
	assert_flows_of("u-2", "1: 2:a");
}

TEST(odd_qos_draws_a_warning)
{
	static const char *const cases[][2] = {
		{"'5qi':200", "neither standardized"},
		{"'5qi':7,'gbrDl':'1 Kbps'", "GBR is ignored"},
		{"'5qi':1,'gbrDl':'2 Kbps','maxbrDl':'1 Kbps'", "above its MBR"},
		{"'maxbrUl':'0 bps'", "lets nothing pass"},
		{"'defQosFlowIndication':true,'maxbrDl':'1 Kbps'", "voids its MBR"},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		rule("a", 10, cases[i][0]);
		start("");
		assert_has(warnings("s", false), cases[i][1]);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(a_binding_directs_both_directions_to_its_flow),
		CASE(the_lowest_precedence_value_wins),
		CASE(unmatched_packets_take_the_default_flow_unless_they_are_to_be_dropped),
		CASE(gates_close_by_direction),
		CASE(the_session_ambr_covers_only_non_gbr_flows),
		CASE(the_mfbr_is_policed_where_it_is_below_the_rules_mbrs),
		CASE(a_meter_keeps_its_key_across_updates),
		CASE(rqi_goes_by_rule_and_ppi_and_dscp_by_5qi),
		CASE(a_handover_changes_the_tunnel_and_asks_for_an_end_marker),
		CASE(each_access_has_its_uplink_rules),
		CASE(an_unstructured_session_has_its_n6_tunnel_and_needs_no_filter),
		CASE(flow_information_gives_each_field_of_a_filter),
		CASE(an_ethernet_filter_is_read_from_the_end_that_it_names),
		CASE(a_rule_that_can_never_match_draws_a_warning),
		CASE(equal_precedences_draw_a_warning_if_they_overlap),
		CASE(a_ue_end_outside_the_session_draws_a_warning_and_the_rule_stands),
		CASE(odd_qos_draws_a_warning),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
