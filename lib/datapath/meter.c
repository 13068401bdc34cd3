/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/meter.h"

#define LEASE_NS 1e6
/* However low the rate, a bucket holds two full-sized packets, or TCP would stall. */
#define MIN_BUCKET_BYTES 3000
/*
 * When a policer drops the tail of its window, TCP waits 200 ms or more before it sends again, and
 * with a plain bucket of 100 ms it reaches half of the rate. So a bucket that was empty within this
 * many times its depth keeps all that has flowed in since.
 */
#define STALL_DEPTHS 3

/* Repays a worker's debt and gives it new credit, if the bucket can pay. */
static bool
lease(union fb_bucket *bucket, int64_t *credit, uint64_t rate_bps, uint64_t burst_ns,
      uint64_t now_ns)
{
	double ns_per_byte = 8e9 / (double)rate_bps;
	int64_t grant = (int64_t)(LEASE_NS / ns_per_byte) + 1;
	uint64_t depth_ns = RTE_MAX(burst_ns, (uint64_t)(MIN_BUCKET_BYTES * ns_per_byte));
	uint64_t debt_ns = (uint64_t)((double)-*credit * ns_per_byte);
	uint64_t cost_ns = (uint64_t)((double)(grant - *credit) * ns_per_byte);
	uint64_t seen = FB_LOAD(bucket->empty_at_ns), empty_at_ns;

	do {
		empty_at_ns = seen + STALL_DEPTHS * depth_ns >= now_ns ? seen : now_ns - depth_ns;
		/* A debt beyond the bucket's depth needs a full bucket, and overdraws it. */
		if (empty_at_ns + RTE_MIN(debt_ns, depth_ns) > now_ns)
			return false;
	} while (!__atomic_compare_exchange_n(&bucket->empty_at_ns, &seen, empty_at_ns + cost_ns,
					      true, __ATOMIC_RELAXED, __ATOMIC_RELAXED));
	FB_STORE(*credit, grant);
	return true;
}

bool
fb_police_with_leases(struct fb_burst *burst, const struct fb_packet *packet,
		      const struct fb_action *action)
{
	uint64_t burst_ns = FB_LOAD(burst->plane->settings.burst_ns);
	const struct fb_lane *lane = packet->lane;
	size_t slice = burst->worker->slice;

	for (unsigned int i = 0; i < action->n_meters; i++) {
		uint64_t rate_bps = action->limits[action->rule->meters[i]].rate_bps;
		int64_t *credit = fb_meter_credit(lane, action->meters[i], slice);

		if (*credit <= 0 &&
		    (rate_bps == 0 || !lease(lane->slots[action->meters[i]].bucket, credit,
					     rate_bps, burst_ns, fb_packet_time(burst, packet))))
			return false;
	}
	for (unsigned int i = 0; i < action->n_meters; i++) {
		int64_t *credit = fb_meter_credit(lane, action->meters[i], slice);

		FB_STORE(*credit, *credit - packet->length);
	}
	return true;
}
