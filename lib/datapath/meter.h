/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Policing without locks, for meters that several workers share.
 *
 * A meter is a token bucket in one word, the time at which it was or will be empty, updated by
 * compare-and-swap. So that workers don't fight over that word for each packet, each takes a
 * millisecond's worth of bytes at a time and spends that credit privately. A packet passes while
 * there is any credit at all, and its excess is repaid with the next lease, so long packets fare no
 * worse than short ones. A packet is charged only once all of its meters have let it pass.
 */
#pragma once

#include "datapath/burst.h"

static __rte_always_inline int64_t *
fb_meter_credit(const struct fb_lane *lane, unsigned int slot, size_t slice)
{
	union fb_bucket *own = RTE_PTR_ADD(lane->slots[slot].bucket, FB_SLICE_SIZE + slice);

	return &own->credit_bytes;
}

bool fb_police_with_leases(struct fb_burst *burst, const struct fb_packet *packet,
			   const struct fb_action *action);

/* For an action with meters. One that has a single meter names it twice. */
static __rte_always_inline bool
fb_police(struct fb_burst *burst, const struct fb_packet *packet, const struct fb_action *action,
	  size_t slice)
{
	int64_t *first = fb_meter_credit(packet->lane, action->meters[0], slice);
	int64_t *second = fb_meter_credit(packet->lane, action->meters[1], slice);
	int64_t first_credit = *first, second_credit = *second;

	if (unlikely(first_credit <= 0 || second_credit <= 0 || action->n_meters > 2))
		return fb_police_with_leases(burst, packet, action);
	FB_STORE(*first, first_credit - packet->length);
	FB_STORE(*second, second_credit - packet->length);
	return true;
}
