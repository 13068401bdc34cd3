/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Frames through the whole pipeline. An input is a series of records: which valid frame to start
 * from, how to feed it, its new length, and bytes to XOR into it. So the first mutation of an empty
 * input already reaches the inner headers of a tunnel.
 */
#include <netinet/in.h>
#include <sanitizer/asan_interface.h>
#include <stdlib.h>

#include <rte_mbuf.h>

#include "../datapath/rig.h"
#include "base/bytes.h"
#include "base/clock.h"

#define RECORD_HEAD 5

enum manner {
	ARRIVAL = 3,
	IS_CUT = 4,
	EDITS = 8,
	LATER = 16,
	RESIZES = 32,
};

static struct frame starts[16];

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
add_session(const char *id, enum fb_session_type type, unsigned int number, const char *peer)
{
	static struct fb_n6_tunnel n6_tunnel;
	struct draft draft;

	n6_tunnel = (struct fb_n6_tunnel){ip_of(SERVER), 5004, 40000};
	draft_init(&draft, id);
	draft.rules.type = type;
	draft.rules.n_macs = type == FB_SESSION_ETHERNET;
	draft.rules.n_prefixes = type == FB_SESSION_ETHERNET ? 0 : 2;
	draft.rules.n6_tunnel = type == FB_SESSION_UNSTRUCTURED ? &n6_tunnel : NULL;
	draft.macs[0] = mac_of("02:00:00:00:00:07");
	draft.local_teid += number;
	draft.tunnels[0].peer = ip_of(peer);
	fb_prefix_advance(&draft.prefixes[0], number);
	fb_prefix_advance(&draft.prefixes[1], number);
	draft_rule(&draft, FB_UPLINK, "smf", "permit out 58 from any to any", 1)->action =
		FB_RULE_TO_CONTROL;
	draft_rule(&draft, FB_DOWNLINK, "idle", "permit out 1 from any to any", 1)->action =
		FB_RULE_BUFFER;
	draft_rule(&draft, FB_UPLINK, "relay", "permit out 132 from any to any", 1)->egress = 0;
	for (int direction = 0; direction < FB_DIRECTIONS; direction++) {
		draft_rule(&draft, direction, "wide", "permit out 50 from any to any", 3);
		draft.filters[draft.n_rules - 1].parts |= FB_SDF_SPI;
		draft_rule(&draft, direction, "voice", "permit out 17 from any 5004 to assigned",
			   2);
		draft_limit(&draft, draft_rule(&draft, direction, "rest", NULL, 1), direction,
			    100000000000);
	}
	draft_put(&draft);
}

static void
tear_down(void)
{
	rig_finish(NULL);
}

static void
set_up(void)
{
	static const struct fb_network_instance instance = {"other", 100};
	struct frame *start = starts;
	struct fb_sdf_packet syn = udp_fields(FB_DOWNLINK, SERVER, 80, UE, 40000);

	rig_prepare(NULL);
	rig.config.instances = &instance;
	rig.config.n_instances = 1;
	rig.params.link[FB_N3].mtu = rig.params.link[FB_N6].mtu = 1280;
	rig.params.link[FB_N6].resolves = true;
	rig_start();
	atexit(tear_down);
	add_session("ip", FB_SESSION_IP, 0, GNB);
	add_session("ethernet", FB_SESSION_ETHERNET, 1, GNB);
	add_session("unstructured", FB_SESSION_UNSTRUCTURED, 2, GNB);
	add_session("ipv6 outside", FB_SESSION_IP, 4, "2001:db8:3::9");

	for (int family = FB_IPV4; family <= FB_IPV6; family += 2) {
		struct frame large = uplink(family, 5004, 2500, 2);

		large = g_pdu_of(family == FB_IPV4 ? N3_ADDRESS : N3_ADDRESS6, LOCAL_TEID, 2,
				 large.bytes + INNER_AT, 2500);
		*start++ = downlink(family, 5004, 80);
		*start++ = downlink(family, 5004, 2500);
		*start++ = uplink(family, 5004, 80, 2);
		*start++ = large;
		*start++ = fragment_of(&large, 1, 0, 1200);
		*start++ = fragment_of(&large, 1, 1200, 1400);
	}
	syn.protocol = IPPROTO_TCP;
	*start = frame_of(&syn, 60);
	fb_write16(start->bytes + L2 + 32, 0xa002);
	fb_write32(start++->bytes + L2 + 40, 0x020405b4);
	syn.ue.mac = mac_of("02:00:00:00:00:07");
	syn.has_c_tag = syn.has_s_tag = true;
	*start++ = frame_of(&syn, 60);
	syn.direction = FB_UPLINK;
	*start = frame_of(&syn, 60);
	*start = g_pdu_of(N3_ADDRESS, LOCAL_TEID + 1, 1, start->bytes, start->length);
	/* The last one stays zero, for frames that are all input. */
}

/* An mbuf is longer than its frame, so ASan must be told where that ends. */
static void
run_guarded(const struct frame *frame, enum fb_arrival arrival)
{
	struct rte_mbuf *mbuf = rig_mbuf(frame);
	/* Reassembly moves bytes into the room behind a frame. */
	bool may_grow = rig_stats().buffered != 0;
	char *end = rte_pktmbuf_mtod_offset(mbuf, char *, mbuf->data_len);
	size_t room = may_grow ? 0 : rte_pktmbuf_tailroom(mbuf);

	ASAN_POISON_MEMORY_REGION(end, room);
	fb_worker_process(rig.worker, arrival, &mbuf, 1);
	ASAN_UNPOISON_MEMORY_REGION(end, room);
}

static void
run_record(const uint8_t *record, size_t n_bytes)
{
	struct frame frame = starts[record[0] % FB_DIM(starts)];
	uint8_t manner = record[1];

	for (size_t i = 0; i < n_bytes; i++)
		frame.bytes[i] ^= record[RECORD_HEAD + i];
	rig.uncaptured = 0;
	if (manner & RESIZES) {
		size_t length = fb_read16(record + 2) % 4096;

		if (manner & IS_CUT && length < frame.length)
			rig.uncaptured = frame.length - length;
		frame.length = length;
	}
	if (rig.config.clamp_mss != !!(manner & EDITS)) {
		rig.config.clamp_mss = rig.config.decrement_ttl = manner & EDITS;
		fb_datapath_configure(rig.datapath, &rig.config, NULL);
	}
	rig.time_ns += manner & LATER ? FB_NS_PER_S : 1000;
	run_guarded(&frame, FB_ON_BOTH - (manner & ARRIVAL) % 3);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (rig.datapath == NULL)
		set_up();
	for (unsigned int n = 0; n < 16 && size >= RECORD_HEAD; n++) {
		size_t n_bytes = FB_MIN(data[4], size - RECORD_HEAD);

		run_record(data, n_bytes);
		data += RECORD_HEAD + n_bytes;
		size -= RECORD_HEAD + n_bytes;
	}
	rig.time_ns += 100 * FB_NS_PER_S;
	rig_poll();
	assert_int_equal(rig_stats().buffered, 0);
	assert_true(rte_mempool_full(rig.params.pool));
	return 0;
}
