/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The inside of struct fb_datapath: what all workers share. lib/compile fills in its tables and
 * takes its notices; nobody else needs this header.
 */
#pragma once

#include "datapath/datapath.h"
#include "datapath/directory.h"

struct fb_burst;
struct rte_acl_ctx;
struct rte_mbuf;
struct rte_rcu_qsbr;
struct rte_ring;

/* The hot path, compiled for one instruction set. */
struct fb_isa {
	const char *name;
	void (*run)(struct fb_burst *burst);
	/* Up to this many entries in a set, the scan measures faster than a trie. */
	uint32_t scan_limit;
};

extern const struct fb_isa fb_isa_portable, fb_isa_avx2, fb_isa_avx512;

/* The part of the configuration that may change under traffic, word by word. */
struct fb_settings {
	uint32_t mtu[FB_SIDES];                     /* UINT32_MAX: none */
	union fb_next_hop fixed_next_hop[FB_SIDES]; /* 0: ask the neighbours */
	uint64_t burst_ns;
	bool decrement_ttl;
	bool clamp_mss;
	bool is_instance[FB_VLAN_IDS];
};

#define FB_NOTICE_KINDS (FB_NOTICE_TO_CONTROL + 1)
#define FB_SAMPLES 1024

struct fb_datapath {
	struct fb_directory directory;
	const struct rte_acl_ctx *tries[FB_MAX_TRIES];
	/* Goes up before and after a change that held packets may be waiting for. */
	uint64_t epoch;
	struct rte_rcu_qsbr *qsbr;
	bool has_many_sets; /* too many to stay in a core's cache */

	struct fb_settings settings;
	struct fb_plane_config config; /* workers read only its addresses, which never change */
	struct fb_network_instance *instances; /* those of `config` */
	struct fb_link link[FB_SIDES];
	struct rte_mempool *pool;
	const struct fb_isa *isa;
	int socket_id;
	bool offline;
	double ns_per_cycle;

	unsigned int n_workers;
	struct fb_worker *workers[FB_MAX_WORKERS];
	struct fb_worker *prober;
	struct rte_ring *errands; /* from the control thread to worker 0 */

	struct {
		fb_notice_fn *call;
		void *context;
	} handlers[FB_NOTICE_KINDS];
	void (*on_configure)(void *context);
	void *on_configure_context;

	/* Written by workers: who sent the latest downlink frame in each instance. */
	union fb_next_hop last_router[FB_VLAN_IDS] __rte_cache_aligned;
};

/* A notice on its way. It names its session by number, since the session may be gone by then. */
struct fb_posted_notice {
	struct fb_notice notice;
	struct rte_mbuf *mbuf; /* the frame, or NULL */
	uint32_t session;
	uint32_t version;
	uint32_t round;
	uint32_t rule; /* its place in the list */
};

/* Returns false if that worker has none. */
bool fb_datapath_take_notice(struct fb_datapath *datapath, unsigned int worker,
			     struct fb_posted_notice *posted);
/* Calls the handler, and frees the frame. */
void fb_datapath_deliver(struct fb_datapath *datapath, struct fb_posted_notice *posted);

/* Copies a worker's FB_SAMPLES latest samples: a session's number plus one, or 0. */
void fb_datapath_samples(const struct fb_datapath *datapath, unsigned int worker,
			 uint32_t *samples);

/* The neighbour through which a destination is reached: the gateway, or itself. */
const struct fb_ip *fb_datapath_route(const struct fb_datapath *datapath, enum fb_side side,
				      const struct fb_ip *destination);
/* The MAC to send to for that neighbour, or 0. */
union fb_next_hop fb_datapath_next_hop(const struct fb_datapath *datapath, enum fb_side side,
				       uint16_t vlan, const struct fb_ip *neighbour);
bool fb_datapath_side_has_address(const struct fb_datapath *datapath, enum fb_side side,
				  enum fb_family family, const uint8_t *address);
bool fb_datapath_has_address(const struct fb_datapath *datapath, enum fb_family family,
			     const uint8_t *address);
