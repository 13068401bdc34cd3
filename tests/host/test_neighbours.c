/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "base/clock.h"
#include "fake_plane.h"

#define ARP "0806 00010800 0604"
#define GNB "c000020a"
#define US "c0000201"
#define UE "0a2d0002"
#define SERVER "c6336401"

static uint64_t now_ms;

static void
wait_ms(uint64_t ms)
{
	for (uint64_t end = now_ms + ms; now_ms < end;) {
		now_ms += 100;
		fb_host_poll(plane.host, now_ms * FB_NS_PER_MS);
	}
}

static int
set_up(void **state)
{
	int rc = fake_plane_set_up(state);

	wait_ms(100);
	return rc;
}

static void
need(const char *address)
{
	notify((struct fb_notice){FB_NOTICE_NEED_NEIGHBOUR, FB_ON_N3, .address = ip_of(address)});
}

static void
receive_arp(enum fb_arrival arrival, int operation, unsigned int mac, const char *sender,
	    const char *target)
{
	char hex[128];

	snprintf(hex, sizeof(hex),
		 "ffffffffffff 0200000000%02x " ARP "%04x 0200000000%02x %s 000000000000 %s", mac,
		 operation, mac, sender, target);
	notify_of_frame(FB_NOTICE_FRAME, arrival, hex);
}

static void
resolve_the_gnb(void)
{
	need("192.0.2.10");
	receive_arp(FB_ON_N3, 2, 0xaa, GNB, US);
	assert_int_equal(fb_mac_to_number(&plane.neighbour_mac), 0x0200000000aa);
}

static void
a_request_for_our_address_is_answered_on_its_own_side_only(void **state FB_UNUSED)
{
	receive_arp(FB_ON_N6, 1, 0xaa, GNB, US);
	receive_arp(FB_ON_N3, 1, 0xaa, GNB, "c0000202");
	assert_int_equal(plane.n_sent, 0);
	receive_arp(FB_ON_N3, 1, 0xaa, GNB, US);
	assert_true(sent_has(0, "0200000000aa 020000000003" ARP "0002 020000000003" US
				"0200000000aa" GNB));
	assert_int_equal(plane.last_length, 60);
}

static void
n6_answers_for_a_ue_but_not_to_its_announcement_or_a_probe(void **state FB_UNUSED)
{
	receive_arp(FB_ON_N3, 1, 0xaa, GNB, UE);
	receive_arp(FB_ON_N6, 1, 0xaa, UE, UE);
	receive_arp(FB_ON_N6, 1, 0xaa, "00000000", UE);
	assert_int_equal(plane.n_sent, 0);
	receive_arp(FB_ON_N6, 1, 0xaa, SERVER, UE);
	assert_true(sent_has(12, ARP "0002 020000000006" UE));
}

static void
a_framed_route_that_covers_the_link_takes_over_no_neighbour(void **state FB_UNUSED)
{
	plane.ue_prefix = (struct fb_prefix){ip_of("198.51.100.0"), 24};
	plane.config.side[FB_N6].gateway = ip_of("198.51.100.1");
	receive_arp(FB_ON_N6, 1, 0xaa, SERVER, "c6336402");
	receive_arp(FB_ON_N6, 1, 0xaa, GNB, SERVER);
	assert_int_equal(plane.n_sent, 0);
}

static void
without_an_address_n6_asks_in_the_ues_name_on_its_vlan(void **state FB_UNUSED)
{
	notify((struct fb_notice){FB_NOTICE_NEED_NEIGHBOUR, FB_ON_N6, .vlan = 100,
				  .address = ip_of("198.51.100.1"), .source = ip_of("10.45.0.2")});
	assert_int_equal(plane.last_side, FB_N6);
	assert_true(sent_has(0, "ffffffffffff 020000000006 81000064" ARP "0001 020000000006" UE
				"000000000000" SERVER));
}

static void
an_ipv6_neighbour_is_solicited_in_its_group(void **state FB_UNUSED)
{
	need("2001:db8:3::12:3456");
	assert_true(
		sent_has(0, "3333ff123456 020000000003 86dd 60000000 00203aff"
			    "20010db8000300000000000000000001 ff0200000000000000000001ff123456"
			    "8700.... 00000000 20010db8000300000000000000123456 0101020000000003"));
}

static void
a_silent_neighbour_is_asked_three_times_and_then_afresh(void **state FB_UNUSED)
{
	struct fb_host_stats stats;

	need("192.0.2.10");
	need("192.0.2.10");
	assert_int_equal(plane.n_sent, 1);
	wait_ms(10000);
	fb_host_stats(plane.host, &stats);
	assert_int_equal(plane.n_sent, 3);
	assert_int_equal(stats.neighbour_failures, 1);
	resolve_the_gnb();
	assert_int_equal(plane.n_sent, 4);
}

static void
nobody_becomes_a_neighbour_unasked_or_from_the_other_side(void **state FB_UNUSED)
{
	receive_arp(FB_ON_N3, 2, 0xaa, GNB, US);
	need("192.0.2.10");
	receive_arp(FB_ON_N6, 2, 0xaa, GNB, US);
	assert_int_equal(plane.n_neighbours, 0);
}

static void
a_neighbour_that_answers_is_refreshed_without_a_gap(void **state FB_UNUSED)
{
	resolve_the_gnb();
	for (unsigned int round = 0; round < 5; round++) {
		wait_ms(30500);
		assert_int_equal(plane.n_sent, 2 + round);
		assert_true(sent_has(0, "0200000000aa"));
		assert_int_equal(plane.n_neighbours, 1);
		receive_arp(FB_ON_N3, 2, 0xaa, GNB, US);
	}
}

static void
a_neighbour_that_falls_silent_is_sought_everywhere_and_then_forgotten(void **state FB_UNUSED)
{
	resolve_the_gnb();
	wait_ms(32500);
	assert_true(sent_has(0, "ffffffffffff"));
	assert_int_equal(plane.n_neighbours, 1);
	wait_ms(1000);
	assert_int_equal(plane.n_neighbours, 0);
}

static void
an_announcement_moves_a_neighbour_to_its_new_mac(void **state FB_UNUSED)
{
	resolve_the_gnb();
	receive_arp(FB_ON_N3, 1, 0xbb, GNB, GNB);
	assert_int_equal(fb_mac_to_number(&plane.neighbour_mac), 0x0200000000bb);
}

static void
a_sweep_of_dead_addresses_is_limited_and_displaces_no_neighbour(void **state FB_UNUSED)
{
	resolve_the_gnb();
	for (unsigned int i = 0; i < 50000; i++) {
		char address[32];

		snprintf(address, sizeof(address), "10.0.%u.%u", i / 256, i % 256);
		need(address);
		if (i % 1000 == 999)
			wait_ms(100);
	}
	assert_in_range(plane.n_sent, 5000, 15000);
	assert_int_equal(plane.n_neighbours, 1);
}

static void
the_table_stays_bounded_when_everyone_answers(void **state FB_UNUSED)
{
	for (unsigned int i = 0; i < 5000; i++) {
		char address[32], hex[16];

		snprintf(address, sizeof(address), "10.0.%u.%u", i / 256, i % 256);
		snprintf(hex, sizeof(hex), "0a00%04x", i);
		need(address);
		receive_arp(FB_ON_N3, 2, 0xaa, hex, US);
		assert_string_equal(fb_ip_text(&plane.neighbour).s, address);
		if (i % 100 == 99)
			wait_ms(100);
	}
	assert_int_equal(plane.n_neighbours, 4096);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(
			a_request_for_our_address_is_answered_on_its_own_side_only, set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			n6_answers_for_a_ue_but_not_to_its_announcement_or_a_probe, set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			a_framed_route_that_covers_the_link_takes_over_no_neighbour, set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			without_an_address_n6_asks_in_the_ues_name_on_its_vlan, set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(an_ipv6_neighbour_is_solicited_in_its_group, set_up,
						fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			a_silent_neighbour_is_asked_three_times_and_then_afresh, set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			nobody_becomes_a_neighbour_unasked_or_from_the_other_side, set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(a_neighbour_that_answers_is_refreshed_without_a_gap,
						set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			a_neighbour_that_falls_silent_is_sought_everywhere_and_then_forgotten,
			set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(an_announcement_moves_a_neighbour_to_its_new_mac,
						set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			a_sweep_of_dead_addresses_is_limited_and_displaces_no_neighbour, set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(the_table_stays_bounded_when_everyone_answers,
						set_up, fake_plane_tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
