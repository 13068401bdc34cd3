/* SPDX-License-Identifier: BSD-3-Clause */
/* Packets that wait for an idle UE or for a neighbour. */
#include "base/clock.h"
#include "rig.h"

static struct draft alice;

static void
set_idle(bool is_idle)
{
	alice.list[0].action = is_idle ? FB_RULE_BUFFER : FB_RULE_FORWARD;
	draft_put(&alice);
}

/* Returns how many notices they caused. Their lengths count up from 100. */
static unsigned int
hold_packets(unsigned int count)
{
	unsigned int notices = 0;

	for (unsigned int i = 0; i < count; i++) {
		struct frame frame = downlink(FB_IPV4, 5004, 100 + i);

		rig_run(&frame);
		assert_int_equal(rig.n_sent, 0);
		notices += rig.n_notices;
	}
	return notices;
}

static void
expect_in_order(unsigned int count)
{
	assert_int_equal(rig.n_sent, count);
	for (unsigned int i = 0; i < count; i++)
		assert_int_equal(rig.sent[i].length, INNER_AT + 100 + i);
}

static void
held_packets_leave_in_order_and_before_newer_ones(void **state FB_UNUSED)
{
	struct frame newer = downlink(FB_IPV4, 5004, 105), other = downlink(FB_IPV4, 80, 0);

	rig_start_with_alice(&alice);
	set_idle(true);
	assert_int_equal(hold_packets(5), 1);
	assert_int_equal(rig.notice.kind, FB_NOTICE_BUFFERED);
	expect_forward(&other, "rest");
	set_idle(true);
	rig_poll();
	assert_int_equal(rig_stats().buffered, 5);
	set_idle(false);
	rig_run(&newer);
	expect_in_order(6);
}

static void
a_session_holds_a_bounded_number_for_a_bounded_time(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	set_idle(true);
	hold_packets(300);
	assert_int_equal(rig_stats().drops[FB_DROP_BUFFER_FULL], 44);
	rig.time_ns += 20 * FB_NS_PER_S;
	set_idle(true);
	rig_poll();
	assert_int_equal(rig_stats().buffered, 256);
	rig.time_ns += 20 * FB_NS_PER_S;
	rig_poll();
	assert_int_equal(rig_stats().drops[FB_DROP_BUFFER_EXPIRED], 256);
}

static void
held_packets_are_dropped_if_asked_and_never_reach_a_later_session(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	set_idle(true);
	hold_packets(3);
	alice.rules.drop_buffered = true;
	set_idle(false);
	rig_poll();
	alice.rules.drop_buffered = false;
	set_idle(true);
	hold_packets(4);
	fb_tables_remove(rig.tables, "alice");
	set_idle(false);
	rig_poll();
	assert_int_equal(rig_stats().drops[FB_DROP_DISCARDED], 7);
}

static void
downlink_waits_for_the_gnbs_mac(void **state FB_UNUSED)
{
	struct fb_mac mac = mac_of("02:00:00:00:03:09");
	struct fb_ip gnb = ip_of(GNB);

	rig.params.link[FB_N3].resolves = true;
	rig_start_with_alice(&alice);
	rig_poll();
	assert_int_equal(rig.notice.kind, FB_NOTICE_NEED_NEIGHBOUR);
	assert_true(fb_ip_equal(&rig.notice.address, &gnb));
	assert_int_equal(hold_packets(4), 1);
	assert_int_equal(fb_tables_set_neighbour(rig.tables, FB_N3, 0, &gnb, &mac), 0);
	rig_poll();
	expect_in_order(4);
	assert_memory_equal(rig.sent[0].bytes, &mac, 6);
	assert_memory_equal(rig.sent[0].bytes + 6, &rig.params.link[FB_N3].mac, 6);

	assert_int_equal(fb_tables_set_neighbour(rig.tables, FB_N3, 0, &gnb, NULL), 0);
	hold_packets(2);
	rig.time_ns += 5 * FB_NS_PER_S;
	rig_poll();
	assert_int_equal(rig_stats().drops[FB_DROP_NO_NEIGHBOUR], 2);
}

static void
without_a_gateway_uplink_goes_back_the_way_that_downlink_came(void **state FB_UNUSED)
{
	struct frame up = uplink(FB_IPV4, 5004, 0, 2), down = downlink(FB_IPV4, 5004, 0);
	struct fb_mac mac = mac_of("02:00:00:00:06:63");
	struct fb_ip server = ip_of(SERVER);

	rig.params.link[FB_N6].resolves = true;
	rig_start_with_alice(&alice);
	assert_int_equal(rig_run(&up).fate, FB_FATE_BUFFER);
	assert_true(fb_ip_equal(&rig.notice.address, &server));
	expect_forward(&down, "voice");
	expect_forward(&up, "voice");
	assert_memory_equal(rig.sent[0].bytes, down.bytes + 6, 6);
	assert_int_equal(fb_tables_set_neighbour(rig.tables, FB_N6, 0, &server, &mac), 0);
	expect_forward(&up, "voice");
	assert_int_equal(rig.n_sent, 2);
	assert_memory_equal(rig.sent[1].bytes, &mac, 6);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(held_packets_leave_in_order_and_before_newer_ones),
		RIG_TEST(a_session_holds_a_bounded_number_for_a_bounded_time),
		RIG_TEST(held_packets_are_dropped_if_asked_and_never_reach_a_later_session),
		RIG_TEST(downlink_waits_for_the_gnbs_mac),
		RIG_TEST(without_a_gateway_uplink_goes_back_the_way_that_downlink_came),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
