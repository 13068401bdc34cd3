/* SPDX-License-Identifier: BSD-3-Clause */
/* What leaves on N3. */
#include <rte_mbuf.h>

#include "base/bytes.h"
#include "rig.h"

static struct draft alice;

static void
expect_gtp(const struct frame *frame, const uint8_t *header, size_t size)
{
	const uint8_t *ip = rig.sent[0].bytes + L2;

	expect_forward(frame, "voice");
	assert_int_equal(rig.sent_on[0], FB_N3);
	assert_int_equal(rig.sent[0].length, GTP_AT + size + frame->length - L2);
	assert_int_equal(sum_of(ip, 20, 0), 0xffff);
	assert_int_equal(fb_read16(ip + 2), rig.sent[0].length - L2);
	assert_int_equal(fb_read16(ip + 22), 2152);
	assert_int_equal(fb_read16(ip + 24), rig.sent[0].length - L2 - 20);
	assert_memory_equal(rig.sent[0].bytes + GTP_AT, header, size);
	assert_memory_equal(rig.sent[0].bytes + GTP_AT + size, frame->bytes + L2,
			    frame->length - L2);
}

#define EXPECT_GTP(frame, ...)                                                                     \
	expect_gtp(frame, (const uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))

static void
the_container_has_the_rules_marks_and_a_bearer_has_none(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV4, 5004, 84);
	struct fb_rule *voice = &alice.list[0];

	rig_start_with_alice(&alice);
	EXPECT_GTP(&frame, 0x34, 0xff, 0, 92, 0, 0, 0x12, 0x34, 0, 0, 0, 0x85, 1, 0, 2, 0);
	voice->rqi = true;
	voice->dscp = 46;
	draft_put(&alice);
	EXPECT_GTP(&frame, 0x34, 0xff, 0, 92, 0, 0, 0x12, 0x34, 0, 0, 0, 0x85, 1, 0, 0x42, 0);
	assert_int_equal(rig.sent[0].bytes[L2 + 1], 0xb8);
	voice->rqi = false;
	voice->has_ppi = true;
	voice->ppi = 5;
	draft_put(&alice);
	EXPECT_GTP(&frame, 0x34, 0xff, 0, 96, 0, 0, 0x12, 0x34, 0, 0, 0, 0x85, 2, 0, 0x82, 0xa0, 0,
		   0, 0, 0);
	voice->has_qfi = false;
	voice->egress = alice.rules.n_tunnels++;
	alice.tunnels[1] = (struct fb_tunnel){ip_of("192.0.2.10"), 0xfffffffe};
	draft_put(&alice);
	EXPECT_GTP(&frame, 0x30, 0xff, 0, 84, 0xff, 0xff, 0xff, 0xfe);
	assert_int_equal(rig.sent[0].bytes[L2 + 19], 10);
}

static void
the_quick_and_the_general_path_write_the_same_frame(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	for (size_t length = 48; length < 1500; length += 97) {
		struct frame frame = downlink(length % 2 ? FB_IPV4 : FB_IPV6, 5004, length), quick;

		for (int general = 0; general < 2; general++) {
			rig.config.clamp_mss = general;
			assert_int_equal(fb_datapath_configure(rig.datapath, &rig.config, NULL), 0);
			quick = rig.sent[0];
			expect_forward(&frame, "voice");
		}
		assert_int_equal(quick.length, rig.sent[0].length);
		assert_memory_equal(quick.bytes, rig.sent[0].bytes, quick.length);
	}
}

static void
ipv6_outside_has_a_udp_checksum(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	alice.tunnels[0].peer = ip_of("2001:db8:3::9");
	alice.list[0].dscp = 46;
	draft_put(&alice);
	for (size_t length = 51; length < 9000; length += 1111) {
		struct frame frame = downlink(FB_IPV4, 5004, length);

		expect_forward(&frame, "voice");
		assert_int_equal(rig.sent[0].length, frame.length + 64);
		assert_int_equal(fb_read32(rig.sent[0].bytes + L2), 0x6b800000);
		assert_int_equal(transport_sum_of(rig.sent[0].bytes + L2), 0xffff);
	}
}

static void
flows_spread_over_source_ports_and_each_keeps_to_one(void **state FB_UNUSED)
{
	bool is_used[256] = {0};
	unsigned int used = 0;

	rig_start_with_alice(&alice);
	for (uint16_t port = 1; port <= 256; port++) {
		struct frame small = downlink(FB_IPV4, port, 0),
			     large = downlink(FB_IPV4, port, 3000);
		uint16_t source;

		expect_forward(&small, "rest");
		source = fb_read16(rig.sent[0].bytes + L2 + 20);
		expect_forward(&large, "rest");
		assert_int_equal(fb_read16(rig.sent[0].bytes + L2 + 20), source);
		assert_true(source >= 49152);
		used += !is_used[source % 256];
		is_used[source % 256] = true;
	}
	assert_true(used > 100);
}

/* Returns the datagram's identification. */
static uint32_t
expect_fragments_of(const struct frame *inner, bool over_ipv6)
{
	size_t headers = over_ipv6 ? 48 : 20, offset = 0;
	uint8_t payload[FRAME_MAX];
	uint32_t id = 0;

	expect_forward(inner, "voice");
	assert_true(rig.n_sent > 1);
	for (unsigned int i = 0; i < rig.n_sent; i++) {
		const uint8_t *ip = rig.sent[i].bytes + L2;
		size_t size = rig.sent[i].length - L2 - headers;
		uint32_t own_id = over_ipv6 ? fb_read32(ip + 44) : fb_read16(ip + 4);
		bool more = i + 1 < rig.n_sent;

		assert_true(headers + size <= 1500);
		id = i == 0 ? own_id : id;
		assert_int_equal(own_id, id);
		if (over_ipv6) {
			assert_int_equal(fb_read16(ip + 42), offset | more);
		} else {
			assert_int_equal(fb_read16(ip + 6), offset / 8 | more << 13);
			assert_int_equal(sum_of(ip, 20, 0), 0xffff);
		}
		memcpy(payload + offset, ip + headers, size);
		offset += size;
	}
	assert_int_equal(offset, 24 + inner->length - L2);
	assert_memory_equal(payload + 24, inner->bytes + L2, inner->length - L2);
	return id;
}

static void
over_the_mtu_the_outer_packet_goes_in_fragments(void **state FB_UNUSED)
{
	struct frame fits = downlink(FB_IPV4, 5004, 1456), over = downlink(FB_IPV4, 5004, 1457);
	struct frame jumbo = downlink(FB_IPV6, 5004, 9000);

	rig.params.link[FB_N3].mtu = 1500;
	rig.params.link[FB_N3].chains = false;
	rig_start_with_alice(&alice);
	expect_forward(&fits, "voice");
	assert_int_equal(rig.n_sent, 1);
	assert_int_not_equal(expect_fragments_of(&over, false), expect_fragments_of(&jumbo, false));
	alice.tunnels[0].peer = ip_of("2001:db8:3::9");
	draft_put(&alice);
	assert_int_not_equal(expect_fragments_of(&fits, true), expect_fragments_of(&jumbo, true));
	assert_int_equal(rig_stats().forwarded, 5);
}

static void
a_full_transmit_queue_drops_and_counts_each_packet_once(void **state FB_UNUSED)
{
	struct frame small = downlink(FB_IPV4, 5004, 0), large = downlink(FB_IPV4, 5004, 4000);

	rig.params.link[FB_N3].mtu = 1500;
	rig_start_with_alice(&alice);
	rig.room = 2;
	rig_run(&small);
	rig_run(&large);
	rig_run(&small);
	assert_int_equal(rig_stats().forwarded, 1);
	assert_int_equal(rig_stats().drops[FB_DROP_TX_FULL], 2);
}

static void
fragments_that_find_no_mbufs_are_counted(void **state FB_UNUSED)
{
	struct frame large = downlink(FB_IPV4, 5004, 1500);
	static struct rte_mbuf *taken[8192];
	unsigned int count;

	rig.params.link[FB_N3].mtu = 1500;
	rig_start_with_alice(&alice);
	count = rte_mempool_avail_count(rig.params.pool) - 2;
	assert_int_equal(rte_pktmbuf_alloc_bulk(rig.params.pool, taken, count), 0);
	expect_drop(&large, FB_DROP_NO_MBUF);
	rte_pktmbuf_free_bulk(taken, count);
}

static void
gates_and_missing_tunnels_drop_in_their_direction_only(void **state FB_UNUSED)
{
	struct frame down = downlink(FB_IPV4, 5004, 0), up = uplink(FB_IPV4, 5004, 0, 2);

	rig_start_with_alice(&alice);
	alice.list[0].action = FB_RULE_GATE_CLOSED;
	alice.tunnels[0].peer = (struct fb_ip){0};
	draft_put(&alice);
	expect_drop(&down, FB_DROP_GATE_CLOSED);
	expect_forward(&up, "voice");
	down = downlink(FB_IPV4, 80, 0);
	expect_drop(&down, FB_DROP_NO_TUNNEL);
}

static void
the_ttl_goes_down_by_one_if_asked(void **state FB_UNUSED)
{
	struct frame v4 = downlink(FB_IPV4, 5004, 0), v6 = downlink(FB_IPV6, 5004, 0);

	rig.config.decrement_ttl = true;
	rig_start_with_alice(&alice);
	for (int ttl = 255; ttl > 1; ttl--) {
		v4.bytes[L2 + 8] = ttl;
		frame_mend(&v4);
		expect_forward(&v4, "voice");
		assert_int_equal(rig.sent[0].bytes[INNER_AT + 8], ttl - 1);
		assert_int_equal(sum_of(rig.sent[0].bytes + INNER_AT, 20, 0), 0xffff);
	}
	expect_forward(&v6, "voice");
	assert_int_equal(rig.sent[0].bytes[INNER_AT + 7], 63);
	v4.bytes[L2 + 8] = v6.bytes[L2 + 7] = 1;
	expect_drop(&v4, FB_DROP_TTL_EXPIRED);
	expect_drop(&v6, FB_DROP_TTL_EXPIRED);
}

/* With `nops` options before the MSS. */
static struct frame
tcp_of(enum fb_direction direction, uint8_t flags, unsigned int nops, uint16_t mss)
{
	struct fb_sdf_packet fields = udp_fields(direction, SERVER, 80, UE, 40000);
	struct frame frame;
	uint8_t *tcp = frame.bytes + L2 + 20;

	fields.protocol = 6;
	frame = frame_of(&fields, 48);
	memset(tcp + 4, 0, 24);
	fb_write16(tcp + 12, 0x7000 | flags);
	memset(tcp + 20, 1, nops);
	fb_write32(tcp + 20 + nops, 0x02040000 | mss);
	fb_write16(tcp + 16, ~transport_sum_of(frame.bytes + L2));
	return frame;
}

static void
a_syns_mss_is_lowered_to_what_the_tunnel_carries(void **state FB_UNUSED)
{
	static const unsigned int cases[][4] = {{0x02, 0, 1460, 1416},
						{0x12, 1, 1460, 1416},
						{0x02, 4, 536, 536},
						{0x10, 0, 1460, 1460}};

	rig.config.clamp_mss = true;
	rig.config.side[FB_N3].mtu = 1500;
	rig_start_with_alice(&alice);
	for (size_t i = 0; i < 2 * FB_DIM(cases); i++) {
		const unsigned int *c = cases[i / 2];
		struct frame frame = tcp_of(i % 2, c[0], c[1], c[2]);
		const uint8_t *ip = rig.sent[0].bytes + (i % 2 == FB_UPLINK ? L2 : INNER_AT);

		if (i % 2 == FB_UPLINK)
			frame = g_pdu_of(N3_ADDRESS, LOCAL_TEID, 1, frame.bytes + L2, 48);
		expect_forward(&frame, "rest");
		assert_int_equal(fb_read16(ip + 42 + c[1]), c[3]);
		assert_int_equal(transport_sum_of(ip), 0xffff);
	}
}

static void
an_end_marker_is_due_for_the_tunnel_that_was_left(void **state FB_UNUSED)
{
	rig_start_with_alice(&alice);
	alice.rules.end_marker = true;
	draft_put(&alice);
	rig_poll();
	assert_int_equal(rig.n_notices, 0);
	alice.tunnels[0].teid++;
	draft_put(&alice);
	rig_poll();
	assert_int_equal(rig.n_notices, 1);
	assert_int_equal(rig.notice.kind, FB_NOTICE_END_MARKER);
	assert_int_equal(rig.notice.tunnel.teid, TEID);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(the_container_has_the_rules_marks_and_a_bearer_has_none),
		RIG_TEST(the_quick_and_the_general_path_write_the_same_frame),
		RIG_TEST(ipv6_outside_has_a_udp_checksum),
		RIG_TEST(flows_spread_over_source_ports_and_each_keeps_to_one),
		RIG_TEST(over_the_mtu_the_outer_packet_goes_in_fragments),
		RIG_TEST(a_full_transmit_queue_drops_and_counts_each_packet_once),
		RIG_TEST(fragments_that_find_no_mbufs_are_counted),
		RIG_TEST(gates_and_missing_tunnels_drop_in_their_direction_only),
		RIG_TEST(the_ttl_goes_down_by_one_if_asked),
		RIG_TEST(a_syns_mss_is_lowered_to_what_the_tunnel_carries),
		RIG_TEST(an_end_marker_is_due_for_the_tunnel_that_was_left),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
