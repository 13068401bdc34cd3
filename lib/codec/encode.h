/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Policy values and the engine's state as JSON. Functions that return a json_t give a new
 * reference, or NULL without memory. The engine's thread only.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "policy/policy.h"
#include "rules/config.h"

/* For json_dumps(). With more digits, 0.1 s would come out as 0.10000000000000001. */
#define FB_DUMP_FLAGS (JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15))

/* Any value, in the form that decodes back to an equal one. FB_NULL becomes `null`. */
json_t *fb_encode(const struct fb_type *type, const void *value);
/* The same as compact text, for free(). */
char *fb_encode_text(const struct fb_type *type, const void *value);

/* An item of `sessions` in `bind --json`: its id, flows or bearers, rules and reports. */
json_t *fb_encode_session(const struct fb_policy_session *session);
/* An item of `appSessions` there. */
json_t *fb_encode_app_session(const struct fb_app_session *app);
/* A RuleReport (TS 29.512 5.6.2.27), with 3GPP's members only. */
json_t *fb_encode_rule_report(const struct fb_rule_report *report);

/* The document of `bind --json`, one session at a time. Returns 0, -ENOMEM or -EIO. */
int fb_write_bindings(const struct fb_policy *policy, json_t *app_sessions, json_t *warnings,
		      FILE *out);

/*
 * Writes the present state as a policy file in JSON, one session at a time. It loads back to the
 * same bindings, QFIs included. Returns 0, -ENOMEM or -EIO.
 */
int fb_policy_export(const struct fb_policy *policy, const struct fb_plane_config *plane,
		     FILE *out);
