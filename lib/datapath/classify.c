/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/classify.h"

#include <rte_acl.h>

/* Moves the inputs of the first one's trie out of the batch. Returns how many. */
static unsigned int
take_one_trie(struct fb_trie_batch *batch, const uint8_t **inputs)
{
	unsigned int taken = 0, left = 0, count = batch->count;
	uint16_t wanted = batch->tries[0];

	for (unsigned int i = 0; i < count; i++) {
		const uint8_t *input = batch->inputs[i];
		uint16_t trie = batch->tries[i];

		inputs[taken] = batch->inputs[left] = input;
		batch->tries[left] = trie;
		taken += trie == wanted;
		left += trie != wanted;
	}
	batch->count = left;
	return taken;
}

void
fb_classify_in_tries(const struct fb_burst *burst, struct fb_trie_batch *batch)
{
	while (batch->count != 0) {
		const struct rte_acl_ctx *trie = FB_ACQUIRE(burst->plane->tries[batch->tries[0]]);
		const uint8_t *inputs[FB_BURST];
		uint32_t results[FB_BURST];
		unsigned int count = take_one_trie(batch, inputs);

		rte_acl_classify(trie, inputs, results, count, 1);
		for (unsigned int i = 0; i < count; i++) {
			struct fb_packet *packet =
				RTE_PTR_SUB(inputs[i], offsetof(struct fb_packet, in));
			const struct fb_set *set = packet->lane->set;

			/* A result counts from the end, so that 0, no match, needs no test. */
			fb_classify_as(packet, packet->lane, set->actions[set->stride - results[i]],
				       burst->worker->slice);
		}
	}
}
