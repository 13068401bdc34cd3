/* SPDX-License-Identifier: BSD-3-Clause */
/* Which PDR a packet meets. */
#include "smf.h"

#define S "198.51.100.1"
#define A "10.45.0.2"
#define assert_meets(rule, pdr) assert_string_equal((rule)->id, "pdr-" #pdr)

static void
the_lowest_precedence_value_wins(void **state FB_UNUSED)
{
	assert_accepted(establish(
		PLAIN DOWNLINK(7, 10, UE SDF("permit out 17 from " S " to assigned"), "")));
	assert_meets(downlink(S, 1, A, 1), 7);
	assert_meets(downlink("198.51.100.2", 1, A, 1), 2);
}

static void
a_tie_goes_to_the_pdr_with_a_filter_and_then_to_the_lower_id(void **state FB_UNUSED)
{
	assert_accepted(
		establish(PLAIN DOWNLINK(8, 255, SDF("permit out ip from " S " to any"), "")
				  DOWNLINK(7, 255, SDF("permit out 17 from " S " to any"), "")));
	assert_meets(downlink(S, 1, A, 1), 7);
}

static void
an_uplink_pdr_turns_its_filter_round(void **state FB_UNUSED)
{
	assert_accepted(establish(
		PLAIN UPLINK(3, 1, CHOOSE SDF("permit out 17 from " S " 53 to assigned"), "")));
	assert_meets(uplink(A, 4000, S, 53, -1), 3);
	assert_meets(uplink(A, 53, S, 4000, -1), 1);
}

static void
the_filters_of_one_pdr_are_alternatives_and_each_counts_whole(void **state FB_UNUSED)
{
	assert_accepted(
		establish(PLAIN DOWNLINK(3, 1,
					 SDF("permit out 17 from " S " 5000 to " A " 6000")
						 SDF("permit out udp from any 80,443 to assigned"),
					 "")));
	assert_meets(downlink(S, 5000, A, 6000), 3);
	assert_meets(downlink(S, 5000, A, 6001), 2);
	assert_meets(downlink(S, 80, A, 1), 3);
	assert_meets(downlink(S, 443, A, 1), 3);
}

static void
an_empty_filter_is_ignored_and_its_pdr_kept(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS DOWNLINK(2, 9, UE SDF(""), "") DOWNLINK(
		3, 1, SDF("  ") SDF("permit out ip from " S " to any"), "")));
	assert_meets(downlink(S, 1, A, 1), 3);
	assert_meets(downlink("198.51.100.2", 1, A, 1), 2);
}

static void
a_filter_takes_its_tos_spi_and_flow_label(void **state FB_UNUSED)
{
	const struct fb_sdf_filter *filter;

	assert_accepted(establish(
		FARS DOWNLINK(2, 1, UE "SDF_FILTER(0x0e 0 0xb8 0xfc 77/4 0xf12345/3)", "")));
	filter = rule_named("pdr-2")->filters;
	assert_int_equal(filter->parts, FB_SDF_IP | FB_SDF_TOS | FB_SDF_SPI | FB_SDF_FLOW_LABEL);
	assert_true(filter->tos == 0xb8 && filter->tos_mask == 0xfc);
	assert_true(filter->spi == 77 && filter->flow_label == 0x12345);
}

static void
a_filter_that_is_named_by_its_id_follows_changes_and_outlives_its_pdr(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN UPLINK(4, 1, CHOOSE "SDF_FILTER(0x10 0 1/4)", "") DOWNLINK(
		3, 1, "SDF_FILTER(0x11 0 <permit out 17 from any 53 to assigned> 1/4)", "")));
	assert_meets(uplink(A, 1, S, 53, -1), 4);
	assert_accepted(modify("UPDATE_PDR(PDR_ID(3/2) PDI(SOURCE_INTERFACE(1)"
			       "SDF_FILTER(0x11 0 <permit out 17 from any 54 to assigned> 1/4)))"));
	assert_accepted(modify("REMOVE_PDR(PDR_ID(3/2))"));
	assert_meets(uplink(A, 1, S, 53, -1), 1);
	assert_meets(uplink(A, 1, S, 54, -1), 4);
}

static void
an_uplink_qfi_counts_only_if_the_pdi_has_one(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN UPLINK(3, 1, CHOOSE "QFI(5) QFI(6)", "")));
	assert_meets(uplink(A, 1, S, 1, 6), 3);
	assert_meets(uplink(A, 1, S, 1, 1), 1);
	assert_meets(uplink(A, 1, S, 1, -1), 1);
}

static void
a_pdr_without_address_or_tunnel_has_the_sessions_or_is_refused(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	assert_accepted(modify(DOWNLINK(3, 1, SDF("permit out 17 from any 9 to any"), "")
				       UPLINK(4, 1, SDF("permit out 17 from any 9 to any"), "")));
	assert_meets(downlink(S, 9, A, 1), 3);
	assert_meets(uplink(A, 1, S, 9, 1), 4);
	assert_int_equal(establish(FARS DOWNLINK(2, 1, "", "")), FB_PFCP_RULE_FAILED);
	assert_int_equal(establish(FARS UPLINK(1, 1, "", "")), FB_PFCP_RULE_FAILED);
}

static void
a_pdr_takes_only_the_addresses_that_it_names(void **state FB_UNUSED)
{
	assert_accepted(establish(
		FARS DOWNLINK(
			2, 9,
			"UE_ADDRESS(7 " A " 2001:db8::2) FRAMED_ROUTE('10.9.0.0/24 0.0.0.0 1')", "")
			DOWNLINK(3, 1, UE, "") DOWNLINK(4, 2, "UE_ADDRESS(5 2001:db8::2)", "")
				DOWNLINK(5, 0, UE SDF("permit out ip from any to 10.9.0.7"), "")));
	assert_int_equal(installed()->n_prefixes, 3);
	assert_meets(downlink(S, 1, A, 1), 3);
	assert_meets(downlink("2001:db8:1::1", 1, "2001:db8::99", 1), 4);
	assert_meets(downlink(S, 1, "10.9.0.7", 1), 2);
}

static void
an_ipv6_prefix_is_a_64_unless_it_is_delegated_or_has_a_length(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS DOWNLINK(
		2, 1,
		"UE_ADDRESS(1 2001:db8:1::2) UE_ADDRESS(9 2001:db8:2::2 4)"
		"UE_ADDRESS(0x41 2001:db8:3::2 128) FRAMED_IPV6_ROUTE('2001:db8:4::/48 :: 1')",
		"")));
	assert_string_equal(fb_prefix_text(&installed()->prefixes[0]).s, "2001:db8:1::/64");
	assert_string_equal(fb_prefix_text(&installed()->prefixes[1]).s, "2001:db8:2::/60");
	assert_string_equal(fb_prefix_text(&installed()->prefixes[2]).s, "2001:db8:3::2/128");
	assert_string_equal(fb_prefix_text(&installed()->prefixes[3]).s, "2001:db8:4::/48");
}

static void
a_network_instance_is_known_as_labels_or_as_text(void **state FB_UNUSED)
{
	assert_accepted(
		establish(FARS DOWNLINK(2, 1, UE "NETWORK_INSTANCE(4 'corp' 7 'EXAMPLE')", "")));
	assert_int_equal(installed()->vlan, 7);
	assert_accepted(establish(FARS DOWNLINK(2, 1, UE "NETWORK_INSTANCE('internet')", "")));
	assert_int_equal(installed()->vlan, 0);
	assert_accepted(establish(UPLINK(
		1, 1, CHOOSE,
		"") "CREATE_FAR(FAR_ID(1/4) APPLY_ACTION(2)"
		    "FORWARDING(DESTINATION_INTERFACE(1) NETWORK_INSTANCE('corp.example')))"));
	assert_int_equal(installed()->vlan, 7);
}

static void
an_ethernet_filter_names_the_ue_as_destination_and_has_its_own_tag_layout(void **state FB_UNUSED)
{
	struct fb_sdf_packet frame = {.direction = FB_UPLINK,
				      .ue.mac = {{2, 0, 0, 0, 0, 0x11}},
				      .has_ethernet = true,
				      .has_c_tag = true,
				      .ether_type = 0x88f7,
				      .c_tag = 5 << 13 | 0x123};

	assert_accepted(establish("PDN_TYPE(5)" FARS DOWNLINK(
		2, 1,
		"ETHERNET_FILTER(ETHERNET_FILTER_ID(1/4) ETHERTYPE(0x88f7/2)"
		"MAC_ADDRESS(0x0a 0x020000000010/6 0x020000000012/6) C_TAG(5 0x15 0x23))",
		"") UPLINK(1, 1, CHOOSE "ETHERNET_FILTER(ETHERNET_FILTER_ID(1/4))", "")));
	assert_int_equal(installed()->type, FB_SESSION_ETHERNET);
	assert_int_equal(installed()->n_macs, 3);
	assert_meets(fb_rule_list_match(installed()->list, 0, -1, &frame), 1);
	frame.c_tag ^= 1 << 13;
	assert_null(fb_rule_list_match(installed()->list, 0, -1, &frame));
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		SMF_TEST(the_lowest_precedence_value_wins),
		SMF_TEST(a_tie_goes_to_the_pdr_with_a_filter_and_then_to_the_lower_id),
		SMF_TEST(an_uplink_pdr_turns_its_filter_round),
		SMF_TEST(the_filters_of_one_pdr_are_alternatives_and_each_counts_whole),
		SMF_TEST(an_empty_filter_is_ignored_and_its_pdr_kept),
		SMF_TEST(a_filter_takes_its_tos_spi_and_flow_label),
		SMF_TEST(a_filter_that_is_named_by_its_id_follows_changes_and_outlives_its_pdr),
		SMF_TEST(an_uplink_qfi_counts_only_if_the_pdi_has_one),
		SMF_TEST(a_pdr_without_address_or_tunnel_has_the_sessions_or_is_refused),
		SMF_TEST(a_pdr_takes_only_the_addresses_that_it_names),
		SMF_TEST(an_ipv6_prefix_is_a_64_unless_it_is_delegated_or_has_a_length),
		SMF_TEST(a_network_instance_is_known_as_labels_or_as_text),
		SMF_TEST(an_ethernet_filter_names_the_ue_as_destination_and_has_its_own_tag_layout),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
