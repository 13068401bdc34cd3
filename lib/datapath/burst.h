/* SPDX-License-Identifier: BSD-3-Clause */
/* A worker's own state, and the burst that it is working on. Private to lib/datapath. */
#pragma once

#include <rte_mbuf.h>

#include "base/clock.h"
#include "datapath/fragments.h"
#include "datapath/hold.h"
#include "datapath/plane.h"
#include "datapath/reassembly.h"
#include "datapath/verdict.h"
#include "datapath/wire.h"

/* How a packet goes through the stages. */
enum fb_path {
	/* Untagged, in one piece, with ports and no options. Its key is filled in only in part. */
	FB_PATH_QUICK_IPV4,
	FB_PATH_QUICK_IPV6,
	FB_PATH_WHOLE,   /* any other packet that lies whole in one mbuf and has found its lane */
	FB_PATH_GENERAL, /* chained, cut, or with more to check */
	FB_PATH_TUNNEL,  /* a G-PDU whose payload hasn't been read yet */
	FB_PATH_FOREIGN, /* from a tunnel, with an address that isn't the UE's */
	FB_PATH_FLOOD,   /* for all Ethernet sessions of its instance */
	FB_PATH_DONE,    /* its fate is settled */
};

struct fb_packet {
	struct rte_mbuf *mbuf; /* unchanged until the packet leaves; NULL once it is given away */
	const struct fb_lane *lane;
	union {
		const void *const *index_slot;
		uint64_t name_hash;
	};
	uint8_t *data;    /* the user's packet, in the first segment */
	uint32_t length;  /* its true length */
	uint16_t entropy; /* the same for all packets of a flow */
	uint16_t action;
	uint8_t path;   /* enum fb_path */
	uint8_t fate;   /* enum fb_fate */
	uint8_t reason; /* enum fb_drop_reason */
	bool is_copy;   /* of a broadcast: it is never held, and its fate isn't counted */
	int8_t qfi;     /* that it came with, or -1 */
	bool is_extra;  /* a copy of a broadcast of which another has left */
	uint16_t vlan;  /* the network instance */
	struct fb_trie_input in;

	/* These are not set on the quick paths. */
	uint16_t l3_offset; /* of the outermost IP header, in the frame */
	uint32_t teid;
	uint64_t time_ns; /* offline */
} __rte_cache_aligned;

struct fb_burst {
	struct fb_worker *worker;
	struct fb_datapath *plane;
	struct rte_mbuf **frames;
	unsigned int count;
	enum fb_arrival arrival;
	const struct fb_held *held; /* if the frames have waited before */
	uint64_t epoch;             /* the datapath's, before any look-up */
	uint64_t now_ns;            /* 0 until somebody asks */
	struct fb_packet packets[FB_BURST];
};

#define FB_QUEUE_SIZE (4 * FB_BURST)

/* Frames on their way to one output. */
struct fb_queue {
	struct fb_output output;
	unsigned int count;
	unsigned int n_extra;
	struct rte_mbuf *frames[FB_QUEUE_SIZE];
	bool is_extra[FB_QUEUE_SIZE]; /* doesn't stand for a received frame */
};

#define FB_RECENT_QUESTIONS 256

/* When a worker last asked for a neighbour. */
struct fb_question {
	uint64_t name_hash, time_ns;
};

/* A frame from the control thread. */
struct fb_errand {
	struct rte_mbuf *frame;
	enum fb_side side;
	bool is_input;
};

struct fb_worker {
	struct fb_datapath *plane;
	unsigned int index;
	size_t slice; /* the offset of its counters */
	bool offline;
	bool is_prober; /* sends, counts, polices and holds nothing */
	fb_trace_fn *trace;
	void *trace_context;
	struct fb_queue *queue[FB_SIDES];
	struct fb_queue queues[FB_SIDES];
	struct rte_ring *notices;

	struct fb_stats stats;
	uint32_t n_full_bursts;
	uint32_t n_samples;
	uint32_t samples[FB_SAMPLES];

	uint64_t clock_ns;   /* offline: never goes back */
	uint64_t capture_ns; /* offline: the capture's own time at that moment */
	uint64_t next_sweep_ns;
	uint32_t datagram_id;
	struct fb_question questions[FB_RECENT_QUESTIONS];

	struct fb_hold hold;
	struct fb_reassembly reassembly;
	struct fb_fragments fragments;
	struct fb_burst fresh, retried;
};

/* The lane of packets that have none, so that the stages need not ask. */
extern const struct fb_lane fb_no_lane;

struct fb_worker *fb_worker_create(struct fb_datapath *datapath, unsigned int index);
void fb_worker_destroy(struct fb_worker *worker);

/* Runs frames through the pipeline, and sends what is to be sent. */
void fb_burst_run(struct fb_burst *burst, enum fb_arrival arrival, struct rte_mbuf **frames,
		  unsigned int count);

/* Far from 0, so that a new bucket, empty at time 0, is full. */
#define FB_CLOCK_START_NS (UINT64_C(1) << 56)

uint64_t fb_worker_now(const struct fb_worker *worker);

static inline uint64_t
fb_packet_time(struct fb_burst *burst, const struct fb_packet *packet)
{
	if (burst->worker->offline)
		return packet->time_ns;
	if (burst->now_ns == 0)
		burst->now_ns = fb_worker_now(burst->worker);
	return burst->now_ns;
}

/* Ends a packet's way. The last stage counts it, and frees its mbuf if it still has one. */
static inline void
fb_packet_end(struct fb_packet *packet, enum fb_fate fate)
{
	packet->path = FB_PATH_DONE;
	packet->fate = fate;
}

/* Returns false, for `return fb_packet_drop(...)` in a step that says whether to go on. */
static inline bool
fb_packet_drop(struct fb_packet *packet, enum fb_drop_reason reason)
{
	fb_packet_end(packet, FB_FATE_DROP);
	packet->reason = reason;
	return false;
}

/* Adds a packet that is leaving to its rule's counter and its 5QI's. */
static inline void
fb_packet_count(struct fb_worker *worker, const struct fb_packet *packet,
		const struct fb_action *action, enum fb_direction direction)
{
	struct fb_count *of_rule =
		RTE_PTR_ADD(packet->lane->counts + packet->action, worker->slice);
	struct fb_count *of_5qi = &worker->stats.by_5qi[direction][action->five_qi];
	uint32_t length = packet->length;

	of_rule->packets++;
	of_rule->bytes += length;
	of_5qi->packets++;
	of_5qi->bytes += length;
}
