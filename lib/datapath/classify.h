/* SPDX-License-Identifier: BSD-3-Clause */
/* Classification beside the inline scan. */
#pragma once

#include "datapath/burst.h"

/* Packets of a burst whose sets are in tries. */
struct fb_trie_batch {
	unsigned int count;
	uint16_t tries[FB_BURST];
	const uint8_t *inputs[FB_BURST];
};

static __rte_always_inline void
fb_trie_batch_add(struct fb_trie_batch *batch, unsigned int at, struct fb_packet *packet,
		  uint32_t place)
{
	packet->in.slot_low = place;
	packet->in.key.slot_high = place >> 8;
	batch->tries[at] = place >> 16;
	batch->inputs[at] = (const uint8_t *)&packet->in;
}

/* Gives the packet its action, and starts to fetch what the last stage will need for that. */
static __rte_always_inline void
fb_classify_as(struct fb_packet *packet, const struct fb_lane *lane, uint16_t action, size_t slice)
{
	packet->action = action;
	__builtin_prefetch(&lane->actions[action]);
	__builtin_prefetch(RTE_PTR_ADD(lane->counts + action, slice));
}

/* Sets their actions, with one call to rte_acl for each trie. Uses up the batch. */
void fb_classify_in_tries(const struct fb_burst *burst, struct fb_trie_batch *batch);

/* Scans for one complete key, without vector instructions beyond the compiler's own. */
uint16_t fb_classify_one(const struct fb_set *set, const union fb_key *key);
