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

#define GTPU_AT 42
#define TO_GNB "020000000002 020000000003 0800"

/* A message from 192.0.2.10:40000 to our port 2152. */
static void
receive(enum fb_notice_kind kind, const char *message)
{
	size_t digits = 0;
	char hex[512];

	for (const char *at = message; *at != '\0'; at++)
		digits += *at != ' ';
	snprintf(hex, sizeof(hex),
		 "020000000003 020000000002 0800 4500%04zx 00000000 40110000 c000020a c0000201 "
		 "9c400868 %04zx0000 %s",
		 28 + digits / 2, 8 + digits / 2, message);
	notify_of_frame(kind, FB_ON_N3, hex);
}

static void
receive_for_unknown_tunnel(uint32_t teid)
{
	char hex[32];

	snprintf(hex, sizeof(hex), "30ff0001 %08x 45", teid);
	receive(FB_NOTICE_UNKNOWN_TEID, hex);
}

static void
an_echo_response_returns_to_the_requests_port_with_its_number(void **state FB_UNUSED)
{
	receive(FB_NOTICE_FRAME, "32010004 00000000 1234 0000");
	assert_int_equal(plane.last_side, FB_N3);
	assert_int_equal(plane.last_length, GTPU_AT + 14);
	assert_true(sent_has(0,
			     TO_GNB "4500002a ....0000 4011.... c0000201 c000020a 08689c40 0016...."
				    "32020006 00000000 1234 0000 0e00"));
}

static void
a_message_that_claims_more_than_it_holds_is_ignored(void **state FB_UNUSED)
{
	receive(FB_NOTICE_FRAME, "32010005 00000000 1234 0000");
	receive(FB_NOTICE_FRAME, "32010000 00000000");
	receive(FB_NOTICE_FRAME, "36010008 00000000 1234 0040 02000000");
	receive(FB_NOTICE_FRAME, "36010008 00000000 1234 0040 00000000");
	receive(FB_NOTICE_FRAME, "52010004 00000000 1234 0000");
	assert_int_equal(plane.n_sent, 0);
}

static void
an_error_indication_goes_to_port_2152_and_names_the_teid_and_our_address(void **state FB_UNUSED)
{
	receive_for_unknown_tunnel(0xdeadbeef);
	assert_true(sent_has(
		34, "08680868 0020.... 321a0010 00000000 0000 0000 10deadbeef 850004c0000201"));
}

static void
teid_0_draws_no_error_indication(void **state FB_UNUSED)
{
	receive_for_unknown_tunnel(0);
	assert_int_equal(plane.n_sent, 0);
}

static void
a_flood_on_one_tunnel_draws_ten_indications_a_second_and_spares_others(void **state FB_UNUSED)
{
	unsigned int for_the_flood;

	for (uint64_t ms = 0; ms < 10000; ms++) {
		fb_host_poll(plane.host, ms * FB_NS_PER_MS);
		receive_for_unknown_tunnel(7);
	}
	for_the_flood = plane.n_sent;
	assert_in_range(for_the_flood, 100, 103);
	for (uint32_t teid = 8; teid < 12; teid++)
		receive_for_unknown_tunnel(teid);
	assert_true(plane.n_sent > for_the_flood);
}

static void
a_flood_on_many_tunnels_draws_a_hundred_indications_a_second(void **state FB_UNUSED)
{
	struct fb_host_stats stats;

	for (uint32_t ms = 0; ms < 10000; ms++) {
		fb_host_poll(plane.host, ms * FB_NS_PER_MS);
		receive_for_unknown_tunnel(ms + 1);
	}
	fb_host_stats(plane.host, &stats);
	assert_in_range(stats.error_indications_sent, 1000, 1020);
	assert_int_equal(stats.error_indications_sent + stats.rate_limited, 10000);
}

static void
an_unknown_extension_draws_the_list_of_those_supported(void **state FB_UNUSED)
{
	receive(FB_NOTICE_UNKNOWN_EXTENSION, "34ff0009 00000001 0000 00f7 01000000 45");
	assert_true(sent_has(34, "08680868 ........ 321f.... 00000000 0000 0000 8d"));
	assert_int_equal(plane.last_length, GTPU_AT + 14 + plane.last[GTPU_AT + 13]);
	assert_non_null(memchr(plane.last + GTPU_AT + 14, 0x85, plane.last[GTPU_AT + 13]));
}

static void
note_tunnel(void *noted, const struct fb_tunnel *tunnel)
{
	*(struct fb_tunnel *)noted = *tunnel;
}

static void
a_peers_error_indication_is_handed_on_with_its_tunnel(void **state FB_UNUSED)
{
	struct fb_tunnel tunnel = {0};

	fb_host_on_error_indication(plane.host, note_tunnel, &tunnel);
	receive(FB_NOTICE_FRAME, "321a000e 00000000 0000 0000 1000001001 850004c000");
	assert_int_equal(tunnel.teid, 0);
	receive(FB_NOTICE_FRAME, "361a0014 00000000 0000 0040 01086800 1000001001 850004c000020a");
	assert_int_equal(tunnel.teid, 0x1001);
	assert_string_equal(fb_ip_text(&tunnel.peer).s, "192.0.2.10");
	assert_int_equal(plane.n_sent, 0);
}

static void
an_end_marker_waits_for_its_next_hop(void **state FB_UNUSED)
{
	notify((struct fb_notice){FB_NOTICE_END_MARKER, .tunnel = {ip_of("192.0.2.10"), 0x1001}});
	fb_host_poll(plane.host, 500 * FB_NS_PER_MS);
	assert_int_equal(plane.n_sent, 0);

	plane.neighbour = ip_of("192.0.2.10");
	plane.neighbour_mac = fb_mac_from_number(0x020000000002);
	fb_host_poll(plane.host, 600 * FB_NS_PER_MS);
	fb_host_poll(plane.host, 700 * FB_NS_PER_MS);
	assert_int_equal(plane.n_sent, 1);
	assert_true(sent_has(0, TO_GNB));
	assert_true(sent_has(36, "0868 0010.... 30fe0000 00001001"));
}

static void
messages_that_cannot_be_sent_are_counted(void **state FB_UNUSED)
{
	struct fb_host_stats stats;

	notify((struct fb_notice){FB_NOTICE_END_MARKER, .tunnel = {ip_of("192.0.2.10"), 1}});
	fb_host_poll(plane.host, 4000 * FB_NS_PER_MS);
	plane.out_of_mbufs = true;
	receive(FB_NOTICE_FRAME, "32010004 00000000 1234 0000");
	fb_host_stats(plane.host, &stats);
	assert_int_equal(stats.send_failures, 2);
	assert_int_equal(stats.end_markers + stats.echo_responses, 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(
			an_echo_response_returns_to_the_requests_port_with_its_number,
			fake_plane_set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(a_message_that_claims_more_than_it_holds_is_ignored,
						fake_plane_set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			an_error_indication_goes_to_port_2152_and_names_the_teid_and_our_address,
			fake_plane_set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(teid_0_draws_no_error_indication, fake_plane_set_up,
						fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			a_flood_on_one_tunnel_draws_ten_indications_a_second_and_spares_others,
			fake_plane_set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			a_flood_on_many_tunnels_draws_a_hundred_indications_a_second,
			fake_plane_set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			an_unknown_extension_draws_the_list_of_those_supported, fake_plane_set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(
			a_peers_error_indication_is_handed_on_with_its_tunnel, fake_plane_set_up,
			fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(an_end_marker_waits_for_its_next_hop,
						fake_plane_set_up, fake_plane_tear_down),
		cmocka_unit_test_setup_teardown(messages_that_cannot_be_sent_are_counted,
						fake_plane_set_up, fake_plane_tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
