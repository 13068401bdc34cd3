/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/worker.h"

#include <rte_cycles.h>
#include <rte_rcu_qsbr.h>

#include "datapath/forward.h"
#include "datapath/frame.h"
#include "datapath/output.h"
#include "datapath/pages.h"
#include "datapath/ring.h"

#define NOTICES 1024
#define MAX_FRAGMENTS_HELD 1024U
#define SWEEP_INTERVAL_NS (100 * FB_NS_PER_MS)
#define BURSTS_PER_SAMPLE 4

/* A capture's clock may step back by this much through reordering; more is a new beginning. */
#define REORDERING_NS FB_NS_PER_S
#define MAX_STEP_NS (3600 * FB_NS_PER_S)

/* Its width sends the classifier to the one place that asks for it. */
static const struct fb_set no_set = {.width = FB_WIDTH_ETHERNET};
static const struct fb_action no_action;
const struct fb_lane fb_no_lane = {.set = &no_set, .actions = &no_action};

struct fb_worker *
fb_worker_create(struct fb_datapath *datapath, unsigned int index)
{
	struct fb_worker *worker = fb_pages_map(sizeof(*worker), datapath->socket_id);
	/* However much is held, half of the mbufs are left to receive into. */
	unsigned int share = datapath->pool->size / (4 * datapath->n_workers);

	if (worker == NULL)
		return NULL;
	worker->plane = worker->fresh.plane = worker->retried.plane = datapath;
	worker->fresh.worker = worker->retried.worker = worker;
	worker->index = index;
	worker->is_prober = index == datapath->n_workers;
	worker->slice = worker->is_prober ? 0 : index * FB_SLICE_SIZE;
	worker->offline = datapath->offline || worker->is_prober;
	worker->clock_ns = FB_CLOCK_START_NS;
	worker->hold.limit = RTE_MIN(share, (unsigned int)FB_HOLD_SIZE);
	worker->notices = fb_ring_create(sizeof(struct fb_posted_notice), NOTICES);
	if (worker->notices == NULL ||
	    fb_reassembly_init(&worker->reassembly, RTE_MIN(share, MAX_FRAGMENTS_HELD),
			       datapath->socket_id) != 0) {
		fb_worker_destroy(worker);
		return NULL;
	}
	return worker;
}

void
fb_worker_destroy(struct fb_worker *worker)
{
	struct fb_posted_notice posted;

	if (worker == NULL)
		return;
	while (worker->notices != NULL &&
	       rte_ring_sc_dequeue_elem(worker->notices, &posted, sizeof(posted)) == 0)
		rte_pktmbuf_free(posted.mbuf);
	free(worker->notices);
	fb_hold_expire(worker, UINT64_MAX);
	fb_reassembly_free(&worker->reassembly);
	fb_pages_unmap(worker, sizeof(*worker));
}

void
fb_worker_set_outputs(struct fb_worker *worker, const struct fb_output outputs[FB_SIDES])
{
	bool is_one = outputs[FB_N6].transmit == outputs[FB_N3].transmit &&
		      outputs[FB_N6].context == outputs[FB_N3].context;

	for (unsigned int side = 0; side < FB_SIDES; side++) {
		worker->queues[side].output = outputs[side];
		worker->queue[side] = &worker->queues[is_one ? 0 : side];
	}
}

void
fb_worker_set_trace(struct fb_worker *worker, fb_trace_fn *trace, void *context)
{
	worker->trace = trace;
	worker->trace_context = context;
}

uint64_t
fb_worker_now(const struct fb_worker *worker)
{
	if (worker->offline)
		return worker->clock_ns;
	return FB_CLOCK_START_NS + (uint64_t)((double)rte_rdtsc() * worker->plane->ns_per_cycle);
}

void
fb_worker_set_time(struct fb_worker *worker, uint64_t time_ns)
{
	if (time_ns > worker->capture_ns)
		worker->clock_ns += RTE_MIN(time_ns - worker->capture_ns, MAX_STEP_NS);
	else if (worker->capture_ns - time_ns <= REORDERING_NS)
		return;
	worker->capture_ns = time_ns;
}

void
fb_burst_run(struct fb_burst *burst, enum fb_arrival arrival, struct rte_mbuf **frames,
	     unsigned int count)
{
	burst->arrival = arrival;
	burst->frames = frames;
	burst->count = count;
	burst->now_ns = 0;
	burst->epoch = FB_ACQUIRE(burst->plane->epoch);
	burst->plane->isa->run(burst);
	fb_output_flush(burst->worker);
}

static void
trace_burst(const struct fb_burst *burst)
{
	for (unsigned int i = 0; i < burst->count; i++) {
		const struct fb_packet *packet = &burst->packets[i];
		const struct fb_lane *lane = packet->lane;
		struct fb_verdict verdict = {.fate = packet->fate,
					     .reason = packet->reason,
					     .received_qfi = packet->qfi};

		if (lane != &fb_no_lane) {
			verdict.session = lane->origin->rules;
			verdict.direction = lane->direction;
			verdict.ingress = lane->ingress;
			verdict.length = packet->length;
			if (packet->action != FB_NO_ACTION)
				verdict.rule = lane->actions[packet->action].rule;
		}
		burst->worker->trace(burst->worker->trace_context, i, &verdict);
	}
}

static void
sample(struct fb_worker *worker, const struct fb_burst *burst)
{
	const struct fb_origin *origin;

	/* Under load, an origin's cache miss isn't worth every burst. */
	if (burst->count == FB_BURST && ++worker->n_full_bursts % BURSTS_PER_SAMPLE != 0)
		return;
	origin = burst->packets[worker->n_samples % burst->count].lane->origin;
	FB_STORE(worker->samples[worker->n_samples++ % FB_SAMPLES],
		 origin != NULL ? origin->session + 1 : 0);
}

void
fb_worker_process(struct fb_worker *worker, enum fb_arrival arrival, struct rte_mbuf **frames,
		  unsigned int count)
{
	struct fb_burst *burst = &worker->fresh;

	if (count == 0)
		return;
	for (unsigned int i = 0; worker->offline && i < count; i++) {
		fb_worker_set_time(worker, fb_capture_info(frames[i])->time_ns);
		burst->packets[i].time_ns = worker->clock_ns;
	}
	worker->stats.received += count;
	fb_burst_run(burst, arrival, frames, count);
	sample(worker, burst);
	if (worker->trace != NULL)
		trace_burst(burst);
}

static bool
run_errands(struct fb_worker *worker)
{
	struct fb_errand errands[FB_BURST];
	unsigned int count = rte_ring_sc_dequeue_burst_elem(worker->plane->errands, errands,
							    sizeof(*errands), FB_BURST, NULL);

	for (unsigned int i = 0; i < count; i++) {
		struct fb_errand *errand = &errands[i];

		fb_capture_info(errand->frame)->time_ns = worker->capture_ns;
		if (errand->is_input) {
			worker->stats.received++;
			worker->fresh.packets[0].time_ns = worker->clock_ns;
			fb_burst_run(&worker->fresh, (enum fb_arrival)errand->side, &errand->frame,
				     1);
		} else {
			worker->stats.generated++;
			fb_output_queue(worker, errand->side, errand->frame, true);
		}
	}
	fb_output_flush(worker);
	return count != 0;
}

static bool
tend_waiting(struct fb_worker *worker)
{
	bool has_retried = fb_hold_retry(worker);
	uint64_t now_ns = fb_worker_now(worker);

	if (now_ns >= worker->next_sweep_ns) {
		worker->next_sweep_ns = now_ns + SWEEP_INTERVAL_NS;
		fb_hold_expire(worker, now_ns);
		fb_reassembly_expire(worker, now_ns);
	}
	return has_retried;
}

bool
fb_worker_poll(struct fb_worker *worker)
{
	bool has_worked = false;

	if (unlikely(worker->stats.buffered != 0))
		has_worked = tend_waiting(worker);
	if (unlikely(worker->index == 0 && !rte_ring_empty(worker->plane->errands)))
		has_worked |= run_errands(worker);
	rte_rcu_qsbr_quiescent(worker->plane->qsbr, worker->index);
	return has_worked;
}

void
fb_worker_online(struct fb_worker *worker)
{
	rte_rcu_qsbr_thread_online(worker->plane->qsbr, worker->index);
}

void
fb_worker_offline(struct fb_worker *worker)
{
	rte_rcu_qsbr_thread_offline(worker->plane->qsbr, worker->index);
}

void
fb_worker_finish(struct fb_worker *worker)
{
	fb_hold_expire(worker, UINT64_MAX);
	fb_reassembly_expire(worker, UINT64_MAX);
	fb_worker_offline(worker);
}

void
fb_worker_count_drops(struct fb_worker *worker, enum fb_drop_reason reason, unsigned int count)
{
	worker->stats.received += count;
	worker->stats.dropped += count;
	worker->stats.drops[reason] += count;
}
