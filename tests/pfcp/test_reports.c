/* SPDX-License-Identifier: BSD-3-Clause */
/* Usage reports, downlink data reports and error indication reports. */
#include "smf.h"

#define MEASURED(urrs)                                                                             \
	UPLINK(1, 9, CHOOSE, "URR_ID(1/4)") DOWNLINK(2, 9, UE, "URR_ID(1/4)") FARS urrs
#define URR(id, triggers, rest)                                                                    \
	"CREATE_URR(URR_ID(" #id "/4) MEASUREMENT_METHOD(3) REPORTING_TRIGGERS(" triggers ")" rest \
	")"
#define REPORT(id, sequence, trigger)                                                              \
	"URR_ID(" #id "/4) USAGE_SEQUENCE(" #sequence "/4) USAGE_TRIGGER(" trigger " 0)"
#define IDLE(action) "UPDATE_FAR(FAR_ID(2/4) APPLY_ACTION(" #action "))"

static void
count(enum fb_direction direction, uint64_t bytes)
{
	smf.plane.counts[1].bytes[direction] += bytes;
	smf.plane.counts[1].packets[direction]++;
}

static bool
says_downlink(int bytes, int packets)
{
	return says("VOLUME(0x3f %d/8 0/8 %d/8 %d/8 0/8 %d/8)", bytes, bytes, packets, packets);
}

static void
assert_silent_for(uint64_t milliseconds)
{
	pass(milliseconds);
	assert_int_equal(smf.n_sent, 0);
}

static void
expect_report(uint64_t within_ms)
{
	pass(within_ms);
	assert_int_equal(smf.n_sent, 1);
	assert_int_equal(smf.sent[0].message.type, FB_PFCP_REPORT);
	assert_int_equal(smf.sent[0].message.seid, CP_SEID);
}

static void
acknowledge(void)
{
	answer(&smf.sent[0], "CAUSE(1)");
}

static void
buffer_a_packet(void)
{
	smf.n_sent = 0;
	fb_pfcp_node_buffered(smf.node, installed()->id, rule_named("pdr-2"), smf.now_ms);
}

static void
a_volume_threshold_reports_each_time_that_it_is_reached(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "2 0", "VOLUME_THRESHOLD(1 1000/8)"))));
	count(FB_DOWNLINK, 700);
	count(FB_UPLINK, 299);
	assert_silent_for(200);
	count(FB_UPLINK, 1);
	expect_report(100);
	assert_true(says("REPORT_TYPE(2)") && says(REPORT(1, 0, "2 0")));
	assert_true(says("VOLUME(0x3f 1000/8 300/8 700/8 3/8 2/8 1/8)"));
	acknowledge();
	count(FB_DOWNLINK, 999);
	assert_silent_for(10000);
	count(FB_DOWNLINK, 501);
	expect_report(100);
	assert_true(says(REPORT(1, 1, "2 0")) && says_downlink(1500, 2));
}

static void
a_threshold_on_one_direction_ignores_the_other(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "2", "VOLUME_THRESHOLD(2 100/8)"))));
	count(FB_DOWNLINK, 5000);
	assert_silent_for(200);
	count(FB_UPLINK, 100);
	expect_report(100);
}

static void
a_period_reports_on_time_with_or_without_traffic(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "1 0", "MEASUREMENT_PERIOD(10/4)"))));
	for (int i = 0; i < 3; i++) {
		assert_silent_for(9990);
		expect_report(10);
		assert_true(says("USAGE_TRIGGER(1 0 0) START_TIME(%llu/4) END_TIME(%llu/4)",
				 START_MS / 1000 + 10ULL * i, START_MS / 1000 + 10ULL * i + 10));
		assert_true(says_downlink(0, 0));
		acknowledge();
	}
}

static void
time_is_metered_from_the_first_packet_unless_at_once(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "4 0", "TIME_THRESHOLD(5/4)"))));
	assert_silent_for(20000);
	count(FB_DOWNLINK, 100);
	assert_silent_for(4900);
	expect_report(200);
	assert_true(says(REPORT(1, 0, "4 0")) && says("DURATION(5/4) FIRST_PACKET(3900000020/4)"));
	acknowledge();
	assert_accepted(modify(URR(2, "4 0", "TIME_THRESHOLD(1/4) MEASUREMENT_INFORMATION(8)")));
	expect_report(1100);
	assert_true(says(REPORT(2, 0, "4 0")));
}

static void
a_query_reports_and_leaves_the_threshold_where_it_was(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "2 0", "VOLUME_THRESHOLD(1 1000/8)"))));
	count(FB_DOWNLINK, 600);
	assert_accepted(modify("QUERY_URR(URR_ID(1/4)) QUERY_REFERENCE(9/4)"));
	assert_true(says(REPORT(1, 0, "0x80 0")) && says_downlink(600, 1));
	assert_true(says("QUERY_REFERENCE(9/4)"));
	count(FB_DOWNLINK, 400);
	expect_report(100);
	assert_true(says(REPORT(1, 1, "2 0")) && says_downlink(400, 1));
	assert_accepted(modify("REQUEST_FLAGS(4)"));
	assert_true(says(REPORT(1, 2, "0x80 0")) && says_downlink(0, 0));
}

static void
a_new_threshold_counts_from_the_last_report(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "2 0", "VOLUME_THRESHOLD(1 1000/8)"))));
	count(FB_DOWNLINK, 600);
	assert_accepted(modify("QUERY_URR(URR_ID(1/4))"
			       "UPDATE_URR(URR_ID(1/4) VOLUME_THRESHOLD(1 500/8))"));
	count(FB_DOWNLINK, 499);
	assert_silent_for(200);
	count(FB_DOWNLINK, 1);
	expect_report(100);
}

static void
removal_and_deletion_bring_the_last_reports(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "0 0", ""))));
	count(FB_DOWNLINK, 100);
	assert_accepted(modify("REMOVE_URR(URR_ID(1/4))" URR(1, "0 0", "")));
	assert_true(says(REPORT(1, 0, "0 8")) && says_downlink(100, 1));
	count(FB_DOWNLINK, 20);
	assert_accepted(modify("REMOVE_PDR(PDR_ID(1/2)) REMOVE_PDR(PDR_ID(2/2))"));
	assert_true(says(REPORT(1, 0, "0 8")) && says_downlink(20, 1));
	assert_accepted(modify(DOWNLINK(2, 9, UE, "URR_ID(1/4)")));
	count(FB_DOWNLINK, 3);
	assert_accepted(ask(FB_PFCP_DELETION, smf.seid, " "));
	assert_true(fb_pfcp_find(smf.sent[0].message.ies, FB_IE_USAGE_IN_DELETION, NULL));
	assert_true(says(REPORT(1, 1, "0 8")) && says_downlink(3, 1));
}

static void
a_spent_quota_stops_the_traffic_until_there_is_a_new_one(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "0 1", "VOLUME_QUOTA(1 1000/8)")
						   URR(2, "0x80 0", "LINKED_URR_ID(1/4)"))));
	count(FB_DOWNLINK, 1000);
	expect_report(100);
	assert_true(says(REPORT(1, 0, "0 1")) && says(REPORT(2, 0, "0 4")));
	assert_int_equal(rule_named("pdr-2")->action, FB_RULE_DISCARD);
	acknowledge();
	assert_silent_for(1000);
	assert_accepted(modify("UPDATE_URR(URR_ID(1/4) VOLUME_QUOTA(1 1000/8))"));
	assert_silent_for(1000);
	assert_int_equal(rule_named("pdr-2")->action, FB_RULE_FORWARD);
	assert_accepted(modify("UPDATE_URR(URR_ID(1/4) VOLUME_QUOTA(1 0/8))"));
	assert_int_equal(rule_named("pdr-1")->action, FB_RULE_DISCARD);
}

static void
an_inactive_urr_counts_nothing(void **state FB_UNUSED)
{
	assert_accepted(establish(MEASURED(URR(1, "0 0", "MEASUREMENT_INFORMATION(2)"))));
	assert_int_equal(rule_named("pdr-2")->n_usages, 0);
	assert_accepted(modify("UPDATE_URR(URR_ID(1/4) MEASUREMENT_INFORMATION(0))"));
	assert_int_equal(rule_named("pdr-2")->n_usages, 1);
}

static void
an_idle_ue_is_reported_once_and_only_if_the_smf_asks(void **state FB_UNUSED)
{
	assert_accepted(establish(FARS DOWNLINK(2, 9, UE, "QER_ID(1/4)") QER(1, "QFI(5)")));
	assert_accepted(modify(IDLE(4)));
	buffer_a_packet();
	assert_int_equal(smf.n_sent, 0);
	for (int episode = 0; episode < 2; episode++) {
		assert_accepted(modify(IDLE(0x0c)));
		assert_int_equal(rule_named("pdr-2")->action, FB_RULE_BUFFER);
		buffer_a_packet();
		assert_true(says(
			"REPORT_TYPE(1) DOWNLINK_DATA_REPORT(PDR_ID(2/2) DOWNLINK_SERVICE(2 5))"));
		buffer_a_packet();
		assert_int_equal(smf.n_sent, 0);
		assert_accepted(modify(IDLE(2)));
	}
}

static void
a_report_is_repeated_and_goes_to_both_ports_until_one_answers(void **state FB_UNUSED)
{
	smf.path.remote.port = 40000;
	assert_accepted(ask(FB_PFCP_ASSOCIATION_SETUP, 0, NODE STAMP));
	assert_accepted(establish(PLAIN));
	assert_accepted(modify(IDLE(0x0c)));
	buffer_a_packet();
	pass(3000);
	assert_int_equal(smf.n_sent, 2);
	assert_true(smf.sent[0].path.remote.port == 40000 && smf.sent[1].path.remote.port == 8805);
	smf.path.remote.port = 8805;
	acknowledge();
	assert_silent_for(10000);
	assert_accepted(modify(IDLE(0x0c)));
	buffer_a_packet();
	assert_true(smf.n_sent == 1 && smf.sent[0].path.remote.port == 8805);
}

static void
a_session_that_its_smf_does_not_know_is_removed(void **state FB_UNUSED)
{
	struct sent report;

	assert_accepted(establish(PLAIN));
	assert_accepted(modify(IDLE(0x0c)));
	buffer_a_packet();
	report = smf.sent[0];
	smf.path.remote.ip = ip("10.0.0.2");
	answer(&report, "CAUSE(65)");
	assert_non_null(installed());
	smf.path.remote.ip = ip("10.0.0.1");
	answer(&report, "CAUSE(65)");
	assert_null(installed());
}

static void
an_error_indication_is_reported_once_for_the_tunnels_session(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	smf.n_sent = 0;
	fb_pfcp_node_tunnel_failed(smf.node, &(struct fb_tunnel){ip("192.0.2.9"), 0x101},
				   smf.now_ms);
	for (int i = 0; i < 2; i++)
		fb_pfcp_node_tunnel_failed(smf.node, &(struct fb_tunnel){ip("192.0.2.9"), 0x100},
					   smf.now_ms);
	assert_int_equal(smf.n_sent, 1);
	assert_true(says("REPORT_TYPE(4) ERROR_INDICATION_REPORT(F_TEID(1 0x100/4 192.0.2.9))"));
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		SMF_TEST(a_volume_threshold_reports_each_time_that_it_is_reached),
		SMF_TEST(a_threshold_on_one_direction_ignores_the_other),
		SMF_TEST(a_period_reports_on_time_with_or_without_traffic),
		SMF_TEST(time_is_metered_from_the_first_packet_unless_at_once),
		SMF_TEST(a_query_reports_and_leaves_the_threshold_where_it_was),
		SMF_TEST(a_new_threshold_counts_from_the_last_report),
		SMF_TEST(removal_and_deletion_bring_the_last_reports),
		SMF_TEST(a_spent_quota_stops_the_traffic_until_there_is_a_new_one),
		SMF_TEST(an_inactive_urr_counts_nothing),
		SMF_TEST(an_idle_ue_is_reported_once_and_only_if_the_smf_asks),
		SMF_TEST(a_report_is_repeated_and_goes_to_both_ports_until_one_answers),
		SMF_TEST(a_session_that_its_smf_does_not_know_is_removed),
		SMF_TEST(an_error_indication_is_reported_once_for_the_tunnels_session),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
