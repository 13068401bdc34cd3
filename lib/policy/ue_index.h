/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Finds the one item that a UE address and identity lead to (TS 29.513 6.2): a PDU session for the
 * PCF, a PCF binding for the BSF. It is a hash of prefixes, probed once for each prefix length in
 * use, so its cost doesn't grow with the items. A zeroed index is empty. One thread.
 */
#pragma once

#include "base/map.h"
#include "policy/spec.h"

/* What narrows the search. Any member may be absent, and none needs to be a value. */
struct fb_ue_identity {
	const char *supi, *gpsi, *dnn, *ip_domain;
	const struct fb_snssai *slice;
};

struct fb_ue_query {
	const struct fb_ip *ipv4, *ipv6;
	const struct fb_mac *mac;
	struct fb_ue_identity identity;
};

struct fb_ue_index {
	struct fb_map map;
	uint32_t n_with_length[2][129]; /* IPv4, IPv6 */
};

/* If `item` can be found by exactly this key, fills in its identity and returns true. */
typedef bool fb_ue_describe_fn(const void *item, const struct fb_prefix *key,
			       struct fb_ue_identity *identity);

/* A key is an IP prefix, or a MAC address in this form. */
struct fb_prefix fb_ue_key_of_mac(const struct fb_mac *mac);
uint64_t fb_ue_key_hash(const struct fb_prefix *key);

/* Makes room for `extra` more keys, after which inserting can't fail. Returns 0 or -ENOMEM. */
int fb_ue_index_reserve(struct fb_ue_index *index, size_t extra);
void fb_ue_index_insert(struct fb_ue_index *index, const struct fb_prefix *key, void *item);
void fb_ue_index_remove(struct fb_ue_index *index, const struct fb_prefix *key, const void *item);
void fb_ue_index_clear(struct fb_ue_index *index);

/*
 * Tries the query's addresses in turn, each by longest prefix among the items whose identity
 * doesn't contradict the query's. An item that confirms more of it beats one that doesn't know.
 * Returns 0, -ENOENT, or -ENOTUNIQ if several remain.
 */
int fb_ue_index_find(const struct fb_ue_index *index, const struct fb_ue_query *query,
		     fb_ue_describe_fn *describe, void **item);

/* How many members both have and agree on, or -1 if one differs. */
int fb_ue_identity_agreement(const struct fb_ue_identity *a, const struct fb_ue_identity *b);
/* DNNs compare without regard to case, or to an operator identifier (TS 23.003 9.1.2). */
bool fb_dnn_equal(const char *a, const char *b);
bool fb_snssai_equal(const struct fb_snssai *a, const struct fb_snssai *b);
