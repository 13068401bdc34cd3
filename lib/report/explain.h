/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Why one packet goes where it does: the session found, each rule tried with the field that failed,
 * the winner, its flow, and the header that goes out.
 *
 * The verdict and the header come from the real pipeline (fb_datapath_probe()), and only the
 * reasons from the reference matcher. The result is a verdict's JSON with "steps" beside it, so
 * that a running instance can send it to the command that prints it. Control thread only.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "compile/tables.h"
#include "datapath/verdict.h"
#include "policy/policy.h"

struct fb_explainer {
	struct fb_datapath *datapath;
	const struct fb_tables *tables;
	const struct fb_policy *policy; /* for why a rule is on its flow; may be NULL */
};

/*
 * A packet as people write it (traffic/notation.h). One that comes from a UE is put into its
 * session's uplink tunnel. Returns 0, -EINVAL for bad text, -ENOBUFS or -ENOMEM.
 */
int fb_explain_text(const struct fb_explainer *explainer, const char *text, json_t **explanation,
		    struct fb_error *err);
/* An Ethernet frame, of which `length` bytes are there. Returns 0, -ENOBUFS or -ENOMEM. */
int fb_explain_frame(const struct fb_explainer *explainer, const void *frame, size_t length,
		     size_t wire_length, json_t **explanation, struct fb_error *err);
/* A frame that has been probed already. NULL without memory. */
json_t *fb_explain_probe(const struct fb_explainer *explainer, const struct fb_probe *probe);

void fb_explain_print(FILE *out, const json_t *explanation);
