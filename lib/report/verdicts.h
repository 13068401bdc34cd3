/* SPDX-License-Identifier: BSD-3-Clause */
/* Verdicts as JSON, for `replay --verdicts` and `explain`. One thread for each stream. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "datapath/verdict.h"

/* One line: {"frame": 1, "verdict": "forward", "session": "alice", "rule": "voice", "qfi": 2} */
void fb_verdict_print(FILE *out, uint64_t frame, const struct fb_verdict *verdict);
/* The same members but for "frame". NULL without memory. */
json_t *fb_verdict_json(const struct fb_verdict *verdict);
