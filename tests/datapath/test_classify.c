/* SPDX-License-Identifier: BSD-3-Clause */
/* Every classifier on every instruction set, against the reference matcher. */
#include <stdio.h>

#include <rte_mbuf.h>

#include "base/bytes.h"
#include "base/random.h"
#include "rig.h"

#define SESSIONS 2000
#define SHARED_LISTS 24
#define MAX_RULES 200
#define MAX_FILTERS 3
#define BURSTS 400

static uint64_t seed;
static struct fb_rule_list *shared[SHARED_LISTS];

static unsigned int
below(unsigned int bound)
{
	return fb_random_below(&seed, bound);
}

#define PICK(...)                                                                                  \
	((const unsigned int[]){__VA_ARGS__}[below(FB_DIM(((unsigned int[]){__VA_ARGS__})))])

/* Values come from small ranges around the edges of bytes and words, so that filters overlap. */
static uint16_t
random_port(void)
{
	return PICK(0, 1, 53, 255, 256, 257, 5004, 32767, 32768, 65535);
}

static struct fb_mac
random_mac(void)
{
	return fb_mac_from_number(0x020000000000 + ((uint64_t)below(3) << 32) +
				  (PICK(0, 1, 0xffff) << 16) + PICK(0, 1, 0xffff));
}

static struct fb_ip
random_remote(enum fb_family family)
{
	struct fb_ip ip = ip_of(family == FB_IPV6 ? "2001:db8:5::" : "198.51.100.0");

	ip.bytes[family == FB_IPV6 ? PICK(3, 7, 8, 15) : PICK(0, 2, 3)] ^= PICK(0, 1, 0x80);
	return ip;
}

static bool
is_ethernet(unsigned int session)
{
	return session % 5 == 0;
}

/* A single address, a /64 and a framed route. */
static void
prefixes_of(unsigned int session, struct fb_prefix prefixes[3])
{
	prefixes[0] = prefix_of("10.45.0.0");
	prefixes[1] = prefix_of(session % 2 ? "2001:db8:100::/64" : "2001:db8:8000::/61");
	prefixes[2] = prefix_of("172.16.0.0/29");
	for (unsigned int i = 0; i < 3; i++)
		fb_prefix_advance(&prefixes[i], session);
}

static struct fb_ip
random_ue(unsigned int session, enum fb_family family)
{
	unsigned int which = family == FB_IPV6 ? 1 : PICK(0, 0, 2);
	struct fb_prefix prefixes[3];

	prefixes_of(session, prefixes);
	if (which != 0)
		prefixes[which].ip.bytes[family == FB_IPV6 ? 15 : 3] |= PICK(0, 1, 4);
	return prefixes[which].ip;
}

static void
random_end(struct fb_sdf_end *end, struct fb_ip ip)
{
	struct fb_mac one = random_mac(), other = random_mac();
	bool is_in_order = memcmp(&one, &other, sizeof(one)) <= 0;

	if (ip.family != FB_NO_IP)
		end->prefix = fb_prefix_of(&ip, ip.family == FB_IPV6 ? PICK(0, 32, 57, 64, 126, 128)
								     : PICK(0, 1, 16, 24, 30, 32));
	end->n_ports = PICK(0, 0, 1, 1, 2);
	for (unsigned int i = 0; i < end->n_ports; i++) {
		uint16_t a = random_port(), b = below(2) ? a : random_port();

		end->ports[i] = (struct fb_port_range){FB_MIN(a, b), FB_MAX(a, b)};
	}
	end->macs = (struct fb_mac_range){is_in_order ? one : other, is_in_order ? other : one};
}

/* A list's filters use fields up to its `reach`, so that sets of every width occur. */
static struct fb_sdf_filter
random_filter(unsigned int session, unsigned int reach)
{
	static const uint16_t parts[][4] = {
		{FB_SDF_PROTOCOL, FB_SDF_PROTOCOL, FB_SDF_PROTOCOL, FB_SDF_TOS},
		{FB_SDF_PROTOCOL, FB_SDF_TOS},
		{FB_SDF_PROTOCOL, FB_SDF_SPI, FB_SDF_FLOW_LABEL},
		{FB_SDF_REMOTE_MAC, FB_SDF_UE_MAC, FB_SDF_ETHER_TYPE},
		{FB_SDF_C_TAG, FB_SDF_S_TAG, FB_SDF_REMOTE_MAC, FB_SDF_PROTOCOL},
	};
	enum fb_family family = reach > 0 && below(2) ? FB_IPV6 : FB_IPV4;
	uint16_t tag_mask = PICK(0x0fff, 0xe000, 0xffff);
	struct fb_sdf_filter filter = {
		.parts = parts[below(reach + 1)][below(4)] | parts[reach][below(4)],
		.directions = PICK(1, 2, 3, 3, 3),
		.protocol = PICK(0, 1, 6, 17, 17, 50, 51, 132),
		.tos = PICK(0, 0xb8, 0xb9),
		.tos_mask = PICK(0xfc, 0xff, 0x81),
		.ether_type = PICK(0x0800, 0x86dd, 0x88f7),
		.spi = PICK(0, 1, 0xff000001),
		.flow_label = PICK(0, 1, 0xfffff),
		.c_tag = {PICK(0, 100, 0xa064) & tag_mask, tag_mask},
		.s_tag = {PICK(0, 100, 0xa064) & tag_mask, tag_mask},
	};

	random_end(&filter.remote, below(5) ? random_remote(family) : (struct fb_ip){0});
	random_end(&filter.ue, below(4) ? (struct fb_ip){0} : random_ue(session, family));
	if (reach >= 3 && below(2)) {
		filter.remote.prefix = filter.ue.prefix = (struct fb_prefix){0};
		filter.remote.n_ports = filter.ue.n_ports = 0;
	} else {
		filter.parts |= FB_SDF_IP;
	}
	return filter;
}

static struct fb_rule_list *
random_list(unsigned int session, unsigned int n_rules, unsigned int reach)
{
	static struct fb_sdf_filter filters[MAX_RULES][MAX_FILTERS];
	static struct fb_rule rules[2 * MAX_RULES];

	for (size_t i = 0; i < n_rules; i++) {
		rules[2 * i] = (struct fb_rule){
			.filters = filters[i],
			.n_filters = i + 1 == n_rules ? below(2) : PICK(1, 1, 1, MAX_FILTERS),
			.ingress = FB_FROM_N6,
			.has_qfi = true,
			.qfi = 1 + i % 63,
		};
		for (unsigned int j = 0; j < MAX_FILTERS; j++)
			filters[i][j] = random_filter(session, reach);
		rules[2 * i + 1] = rules[2 * i];
		rules[2 * i + 1].direction = FB_UPLINK;
		rules[2 * i + 1].ingress = 0;
		rules[2 * i + 1].egress = FB_TO_N6;
		rules[2 * i + 1].qfi_set = reach >= 2 ? PICK(0, 0, 1, 6) : 0;
	}
	return fb_rule_list_create(rules, 2 * n_rules, NULL, 0);
}

static struct fb_mac
mac_of_session(unsigned int session)
{
	return fb_mac_from_number(0x02000000ff00 + ((uint64_t)(session % 3) << 32) + session);
}

static void
put_session(unsigned int session)
{
	unsigned int reach = is_ethernet(session) ? PICK(0, 3, 4) : below(4);
	struct fb_tunnel tunnel = {ip_of(GNB), session};
	struct fb_mac mac = mac_of_session(session);
	struct fb_prefix prefixes[3];
	uint32_t teid = session + 1;
	char id[16];
	struct fb_rules rules = {
		.id = id,
		.list = below(40) != 0 ? fb_rule_list_hold(shared[below(SHARED_LISTS)])
				       : random_list(session, 1 + below(10), reach),
		.type = is_ethernet(session) ? FB_SESSION_ETHERNET : FB_SESSION_IP,
		.prefixes = prefixes,
		.n_prefixes = is_ethernet(session) ? 0 : 3,
		.macs = &mac,
		.n_macs = is_ethernet(session),
		.tunnels = &tunnel,
		.n_tunnels = 1,
		.local_teids = &teid,
		.n_local_teids = 1,
	};

	snprintf(id, sizeof(id), "%u", session);
	prefixes_of(session, prefixes);
	assert_int_equal(fb_tables_put(rig.tables, &rules, NULL), 0);
	fb_rule_list_release(rules.list);
}

static struct fb_sdf_packet
random_fields(unsigned int session)
{
	enum fb_family family = below(2) ? FB_IPV6 : FB_IPV4;
	struct fb_sdf_packet fields = {
		.direction = below(3) ? FB_DOWNLINK : FB_UPLINK,
		.remote = {random_remote(family), random_port(), random_mac()},
		.ue = {random_ue(session, family), random_port(), rig.params.link[FB_N6].mac},
		.protocol = PICK(1, 6, 6, 17, 17, 17, 50, 51, 132),
		.tos = PICK(0, 0xb8, 0xb9),
		.spi = PICK(0, 1, 0xff000001),
		.flow_label = family == FB_IPV6 ? PICK(0, 1, 0xfffff) : 0,
	};

	fields.has_spi = fields.protocol == 50 || fields.protocol == 51;
	fields.has_ports = !fields.has_spi && fields.protocol != 1;
	if (!is_ethernet(session))
		return fields;
	fields.has_ethernet = true;
	fields.ue.mac = mac_of_session(session);
	fields.has_c_tag = below(2);
	fields.has_s_tag = below(2);
	fields.c_tag = PICK(0, 100, 0xa064);
	fields.s_tag = PICK(0, 100, 0xa064);
	fields.ether_type = family == FB_IPV6 ? 0x86dd : 0x0800;
	if (below(3) == 0) {
		fields.remote.ip = fields.ue.ip = (struct fb_ip){0};
		fields.has_ports = fields.has_spi = false;
		fields.ether_type = PICK(0x88f7, 0x8892);
	}
	return fields;
}

/* Returns how many packets matched a rule that has a filter. */
static unsigned int
compare_burst(void)
{
	const struct fb_rules *sessions[FB_BURST];
	const struct fb_rule *expected[FB_BURST];
	struct rte_mbuf *mbufs[FB_BURST];
	unsigned int count = 1 + below(FB_BURST), hits = 0;

	for (unsigned int i = 0; i < count; i++) {
		unsigned int session = below(SESSIONS), skip = is_ethernet(session) ? 0 : L2;
		struct fb_sdf_packet fields = random_fields(session);
		struct frame frame = frame_of(&fields, 0);
		bool is_uplink = fields.direction == FB_UPLINK;
		int qfi = is_uplink ? (int)below(4) - 1 : -1;

		if (is_uplink)
			frame = g_pdu_of(N3_ADDRESS, session + 1, qfi, frame.bytes + skip,
					 frame.length - skip);
		mbufs[i] = rig_mbuf(&frame);
		sessions[i] = fb_tables_find_teid(rig.tables, session + 1);
		expected[i] = fb_rule_list_match(sessions[i]->list, is_uplink ? 0 : FB_FROM_N6, qfi,
						 &fields);
	}
	fb_worker_process(rig.worker, FB_ON_BOTH, mbufs, count);
	for (unsigned int i = 0; i < count; i++) {
		assert_ptr_equal(rig.verdicts[i].session, sessions[i]);
		assert_ptr_equal(rig.verdicts[i].rule, expected[i]);
		assert_int_equal(rig.verdicts[i].fate,
				 expected[i] ? FB_FATE_FORWARD : FB_FATE_DROP);
		hits += expected[i] != NULL && expected[i]->n_filters != 0;
	}
	return hits;
}

static struct fb_stats
compare(enum fb_classifier classifier, unsigned int simd_bits)
{
	unsigned int hits = 0;

	seed = 1000 * classifier + simd_bits;
	rig.classifier = classifier;
	rig.params.max_simd_bits = simd_bits;
	rig_start();
	for (unsigned int i = 0; i < SHARED_LISTS; i++)
		shared[i] = random_list(i, i == 0 ? MAX_RULES : 1 + below(i < 4 ? 40 : 10), i % 5);
	for (unsigned int session = 0; session < SESSIONS; session++)
		put_session(session);
	/* While tries are being built, once they are there, and while they are being replaced. */
	for (unsigned int burst = 0; burst < BURSTS; burst++) {
		while (burst == BURSTS / 8 && !fb_tables_wait_for_tries(rig.tables))
			;
		if (burst > BURSTS / 2)
			put_session(below(SESSIONS));
		fb_tables_poll(rig.tables);
		hits += compare_burst();
	}
	for (unsigned int i = 0; i < SHARED_LISTS; i++)
		fb_rule_list_release(shared[i]);
	assert_in_range(hits, rig_stats().received / 10, rig_stats().received * 9 / 10);
	return rig_stats();
}

static void
the_scan_agrees_with_the_reference_on_every_instruction_set(void **state)
{
	for (unsigned int bits = 128; bits <= 512; bits *= 2) {
		rig_finish(state);
		rig_prepare(state);
		assert_int_equal(compare(FB_CLASSIFIER_SCAN, bits).by_acl, 0);
		if (bits == 128)
			assert_string_equal(fb_datapath_isa(rig.datapath), "portable");
	}
}

static void
tries_agree_with_the_reference(void **state FB_UNUSED)
{
	struct fb_stats stats = compare(FB_CLASSIFIER_ACL, 0);

	assert_true(stats.by_acl > stats.received / 2);
}

static void
auto_uses_both_and_agrees_with_the_reference(void **state FB_UNUSED)
{
	struct fb_stats stats = compare(FB_CLASSIFIER_AUTO, 0);

	assert_true(stats.by_acl > 0 && stats.by_scan > stats.by_acl);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(the_scan_agrees_with_the_reference_on_every_instruction_set),
		RIG_TEST(tries_agree_with_the_reference),
		RIG_TEST(auto_uses_both_and_agrees_with_the_reference),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
