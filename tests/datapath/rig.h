/* SPDX-License-Identifier: BSD-3-Clause */
/* A datapath with its tables, driven by hand: frames go in one at a time, and what leaves is kept.
 */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "compile/tables.h"
#include "datapath/verdict.h"
#include "frames.h"

#define N3_ADDRESS "192.0.2.1"
#define N3_ADDRESS6 "2001:db8:3::1"
#define GNB "192.0.2.9"
#define UE "10.45.0.2"
#define UE6 "2001:db8:1:2::7"
#define SERVER "198.51.100.1"
#define SERVER6 "2001:db8:5::1"
#define TEID 0x1234
#define LOCAL_TEID 0x77

/* Where things are in a G-PDU over IPv4 with a container. */
#define GTP_AT (L2 + 20 + 8)
#define QFI_AT (GTP_AT + 14)
#define INNER_AT (GTP_AT + 16)

#define RIG_KEPT 16

struct rig {
	/* Change these between rig_prepare() and rig_start(). */
	struct fb_plane_config config;
	struct fb_datapath_params params;
	enum fb_classifier classifier;

	struct fb_datapath *datapath;
	struct fb_tables *tables;
	struct fb_worker *worker;
	uint64_t time_ns;    /* of the next frame */
	uint32_t uncaptured; /* of the next frame */
	unsigned int room;   /* how many more frames the ports take */

	/* Since the last rig_run(), or rig_poll(). */
	struct fb_verdict verdicts[FB_BURST];
	unsigned int n_sent;
	struct frame sent[RIG_KEPT];
	enum fb_side sent_on[RIG_KEPT];
	uint32_t unwritten; /* of the last */
	unsigned int n_notices;
	struct fb_notice notice; /* the last; its pointers are stale */
};

extern struct rig rig;

/* These two are cmocka fixtures. The second checks that every packet and mbuf is accounted for. */
int rig_prepare(void **state);
int rig_finish(void **state);
#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_prepare, rig_finish)

void rig_start(void);
struct rte_mbuf *rig_mbuf(const struct frame *frame);
struct fb_verdict rig_run(const struct frame *frame);
/* Lets the control thread and the worker do what is pending. */
void rig_poll(void);
struct fb_stats rig_stats(void);

void expect_forward(const struct frame *frame, const char *rule_id);
void expect_drop(const struct frame *frame, enum fb_drop_reason reason);

/* A session being written. It starts with UE, UE6's /64, a tunnel to GNB, and LOCAL_TEID. */
struct draft {
	struct fb_rules rules;
	struct fb_prefix prefixes[4];
	struct fb_mac macs[2];
	struct fb_tunnel tunnels[2];
	uint32_t local_teid;
	struct fb_rule list[16];
	struct fb_sdf_filter filters[16];
	struct fb_meter meters[4];
	uint32_t n_rules, n_meters;
};

void draft_init(struct draft *draft, const char *id);
/* Adds a rule that forwards on `qfi`. Without a filter it matches everything. */
struct fb_rule *draft_rule(struct draft *draft, enum fb_direction direction, const char *id,
			   const char *filter, uint8_t qfi);
/* Puts the rule under the draft's meter of this number. */
void draft_limit(struct draft *draft, struct fb_rule *rule, unsigned int meter, uint64_t rate_bps);
int draft_try(struct draft *draft, struct fb_error *err);
void draft_put(struct draft *draft);

/* Starts the rig with "alice": "voice" on QFI 2 for SERVER's port 5004, "rest" on QFI 1. */
void rig_start_with_alice(struct draft *draft);
/* A UDP packet of this IP length between a port of SERVER or SERVER6 and the UE's port 40000. */
struct frame downlink(enum fb_family family, uint16_t port, size_t length);
/* The same the other way, in a G-PDU. */
struct frame uplink(enum fb_family family, uint16_t port, size_t length, int qfi);
