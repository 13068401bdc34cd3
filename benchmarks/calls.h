/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The updates that updates.py measures. Call number N gives a session a GBR rule, in place of any
 * earlier call's, whose RTP and RTCP filters no other call has.
 */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"

struct call {
	char session[32];
	uint32_t ue; /* counted from 0 */
	uint32_t remote;
	uint16_t remote_port, ue_port;
	char body[640]; /* for PATCH */
	int length;
};

static inline void
call_make(struct call *call, uint64_t number, uint32_t n_sessions)
{
	uint64_t state = number;
	char remote[16];

	call->ue = fb_random_below(&state, n_sessions);
	call->remote = 100U << 24 | 64 << 16 | (number & 0x3fffff);
	call->remote_port = 2 * (5000 + fb_random_below(&state, 20000));
	call->ue_port = 2 * (5000 + fb_random_below(&state, 20000));
	snprintf(call->session, sizeof(call->session), "ue0-%u", call->ue);
	snprintf(remote, sizeof(remote), "100.%u.%u.%u", call->remote >> 16 & 255,
		 call->remote >> 8 & 255, call->remote & 255);
	call->length = snprintf(
		call->body, sizeof(call->body),
		"{\"update\":{\"qosDecs\":{\"call\":{\"5qi\":1,\"gbrDl\":\"64 Kbps\",\"maxbrDl\":"
		"\"128 Kbps\"}},\"pccRules\":{\"call\":{\"precedence\":0,\"refQosData\":[\"call\"],"
		"\"flowInfos\":[{\"flowDescription\":\"permit out 17 from %s %u to assigned %u\"},"
		"{\"flowDescription\":\"permit out 17 from %s %u to assigned %u\"}]}}}}",
		remote, call->remote_port, call->ue_port, remote, call->remote_port + 1,
		call->ue_port + 1);
}

static inline int
by_time(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* Prints what updates.py reads. Sorts the times, which are in seconds. */
static inline void
calls_report(double *times, size_t count, double seconds)
{
	qsort(times, count, sizeof(*times), by_time);
	printf("{\"count\": %zu, \"rate\": %g, \"p50\": %g, \"p99\": %g, \"max\": %g}\n", count,
	       count / seconds, times[count / 2], times[count * 99 / 100], times[count - 1]);
}
