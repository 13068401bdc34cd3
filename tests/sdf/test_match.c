/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <netinet/in.h>
#include <stdio.h>

#include "base/random.h"
#include "sdf/match.h"

static struct fb_sdf_filter
parse(const char *text)
{
	struct fb_sdf_filter filter;

	assert_int_equal(fb_sdf_parse(text, &filter, NULL), 0);
	return filter;
}

static struct fb_sdf_packet
packet(uint8_t protocol, const char *remote, uint16_t remote_port, uint16_t ue_port)
{
	struct fb_sdf_packet p = {
		.protocol = protocol,
		.has_ports = protocol == IPPROTO_TCP || protocol == IPPROTO_UDP,
		.has_spi = protocol == IPPROTO_ESP || protocol == IPPROTO_AH,
		.remote.port = remote_port,
		.ue.port = ue_port,
	};

	assert_int_equal(fb_ip_parse(remote, &p.remote.ip, NULL), 0);
	fb_ip_parse(p.remote.ip.family == FB_IPV4 ? "10.45.0.2" : "2001:db8:1::2", &p.ue.ip, NULL);
	return p;
}

static const char *
mismatch(struct fb_sdf_filter filter, struct fb_sdf_packet p)
{
	return fb_sdf_field_name(fb_sdf_mismatch(&filter, &p));
}

static void
each_port_belongs_to_its_own_end(void **state FB_UNUSED)
{
	struct fb_sdf_filter f = parse("permit out 17 from 198.51.100.1 5000 to 10.45.0.2 6000");

	assert_string_equal(mismatch(f, packet(17, "198.51.100.1", 5000, 6000)), "none");
	assert_string_equal(mismatch(f, packet(17, "198.51.100.1", 5000, 6001)), "UE port");
	assert_string_equal(mismatch(f, packet(17, "198.51.100.1", 6000, 5000)), "remote port");
	assert_string_equal(mismatch(f, packet(17, "198.51.100.2", 5000, 6000)), "remote address");
	assert_string_equal(mismatch(f, packet(6, "198.51.100.1", 5000, 6000)), "protocol");
}

static void
every_port_of_a_list_matches(void **state FB_UNUSED)
{
	struct fb_sdf_filter f = parse("permit out 6 from any 80,443 to assigned");

	assert_string_equal(mismatch(f, packet(6, "198.51.100.1", 80, 1)), "none");
	assert_string_equal(mismatch(f, packet(6, "198.51.100.1", 443, 1)), "none");
	assert_string_equal(mismatch(f, packet(6, "198.51.100.1", 81, 1)), "remote port");
}

static void
a_port_filter_never_matches_a_packet_without_ports(void **state FB_UNUSED)
{
	struct fb_sdf_filter f = parse("permit out ip from any 0-65535 to assigned");

	assert_string_equal(mismatch(f, packet(IPPROTO_ICMP, "198.51.100.1", 0, 0)), "remote port");
}

static void
any_is_both_families_and_a_zero_prefix_is_one(void **state FB_UNUSED)
{
	struct fb_sdf_filter any = parse("permit out ip from any to assigned");
	struct fb_sdf_filter zero = parse("permit out ip from 0.0.0.0/0 to assigned");

	assert_string_equal(mismatch(any, packet(17, "198.51.100.1", 1, 1)), "none");
	assert_string_equal(mismatch(any, packet(17, "2001:db8::1", 1, 1)), "none");
	assert_string_equal(mismatch(zero, packet(17, "2001:db8::1", 1, 1)), "remote address");
	assert_true(fb_sdf_covers(&any, &zero));
	assert_false(fb_sdf_covers(&zero, &any));
}

static void
an_uplink_filter_leaves_downlink_alone(void **state FB_UNUSED)
{
	struct fb_sdf_filter f = parse("permit in 17 from assigned to any 53");
	struct fb_sdf_packet p = packet(17, "198.51.100.1", 53, 4000);

	assert_string_equal(mismatch(f, p), "direction");
	p.direction = FB_UPLINK;
	assert_string_equal(mismatch(f, p), "none");
}

static void
ethernet_parts_match_only_frames_that_have_them(void **state FB_UNUSED)
{
	struct fb_sdf_filter f = {
		.parts = FB_SDF_UE_MAC | FB_SDF_ETHER_TYPE | FB_SDF_C_TAG,
		.directions = FB_BOTH_DIRECTIONS,
		.ue.macs = {fb_mac_from_number(0x10), fb_mac_from_number(0x1f)},
		.ether_type = 0x88f7,
		.c_tag = {.value = 5, .mask = 0xfff},
	};
	struct fb_sdf_packet p = {.has_ethernet = true, .ue.mac = fb_mac_from_number(0x20)};

	assert_string_equal(mismatch(f, p), "UE MAC");
	p.ue.mac = fb_mac_from_number(0x1f);
	assert_string_equal(mismatch(f, p), "EtherType");
	p.ether_type = 0x88f7;
	p.c_tag = 0xe005;
	assert_string_equal(mismatch(f, p), "C-tag");
	p.has_c_tag = true;
	assert_string_equal(mismatch(f, p), "none");
}

#define PICK(seed, choices) ((choices)[fb_random_below(seed, FB_DIM(choices))])

static struct fb_sdf_filter
random_filter(uint64_t *seed)
{
	static const char *const protocols[] = {"ip", "ip", "6", "17", "1", "50"};
	static const char *const remotes[] = {"any",      "any",      "0.0.0.0/0", "10.0.0.0/31",
					      "10.0.0.1", "10.0.0.2", "::/0",      "::1"};
	static const char *const ports[] = {"", "", "", "1", "1-2", "1,3", "0-65535"};
	const char *protocol = PICK(seed, protocols), *remote = PICK(seed, remotes);
	const char *remote_ports = PICK(seed, ports);
	struct fb_sdf_filter filter;
	char text[128];

	snprintf(text, sizeof(text), "permit out %s from %s %s to assigned %s", protocol, remote,
		 remote_ports, PICK(seed, ports));
	filter = parse(text);
	filter.parts |= fb_random_below(seed, 4) == 0 ? FB_SDF_TOS : 0;
	filter.parts |= fb_random_below(seed, 8) == 0 ? FB_SDF_SPI : 0;
	filter.parts |= fb_random_below(seed, 8) == 0 ? FB_SDF_FLOW_LABEL : 0;
	filter.tos = fb_random_below(seed, 4);
	filter.tos_mask = fb_random_below(seed, 4);
	filter.spi = fb_random_below(seed, 2);
	filter.flow_label = fb_random_below(seed, 2);
	return filter;
}

static unsigned int
take_digit(unsigned int *number, unsigned int base)
{
	unsigned int digit = *number % base;

	*number /= base;
	return digit;
}

/* Between them, these packets tell apart all that the random filters can. */
#define N_PACKETS (5 * 6 * 4 * 4 * 4 * 2 * 2)

static struct fb_sdf_packet
nth_packet(unsigned int n)
{
	static const uint8_t protocols[] = {6, 17, 1, 50, 51};
	static const char *const remotes[] = {"10.0.0.0", "10.0.0.1", "10.0.0.2",
					      "10.0.0.3", "::1",      "::2"};
	uint8_t protocol = protocols[take_digit(&n, FB_DIM(protocols))];
	struct fb_sdf_packet p = packet(protocol, remotes[take_digit(&n, FB_DIM(remotes))], 0, 0);

	p.remote.port = take_digit(&n, 4);
	p.ue.port = take_digit(&n, 4);
	p.tos = take_digit(&n, 4);
	p.spi = take_digit(&n, 2);
	p.has_ports &= p.spi == 0; /* as in a later fragment */
	p.flow_label = take_digit(&n, 2);
	return p;
}

static void
covering_and_overlapping_agree_with_matching_every_packet(void **state FB_UNUSED)
{
	static struct fb_sdf_filter filters[120];
	static bool matches[FB_DIM(filters)][N_PACKETS];
	unsigned int n_covering = 0;
	uint64_t seed = 7;

	for (size_t f = 0; f < FB_DIM(filters); f++)
		filters[f] = random_filter(&seed);
	for (unsigned int n = 0; n < N_PACKETS; n++) {
		struct fb_sdf_packet p = nth_packet(n);

		for (size_t f = 0; f < FB_DIM(filters); f++)
			matches[f][n] = fb_sdf_mismatch(&filters[f], &p) == FB_SDF_FIELD_NONE;
	}
	for (size_t pair = 0; pair < FB_DIM(filters) * FB_DIM(filters); pair++) {
		size_t a = pair / FB_DIM(filters), b = pair % FB_DIM(filters);
		bool both = false, only_b = false, any_b = false;

		for (unsigned int n = 0; n < N_PACKETS; n++) {
			both |= matches[a][n] & matches[b][n];
			only_b |= matches[b][n] > matches[a][n];
			any_b |= matches[b][n];
		}
		assert_int_equal(fb_sdf_overlaps(&filters[a], &filters[b]), both);
		/* A filter that matches nothing is covered by all, but needn't be said to be. */
		if (any_b)
			assert_int_equal(fb_sdf_covers(&filters[a], &filters[b]), !only_b);
		n_covering += any_b && !only_b && a != b;
	}
	assert_true(n_covering > 100);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_port_belongs_to_its_own_end),
		cmocka_unit_test(every_port_of_a_list_matches),
		cmocka_unit_test(a_port_filter_never_matches_a_packet_without_ports),
		cmocka_unit_test(any_is_both_families_and_a_zero_prefix_is_one),
		cmocka_unit_test(an_uplink_filter_leaves_downlink_alone),
		cmocka_unit_test(ethernet_parts_match_only_frames_that_have_them),
		cmocka_unit_test(covering_and_overlapping_agree_with_matching_every_packet),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
