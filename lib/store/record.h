/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The journal's records, format version 1. Private to lib/store.
 *
 * Each kind of entry has a space, and its id is the key. The value is the fingerprint that the
 * policy file had for that entry, in 16 hexadecimal digits (all 0 if it had none); a letter; and
 * the entry as JSON. With the letter R the entry was removed, and no JSON follows but for a
 * counter.
 */
#pragma once

#include "store/journal.h"

#define RECORD_PRESENT 'P'
#define RECORD_REMOVED 'R'
#define RECORD_HEAD 17
#define RECORD_KINDS FB_ENTRY_EVENT /* the kinds before this one are kept */

struct record_kind {
	const char *space;
	const char *noun;
	const struct fb_type *type;
};

extern const struct record_kind fb_record_kinds[RECORD_KINDS];

int fb_records_restore(struct fb_store *store, struct fb_policy *policy,
		       const struct fb_manifest *manifest, const struct fb_warner *warner,
		       struct fb_error *err);
