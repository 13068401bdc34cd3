/* SPDX-License-Identifier: BSD-3-Clause */
/* Updates under traffic, with workers on threads of their own. */
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include <rte_mbuf.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "compile/state.h"
#include "rig.h"

#define WORKERS 2
#define FLIPS 4000
#ifdef __SANITIZE_ADDRESS__
#define CYCLES 100000 /* it is ten times as slow, and finds a leak in one */
#else
#define CYCLES 1000000
#endif

/* Version N of the session has TEID N, and its parity decides the QFI and which filters it has. */
static uint32_t acknowledged;
static bool is_stopping;

static struct runner {
	pthread_t thread;
	struct fb_worker *worker;
	uint32_t oldest_allowed;
	uint64_t sent, seen, wrong;
} runners[WORKERS];

static uint16_t
judge(void *context, struct rte_mbuf **frames, uint16_t count)
{
	struct runner *runner = context;

	for (unsigned int i = 0; i < count; i++) {
		const uint8_t *frame = rte_pktmbuf_mtod(frames[i], const uint8_t *);
		uint32_t version = fb_read32(frame + GTP_AT + 4);

		runner->wrong +=
			version < runner->oldest_allowed || frame[QFI_AT] != 2 + version % 2;
	}
	runner->seen += count;
	rte_pktmbuf_free_bulk(frames, count);
	return count;
}

static void *
run(void *context)
{
	const struct fb_output outputs[FB_SIDES] = {{judge, context}, {judge, context}};
	const struct frame frames[] = {downlink(FB_IPV4, 5004, 100), downlink(FB_IPV6, 5004, 100)};
	struct runner *runner = context;

	fb_worker_set_outputs(runner->worker, outputs);
	fb_worker_set_trace(runner->worker, NULL, NULL);
	fb_worker_online(runner->worker);
	while (!__atomic_load_n(&is_stopping, __ATOMIC_RELAXED)) {
		struct rte_mbuf *burst[FB_BURST];

		for (unsigned int i = 0; i < FB_BURST; i++)
			burst[i] = rig_mbuf(&frames[i % 2]);
		runner->oldest_allowed = __atomic_load_n(&acknowledged, __ATOMIC_ACQUIRE);
		fb_worker_process(runner->worker, FB_ON_N6, burst, FB_BURST);
		runner->sent += FB_BURST;
		fb_worker_poll(runner->worker);
	}
	fb_worker_offline(runner->worker);
	return NULL;
}

static void
put_version(uint32_t version, uint64_t rate_bps)
{
	struct draft draft;
	char filter[64];

	draft_init(&draft, "alice");
	draft.tunnels[0].teid = version;
	snprintf(filter, sizeof(filter), "permit out 17 from any %u to assigned",
		 6000 + version / 64 % 50000);
	if (version % 2 != 0)
		draft_rule(&draft, FB_DOWNLINK, "other", filter, 9);
	draft_limit(&draft,
		    draft_rule(&draft, FB_DOWNLINK, "voice",
			       "permit out 17 from any 5004 to assigned", 2 + version % 2),
		    0, rate_bps);
	draft_rule(&draft, FB_DOWNLINK, "rest", NULL, 1);
	draft_put(&draft);
	__atomic_store_n(&acknowledged, version, __ATOMIC_RELEASE);
}

static void
start_workers(uint64_t rate_bps)
{
	rig.params.offline = is_stopping = false;
	rig.params.n_workers = WORKERS;
	rig_start();
	put_version(0, rate_bps);
	for (unsigned int i = 0; i < WORKERS; i++) {
		runners[i] = (struct runner){.worker = fb_datapath_worker(rig.datapath, i)};
		assert_int_equal(pthread_create(&runners[i].thread, NULL, run, &runners[i]), 0);
	}
}

static void
stop_workers(void)
{
	__atomic_store_n(&is_stopping, true, __ATOMIC_RELAXED);
	for (unsigned int i = 0; i < WORKERS; i++)
		pthread_join(runners[i].thread, NULL);
}

static void
under_traffic_every_packet_sees_one_whole_version_and_never_a_replaced_one(void **state FB_UNUSED)
{
	struct fb_tables_stats stats = {0};
	uint64_t sent = 0;

	rig.classifier = FB_CLASSIFIER_ACL;
	start_workers(UINT64_MAX);
	for (uint32_t version = 1; version <= FLIPS || stats.trie_builds < 3; version++) {
		put_version(version, UINT64_MAX);
		fb_tables_poll(rig.tables);
		fb_tables_stats(rig.tables, &stats);
		if (version % 8 == 0)
			usleep(200);
	}
	stop_workers();
	for (unsigned int i = 0; i < WORKERS; i++) {
		assert_true(runners[i].sent > 0);
		assert_int_equal(runners[i].seen, runners[i].sent);
		assert_int_equal(runners[i].wrong, 0);
		sent += runners[i].sent;
	}
	assert_int_equal(fb_tables_rule_traffic(rig.tables, "alice", "voice").direction[0].packets,
			 sent);
}

static void
two_threads_together_never_pass_more_than_the_rate(void **state FB_UNUSED)
{
	const uint64_t rate_bps = 10000000, packets_per_s = rate_bps / 800;
	uint64_t start_ns = fb_now_ns(), allowed;

	start_workers(rate_bps);
	for (struct fb_stats stats = {0}; stats.forwarded < packets_per_s / 2; usleep(1000))
		fb_datapath_stats(rig.datapath, &stats);
	stop_workers();
	/* The bucket starts with a tenth of a second. */
	allowed = (fb_now_ns() - start_ns + 110 * FB_NS_PER_MS) * packets_per_s / FB_NS_PER_S;
	assert_true(rig_stats().forwarded <= allowed);
	assert_true(rig_stats().drops[FB_DROP_RATE_LIMIT] > 0);
}

#ifdef __SANITIZE_ADDRESS__
size_t __sanitizer_get_current_allocated_bytes(void);
#endif

/* Bytes of the heap that are in use, and of the tables' own pools. */
static size_t
memory_in_use(void)
{
	const struct fb_tables *tables = rig.tables;
	size_t chunks = tables->lines.n_chunks + tables->buckets.n_chunks +
			tables->counts[0].n_chunks + tables->counts[1].n_chunks;

#ifdef __SANITIZE_ADDRESS__
	return chunks * FB_SLICE_SIZE + __sanitizer_get_current_allocated_bytes();
#else
	return chunks * FB_SLICE_SIZE + mallinfo2().uordblks;
#endif
}

static void
memory_is_flat_over_a_million_cycles(void **state FB_UNUSED)
{
	struct frame frame = downlink(FB_IPV4, 5004, 0);
	struct draft alice;
	size_t settled = 0;

	rig_start_with_alice(&alice);
	draft_limit(&alice, &alice.list[1], 0, 1000000000);
	for (uint32_t cycle = 0; cycle < CYCLES; cycle++) {
		fb_tables_remove(rig.tables, "alice");
		/* Names that never come again. */
		fb_prefix_advance(&alice.prefixes[0], 3);
		fb_prefix_advance(&alice.prefixes[1], 1);
		alice.local_teid++;
		draft_put(&alice);
		memcpy(frame.bytes + L2 + 16, alice.prefixes[0].ip.bytes, 4);
		if (cycle % 16 == 0)
			expect_forward(&frame, cycle == 0 ? "voice" : "rest");
		alice.filters[0].remote.ports[0] =
			(struct fb_port_range){cycle % 5000, cycle % 5000};
		draft_put(&alice);
		if (cycle == CYCLES / 10)
			settled = memory_in_use();
	}
	assert_true(memory_in_use() < settled + 65536);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(
			under_traffic_every_packet_sees_one_whole_version_and_never_a_replaced_one),
		RIG_TEST(two_threads_together_never_pass_more_than_the_rate),
		RIG_TEST(memory_is_flat_over_a_million_cycles),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
