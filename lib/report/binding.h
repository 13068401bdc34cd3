/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Bindings as tables for people: each session's QoS Flows, the rules on them and why they are
 * there, and the rules that failed. The engine's thread only.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "policy/policy.h"

/* Neighbours that share a binding share a table. These return 0 or -ENOMEM. */
int fb_print_bindings(FILE *out, const struct fb_policy *policy);
/* `app_sessions` is that member of `bind --json`. */
int fb_print_app_sessions(FILE *out, const json_t *app_sessions);
