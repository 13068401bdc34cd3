/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Keeps in a store what requests change in a policy engine, so that the next start finds the same
 * sessions, app sessions and counters, with the same QFIs.
 *
 * The journal observes the engine. A service only puts fb_journal_begin() before its change and
 * fb_journal_commit() before its reply; what the policy file causes, the next start makes again
 * from the file. A NULL journal keeps nothing and never fails. Control thread only.
 */
#pragma once

#include "store/manifest.h"
#include "store/store.h"

struct fb_journal;

/*
 * Opens the store and lays what it has kept over the engine, which has the policy file loaded.
 * Where the file's entry was edited since, the file wins. `warner` hears of that, and of a record
 * that no longer fits. `*manifest` is read again at each commit, so a reload can replace it.
 */
struct fb_journal *fb_journal_open(const char *directory, struct fb_policy *policy,
				   struct fb_manifest *const *manifest,
				   const struct fb_warner *warner, struct fb_error *err);
void fb_journal_close(struct fb_journal *journal);

/*
 * Fails, as the store's writes do, if earlier changes still can't be written: refuse the request
 * then. Each call that returned 0 needs a commit, even if the engine refused the change. They nest.
 */
int fb_journal_begin(struct fb_journal *journal, struct fb_error *err);

/*
 * Writes what has changed, together with the service's own writes to the store since the begin. On
 * failure nothing is written: undo the change in the engine, and don't acknowledge it.
 */
int fb_journal_commit(struct fb_journal *journal, struct fb_error *err);

/* For a service's own records. The spaces whose names start with "policy/" are taken. */
struct fb_store *fb_journal_store(const struct fb_journal *journal);
