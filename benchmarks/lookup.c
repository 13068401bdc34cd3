/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * flowbind's lookup against the obvious design: one rte_acl table of all sessions' filters, with
 * the UE's address in the key. Both get the same bursts in turn, each to a random session and rule
 * and one in nine to no rule, and must agree on every packet.
 */
#include <stdlib.h>
#include <string.h>

#include <rte_acl.h>
#include <rte_cycles.h>
#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_mbuf.h>
#include <rte_udp.h>

#include "base/bytes.h"
#include "base/random.h"
#include "figures.h"
#include "plane.h"

#define FILTERS 8 /* in a session, one to a rule; filter i is on QFI 2 + i */
#define PROFILES 16
#define PACKETS 131072
#define ROUNDS 7
#define GLOBAL_TABLE_BYTES (256 << 20)
#define FIRST_UE RTE_IPV4(10, 64, 0, 1)
#define REMOTES RTE_IPV4(198, 18, 0, 0) /* a /15 */
#define TEID_OFFSET 46
#define QFI_OFFSET 56

struct filter {
	uint32_t remote;
	uint8_t length, protocol;
	uint16_t low_port, high_port;
};

struct __attribute__((packed, aligned(2))) headers {
	struct rte_ether_hdr ethernet;
	struct rte_ipv4_hdr ip;
	struct rte_udp_hdr ports;
	uint8_t rest[22];
};

struct work {
	unsigned int n_sessions, n_sets;
	struct headers packets[PACKETS];
	uint32_t marks[PACKETS]; /* the baseline's answers */
};

enum field {
	PROTOCOL,
	REMOTE,
	UE,
	REMOTE_PORT,
	UE_PORT,
	FIELDS
};

RTE_ACL_RULE_DEF(acl_rule, FIELDS);

static struct rte_mbuf *sent[FB_BURST];
static unsigned int n_sent;

static uint32_t
mark(uint32_t teid, uint8_t qfi)
{
	return teid << 6 | qfi;
}

static struct filter
filter_of(const struct work *work, unsigned int session, unsigned int index)
{
	static const uint8_t lengths[] = {32, 32, 28, 24}, widths[] = {0, 0, 1, 99};
	uint64_t seed = session % work->n_sets * FILTERS + index;
	struct filter filter;

	filter.length = lengths[fb_random_below(&seed, RTE_DIM(lengths))];
	filter.remote = (REMOTES + fb_random_below(&seed, 1 << 17)) & ~0U << (32 - filter.length);
	filter.protocol = fb_random_below(&seed, 2) ? IPPROTO_TCP : IPPROTO_UDP;
	filter.low_port = 1 + fb_random_below(&seed, 40000);
	filter.high_port = filter.low_port + widths[fb_random_below(&seed, RTE_DIM(widths))];
	return filter;
}

static void
make_packets(struct work *work)
{
	uint64_t seed = 1;

	for (struct headers *packet = work->packets; packet < work->packets + PACKETS; packet++) {
		unsigned int session = fb_random_below(&seed, work->n_sessions);
		unsigned int index = fb_random_below(&seed, FILTERS + 1);
		struct filter filter = filter_of(work, session, index % FILTERS);
		uint32_t host = fb_random_below(&seed, 1U << (32 - filter.length));
		struct rte_ipv4_hdr ip = {
			.version_ihl = RTE_IPV4_VHL_DEF,
			.total_length = htons(sizeof(*packet) - sizeof(packet->ethernet)),
			.time_to_live = 64,
			.next_proto_id = filter.protocol,
			.src_addr = htonl(filter.remote + host),
			.dst_addr = htonl(FIRST_UE + session),
		};

		ip.hdr_checksum = rte_ipv4_cksum(&ip);
		*packet = (struct headers){
			.ethernet.ether_type = htons(RTE_ETHER_TYPE_IPV4),
			.ip = ip,
			.ports.src_port = htons(index < FILTERS ? filter.high_port : 50000),
			.ports.dst_port = (uint16_t)fb_random(&seed),
		};
	}
}

static struct fb_ip
ipv4(uint32_t address)
{
	return fb_ip_from(FB_IPV4, &(rte_be32_t){htonl(address)});
}

static struct fb_rule_list *
rules_of(const struct work *work, unsigned int session)
{
	struct fb_sdf_filter filters[FILTERS];
	struct fb_rule rules[FILTERS + 1];

	for (unsigned int i = 0; i < FILTERS; i++) {
		struct filter filter = filter_of(work, session, i);

		filters[i] = (struct fb_sdf_filter){
			.parts = FB_SDF_IP | FB_SDF_PROTOCOL,
			.directions = FB_BOTH_DIRECTIONS,
			.protocol = filter.protocol,
			.remote.prefix = {ipv4(filter.remote), filter.length},
			.remote.n_ports = 1,
			.remote.ports = {{filter.low_port, filter.high_port}},
		};
		rules[i] = (struct fb_rule){.ingress = FB_FROM_N6,
					    .filters = &filters[i],
					    .n_filters = 1,
					    .has_qfi = true,
					    .qfi = 2 + i};
	}
	rules[FILTERS] = (struct fb_rule){.ingress = FB_FROM_N6, .has_qfi = true, .qfi = 1};
	return need(fb_rule_list_create(rules, RTE_DIM(rules), NULL, 0), NULL);
}

/* They share one list of rules, as a profile's sessions do. */
static void
put_sessions_of_set(struct fb_tables *tables, const struct work *work, unsigned int set)
{
	struct fb_prefix ue = {.length = 32};
	struct fb_tunnel tunnel = {.peer = ipv4(RTE_IPV4(192, 0, 2, 10))};
	struct fb_error err;
	char id[16];
	const struct fb_rules rules = {.id = id,
				       .list = rules_of(work, set),
				       .prefixes = &ue,
				       .n_prefixes = 1,
				       .tunnels = &tunnel,
				       .n_tunnels = 1};

	for (unsigned int session = set; session < work->n_sessions; session += work->n_sets) {
		snprintf(id, sizeof(id), "%u", session);
		ue.ip = ipv4(FIRST_UE + session);
		tunnel.teid = session + 1;
		if (fb_tables_put(tables, &rules, &err) != 0)
			give_up(err.text);
	}
	fb_rule_list_release(rules.list);
}

static void
add_to_global_table(struct rte_acl_ctx *table, const struct work *work, unsigned int session)
{
	for (unsigned int i = 0; i <= FILTERS; i++) {
		struct filter filter = i < FILTERS ? filter_of(work, session, i)
						   : (struct filter){.high_port = UINT16_MAX};
		const struct acl_rule rule = {
			.data = {.category_mask = 1,
				 .priority = FILTERS + 1 - i,
				 .userdata = mark(session + 1, i < FILTERS ? 2 + i : 1)},
			.field = {
				[PROTOCOL] = {{.u8 = filter.protocol},
					      {.u8 = i < FILTERS ? 255 : 0}},
				[REMOTE] = {{.u32 = filter.remote}, {.u32 = filter.length}},
				[UE] = {{.u32 = FIRST_UE + session}, {.u32 = 32}},
				[REMOTE_PORT] = {{.u16 = filter.low_port},
						 {.u16 = filter.high_port}},
				[UE_PORT] = {{.u16 = 0}, {.u16 = UINT16_MAX}},
			}};

		if (rte_acl_add_rules(table, (const struct rte_acl_rule *)&rule, 1) != 0)
			give_up("rte_acl refused a rule");
	}
}

/*
 * It reads its key straight from the frame, and so parses nothing. The UE's address comes before
 * the remote end, which keeps the sessions' rules from multiplying.
 */
static struct rte_acl_ctx *
build_global_table(const struct work *work)
{
#define DEFINE(field, type, size, word, member)                                                    \
	{                                                                                          \
		RTE_ACL_FIELD_TYPE_##type, size, field, word, offsetof(struct headers, member)     \
	}
	const struct rte_acl_config config = {
		.num_categories = 1,
		.num_fields = FIELDS,
		.defs = {DEFINE(PROTOCOL, BITMASK, 1, 0, ip.next_proto_id),
			 DEFINE(UE, MASK, 4, 1, ip.dst_addr),
			 DEFINE(REMOTE, MASK, 4, 2, ip.src_addr),
			 DEFINE(REMOTE_PORT, RANGE, 2, 3, ports.src_port),
			 DEFINE(UE_PORT, RANGE, 2, 3, ports.dst_port)}};
#undef DEFINE
	const struct rte_acl_param params = {"global", huge_heap(GLOBAL_TABLE_BYTES),
					     sizeof(struct acl_rule),
					     work->n_sessions * (FILTERS + 1)};
	struct rte_acl_ctx *table = need(rte_acl_create(&params), NULL);

	for (unsigned int session = 0; session < work->n_sessions; session++)
		add_to_global_table(table, work, session);
	if (rte_acl_build(table, &config) != 0)
		give_up("rte_acl can't build the global table");
	return table;
}

static void
receive(struct plane *plane, const struct headers *packets, struct rte_mbuf **frames)
{
	if (rte_pktmbuf_alloc_bulk(plane->pool, frames, FB_BURST) != 0)
		give_up("packets are being held");
	for (unsigned int i = 0; i < FB_BURST; i++)
		memcpy(rte_pktmbuf_append(frames[i], sizeof(*packets)), &packets[i],
		       sizeof(*packets));
}

static uint16_t
keep(void *context __rte_unused, struct rte_mbuf **frames, uint16_t count)
{
	memcpy(sent + n_sent, frames, count * sizeof(*frames));
	n_sent += count;
	return count;
}

/* These two return nanoseconds a packet. */
static double
time_global_table(struct plane *plane, struct work *work, const struct rte_acl_ctx *table)
{
	uint64_t cycles = 0;

	for (unsigned int first = 0; first < PACKETS; first += FB_BURST) {
		struct rte_mbuf *frames[FB_BURST];
		const uint8_t *keys[FB_BURST];

		receive(plane, work->packets + first, frames);
		cycles -= rte_rdtsc_precise();
		for (unsigned int i = 0; i < FB_BURST; i++)
			keys[i] = rte_pktmbuf_mtod(frames[i], const uint8_t *);
		rte_acl_classify(table, keys, work->marks + first, FB_BURST, 1);
		cycles += rte_rdtsc_precise();
		rte_pktmbuf_free_bulk(frames, FB_BURST);
	}
	return cycles * 1e9 / rte_get_tsc_hz() / PACKETS;
}

static double
time_flowbind(struct plane *plane, const struct work *work)
{
	uint64_t cycles = 0;

	for (unsigned int first = 0; first < PACKETS; first += FB_BURST) {
		struct rte_mbuf *frames[FB_BURST];

		receive(plane, work->packets + first, frames);
		n_sent = 0;
		cycles -= rte_rdtsc_precise();
		fb_worker_process(plane->worker, FB_ON_N6, frames, FB_BURST);
		cycles += rte_rdtsc_precise();
		if (n_sent != FB_BURST)
			give_up("packets were dropped");
		for (unsigned int i = 0; i < FB_BURST; i++) {
			const uint8_t *frame = rte_pktmbuf_mtod(sent[i], const uint8_t *);

			if (mark(fb_read32(frame + TEID_OFFSET), frame[QFI_OFFSET]) !=
			    work->marks[first + i])
				give_up("flowbind and the global table disagree");
		}
		rte_pktmbuf_free_bulk(sent, FB_BURST);
	}
	return cycles * 1e9 / rte_get_tsc_hz() / PACKETS;
}

static void
report(const char *kind, const char *what, double value, const char *unit, const char *target)
{
	char name[128];

	snprintf(name, sizeof(name), "%s: %s", kind, what);
	report_figure(name, value, unit, target);
}

static void
compare(struct plane *plane, struct work *work, const char *kind)
{
	double global_ns = 1e9, flowbind_ns = 1e9, build_seconds;
	struct rte_acl_ctx *table;

	make_packets(work);
	for (unsigned int set = 0; set < work->n_sets; set++)
		put_sessions_of_set(plane->tables, work, set);
	fb_tables_wait_for_tries(plane->tables);
	build_seconds = -seconds_now();
	table = build_global_table(work);
	build_seconds += seconds_now();

	fb_worker_online(plane->worker);
	for (int round = 0; round < ROUNDS; round++) {
		global_ns = RTE_MIN(global_ns, time_global_table(plane, work, table));
		flowbind_ns = RTE_MIN(flowbind_ns, time_flowbind(plane, work));
	}
	fb_worker_offline(plane->worker);
	rte_acl_free(table);

	report(kind, "building the global table", build_seconds, "s", NULL);
	report(kind, "a lookup in it", global_ns, "ns", NULL);
	report(kind, "flowbind's whole pipeline", flowbind_ns, "ns", NULL);
	report(kind, "flowbind is faster by", global_ns / flowbind_ns, "times", ">= 3");
}

int
main(int argc, char **argv)
{
	static struct work work;
	const struct fb_plane_config config = {.side[FB_N3].address = ipv4(RTE_IPV4(192, 0, 2, 1))};
	struct plane plane = plane_create(&config, FB_CLASSIFIER_AUTO, keep);

	work.n_sessions = argc > 1 && strcmp(argv[1], "--quick") == 0 ? 1000 : 10000;
	work.n_sets = PROFILES;
	compare(&plane, &work, "Shared profiles");
	work.n_sets = work.n_sessions;
	compare(&plane, &work, "Own filters");
	plane_destroy(&plane);
	return 0;
}
