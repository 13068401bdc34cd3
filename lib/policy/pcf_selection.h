/* SPDX-License-Identifier: BSD-3-Clause */
/* Which PCF an SMF turns to for a session (TS 29.513 8.3). Any thread. */
#pragma once

#include "policy/spec.h"

/* A configured PCF, or one from the NRF. One that serves several DNNs or slices is listed for each.
 */
struct fb_pcf_candidate {
	const char *uri;
	const char *dnn;        /* NULL: any */
	struct fb_snssai slice; /* without `sst`: any */
	unsigned int priority;  /* the lowest first */
};

/*
 * Writes up to `max` different URIs in the order to try them, and returns how many: `named`, unless
 * it is NULL; then the candidates that serve the DNN and slice, the most specific first, then by
 * priority, then as listed. When all of those fail, ask the NRF and select among its answers.
 */
unsigned int fb_pcf_select(const char *named, const char *dnn, const struct fb_snssai *slice,
			   const struct fb_pcf_candidate *candidates, unsigned int n_candidates,
			   const char **uris, unsigned int max);
