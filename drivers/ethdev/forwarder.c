/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include <rte_cycles.h>
#include <rte_launch.h>

#include "ethdev/forwarder.h"
#include "ethdev/histogram.h"
#include "ethdev/kernel.h"
#include "ethdev/offload.h"

#define MAX_SOURCES (FB_SIDES * 16) /* net_pcap has 16 queues at most */
#define SAMPLE_EVERY 13             /* bursts; a prime, so as to take turns among the queues */

/* An idle worker polls on for a moment, and then sleeps for longer each time. */
#define SPIN_NS 50000
#define SHORTEST_SLEEP_NS 16000
#define LONGEST_SLEEP_NS 1000000      /* the control thread's frames wait for this long */
#define LONGEST_BLIND_SLEEP_NS 250000 /* where no frame can wake it: 1,024 frames at 4 Mpps */

/* One receive queue. */
struct source {
	uint16_t port_id, queue;
	enum fb_arrival arrival;
	enum medium medium;
	struct fb_port *port;
};

/* One transmit queue of a device. */
struct sink {
	uint16_t port_id, queue;
};

/* In cycles. Written by one worker, and read while it runs. */
struct samples {
	uint64_t bursts, packets, cycles, longest;
	uint64_t packets_by_time[HISTOGRAM_BUCKETS];
};

/* All that one worker's loop touches. */
struct lane {
	struct fb_worker *worker;
	atomic_bool stop, running;
	bool back_off;
	unsigned int until_sample;
	unsigned int n_sources;
	struct source sources[MAX_SOURCES];
	struct sink sinks[FB_SIDES];

	uint64_t idle_since; /* in cycles; 0 while there is traffic */
	long sleep_ns;
	unsigned int lcore;
	struct samples samples;
} __rte_cache_aligned;

struct fb_forwarder {
	struct fb_port *port[FB_SIDES];
	unsigned int n_lanes, n_launched;
	struct lane lanes[];
};

static uint16_t
transmit(void *context, struct rte_mbuf **frames, uint16_t count)
{
	const struct sink *sink = context;

	return rte_eth_tx_burst(sink->port_id, sink->queue, frames, count);
}

/* Preparing puts in the pseudo-header's sum, for the NICs that want it. */
static uint16_t
transmit_with_offloads(void *context, struct rte_mbuf **frames, uint16_t count)
{
	const struct sink *sink = context;

	return transmit(context, frames,
			rte_eth_tx_prepare(sink->port_id, sink->queue, frames, count));
}

static __rte_noinline unsigned int
mend(struct lane *lane, const struct source *source, struct rte_mbuf **frames, unsigned int count)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < count; i++) {
		struct rte_mbuf *frame = frames[i];

		if (frame->nb_segs > 1 ||
		    fb_offload_guess(rte_pktmbuf_mtod(frame, uint8_t *), frame->data_len)) {
			frames[kept++] = frame;
			continue;
		}
		rte_pktmbuf_free(frame);
		fb_worker_count_drops(lane->worker, FB_DROP_TRUNCATED, 1);
		atomic_store(&source->port->saw_cut_frame, true);
	}
	return kept;
}

#define PEEK(variable) __atomic_load_n(&(variable), __ATOMIC_RELAXED)
#define POKE(variable, value) __atomic_store_n(&(variable), value, __ATOMIC_RELAXED)

static __rte_noinline void
process_timed(struct lane *lane, enum fb_arrival arrival, struct rte_mbuf **frames,
	      unsigned int count)
{
	struct samples *samples = &lane->samples;
	uint64_t start = rte_rdtsc(), cycles, *bucket;

	fb_worker_process(lane->worker, arrival, frames, count);
	cycles = rte_rdtsc() - start;
	bucket = &samples->packets_by_time[histogram_bucket(cycles)];
	POKE(*bucket, *bucket + count);
	POKE(samples->bursts, samples->bursts + 1);
	POKE(samples->packets, samples->packets + count);
	POKE(samples->cycles, samples->cycles + cycles);
	POKE(samples->longest, RTE_MAX(samples->longest, cycles));
	lane->until_sample = SAMPLE_EVERY;
}

/* Takes one burst from a queue to its end. Returns whether there was one. */
static __rte_always_inline bool
serve(struct lane *lane, const struct source *source)
{
	struct rte_mbuf *frames[FB_BURST];
	bool fetched = source->medium == KERNEL &&
		       fb_kernel_fetch(source->port->kernel->queues[source->queue], lane->worker);
	unsigned int count = rte_eth_rx_burst(source->port_id, source->queue, frames, FB_BURST);

	if (source->medium == KERNEL_DEVICE)
		count = mend(lane, source, frames, count);
	if (count == 0)
		return fetched;
	if (unlikely(--lane->until_sample == 0))
		process_timed(lane, source->arrival, frames, count);
	else
		fb_worker_process(lane->worker, source->arrival, frames, count);
	return true;
}

static void
sleep_until_frames(struct lane *lane)
{
	struct pollfd sockets[FB_SIDES];
	unsigned int n_sockets = 0;
	long longest_ns = LONGEST_SLEEP_NS;

	for (unsigned int i = 0; i < lane->n_sources; i++) {
		const struct source *source = &lane->sources[i];

		if (source->medium == KERNEL)
			sockets[n_sockets++] = (struct pollfd){
				source->port->kernel->queues[source->queue]->rx_socket, POLLIN, 0};
		else if (source->medium != NO_LINK)
			longest_ns = LONGEST_BLIND_SLEEP_NS;
	}
	lane->sleep_ns = RTE_MIN(2 * lane->sleep_ns, longest_ns);

	fb_worker_offline(lane->worker);
	ppoll(sockets, n_sockets, &(struct timespec){.tv_nsec = lane->sleep_ns}, NULL);
	fb_worker_online(lane->worker);

	/* A link that has gone down leaves an error, which would wake it for ever. */
	for (unsigned int i = 0; i < n_sockets; i++)
		if (sockets[i].revents & POLLERR)
			getsockopt(sockets[i].fd, SOL_SOCKET, SO_ERROR, &(int){0},
				   &(socklen_t){sizeof(int)});
}

static __rte_noinline void
rest(struct lane *lane)
{
	if (lane->idle_since == 0) {
		lane->idle_since = rte_rdtsc();
		lane->sleep_ns = SHORTEST_SLEEP_NS / 2;
	} else if (rte_rdtsc() - lane->idle_since > rte_get_tsc_hz() / (NS_PER_S / SPIN_NS)) {
		sleep_until_frames(lane);
	}
}

/* A kernel interface has stopped letting frames in, so what it holds comes to an end. */
static void
drain(struct lane *lane)
{
	for (unsigned int i = 0; i < lane->n_sources; i++)
		for (unsigned int bursts = 0;
		     lane->sources[i].medium == KERNEL && bursts < KERNEL_SLOTS &&
		     serve(lane, &lane->sources[i]);
		     bursts++)
			fb_worker_poll(lane->worker);
	fb_worker_poll(lane->worker);
}

static int
forward(void *context)
{
	struct lane *lane = context;

	fb_worker_online(lane->worker);
	atomic_store(&lane->running, true);
	while (!atomic_load_explicit(&lane->stop, memory_order_acquire)) {
		bool busy = false;

		for (unsigned int i = 0; i < lane->n_sources; i++)
			busy |= serve(lane, &lane->sources[i]);
		busy |= fb_worker_poll(lane->worker);
		if (busy)
			lane->idle_since = 0;
		else if (lane->back_off)
			rest(lane);
	}
	drain(lane);
	fb_worker_finish(lane->worker);
	return 0;
}

static struct fb_output
output_to(struct fb_port *port, struct sink *sink, uint16_t queue)
{
	if (port->medium == KERNEL)
		return (struct fb_output){fb_kernel_transmit, port->kernel->queues[queue]};
	*sink = (struct sink){port->id, queue};
	return (struct fb_output){port->link.udp_checksum ? transmit_with_offloads : transmit,
				  sink};
}

/* Worker i transmits on queue i, and the receive queues are dealt out in turn. */
static void
connect_lane(struct fb_forwarder *forwarder, unsigned int index)
{
	bool shared = forwarder->port[FB_N6] == forwarder->port[FB_N3];
	struct lane *lane = &forwarder->lanes[index];
	struct fb_output outputs[FB_SIDES];

	for (int side = 0; side < (shared ? 1 : FB_SIDES); side++) {
		struct fb_port *port = forwarder->port[side];

		outputs[side] = output_to(port, &lane->sinks[side], index);
		for (unsigned int queue = index;
		     queue < port->n_rx_queues && lane->n_sources < MAX_SOURCES;
		     queue += forwarder->n_lanes)
			lane->sources[lane->n_sources++] = (struct source){
				port->id, queue, shared ? FB_ON_BOTH : (enum fb_arrival)side,
				port->medium, port};
	}
	if (shared)
		outputs[FB_N3] = outputs[FB_N6];
	fb_worker_set_outputs(lane->worker, outputs);
}

struct fb_forwarder *
fb_forwarder_create(const struct fb_forwarder_params *params)
{
	unsigned int n_lanes = fb_datapath_worker_count(params->datapath);
	size_t size = sizeof(struct fb_forwarder) + n_lanes * sizeof(struct lane);
	struct fb_forwarder *forwarder = aligned_alloc(RTE_CACHE_LINE_SIZE, size);

	if (forwarder == NULL)
		return NULL;
	memset(forwarder, 0, size);
	memcpy(forwarder->port, params->port, sizeof(forwarder->port));
	forwarder->n_lanes = n_lanes;
	for (unsigned int i = 0; i < n_lanes; i++) {
		forwarder->lanes[i].worker = fb_datapath_worker(params->datapath, i);
		forwarder->lanes[i].back_off = params->back_off;
		forwarder->lanes[i].until_sample = 1;
		connect_lane(forwarder, i);
	}
	return forwarder;
}

void
fb_forwarder_destroy(struct fb_forwarder *forwarder)
{
	if (forwarder != NULL)
		fb_forwarder_stop(forwarder);
	free(forwarder);
}

int
fb_forwarder_start(struct fb_forwarder *forwarder, struct fb_error *err)
{
	unsigned int lcore = -1;

	for (; forwarder->n_launched < forwarder->n_lanes; forwarder->n_launched++) {
		struct lane *lane = &forwarder->lanes[forwarder->n_launched];

		lane->lcore = lcore = rte_get_next_lcore(lcore, true, false);
		if (lcore >= RTE_MAX_LCORE || rte_eal_remote_launch(forward, lane, lcore) != 0)
			return fb_fail(err, -EINVAL, "worker %u has no lcore",
				       forwarder->n_launched);
	}
	for (unsigned int i = 0; i < forwarder->n_lanes; i++)
		while (!atomic_load(&forwarder->lanes[i].running))
			rte_delay_us_sleep(100);
	return 0;
}

void
fb_forwarder_stop(struct fb_forwarder *forwarder)
{
	for (int side = 0; side < FB_SIDES; side++)
		if (forwarder->port[side]->medium == KERNEL)
			fb_kernel_stop(forwarder->port[side]);
	for (unsigned int i = 0; i < forwarder->n_launched; i++)
		atomic_store(&forwarder->lanes[i].stop, true);
	/* rte_eal_wait_lcore() would spin, perhaps on the worker's CPU. */
	for (unsigned int i = 0; i < forwarder->n_launched; i++)
		while (rte_eal_get_lcore_state(forwarder->lanes[i].lcore) != WAIT)
			rte_delay_us_sleep(100);
	atomic_thread_fence(memory_order_acquire);
	forwarder->n_launched = 0;
}

struct fb_timing
fb_forwarder_timing(const struct fb_forwarder *forwarder, unsigned int worker)
{
	double ns_per_cycle = (double)NS_PER_S / rte_get_tsc_hz();
	struct samples all = {0};

	for (unsigned int i = 0; i < forwarder->n_lanes; i++) {
		const struct samples *samples = &forwarder->lanes[i].samples;

		if (worker != FB_ALL_WORKERS && worker != i)
			continue;
		all.bursts += PEEK(samples->bursts);
		all.packets += PEEK(samples->packets);
		all.cycles += PEEK(samples->cycles);
		all.longest = RTE_MAX(all.longest, PEEK(samples->longest));
		for (unsigned int bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
			all.packets_by_time[bucket] += PEEK(samples->packets_by_time[bucket]);
	}
	if (all.packets == 0 || all.bursts == 0)
		return (struct fb_timing){0};
	return (struct fb_timing){
		.sampled_packets = all.packets,
		.cycles_per_packet = (double)all.cycles / all.packets,
		.ns_per_packet = ns_per_cycle * all.cycles / all.packets,
		.packets_per_burst = (double)all.packets / all.bursts,
		.p50_ns = ns_per_cycle *
			  FB_MIN(histogram_quantile(all.packets_by_time, 0.50), all.longest),
		.p99_ns = ns_per_cycle *
			  FB_MIN(histogram_quantile(all.packets_by_time, 0.99), all.longest),
		.max_ns = ns_per_cycle * all.longest,
	};
}
