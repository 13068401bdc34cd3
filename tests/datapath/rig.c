/* SPDX-License-Identifier: BSD-3-Clause */
#include "rig.h"

#include <limits.h>

#include <rte_mbuf.h>

#include "base/bytes.h"
#include "eal/eal.h"

#define MBUFS 4095

struct rig rig;

static enum fb_side sides[FB_SIDES] = {FB_N6, FB_N3};

static uint16_t
transmit(void *context, struct rte_mbuf **frames, uint16_t count)
{
	enum fb_side side = *(enum fb_side *)context;

	count = RTE_MIN(count, rig.room);
	rig.room -= count;
	for (unsigned int i = 0; i < count; i++, rig.n_sent++) {
		struct frame *copy = &rig.sent[rig.n_sent % RIG_KEPT];
		const char *fault;

		assert_int_equal(rte_mbuf_check(frames[i], 1, &fault), 0);
		assert_true(frames[i]->nb_segs == 1 || rig.params.link[side].chains);
		copy->length = RTE_MIN(frames[i]->pkt_len, sizeof(copy->bytes));
		memmove(copy->bytes, rte_pktmbuf_read(frames[i], 0, copy->length, copy->bytes),
			copy->length);
		rig.sent_on[rig.n_sent % RIG_KEPT] = side;
		rig.unwritten = fb_capture_info(frames[i])->unwritten;
		rte_pktmbuf_free(frames[i]);
	}
	return count;
}

static void
keep_verdict(void *context __rte_unused, unsigned int index, const struct fb_verdict *verdict)
{
	rig.verdicts[index] = *verdict;
}

static void
keep_notice(void *context __rte_unused, const struct fb_notice *notice)
{
	rig.notice = *notice;
	rig.n_notices++;
}

int
rig_prepare(void **state __rte_unused)
{
	static struct rte_mempool *pool;

	if (pool == NULL && fb_eal_start_offline(NULL) == 0)
		pool = rte_pktmbuf_pool_create("rig", MBUFS, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE,
					       fb_eal_socket());
	memset(&rig, 0, sizeof(rig));
	rig.config.side[FB_N3].address = ip_of(N3_ADDRESS);
	rig.config.side[FB_N3].address6 = ip_of(N3_ADDRESS6);
	rig.params = (struct fb_datapath_params){
		.config = &rig.config,
		.link = {{.mac = mac_of("02:00:00:00:00:06"), .chains = true},
			 {.mac = mac_of("02:00:00:00:00:03"), .chains = true}},
		.pool = pool,
		.n_workers = 1,
		.socket_id = fb_eal_socket(),
		.offline = true,
	};
	rig.room = UINT_MAX;
	return pool != NULL ? 0 : -1;
}

void
rig_start(void)
{
	const struct fb_output outputs[FB_SIDES] = {{transmit, &sides[0]}, {transmit, &sides[1]}};

	rig.datapath = fb_datapath_create(&rig.params, NULL);
	assert_non_null(rig.datapath);
	rig.tables = fb_tables_create(rig.datapath, rig.classifier, NULL);
	assert_non_null(rig.tables);
	rig.worker = fb_datapath_worker(rig.datapath, 0);
	for (unsigned int i = 0; i < rig.params.n_workers; i++) {
		fb_worker_set_outputs(fb_datapath_worker(rig.datapath, i), outputs);
		fb_worker_set_trace(fb_datapath_worker(rig.datapath, i), keep_verdict, NULL);
	}
	for (int kind = 0; kind <= FB_NOTICE_TO_CONTROL; kind++)
		fb_datapath_on_notice(rig.datapath, kind, keep_notice, NULL);
}

struct fb_stats
rig_stats(void)
{
	struct fb_stats stats;
	uint64_t drops = 0;

	fb_datapath_stats(rig.datapath, &stats);
	for (unsigned int i = 0; i < FB_DROP_REASON_COUNT; i++)
		drops += stats.drops[i];
	assert_int_equal(stats.dropped, drops);
	assert_int_equal(stats.received,
			 stats.forwarded + stats.dropped + stats.consumed + stats.buffered);
	return stats;
}

int
rig_finish(void **state __rte_unused)
{
	if (rig.datapath != NULL) {
		for (unsigned int i = 0; i < rig.params.n_workers; i++)
			fb_worker_finish(fb_datapath_worker(rig.datapath, i));
		assert_int_equal(rig_stats().buffered, 0);
	}
	fb_tables_destroy(rig.tables);
	fb_datapath_destroy(rig.datapath);
	rig.tables = NULL;
	rig.datapath = NULL;
	assert_int_equal(rte_mempool_avail_count(rig.params.pool), MBUFS);
	return 0;
}

struct rte_mbuf *
rig_mbuf(const struct frame *frame)
{
	struct rte_mbuf *head = NULL;

	for (size_t at = 0; head == NULL || at < frame->length; at += RTE_MBUF_DEFAULT_DATAROOM) {
		size_t size = RTE_MIN(frame->length - at, (size_t)RTE_MBUF_DEFAULT_DATAROOM);
		struct rte_mbuf *segment = rte_pktmbuf_alloc(rig.params.pool);

		assert_non_null(segment);
		memcpy(rte_pktmbuf_append(segment, size), frame->bytes + at, size);
		if (head == NULL)
			head = segment;
		else
			rte_pktmbuf_chain(head, segment);
	}
	*fb_capture_info(head) = (struct fb_capture_info){rig.time_ns, rig.uncaptured, 0};
	return head;
}

struct fb_verdict
rig_run(const struct frame *frame)
{
	struct rte_mbuf *mbuf = rig_mbuf(frame);

	rig.n_sent = rig.n_notices = 0;
	fb_worker_process(rig.worker, FB_ON_BOTH, &mbuf, 1);
	fb_tables_poll(rig.tables);
	return rig.verdicts[0];
}

void
rig_poll(void)
{
	rig.n_sent = rig.n_notices = 0;
	fb_worker_set_time(rig.worker, rig.time_ns);
	fb_worker_poll(rig.worker);
	fb_tables_poll(rig.tables);
}

void
expect_forward(const struct frame *frame, const char *rule_id)
{
	struct fb_verdict verdict = rig_run(frame);

	if (verdict.fate == FB_FATE_DROP)
		fail_msg("dropped: %s", fb_drop_reason_name(verdict.reason));
	assert_int_equal(verdict.fate, FB_FATE_FORWARD);
	assert_string_equal(verdict.rule->id, rule_id);
	assert_true(rig.n_sent > 0);
}

void
expect_drop(const struct frame *frame, enum fb_drop_reason reason)
{
	uint64_t before = rig_stats().drops[reason];
	struct fb_verdict verdict = rig_run(frame);

	assert_int_equal(verdict.fate, FB_FATE_DROP);
	assert_string_equal(fb_drop_reason_name(verdict.reason), fb_drop_reason_name(reason));
	assert_int_equal(rig_stats().drops[reason], before + 1);
	assert_int_equal(rig.n_sent, 0);
}

void
draft_init(struct draft *draft, const char *id)
{
	*draft = (struct draft){
		.rules = {.id = id,
			  .prefixes = draft->prefixes,
			  .n_prefixes = 2,
			  .macs = draft->macs,
			  .tunnels = draft->tunnels,
			  .n_tunnels = 1,
			  .local_teids = &draft->local_teid,
			  .n_local_teids = 1},
		.prefixes = {prefix_of(UE), prefix_of(UE6 "/64")},
		.tunnels = {{ip_of(GNB), TEID}},
		.local_teid = LOCAL_TEID,
	};
}

struct fb_rule *
draft_rule(struct draft *draft, enum fb_direction direction, const char *id, const char *filter,
	   uint8_t qfi)
{
	struct fb_rule *rule = &draft->list[draft->n_rules];

	*rule = (struct fb_rule){
		.id = id,
		.direction = direction,
		.ingress = direction == FB_DOWNLINK ? FB_FROM_N6 : 0,
		.egress = direction == FB_DOWNLINK ? 0 : FB_TO_N6,
		.filters = &draft->filters[draft->n_rules],
		.n_filters = filter != NULL,
		.has_qfi = true,
		.verify_qfi = direction == FB_UPLINK,
		.qfi = qfi,
		.flow = qfi,
	};
	if (filter != NULL)
		assert_int_equal(fb_sdf_parse(filter, &draft->filters[draft->n_rules], NULL), 0);
	draft->n_rules++;
	return rule;
}

void
draft_limit(struct draft *draft, struct fb_rule *rule, unsigned int meter, uint64_t rate_bps)
{
	draft->meters[meter] = (struct fb_meter){meter + 1, rate_bps};
	draft->n_meters = FB_MAX(draft->n_meters, meter + 1);
	rule->meters[rule->n_meters++] = meter;
}

int
draft_try(struct draft *draft, struct fb_error *err)
{
	int rc = -ENOMEM;

	draft->rules.list =
		fb_rule_list_create(draft->list, draft->n_rules, draft->meters, draft->n_meters);
	if (draft->rules.list != NULL)
		rc = fb_tables_put(rig.tables, &draft->rules, err);
	fb_rule_list_release(draft->rules.list);
	return rc;
}

void
draft_put(struct draft *draft)
{
	struct fb_error err = {""};

	if (draft_try(draft, &err) != 0)
		fail_msg("%s", err.text);
}

void
rig_start_with_alice(struct draft *draft)
{
	rig_start();
	draft_init(draft, "alice");
	for (int direction = 0; direction < FB_DIRECTIONS; direction++) {
		draft_rule(draft, direction, "voice", "permit out 17 from any 5004 to assigned", 2);
		draft_rule(draft, direction, "rest", NULL, 1);
	}
	draft_put(draft);
}

static struct frame
between_server_and_ue(enum fb_direction direction, enum fb_family family, uint16_t port,
		      size_t length)
{
	struct fb_sdf_packet fields = family == FB_IPV6
					      ? udp_fields(direction, SERVER6, port, UE6, 40000)
					      : udp_fields(direction, SERVER, port, UE, 40000);

	return frame_of(&fields, length);
}

struct frame
downlink(enum fb_family family, uint16_t port, size_t length)
{
	return between_server_and_ue(FB_DOWNLINK, family, port, length);
}

struct frame
uplink(enum fb_family family, uint16_t port, size_t length, int qfi)
{
	struct frame inner = between_server_and_ue(FB_UPLINK, family, port, length);

	return g_pdu_of(N3_ADDRESS, LOCAL_TEID, qfi, inner.bytes + L2, inner.length - L2);
}
