/* SPDX-License-Identifier: BSD-3-Clause */
/* What comes from tunnels. */
#include "base/bytes.h"
#include "base/clock.h"
#include "rig.h"

static struct draft alice;

static void
expect_on_n6(const uint8_t *packet, size_t length)
{
	assert_int_equal(rig.sent_on[0], FB_N6);
	assert_int_equal(rig.sent[0].length, L2 + length);
	assert_int_equal(fb_read16(rig.sent[0].bytes + 12), packet[0] >> 4 == 6 ? 0x86dd : 0x0800);
	assert_memory_equal(rig.sent[0].bytes + L2, packet, length);
}

/* After bytes were inserted into a G-PDU over IPv4. */
static void
mend_tunnel(struct frame *frame)
{
	frame_mend(frame);
	fb_write16(frame->bytes + GTP_AT - 4, frame->length - GTP_AT + 8);
	fb_write16(frame->bytes + GTP_AT + 2, frame->length - GTP_AT - 8);
}

static void
a_filters_ends_are_swapped_for_uplink(void **state FB_UNUSED)
{
	struct fb_sdf_packet fields = udp_fields(FB_UPLINK, SERVER, 4000, UE, 5004);
	struct frame frame = uplink(FB_IPV6, 5004, 100, 2);

	rig_start_with_alice(&alice);
	expect_forward(&frame, "voice");
	expect_on_n6(frame.bytes + INNER_AT, 100);
	frame = frame_of(&fields, 50);
	frame = g_pdu_of(N3_ADDRESS6, LOCAL_TEID, -1, frame.bytes + L2, 50);
	expect_forward(&frame, "rest");
	expect_on_n6(frame.bytes + frame.length - 50, 50);
}

static void
the_source_and_the_qfi_are_checked_without_an_error_indication(void **state FB_UNUSED)
{
	struct frame frame = uplink(FB_IPV4, 5004, 0, 1);

	rig_start_with_alice(&alice);
	expect_drop(&frame, FB_DROP_WRONG_QFI);
	assert_int_equal(rig.n_notices, 0);
	frame = uplink(FB_IPV4, 5004, 0, 2);
	frame.bytes[INNER_AT + 15]++;
	expect_drop(&frame, FB_DROP_WRONG_SOURCE);
	frame = uplink(FB_IPV6, 5004, 0, 2);
	frame.bytes[INNER_AT + 15]++;
	expect_drop(&frame, FB_DROP_WRONG_SOURCE);
	assert_int_equal(rig.n_notices, 0);
}

static void
an_unknown_teid_and_an_echo_reach_the_host(void **state FB_UNUSED)
{
	struct frame frame = uplink(FB_IPV4, 5004, 0, 2);

	rig_start_with_alice(&alice);
	frame.bytes[GTP_AT + 7]++;
	expect_drop(&frame, FB_DROP_UNKNOWN_TEID);
	assert_int_equal(rig.notice.kind, FB_NOTICE_UNKNOWN_TEID);
	assert_int_equal(rig.notice.length, frame.length);
	frame.bytes[GTP_AT + 1] = 1;
	assert_int_equal(rig_run(&frame).fate, FB_FATE_CONSUME);
	assert_int_equal(rig.notice.kind, FB_NOTICE_FRAME);
}

static void
extension_headers_are_skipped_unless_they_must_be_understood(void **state FB_UNUSED)
{
	const uint8_t extension[8] = {2, [7] = 0x85};
	struct frame frame = uplink(FB_IPV4, 5004, 60, 2);

	rig_start_with_alice(&alice);
	frame_insert(&frame, GTP_AT + 12, extension, sizeof(extension));
	mend_tunnel(&frame);
	frame.bytes[GTP_AT + 11] = 0x40;
	expect_forward(&frame, "voice");
	expect_on_n6(frame.bytes + frame.length - 60, 60);
	frame.bytes[GTP_AT + 11] = 0x9f;
	expect_drop(&frame, FB_DROP_UNKNOWN_EXTENSION);
	assert_int_equal(rig.notice.kind, FB_NOTICE_UNKNOWN_EXTENSION);
	frame.bytes[GTP_AT + 11] = 0x40;
	frame.bytes[GTP_AT + 12] = 0;
	expect_drop(&frame, FB_DROP_MALFORMED);
}

static void
a_sequence_number_alone_has_no_extension_after_it(void **state FB_UNUSED)
{
	const uint8_t options[4] = {0, 9, 0, 0x85};
	struct frame frame = uplink(FB_IPV4, 5004, 84, -1);

	rig_start_with_alice(&alice);
	frame_insert(&frame, GTP_AT + 8, options, sizeof(options));
	frame.bytes[GTP_AT] = 0x32;
	mend_tunnel(&frame);
	expect_forward(&frame, "voice");
	expect_on_n6(frame.bytes + GTP_AT + 12, 84);
}

static void
outer_fragments_are_joined_in_any_order(void **state FB_UNUSED)
{
	struct frame plain = uplink(FB_IPV4, 5004, 3000, 2);

	rig_start_with_alice(&alice);
	for (unsigned int turn = 0; turn < 6; turn++) {
		struct frame whole = g_pdu_of(turn < 3 ? N3_ADDRESS : N3_ADDRESS6, LOCAL_TEID, 2,
					      plain.bytes + INNER_AT, 3000);
		const size_t offsets[] = {0, 8, 1600, 4000};

		for (unsigned int i = 0; i < 3; i++) {
			unsigned int piece = (turn + i) % 3;
			struct frame frame = fragment_of(&whole, turn, offsets[piece],
							 offsets[piece + 1] - offsets[piece]);

			assert_int_equal(rig_run(&frame).fate,
					 i < 2 ? FB_FATE_BUFFER : FB_FATE_FORWARD);
		}
		expect_on_n6(plain.bytes + INNER_AT, 3000);
	}
	assert_int_equal(rig_stats().consumed, 12);
}

static void
a_fragment_whose_fellows_never_come_is_counted(void **state FB_UNUSED)
{
	struct frame whole = uplink(FB_IPV4, 5004, 3000, 2);

	rig_start_with_alice(&alice);
	for (uint32_t id = 0; id < 2000; id++) {
		struct frame frame = fragment_of(&whole, id / 2, 0, 1480);

		rig_run(&frame);
	}
	rig.time_ns += 10 * FB_NS_PER_S;
	rig_poll();
	assert_int_equal(rig_stats().drops[FB_DROP_REASSEMBLY], 2000);
}

static void
over_n6s_mtu_only_ipv4_without_df_is_fragmented(void **state FB_UNUSED)
{
	struct frame v4 = uplink(FB_IPV4, 5004, 1501, 2), v6 = uplink(FB_IPV6, 5004, 1501, 2);

	rig.params.link[FB_N6].mtu = 1500;
	rig_start_with_alice(&alice);
	expect_forward(&v4, "voice");
	assert_int_equal(rig.n_sent, 2);
	v4.bytes[INNER_AT + 6] = 0x40;
	expect_drop(&v4, FB_DROP_TOO_BIG);
	expect_drop(&v6, FB_DROP_TOO_BIG);
}

static void
a_relayed_g_pdu_keeps_its_qfi_and_has_no_stale_checksum(void **state FB_UNUSED)
{
	struct frame frame = uplink(FB_IPV4, 5004, 60, 9);

	rig_start_with_alice(&alice);
	alice.list[2].egress = 0;
	alice.list[2].keep_qfi = true;
	alice.list[2].verify_qfi = alice.list[2].has_qfi = false;
	draft_put(&alice);
	fb_write16(frame.bytes + GTP_AT - 2, ~transport_sum_of(frame.bytes + L2));
	expect_forward(&frame, "voice");
	assert_int_equal(fb_read32(rig.sent[0].bytes + GTP_AT + 4), TEID);
	assert_int_equal(fb_read32(rig.sent[0].bytes + GTP_AT + 12), 0x01100900);
	assert_int_equal(fb_read16(rig.sent[0].bytes + GTP_AT - 2), 0);
}

static void
only_what_is_for_the_smf_may_come_from_a_link_local_address(void **state FB_UNUSED)
{
	struct fb_sdf_packet fields = udp_fields(FB_UPLINK, "ff02::2", 547, "fe80::1", 546);
	struct frame inner = frame_of(&fields, 60);
	struct frame frame = g_pdu_of(N3_ADDRESS, LOCAL_TEID, 1, inner.bytes + L2, 60);

	rig_start();
	draft_init(&alice, "alice");
	draft_rule(&alice, FB_UPLINK, "smf", "permit out 17 from ff02::2 to any", 1)->action =
		FB_RULE_TO_CONTROL;
	draft_rule(&alice, FB_UPLINK, "rest", NULL, 1);
	draft_put(&alice);
	assert_int_equal(rig_run(&frame).fate, FB_FATE_CONSUME);
	assert_int_equal(rig.notice.kind, FB_NOTICE_TO_CONTROL);
	assert_int_equal(rig.notice.length, 60);
	frame.bytes[INNER_AT + 39]++;
	expect_drop(&frame, FB_DROP_WRONG_SOURCE);
}

static void
uplink_leaves_with_its_instances_tag(void **state FB_UNUSED)
{
	struct frame frame = uplink(FB_IPV4, 5004, 60, 2);

	rig_start_with_alice(&alice);
	alice.rules.vlan = 100;
	draft_put(&alice);
	expect_forward(&frame, "voice");
	assert_int_equal(fb_read32(rig.sent[0].bytes + 12), 0x81000064);
	assert_memory_equal(rig.sent[0].bytes + L2 + 4, frame.bytes + INNER_AT, 60);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_filters_ends_are_swapped_for_uplink),
		RIG_TEST(the_source_and_the_qfi_are_checked_without_an_error_indication),
		RIG_TEST(an_unknown_teid_and_an_echo_reach_the_host),
		RIG_TEST(extension_headers_are_skipped_unless_they_must_be_understood),
		RIG_TEST(a_sequence_number_alone_has_no_extension_after_it),
		RIG_TEST(outer_fragments_are_joined_in_any_order),
		RIG_TEST(a_fragment_whose_fellows_never_come_is_counted),
		RIG_TEST(over_n6s_mtu_only_ipv4_without_df_is_fragmented),
		RIG_TEST(a_relayed_g_pdu_keeps_its_qfi_and_has_no_stale_checksum),
		RIG_TEST(only_what_is_for_the_smf_may_come_from_a_link_local_address),
		RIG_TEST(uplink_leaves_with_its_instances_tag),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
