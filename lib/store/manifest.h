/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What a policy file said, as one fingerprint for each entry. It is what tells, at a reload or a
 * restart, an entry that the operator has edited from one that only requests have changed since,
 * without keeping the file's sessions in memory twice. Fingerprints are the same in every run, and
 * don't depend on layout, order, or how a value is spelt. Control thread only.
 */
#pragma once

#include "codec/file.h"

enum fb_entry_kind {
	FB_ENTRY_COUNTER,
	FB_ENTRY_SESSION,
	FB_ENTRY_APP,
	FB_ENTRY_EVENT,
	FB_ENTRY_KINDS
};

struct fb_manifest_entry {
	char *key;            /* an id, or a counter's key; NULL for an event */
	uint64_t fingerprint; /* never 0; a session's leaves out `count` */
	struct fb_opt count;
	uint32_t line;
	const void *value; /* NULL for a session after fb_manifest_shrink() */
};

struct fb_manifest;

/* Before the file is loaded, which uses up its entries. NULL without memory. */
struct fb_manifest *fb_manifest_create(const struct fb_policy_file *file);
void fb_manifest_destroy(struct fb_manifest *manifest);
/* Lets go of the sessions' values. */
void fb_manifest_shrink(struct fb_manifest *manifest);

/* In the file's order; NULL past the last. */
const struct fb_manifest_entry *fb_manifest_at(const struct fb_manifest *manifest,
					       enum fb_entry_kind kind, size_t index);
/* Also finds the entry with a `count` that makes the session ID-N. NULL if there is none. */
const struct fb_manifest_entry *fb_manifest_find(const struct fb_manifest *manifest,
						 enum fb_entry_kind kind, const char *key);
/* That entry's fingerprint, or 0. */
uint64_t fb_manifest_fingerprint(const struct fb_manifest *manifest, enum fb_entry_kind kind,
				 const char *key);
bool fb_manifest_has_event(const struct fb_manifest *manifest, uint64_t fingerprint);

/* One text for a subscriber and a counter id, for free(). NULL without memory. */
char *fb_counter_key(const struct fb_counter_status *counter);
