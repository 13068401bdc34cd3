/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The policy services of 3GPP's service-based interface (docs/services.md). It serves AFs, as their
 * PCF, BSF and NEF, and calls an outside PCF, an NRF and a CHF. It only translates: each decision
 * is the policy engine's, whose changes it observes.
 *
 * Nothing here waits. A change in the engine only marks what it concerns, and a later turn of the
 * event loop compares that with what the peer has been told. Control thread only.
 */
#pragma once

#include <event2/event.h>

#include "codec/decode.h"
#include "http/exchange.h"
#include "policy/policy.h"
#include "store/journal.h"

#define FB_SBI_MAX_RESOURCE (256 << 10) /* bytes of JSON that are kept for one resource; 413 */
#define FB_SBI_MAX_RESOURCES 1000000    /* app sessions, and PCF bindings; 429 */

struct fb_sbi;

struct fb_sbi_config {
	struct event_base *events;
	struct fb_policy *policy;
	struct fb_journal *journal; /* NULL keeps nothing */
	const char *root;           /* where we listen, "http://127.0.0.1:7777" */
	struct fb_warner warner;    /* hears of peers that fail, at a bounded rate */
};

struct fb_sbi_stats {
	uint64_t requests;     /* served */
	uint64_t calls;        /* made, not counting retries */
	uint64_t failed_calls; /* of those, without a 2xx in the end */
	uint64_t fallbacks;    /* sessions for which no PCF gave a decision */
};

/* Checks `services`, for a listener at `root`, or for none if that is NULL. Returns 0 or -EINVAL.
 */
int fb_sbi_check(const struct fb_settings *settings, const char *root, struct fb_error *err);

/* Restores what the journal has kept, and takes up the sessions that the engine has already. */
int fb_sbi_create(const struct fb_sbi_config *config, struct fb_sbi **sbi, struct fb_error *err);
/* To call after the engine got new settings. Sessions that are without their peers try again. */
void fb_sbi_reconfigure(struct fb_sbi *sbi);
/*
 * Without a journal the sessions end with the process: this tells the peers so, and waits for them
 * for one time-out at most, on an event loop of its own. Only destroying may follow.
 */
void fb_sbi_take_leave(struct fb_sbi *sbi);
void fb_sbi_destroy(struct fb_sbi *sbi);

/* An fb_http_handler, whose context is the struct fb_sbi. */
void fb_sbi_handle(void *sbi, struct fb_http_exchange *exchange);

const struct fb_sbi_stats *fb_sbi_stats(const struct fb_sbi *sbi);
