/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The user plane as the control thread sees it: a set of workers (worker.h), the lookup tables that
 * they read (written by lib/compile), and two queues, for what workers leave to the control thread
 * and for what it wants sent.
 *
 * Needs an initialised EAL. All of these functions are for the control thread.
 */
#pragma once

#include <stddef.h>

#include "datapath/stats.h"
#include "rules/config.h"
#include "rules/rules.h"

#define FB_MAX_WORKERS 64

struct fb_datapath;
struct fb_worker;
struct rte_mempool;

/* Where a frame came in. On a port that is both, what is sent to our N3 address is uplink. */
enum fb_arrival {
	FB_ON_N6 = FB_N6,
	FB_ON_N3 = FB_N3,
	FB_ON_BOTH
};

/* What a driver knows of one side's port. */
struct fb_link {
	struct fb_mac mac;
	uint32_t mtu;      /* 0: none */
	bool resolves;     /* has neighbours to ask; if not, frames go to a placeholder MAC */
	bool udp_checksum; /* computes UDP checksums on transmit */
	bool chains;       /* transmits chained mbufs */
};

struct fb_datapath_params {
	const struct fb_plane_config *config; /* copied */
	struct fb_link link[FB_SIDES];
	struct rte_mempool *pool; /* for fragments, copies and our own frames */
	unsigned int n_workers;
	int socket_id;
	unsigned int max_simd_bits; /* 0: the widest vectors that the CPU has */
	/* Frames come from a capture, each with a struct fb_capture_info, and the control thread
	 * itself runs the workers. */
	bool offline;
};

struct fb_datapath *fb_datapath_create(const struct fb_datapath_params *params,
				       struct fb_error *err);
/* After the workers have finished and the tables are destroyed. */
void fb_datapath_destroy(struct fb_datapath *datapath);

/* Changes the configuration under traffic. -EINVAL if our own addresses or a gateway differ. */
int fb_datapath_configure(struct fb_datapath *datapath, const struct fb_plane_config *config,
			  struct fb_error *err);
const struct fb_plane_config *fb_datapath_config(const struct fb_datapath *datapath);
const struct fb_link *fb_datapath_link(const struct fb_datapath *datapath, enum fb_side side);

unsigned int fb_datapath_worker_count(const struct fb_datapath *datapath);
struct fb_worker *fb_datapath_worker(struct fb_datapath *datapath, unsigned int index);
/* The sum over all workers. */
void fb_datapath_stats(const struct fb_datapath *datapath, struct fb_stats *stats);
/* The vector instructions in use: "avx512", "avx2" or "portable". */
const char *fb_datapath_isa(const struct fb_datapath *datapath);

enum fb_notice_kind {
	/* `frame` is for this host: ARP, NDP, ICMP to our address, or GTP-U other than a G-PDU. */
	FB_NOTICE_FRAME,
	/* `frame` is a G-PDU that was dropped for its TEID, or for an extension header. */
	FB_NOTICE_UNKNOWN_TEID,
	FB_NOTICE_UNKNOWN_EXTENSION,
	/* The MAC of `address` is wanted. */
	FB_NOTICE_NEED_NEIGHBOUR,
	/* The last G-PDU has left on `tunnel`. */
	FB_NOTICE_END_MARKER,
	/* A rule with FB_RULE_BUFFER holds its first packet; each worker tells once for each
	 * update. */
	FB_NOTICE_BUFFERED,
	/* `frame` is the user's packet that met FB_RULE_TO_CONTROL, and `tunnel` the rule's. */
	FB_NOTICE_TO_CONTROL,
};

/* Something that is left to the control thread. Pointers last until the handler returns, or
 * changes the tables. */
struct fb_notice {
	enum fb_notice_kind kind;
	enum fb_arrival arrival; /* of `frame`; or the side to ask on */
	uint16_t vlan;           /* the network instance */
	uint16_t l3_offset;      /* in `frame`: past the Ethernet header and its tags */
	const uint8_t *frame;
	size_t length;
	uint64_t time_ns; /* monotonic, from any epoch */
	struct fb_ip address;
	struct fb_ip source; /* the UE whose packet wants `address`, if any */
	struct fb_tunnel tunnel;
	const char *session;        /* BUFFERED and TO_CONTROL */
	const struct fb_rule *rule; /* NULL in TO_CONTROL if the session has changed since */
};

typedef void fb_notice_fn(void *context, const struct fb_notice *notice);

/* Sets the one handler of a kind; fb_tables_poll() calls it. A notice without one is ignored. */
void fb_datapath_on_notice(struct fb_datapath *datapath, enum fb_notice_kind kind,
			   fb_notice_fn *handler, void *context);

/* Has a worker transmit a copy of an Ethernet frame. Returns 0 or -ENOBUFS. */
int fb_datapath_send(struct fb_datapath *datapath, enum fb_side side, const void *frame,
		     size_t length);
/* Has a worker treat a copy of a frame as received on that side. Returns 0 or -ENOBUFS. */
int fb_datapath_feed(struct fb_datapath *datapath, enum fb_side side, const void *frame,
		     size_t length);
