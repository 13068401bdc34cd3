/* SPDX-License-Identifier: BSD-3-Clause */
/* Associations, heartbeats, restarts, retransmissions and framing. */
#include <string.h>

#include "smf.h"

#define SETUP FB_PFCP_ASSOCIATION_SETUP
#define OUR_STAMP "RECOVERY_TIME(3900000000/4)"

static void
a_setup_is_answered_with_our_identity_and_features(void **state FB_UNUSED)
{
	assert_true(
		says("NODE_ID(0 10.0.0.7) CAUSE(1) " OUR_STAMP "UP_FEATURES(0x10 0x21 0x50 0x20)"));
	smf.params.node_id = "upf.example";
	smf_replace_node();
	assert_accepted(ask(SETUP, 0, NODE STAMP));
	assert_true(says("NODE_ID(2 3 'upf' 7 'example')"));
}

static void
a_setup_without_its_mandatory_ies_names_the_missing_one(void **state FB_UNUSED)
{
	assert_int_equal(ask(SETUP, 0, NODE), FB_PFCP_MANDATORY_IE_MISSING);
	assert_true(says("NODE_ID(0 10.0.0.7) CAUSE(66) OFFENDING_IE(96/2)" OUR_STAMP));
	assert_int_equal(ask(SETUP, 0, STAMP), FB_PFCP_MANDATORY_IE_MISSING);
	assert_true(says("OFFENDING_IE(60/2)"));
	assert_int_equal(ask(SETUP, 0, "NODE_ID(9 1 2 3 4)" STAMP), FB_PFCP_MANDATORY_IE_INCORRECT);
}

static void
anybody_gets_an_answer_to_a_heartbeat(void **state FB_UNUSED)
{
	smf.path.remote.ip = ip("10.9.9.9");
	ask(FB_PFCP_HEARTBEAT, 0, STAMP);
	assert_true(says(OUR_STAMP));
}

static void
only_allowed_addresses_may_associate(void **state FB_UNUSED)
{
	struct fb_prefix allowed = {ip("10.0.0.0"), 30};

	smf.params.allowed = &allowed;
	smf.params.n_allowed = 1;
	smf_replace_node();
	assert_accepted(ask(SETUP, 0, NODE STAMP));
	smf.path.remote.ip = ip("10.0.0.4");
	assert_int_equal(ask(SETUP, 0, NODE STAMP), FB_PFCP_REJECTED);
	assert_int_equal(establish(PLAIN), FB_PFCP_NO_ASSOCIATION);
}

static void
a_session_needs_an_association_of_its_node_at_its_address(void **state FB_UNUSED)
{
	assert_int_equal(ask(FB_PFCP_ESTABLISHMENT, 0, "NODE_ID(0 10.0.0.2)" CP PLAIN),
			 FB_PFCP_NO_ASSOCIATION);
	assert_int_equal(smf.sent[0].message.seid, CP_SEID);
	smf.path.remote.ip = ip("10.0.0.2");
	assert_int_equal(establish(PLAIN), FB_PFCP_NO_ASSOCIATION);
	assert_int_equal(plane_count(&smf.plane), 0);
}

static void
a_peer_can_change_only_its_own_sessions(void **state FB_UNUSED)
{
	struct fb_pfcp_endpoint owner = smf.path.remote;
	const struct fb_pfcp_endpoint others[] = {{.ip = ip("10.0.0.2"), .port = 8805},
						  {.ip = owner.ip, .port = 9000}};

	assert_accepted(establish(PLAIN));
	for (size_t i = 0; i < FB_DIM(others); i++) {
		smf.path.remote = others[i];
		assert_accepted(ask(SETUP, 0, "NODE_ID(2 5 'other')" STAMP));
		assert_int_equal(modify("REMOVE_PDR(PDR_ID(2/2))"), FB_PFCP_NO_SESSION);
		assert_int_equal(ask(FB_PFCP_DELETION, smf.seid, " "), FB_PFCP_NO_SESSION);
		assert_int_equal(smf.sent[0].message.seid, 0);
	}
	assert_int_equal(smf.plane.puts, 1);
	smf.path.remote = (struct fb_pfcp_endpoint){.ip = owner.ip, .port = 40000};
	assert_accepted(ask(FB_PFCP_DELETION, smf.seid, " "));
}

static void
a_restart_takes_the_sessions_of_that_smf_alone(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	smf.path.remote.ip = ip("10.0.0.2");
	assert_accepted(ask(SETUP, 0, "NODE_ID(0 10.0.0.2)" STAMP));
	assert_accepted(ask(FB_PFCP_ESTABLISHMENT, 0,
			    "NODE_ID(0 10.0.0.2)" CP UPLINK(1, 1, CHOOSE, "") FARS));
	assert_accepted(ask(SETUP, 0, "NODE_ID(0 10.0.0.2) RECOVERY_TIME(1001/4)"));
	assert_null(installed());
	assert_non_null(plane_find(&smf.plane, "pfcp-1"));
}

static void
a_setup_without_a_restart_or_with_retention_keeps_the_sessions(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	assert_accepted(ask(SETUP, 0, NODE STAMP));
	assert_accepted(ask(SETUP, 0, NODE "RECOVERY_TIME(2000/4) SESSION_RETENTION()"));
	assert_true(says("SETUP_RESPONSE_FLAGS(1)"));
	assert_non_null(installed());
}

static void
a_heartbeat_shows_a_restart_only_by_a_later_time(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	ask(FB_PFCP_HEARTBEAT, 0, STAMP);
	ask(FB_PFCP_HEARTBEAT, 0, "RECOVERY_TIME(999/4)");
	assert_non_null(installed());
	ask(FB_PFCP_HEARTBEAT, 0, "RECOVERY_TIME(1001/4)");
	assert_null(installed());
}

static void
a_stamp_that_tells_the_time_of_day_is_no_restart(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	for (int seconds = 10; seconds <= 30; seconds += 10) {
		pass(10000);
		ask(FB_PFCP_HEARTBEAT, 0, "RECOVERY_TIME(%d/4)", 1000 + seconds);
		pass(10);
		assert_int_equal(smf.n_sent, seconds == 10);
		if (smf.n_sent != 0)
			answer(&smf.sent[0], "RECOVERY_TIME(997/4)");
	}
	assert_non_null(installed());
	assert_accepted(ask(SETUP, 0, NODE "RECOVERY_TIME(1040/4)"));
	assert_null(installed());
}

static void
a_restart_that_looks_like_a_clock_is_found_by_asking(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	pass(10000);
	ask(FB_PFCP_HEARTBEAT, 0, "RECOVERY_TIME(1010/4)");
	pass(10);
	answer(&smf.sent[0], "RECOVERY_TIME(1010/4)");
	assert_null(installed());
}

static void
a_silent_smf_is_asked_and_keeps_its_sessions_until_it_shows_a_restart(void **state FB_UNUSED)
{
	smf.params.heartbeat_ms = 20000;
	smf_replace_node();
	assert_accepted(ask(SETUP, 0, NODE STAMP));
	assert_accepted(establish(PLAIN));
	pass(19000);
	assert_int_equal(smf.n_sent, 0);
	pass(15000);
	assert_int_equal(smf.n_sent, 4);
	assert_memory_equal(smf.sent[0].bytes, smf.sent[3].bytes, smf.sent[0].message.whole.length);
	assert_non_null(installed());
	pass(19000);
	assert_int_equal(smf.n_sent, 1);
	answer(&smf.sent[0], "RECOVERY_TIME(1001/4)");
	assert_null(installed());
}

static void
a_node_id_at_a_new_address_ends_the_old_association_only_if_that_is_dead(void **state FB_UNUSED)
{
	struct fb_ip old = smf.path.remote.ip, new = ip("10.0.0.2");

	assert_accepted(establish(PLAIN));
	for (int is_dead = 0; is_dead <= 1; is_dead++) {
		smf.path.remote.ip = new;
		assert_accepted(ask(SETUP, 0, NODE "RECOVERY_TIME(5000/4)"));
		pass(100);
		assert_true(smf.n_sent == 1 && fb_ip_equal(&smf.sent[0].path.remote.ip, &old));
		smf.path.remote.ip = old;
		if (!is_dead)
			answer(&smf.sent[0], STAMP);
		pass(15000);
		assert_int_equal(plane_count(&smf.plane), !is_dead);
	}
}

static void
a_release_ends_the_association_and_its_sessions(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	assert_accepted(ask(FB_PFCP_ASSOCIATION_UPDATE, 0, NODE));
	assert_accepted(ask(FB_PFCP_ASSOCIATION_RELEASE, 0, NODE));
	assert_null(installed());
	assert_int_equal(establish(PLAIN), FB_PFCP_NO_ASSOCIATION);
}

static void
a_retransmission_gets_the_same_reply_and_is_applied_once(void **state FB_UNUSED)
{
	struct sent first;

	assert_accepted(establish(PLAIN));
	first = smf.sent[0];
	pass(20000);
	smf.sequence--;
	assert_accepted(establish(PLAIN));
	assert_memory_equal(smf.sent[0].bytes, first.bytes, first.message.whole.length);
	assert_int_equal(smf.plane.puts, 1);

	assert_accepted(ask(FB_PFCP_DELETION, smf.seid, " "));
	smf.sequence--;
	assert_accepted(ask(FB_PFCP_DELETION, smf.seid, " "));
	assert_int_equal(ask(FB_PFCP_DELETION, smf.seid, " "), FB_PFCP_NO_SESSION);
}

static void
a_sequence_number_that_is_used_anew_is_no_retransmission(void **state FB_UNUSED)
{
	assert_accepted(establish(PLAIN));
	smf.sequence--;
	assert_accepted(establish(UPLINK(1, 1, CHOOSE, "") FARS));
	assert_int_equal(plane_count(&smf.plane), 2);

	smf.sequence = 0;
	assert_accepted(ask(SETUP, 0, NODE "RECOVERY_TIME(1001/4)"));
	assert_accepted(establish(PLAIN));
	assert_int_equal(plane_count(&smf.plane), 1);
}

static void
each_message_of_a_datagram_is_answered(void **state FB_UNUSED)
{
	uint8_t bytes[1024];
	size_t length = compose(bytes, sizeof(bytes), FB_PFCP_HEARTBEAT, 0, 8, STAMP);

	bytes[0] |= 0x04;
	length += compose(bytes + length, 512, FB_PFCP_ESTABLISHMENT, 0, 9, NODE CP PLAIN);
	deliver(bytes, length);
	assert_int_equal(smf.n_sent, 2);
	assert_int_equal(plane_count(&smf.plane), 1);
}

static void
other_versions_and_unknown_messages_are_told_or_dropped(void **state FB_UNUSED)
{
	uint8_t bytes[64];
	size_t length = compose(bytes, sizeof(bytes), 99, 0, 1, "");

	deliver(bytes, length);
	assert_int_equal(smf.n_sent, 0);
	length = compose(bytes, sizeof(bytes), FB_PFCP_HEARTBEAT, 0, 1, STAMP);
	bytes[0] = 0x40;
	deliver(bytes, length);
	assert_true(smf.n_sent == 1 && smf.sent[0].message.type == FB_PFCP_VERSION_NOT_SUPPORTED);
	assert_int_equal(ask(FB_PFCP_PFD_MANAGEMENT, 0, " "), FB_PFCP_NOT_SUPPORTED);
}

static void
a_request_that_is_cut_anywhere_installs_nothing(void **state FB_UNUSED)
{
	uint8_t bytes[1024];
	size_t length = compose(bytes, sizeof(bytes), FB_PFCP_ESTABLISHMENT, 0, 9, NODE CP PLAIN);

	for (size_t cut = 0; cut < length; cut++) {
		deliver(bytes, cut);
		assert_int_equal(smf.n_sent, cut >= 16);
		assert_true(cut < 16 || says("CAUSE(68)"));
	}
	assert_int_equal(smf.plane.puts, 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		SMF_TEST(a_setup_is_answered_with_our_identity_and_features),
		SMF_TEST(a_setup_without_its_mandatory_ies_names_the_missing_one),
		SMF_TEST(anybody_gets_an_answer_to_a_heartbeat),
		SMF_TEST(only_allowed_addresses_may_associate),
		SMF_TEST(a_session_needs_an_association_of_its_node_at_its_address),
		SMF_TEST(a_peer_can_change_only_its_own_sessions),
		SMF_TEST(a_restart_takes_the_sessions_of_that_smf_alone),
		SMF_TEST(a_setup_without_a_restart_or_with_retention_keeps_the_sessions),
		SMF_TEST(a_heartbeat_shows_a_restart_only_by_a_later_time),
		SMF_TEST(a_stamp_that_tells_the_time_of_day_is_no_restart),
		SMF_TEST(a_restart_that_looks_like_a_clock_is_found_by_asking),
		SMF_TEST(a_silent_smf_is_asked_and_keeps_its_sessions_until_it_shows_a_restart),
		SMF_TEST(a_node_id_at_a_new_address_ends_the_old_association_only_if_that_is_dead),
		SMF_TEST(a_release_ends_the_association_and_its_sessions),
		SMF_TEST(a_retransmission_gets_the_same_reply_and_is_applied_once),
		SMF_TEST(a_sequence_number_that_is_used_anew_is_no_retransmission),
		SMF_TEST(each_message_of_a_datagram_is_answered),
		SMF_TEST(other_versions_and_unknown_messages_are_told_or_dropped),
		SMF_TEST(a_request_that_is_cut_anywhere_installs_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
