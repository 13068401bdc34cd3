/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Compiles sessions' rules into a datapath's lookup tables, publishes them and reclaims the old.
 *
 * A change costs microseconds however many sessions there are: filters are interned, a new set is
 * scanned from the first packet, and a thread of its own builds rte_acl tries behind it. A packet
 * sees all of a session's old rules or all of the new, and any packet received after a call
 * returns sees the new.
 *
 * Control thread only. Call fb_tables_poll() about every millisecond.
 */
#pragma once

#include "datapath/datapath.h"

struct fb_tables;

struct fb_tables *fb_tables_create(struct fb_datapath *datapath, enum fb_classifier classifier,
				   struct fb_error *err);
/* After the workers have finished. */
void fb_tables_destroy(struct fb_tables *tables);

/* As struct fb_rules_sink describes them. */
int fb_tables_put(struct fb_tables *tables, const struct fb_rules *rules, struct fb_error *err);
void fb_tables_remove(struct fb_tables *tables, const char *id);
struct fb_rules_sink fb_tables_sink(struct fb_tables *tables);

/* Reclaims what workers have left, starts and publishes trie builds, and delivers notices. */
void fb_tables_poll(struct fb_tables *tables);
/* Waits until no worker uses replaced rules, so that their counts are final. */
void fb_tables_settle(struct fb_tables *tables);
/*
 * Waits until every filter set that is to have a trie has one, but for no more than 3 s: the scan
 * gives the same verdicts meanwhile. Returns whether they are all there.
 */
bool fb_tables_wait_for_tries(struct fb_tables *tables);

/* These return NULL or rules that last until that session next changes. */
const struct fb_rules *fb_tables_find(const struct fb_tables *tables, const char *id);
const struct fb_rules *fb_tables_find_address(const struct fb_tables *tables, uint16_t vlan,
					      const struct fb_ip *address);
const struct fb_rules *fb_tables_find_teid(const struct fb_tables *tables, uint32_t local_teid);
/* Walks the sessions; `cursor` starts at 0, and stays good across changes. */
const struct fb_rules *fb_tables_next(const struct fb_tables *tables, uint32_t *cursor);
/* Fills in up to `max` sessions that recent packets belonged to, the busiest first, by sampling. */
unsigned int fb_tables_busiest(const struct fb_tables *tables, const struct fb_rules **sessions,
			       unsigned int max);

/* What was handed to a port. It survives updates for as long as the thing counted does. */
struct fb_traffic {
	struct fb_count direction[FB_DIRECTIONS];
};

struct fb_traffic fb_tables_session_traffic(const struct fb_tables *tables, const char *id);
struct fb_traffic fb_tables_flow_traffic(const struct fb_tables *tables, const char *id,
					 uint8_t flow);
/* `rule_id` NULL is the catch-all. */
struct fb_traffic fb_tables_rule_traffic(const struct fb_tables *tables, const char *id,
					 const char *rule_id);
/* A usage outlives its rules: it is kept until it is forgotten or the session is removed. */
struct fb_traffic fb_tables_usage_traffic(const struct fb_tables *tables, const char *id,
					  uint32_t usage);
void fb_tables_forget_usage(struct fb_tables *tables, const char *id, uint32_t usage);

/*
 * Tells the workers a neighbour's MAC, or with NULL that it is gone. `vlan` is 0 on N3. Held
 * packets that wait for it leave. Returns 0 or -ENOMEM.
 */
int fb_tables_set_neighbour(struct fb_tables *tables, enum fb_side side, uint16_t vlan,
			    const struct fb_ip *address, const struct fb_mac *mac);
/* The next hop's MAC for a destination, as workers would find it. If unknown, asks and returns
 * false. */
bool fb_tables_next_hop(struct fb_tables *tables, enum fb_side side, uint16_t vlan,
			const struct fb_ip *destination, struct fb_mac *mac);

struct fb_tables_stats {
	uint64_t sessions;
	uint64_t filter_sets;
	uint64_t sets_in_tries;
	uint64_t tries;
	uint64_t trie_builds;
	uint64_t trie_build_failures; /* the sets were split up, or stay on the scan */
	uint64_t trie_build_ns;
	uint64_t updates; /* puts and removals that took effect */
	uint64_t update_failures;
	uint64_t update_ns;
	uint64_t update_times[FB_TIME_BUCKETS];
};

void fb_tables_stats(const struct fb_tables *tables, struct fb_tables_stats *stats);
