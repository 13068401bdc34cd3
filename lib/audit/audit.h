/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Judges another UPF's marking from a capture. It follows the PFCP there with the editor that
 * `flowbind run` uses, runs each downlink G-PDU's inner packet through the real pipeline under the
 * rules then in force, and compares the tunnel and the QFI with those that the UPF chose.
 *
 * Whatever it can't be sure of is unknown, never wrong. Control thread only.
 */
#pragma once

#include <stdio.h>

#include "compile/tables.h"
#include "report/page.h"

/* The configuration that its datapath must have. The addresses in it appear nowhere. */
extern const struct fb_plane_config fb_audit_plane;

struct fb_audit_params {
	struct fb_datapath *datapath;
	struct fb_tables *tables; /* empty, and left to the audit */
	struct fb_page *page;     /* gets each packet that is checked; may be NULL */
	uint16_t pfcp_port;
	void (*warn)(void *context, uint64_t frame, const char *text);
	void *context;
};

struct fb_audit_totals {
	uint64_t sessions; /* that were set up within the capture */
	uint64_t agree, disagree, unknown;
};

struct fb_audit;

/* NULL without memory. */
struct fb_audit *fb_audit_create(const struct fb_audit_params *params);
void fb_audit_destroy(struct fb_audit *audit);

/* Takes the capture's next Ethernet frame, or what there is of it. Returns 0 or -ENOMEM. */
int fb_audit_add(struct fb_audit *audit, uint64_t number, uint64_t time_ns, const void *frame,
		 size_t length);

struct fb_audit_totals fb_audit_totals(const struct fb_audit *audit);
/* As one JSON document, or as tables. Returns 0 or -ENOMEM. */
int fb_audit_print(const struct fb_audit *audit, FILE *out, bool as_json);
/* Adds the totals, the flows and the first findings. */
void fb_audit_fill_page(const struct fb_audit *audit, struct fb_page *page);
