/* SPDX-License-Identifier: BSD-3-Clause */
/* Names, listening addresses, pools and G-PDUs. */
#include <string.h>

#include "pfcp/gpdu.h"
#include "pfcp/udp.h"
#include "smf.h"

#define BYTES(text) ((struct fb_pfcp_bytes){(const uint8_t *)(text), sizeof(text) - 1, false})

static void
a_name_is_read_as_labels_or_as_text(void **state FB_UNUSED)
{
	assert_string_equal(fb_pfcp_name(BYTES("\010Internet\003ng2")).s, "internet.ng2");
	assert_string_equal(fb_pfcp_name(BYTES("\003ims\000")).s, "ims");
	assert_string_equal(fb_pfcp_name(BYTES("internet")).s, "internet");
	assert_string_equal(fb_pfcp_name(BYTES("5g.lan")).s, "5g.lan");
	assert_string_equal(fb_pfcp_name(BYTES("\000")).s, "");
}

static void
a_listening_address_has_port_8805_unless_it_names_one(void **state FB_UNUSED)
{
	static const char *const good[][2] = {
		{"127.0.0.7", "127.0.0.7:8805"},
		{"127.0.0.7:9", "127.0.0.7:9"},
		{"2001:db8::7", "[2001:db8::7]:8805"},
		{"[::]", "[::]:8805"},
		{"[::1]:9", "[::1]:9"},
	};
	static const char *const bad[] = {"",
					  ":9",
					  "8805",
					  "127.0.0.256",
					  "127.0.0.1:",
					  "127.0.0.1:65536",
					  "127.0.0.1:x",
					  "[::1]9",
					  "[::1"};
	struct fb_pfcp_endpoint endpoint;

	for (size_t i = 0; i < FB_DIM(good); i++) {
		assert_int_equal(fb_pfcp_endpoint_parse(good[i][0], &endpoint, NULL), 0);
		assert_string_equal(fb_pfcp_endpoint_text(&endpoint).s, good[i][1]);
	}
	for (size_t i = 0; i < FB_DIM(bad); i++)
		assert_true(fb_pfcp_endpoint_parse(bad[i], &endpoint, NULL) < 0);
}

static void
an_ipv6_pool_must_hold_a_64(void **state FB_UNUSED)
{
	struct fb_pfcp_pool pool;

	assert_int_equal(fb_pfcp_pool_parse("2001:db8::/64", &pool, NULL), 0);
	assert_true(fb_pfcp_pool_parse("2001:db8::/65", &pool, NULL) < 0);
	assert_true(fb_pfcp_pool_parse("ims=", &pool, NULL) < 0);
}

static void
the_container_is_found_behind_other_extension_headers(void **state FB_UNUSED)
{
	struct fb_pfcp_bytes whole = BYTES("\x36\xff\x00\x10\x00\x00\x00\x07\x00\x01\x00\xc0"
					   "\x01\x12\x34\x85\x01\x10\x45\x00"
					   "datapadding");
	struct fb_gpdu gpdu;

	assert_true(fb_gpdu_parse(whole, &gpdu));
	assert_true(gpdu.teid == 7 && gpdu.qfi == 5 && gpdu.is_uplink);
	assert_int_equal(gpdu.packet.length, 4);
	assert_memory_equal(gpdu.packet.at, "data", 4);
	for (whole.length = 0; whole.length < 24; whole.length++)
		assert_int_equal(fb_gpdu_parse(whole, &gpdu), whole.length >= 20);
	assert_true(gpdu.packet.length == 3 && gpdu.packet_length == 4);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_name_is_read_as_labels_or_as_text),
		cmocka_unit_test(a_listening_address_has_port_8805_unless_it_names_one),
		cmocka_unit_test(an_ipv6_pool_must_hold_a_64),
		cmocka_unit_test(the_container_is_found_behind_other_extension_headers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
