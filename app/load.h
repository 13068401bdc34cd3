/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A policy file loaded into an engine, with its warnings on standard error. Functions that return a
 * status have printed their message. Main thread only.
 */
#pragma once

#include "cli.h"
#include "codec/file.h"

/* Starts zeroed. */
struct loaded_policy {
	struct fb_policy_file *file;
	struct fb_policy *policy;
	struct fb_timeline *timeline;
};

/* Two steps, as in codec/file.h. `sink` may be NULL. Nothing of the timeline is applied yet. */
enum cli_status load_read(struct loaded_policy *loaded, const char *path);
enum cli_status load_install(struct loaded_policy *loaded, const struct fb_rules_sink *sink);

/* Applies what is due, and warns of entries that fail. */
void load_advance(struct loaded_policy *loaded, uint64_t now_ns);
/* At any step, also after a failure. */
void load_free(struct loaded_policy *loaded);
