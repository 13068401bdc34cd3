/* SPDX-License-Identifier: BSD-3-Clause */
/* Ethernet and unstructured sessions. */
#include "base/bytes.h"
#include "rig.h"

static void
put_ethernet(const char *id, unsigned int number, enum fb_rule_action action)
{
	struct draft draft;

	draft_init(&draft, id);
	draft.rules.type = FB_SESSION_ETHERNET;
	draft.rules.n_prefixes = 0;
	draft.rules.n_macs = 1;
	draft.macs[0] = fb_mac_from_number(0x020000000a00 + number);
	draft.local_teid = draft.tunnels[0].teid = number;
	draft_rule(&draft, FB_DOWNLINK, "rest", NULL, number)->action = action;
	draft_rule(&draft, FB_UPLINK, "rest", NULL, number);
	draft_put(&draft);
}

static struct frame
ptp_frame(enum fb_direction direction, const char *ue)
{
	struct fb_sdf_packet fields = {
		.direction = direction,
		.remote.mac = mac_of("02:00:00:00:06:01"),
		.ue.mac = mac_of(ue),
		.has_c_tag = true,
		.c_tag = 7,
		.ether_type = 0x88f7,
	};

	return frame_of(&fields, 0);
}

static void
an_ethernet_session_carries_whole_frames_both_ways(void **state FB_UNUSED)
{
	struct frame down = ptp_frame(FB_DOWNLINK, "02:00:00:00:0a:01");
	struct frame plain = ptp_frame(FB_UPLINK, "02:00:00:00:0a:01");
	struct frame up = g_pdu_of(N3_ADDRESS, 1, 1, plain.bytes, plain.length);

	rig_start();
	put_ethernet("robot", 1, FB_RULE_FORWARD);
	expect_forward(&down, "rest");
	assert_int_equal(rig.sent[0].length, INNER_AT + down.length);
	assert_memory_equal(rig.sent[0].bytes + INNER_AT, down.bytes, down.length);
	expect_forward(&up, "rest");
	assert_int_equal(rig.sent[0].length, plain.length);
	assert_memory_equal(rig.sent[0].bytes, plain.bytes, plain.length);
	up.bytes[INNER_AT + 11]++;
	expect_drop(&up, FB_DROP_WRONG_SOURCE);
	down.bytes[5]++;
	expect_drop(&down, FB_DROP_NOT_IP);
}

static unsigned int
qfis_sent(void)
{
	unsigned int qfis = 0;

	for (unsigned int i = 0; i < rig.n_sent; i++)
		qfis += 1U << rig.sent[i].bytes[QFI_AT];
	return qfis;
}

static void
a_broadcast_goes_to_each_session_by_its_own_rules_and_counts_once(void **state FB_UNUSED)
{
	struct frame broadcast = ptp_frame(FB_DOWNLINK, "ff:ff:ff:ff:ff:ff");
	struct frame multicast = ptp_frame(FB_DOWNLINK, "01:1b:19:00:00:00");

	rig_start();
	put_ethernet("a", 1, FB_RULE_FORWARD);
	put_ethernet("b", 2, FB_RULE_FORWARD);
	put_ethernet("c", 3, FB_RULE_FORWARD);
	put_ethernet("d", 4, FB_RULE_GATE_CLOSED);
	expect_forward(&broadcast, "rest");
	assert_int_equal(qfis_sent(), 2 + 4 + 8);
	fb_tables_remove(rig.tables, "b");
	put_ethernet("c", 5, FB_RULE_FORWARD);
	expect_forward(&multicast, "rest");
	assert_int_equal(qfis_sent(), 2 + 32);
	assert_int_equal(rig_stats().forwarded, 2);
	fb_tables_remove(rig.tables, "a");
	fb_tables_remove(rig.tables, "c");
	expect_drop(&broadcast, FB_DROP_GATE_CLOSED);
	fb_tables_remove(rig.tables, "d");
	expect_drop(&broadcast, FB_DROP_NOT_IP);
}

static void
unstructured_data_travels_in_udp_on_n6(void **state FB_UNUSED)
{
	const struct fb_n6_tunnel tunnel = {ip_of(SERVER6), 5004, 40000};
	struct frame down = downlink(FB_IPV6, 5004, 48 + 5);
	struct frame up = g_pdu_of(N3_ADDRESS, LOCAL_TEID, 1, (const uint8_t *)"hello", 5);
	const uint8_t *ip = rig.sent[0].bytes + L2;
	struct draft meter;

	rig_start();
	draft_init(&meter, "meter");
	meter.rules.type = FB_SESSION_UNSTRUCTURED;
	draft_rule(&meter, FB_DOWNLINK, "rest", NULL, 1);
	draft_rule(&meter, FB_UPLINK, "rest", NULL, 1);
	draft_put(&meter);
	expect_forward(&down, "rest");
	assert_int_equal(rig.sent[0].length, INNER_AT + 53);
	expect_drop(&up, FB_DROP_NOT_IP);

	meter.rules.n6_tunnel = &tunnel;
	draft_put(&meter);
	expect_forward(&down, "rest");
	assert_int_equal(rig.sent[0].length, INNER_AT + 5);
	assert_memory_equal(rig.sent[0].bytes + INNER_AT, down.bytes + L2 + 48, 5);
	expect_forward(&up, "rest");
	assert_memory_equal(ip + 24, tunnel.peer.bytes, 16);
	assert_int_equal(fb_read32(ip + 40), 40000U << 16 | 5004);
	assert_memory_equal(ip + 48, "hello", 5);
	assert_int_equal(transport_sum_of(ip), 0xffff);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(an_ethernet_session_carries_whole_frames_both_ways),
		RIG_TEST(a_broadcast_goes_to_each_session_by_its_own_rules_and_counts_once),
		RIG_TEST(unstructured_data_travels_in_udp_on_n6),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
