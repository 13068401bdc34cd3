/* SPDX-License-Identifier: BSD-3-Clause */
/* Frames of every shape find their session and their rule, or are dropped for a reason. */
#include <netinet/in.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "rig.h"

static struct draft alice;

static void
expect_inner(const struct frame *plain)
{
	assert_int_equal(rig.sent[0].length, INNER_AT + plain->length - L2);
	assert_memory_equal(rig.sent[0].bytes + INNER_AT, plain->bytes + L2, plain->length - L2);
}

static void
padding_tags_and_labels_are_left_out(void **state FB_UNUSED)
{
	static const struct {
		size_t size;
		uint8_t bytes[10];
	} shims[] = {
		{2, {0x08, 0x00}},
		{6, {0x81, 0x00, 0, 7, 0x08, 0x00}},
		{10, {0x88, 0xa8, 0, 7, 0x81, 0x00, 0, 8, 0x08, 0x00}},
		{10, {0x88, 0x47, 0, 1, 0, 64, 0, 2, 1, 64}},
	};
	struct frame plain = downlink(FB_IPV4, 5004, 0);

	rig_start_with_alice(&alice);
	for (size_t i = 0; i < FB_DIM(shims); i++) {
		struct frame frame = plain;

		frame_insert(&frame, 12, shims[i].bytes, shims[i].size - 2);
		memcpy(frame.bytes + 12, shims[i].bytes, shims[i].size);
		frame.length += 18;
		expect_forward(&frame, "voice");
		expect_inner(&plain);
	}
}

static void
ports_are_found_behind_options_and_extension_headers(void **state FB_UNUSED)
{
	const uint8_t options[8] = {1, 1, 1, 1, 1, 1, 1, 1};
	const uint8_t extensions[32] = {IPPROTO_ROUTING, 0, [8] = IPPROTO_DSTOPTS, 1, [24] = 17};
	struct frame v4 = downlink(FB_IPV4, 5004, 0), v6 = downlink(FB_IPV6, 5004, 0);

	rig_start_with_alice(&alice);
	frame_insert(&v4, L2 + 20, options, sizeof(options));
	v4.bytes[L2] = 0x47;
	frame_mend(&v4);
	expect_forward(&v4, "voice");
	expect_inner(&v4);
	frame_insert(&v6, L2 + 40, extensions, sizeof(extensions));
	v6.bytes[L2 + 6] = IPPROTO_HOPOPTS;
	frame_mend(&v6);
	expect_forward(&v6, "voice");
	expect_inner(&v6);
	v6.bytes[L2 + 49] = 200;
	expect_drop(&v6, FB_DROP_MALFORMED);
}

static void
a_frame_that_ends_before_its_packet_is_malformed(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	for (int kind = 0; kind < 3; kind++) {
		struct frame frame = kind == 2 ? uplink(FB_IPV4, 5004, 0, 2)
					       : downlink(kind ? FB_IPV6 : FB_IPV4, 5004, 0);

		while (frame.length-- > 0)
			expect_drop(&frame, FB_DROP_MALFORMED);
	}
}

static void
header_lengths_are_not_trusted(void **state FB_UNUSED)
{
	static const uint8_t faults[][2] = {{0, 0x4f}, {0, 0x44}, {0, 0x65},
					    {3, 19},   {3, 22},   {3, 29}};

	rig_start_with_alice(&alice);
	for (size_t i = 0; i < FB_DIM(faults); i++) {
		struct frame frame = downlink(FB_IPV4, 5004, 28);

		frame.bytes[L2 + faults[i][0]] = faults[i][1];
		expect_drop(&frame, FB_DROP_MALFORMED);
	}
}

static void
what_is_for_nobody_says_why(void **state FB_UNUSED)
{
	struct fb_sdf_packet fields = udp_fields(FB_DOWNLINK, SERVER, 1, "10.45.0.3", 2);
	struct frame frame = frame_of(&fields, 0);

	rig_start_with_alice(&alice);
	expect_drop(&frame, FB_DROP_NO_SESSION);
	fb_write16(frame.bytes + 12, 0x88cc);
	expect_drop(&frame, FB_DROP_NOT_IP);
	fields.ue.ip = ip_of(N3_ADDRESS);
	frame = frame_of(&fields, 0);
	expect_drop(&frame, FB_DROP_NOT_FOR_US);
	alice.n_rules = 1;
	draft_put(&alice);
	frame = downlink(FB_IPV4, 80, 0);
	expect_drop(&frame, FB_DROP_NO_RULE);
}

static void
later_fragments_follow_their_first_until_it_is_forgotten(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	for (int family = FB_IPV4; family <= FB_IPV6; family += 2) {
		struct frame whole = downlink(family, 5004, 3000), first, later;
		uint16_t port;

		/* Payload that would match if it were read as ports. */
		fb_write16(whole.bytes + L2 + (family == FB_IPV4 ? 20 : 40) + 1200, 5004);
		first = fragment_of(&whole, 7, 0, 1200);
		later = fragment_of(&whole, 7, 1200, 1200);
		expect_forward(&later, "rest");
		expect_forward(&whole, "voice");
		port = fb_read16(rig.sent[0].bytes + L2 + 20);
		expect_forward(&first, "voice");
		expect_forward(&later, "voice");
		assert_int_equal(fb_read16(rig.sent[0].bytes + L2 + 20), port);
		first = fragment_of(&whole, 8, 1200, 1200);
		expect_forward(&first, "rest");
		rig.time_ns += 60 * FB_NS_PER_S;
		expect_forward(&later, "rest");
	}
}

static void
a_cut_frame_keeps_its_true_length(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV4, 5004, 1400);

	rig.config.side[FB_N3].mtu = 1400;
	rig_start_with_alice(&alice);
	rig.uncaptured = frame.length - 96;
	frame.length = 96;
	expect_forward(&frame, "voice");
	expect_inner(&frame);
	assert_int_equal(rig.unwritten, rig.uncaptured);
	assert_int_equal(fb_read16(rig.sent[0].bytes + L2 + 2), 1444);
	assert_int_equal(fb_tables_session_traffic(rig.tables, "alice").direction[0].bytes, 1400);
}

static void
a_length_left_to_segmentation_offload_is_the_frames(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	for (int family = FB_IPV4; family <= FB_IPV6; family += 2) {
		struct frame frame = downlink(family, 5004, 9000);

		fb_write16(frame.bytes + L2 + (family == FB_IPV4 ? 2 : 4), 0);
		expect_forward(&frame, "voice");
		expect_inner(&frame);
	}
}

static const char *
session_for(const char *address, uint16_t vlan)
{
	bool is_ipv6 = ip_of(address).family == FB_IPV6;
	struct fb_sdf_packet fields =
		udp_fields(FB_DOWNLINK, is_ipv6 ? SERVER6 : SERVER, 1, address, 2);
	struct fb_verdict verdict;
	struct frame frame;

	fields.has_c_tag = vlan != 0;
	fields.c_tag = 0x6000 | vlan;
	frame = frame_of(&fields, 0);
	verdict = rig_run(&frame);
	return verdict.session != NULL ? verdict.session->id : "nobody";
}

static void
put_with_prefix(const char *prefix, uint16_t vlan, const char *id)
{
	struct draft draft;

	draft_init(&draft, id);
	draft.prefixes[0] = prefix_of(prefix);
	draft.rules.n_prefixes = 1;
	draft.rules.n_local_teids = 0;
	draft.rules.vlan = vlan;
	draft_rule(&draft, FB_DOWNLINK, "rest", NULL, 1);
	draft_put(&draft);
}

static void
the_longest_prefix_wins_but_not_over_our_own_address(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	put_with_prefix("10.45.0.0/30", 0, "route");
	put_with_prefix("0.0.0.0/0", 0, "all");
	put_with_prefix("2001:db8:1:2::8/127", 0, "pair");
	put_with_prefix("2001:db8::/33", 0, "site");
	assert_string_equal(session_for(UE, 0), "alice");
	assert_string_equal(session_for("10.45.0.3", 0), "route");
	assert_string_equal(session_for("10.45.0.4", 0), "all");
	assert_string_equal(session_for(UE6, 0), "alice");
	assert_string_equal(session_for("2001:db8:1:2::9", 0), "pair");
	assert_string_equal(session_for("2001:db8:7fff::1", 0), "site");
	assert_string_equal(session_for("2001:db8:8000::1", 0), "nobody");
	put_with_prefix(N3_ADDRESS, 0, "us");
	put_with_prefix(N3_ADDRESS6, 0, "us6");
	assert_string_equal(session_for(N3_ADDRESS, 0), "nobody");
	assert_string_equal(session_for(N3_ADDRESS6, 0), "nobody");
	fb_tables_remove(rig.tables, "alice");
	assert_string_equal(session_for(UE, 0), "route");
	assert_string_equal(session_for(UE6, 0), "site");
}

static void
network_instances_keep_equal_addresses_apart(void **state FB_UNUSED)
{
	const struct fb_network_instance instances[] = {{"a", 100}, {"b", 200}};

	rig.config.instances = instances;
	rig.config.n_instances = 2;
	rig_start_with_alice(&alice);
	put_with_prefix(UE, 100, "bob");
	assert_string_equal(session_for(UE, 0), "alice");
	assert_string_equal(session_for(UE, 100), "bob");
	assert_string_equal(session_for(UE, 200), "nobody");
	assert_string_equal(session_for(UE, 300), "alice");
}

static void
a_probe_gives_the_verdict_and_the_header_but_leaves_no_trace(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV6, 5004, 100);
	struct fb_ip ue = ip_of(UE6);
	struct fb_probe probe;

	rig_start_with_alice(&alice);
	assert_int_equal(fb_datapath_probe(rig.datapath, FB_ON_BOTH, frame.bytes, frame.length,
					   frame.length, &probe),
			 0);
	assert_string_equal(probe.verdict.rule->id, "voice");
	assert_true(fb_ip_equal(&probe.packet.ue.ip, &ue));
	assert_int_equal(probe.packet.remote.port, 5004);
	assert_int_equal(rig_stats().received, 0);
	assert_int_equal(fb_tables_session_traffic(rig.tables, "alice").direction[0].packets, 0);
	expect_forward(&frame, "voice");
	assert_int_equal(probe.head_length, rig.sent[0].length);
	assert_memory_equal(probe.head, rig.sent[0].bytes, probe.head_length);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(padding_tags_and_labels_are_left_out),
		RIG_TEST(ports_are_found_behind_options_and_extension_headers),
		RIG_TEST(a_frame_that_ends_before_its_packet_is_malformed),
		RIG_TEST(header_lengths_are_not_trusted),
		RIG_TEST(what_is_for_nobody_says_why),
		RIG_TEST(later_fragments_follow_their_first_until_it_is_forgotten),
		RIG_TEST(a_cut_frame_keeps_its_true_length),
		RIG_TEST(a_length_left_to_segmentation_offload_is_the_frames),
		RIG_TEST(the_longest_prefix_wins_but_not_over_our_own_address),
		RIG_TEST(network_instances_keep_equal_addresses_apart),
		RIG_TEST(a_probe_gives_the_verdict_and_the_header_but_leaves_no_trace),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
