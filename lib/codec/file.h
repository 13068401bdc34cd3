/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The policy file, in YAML or JSON (docs/policy-file.md). Reading and loading are two steps,
 * because the user plane is set up from `plane` before it can take sessions:
 *
 *	fb_policy_file_read(path, &warner, &file, &err);
 *	policy = fb_policy_create(sink made with file->plane);
 *	fb_policy_file_load(file, policy, timeline, &warner, &err);
 *	fb_timeline_advance(timeline, policy, 0, ...);
 *
 * Errors and warnings name their place: "policy.yaml:14: sessions[0].tunnel.teid: ...". Entries are
 * decoded as they are read, so a large file is never held as a tree. One thread at a time.
 */
#pragma once

#include "codec/decode.h"
#include "policy/timeline.h"
#include "rules/config.h"

/* Where a record began, and how far below that each member of its table, for the engine's errors.
 */
struct fb_file_lines {
	uint32_t first;
	uint16_t below[18];
};

struct fb_file_entry {
	const void *value;
	struct fb_file_lines lines;
};

struct fb_file_entries {
	struct fb_file_entry *items;
	size_t count, capacity;
};

struct fb_policy_file {
	char *name; /* for messages */
	struct fb_plane_config plane;
	const struct fb_settings *settings;
	struct fb_file_lines settings_lines;
	struct fb_file_entries counters; /* struct fb_counter_status */
	struct fb_file_entries sessions; /* struct fb_session_spec, each with an id of its own */
	struct fb_file_entries app_sessions; /* struct fb_app_spec, likewise */
	struct fb_file_entries events;       /* struct fb_event */
};

/*
 * `path` may be "-" for standard input, and `warner` NULL. Returns 0, -EINVAL for bad content,
 * -ENOMEM, or why the file can't be read.
 */
int fb_policy_file_read(const char *path, const struct fb_warner *warner,
			struct fb_policy_file **file, struct fb_error *err);
int fb_policy_file_parse(const char *name, const void *bytes, size_t length,
			 const struct fb_warner *warner, struct fb_policy_file **file,
			 struct fb_error *err);
void fb_policy_file_free(struct fb_policy_file *file);

/*
 * Gives a new engine the settings, counters and sessions, and puts the app sessions and events on
 * the timeline: advance that to 0 for those without a time. `warner`, unless NULL, hears of failed
 * and shadowed rules, once for all sessions that share them.
 *
 * The file's entries are used up, so that a million sessions aren't kept twice; `plane` and
 * `settings` last as long as the file. After a failure the engine holds a part: destroy it.
 */
int fb_policy_file_load(struct fb_policy_file *file, struct fb_policy *policy,
			struct fb_timeline *timeline, const struct fb_warner *warner,
			struct fb_error *err);

/*
 * Puts an entry's place before an error: "policy.yaml:14: sessions[3]: ". If the error begins with
 * one of the entry's members, the line is that member's. NULL `entries` stands for the settings.
 */
void fb_policy_file_blame(const struct fb_policy_file *file, const struct fb_file_entries *entries,
			  size_t index, struct fb_error *err);

/* Says what went wrong with an entry of a timeline, as an fb_timeline_fn for a struct fb_warner. */
void fb_warn_of_outcome(void *warner, const struct fb_timeline_outcome *outcome);
