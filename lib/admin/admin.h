/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The admin API of a running instance (docs/admin-api.md, docs/admin-api.yaml).
 *
 * A handler calls the policy engine, whose sink publishes the new rules before it returns, so a
 * reply always follows the change that it acknowledges. Control thread only.
 */
#pragma once

#include "admin/metrics.h"
#include "http/router.h"
#include "store/journal.h"

struct fb_admin {
	struct fb_policy *policy;
	struct fb_timeline *timeline;
	struct fb_journal *journal;      /* may be NULL */
	struct fb_metrics_source source; /* with the datapath and its tables */
	unsigned int exports_unsent;     /* starts at 0 */
};

extern const struct fb_http_route fb_admin_routes[];
extern const size_t fb_admin_n_routes;

/* An fb_http_handler for a struct fb_admin, which must outlive the server. */
void fb_admin_handle(void *admin, struct fb_http_exchange *exchange);
