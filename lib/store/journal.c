/* SPDX-License-Identifier: BSD-3-Clause */
#include "store/journal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "base/map.h"
#include "codec/encode.h"
#include "store/record.h"

const struct record_kind fb_record_kinds[RECORD_KINDS] = {
	[FB_ENTRY_COUNTER] = {"policy/counters", "counter", &fb_counter_status_type},
	[FB_ENTRY_SESSION] = {"policy/sessions", "session", &fb_session_spec_type},
	[FB_ENTRY_APP] = {"policy/apps", "app session", &fb_app_spec_type},
};

/* Something that has changed since the last write. */
struct mark {
	STAILQ_ENTRY(mark) link;
	enum fb_entry_kind kind;
	bool requested; /* if not, only a record that is already there is brought up to date */
	struct fb_counter_status *counter; /* the engine can't be asked for one by name */
	char key[];
};

struct fb_journal {
	struct fb_store *store;
	struct fb_policy *policy;
	struct fb_manifest *const *manifest;
	struct fb_policy_observer observer;
	STAILQ_HEAD(, mark) marks;
	struct fb_map index;
	unsigned int depth;
	bool missed_a_change; /* for want of memory */
	bool behind;          /* the last commit failed */
};

static struct mark *
mark(struct fb_journal *journal, enum fb_entry_kind kind, const char *key)
{
	size_t length = strlen(key);
	uint64_t hash = fb_hash(key, length, kind);
	struct mark *found;

	FB_MAP_FOREACH_HASH(found, &journal->index, hash)
		if (found->kind == kind && strcmp(found->key, key) == 0)
			break;
	if (found == NULL) {
		found = calloc(1, sizeof(*found) + length + 1);
		if (found == NULL || fb_map_add(&journal->index, hash, found) < 0) {
			free(found);
			return NULL;
		}
		found->kind = kind;
		memcpy(found->key, key, length + 1);
		STAILQ_INSERT_TAIL(&journal->marks, found, link);
	}
	found->requested |= journal->depth > 0;
	return found;
}

static bool
mark_counter(struct fb_journal *journal, const struct fb_counter_status *counter)
{
	char *key = fb_counter_key(counter);
	struct mark *marked = key != NULL ? mark(journal, FB_ENTRY_COUNTER, key) : NULL;

	free(key);
	if (marked != NULL)
		fb_value_replace(&marked->counter, fb_value_hold(counter));
	return marked != NULL;
}

static void
observe(void *context, const struct fb_change *change)
{
	struct fb_journal *journal = context;
	bool marked = true;

	if (change->kind == FB_COUNTER_CHANGED)
		marked = mark_counter(journal, change->counter);
	else if (change->kind >= FB_APP_STARTED && change->kind <= FB_APP_TERMINATED)
		marked = mark(journal, FB_ENTRY_APP, change->app->spec->id) != NULL;
	else if (change->kind <= FB_SESSION_ENDED)
		marked = mark(journal, FB_ENTRY_SESSION, fb_session_id(change->session)) != NULL;
	journal->missed_a_change |= !marked;
}

static void
clear_marks(struct fb_journal *journal)
{
	for (struct mark *first; (first = STAILQ_FIRST(&journal->marks)) != NULL;) {
		STAILQ_REMOVE_HEAD(&journal->marks, link);
		fb_value_release(first->counter);
		free(first);
	}
	fb_map_clear(&journal->index);
}

/* Gives the marked thing as it now is, if it has a value. Returns whether it is present. */
static bool
look_up(const struct fb_policy *policy, const struct mark *marked, const void **value)
{
	if (marked->kind == FB_ENTRY_COUNTER) {
		*value = fb_value_hold(marked->counter);
		return marked->counter != NULL && marked->counter->status != NULL;
	}
	if (marked->kind == FB_ENTRY_APP) {
		const struct fb_app_session *app = fb_policy_find_app(policy, marked->key);

		*value = app != NULL ? fb_value_hold(app->spec) : NULL;
		return app != NULL;
	}

	const struct fb_policy_session *session = fb_policy_find(policy, marked->key);

	*value = session != NULL ? fb_session_export(policy, session) : NULL;
	return session != NULL;
}

static int
write_mark(struct fb_journal *journal, const struct mark *marked, struct fb_error *err)
{
	const struct record_kind *kind = &fb_record_kinds[marked->kind];
	int result =
		marked->requested ? 1 : fb_store_has(journal->store, kind->space, marked->key, err);

	if (result <= 0)
		return result;

	uint64_t basis = fb_manifest_fingerprint(*journal->manifest, marked->kind, marked->key);
	const void *value;
	bool present = look_up(journal->policy, marked, &value);
	char *json = value != NULL ? fb_encode_text(kind->type, value) : NULL;
	char *text;

	if (!present && basis == 0) {
		result = fb_store_remove(journal->store, kind->space, marked->key, err);
	} else if (((present || value != NULL) && json == NULL) ||
		   asprintf(&text, "%016" PRIx64 "%c%s", basis,
			    present ? RECORD_PRESENT : RECORD_REMOVED, json ?: "") < 0) {
		result = fb_fail(err, -ENOMEM, "out of memory");
	} else {
		result = fb_store_put(journal->store, kind->space, marked->key, text, err);
		free(text);
	}
	free(json);
	fb_value_release(value);
	return result;
}

static int
write_marks(struct fb_journal *journal, struct fb_error *err)
{
	int result = journal->missed_a_change ? fb_fail(err, -ENOMEM, "out of memory") : 0;

	journal->missed_a_change = false;
	for (const struct mark *marked = STAILQ_FIRST(&journal->marks);
	     marked != NULL && result == 0; marked = STAILQ_NEXT(marked, link))
		result = write_mark(journal, marked, err);
	if (result == 0)
		result = fb_store_commit(journal->store, err);
	else
		fb_store_abort(journal->store);
	journal->behind = result < 0;
	if (result == 0)
		clear_marks(journal);
	return result;
}

int
fb_journal_begin(struct fb_journal *journal, struct fb_error *err)
{
	int result = 0;

	if (journal == NULL)
		return 0;
	if (journal->depth == 0 && journal->behind)
		result = fb_store_begin(journal->store, err) ?: write_marks(journal, err);
	if (result == 0 && journal->depth == 0)
		result = fb_store_begin(journal->store, err);
	journal->depth += result == 0;
	return result;
}

int
fb_journal_commit(struct fb_journal *journal, struct fb_error *err)
{
	return journal == NULL || --journal->depth > 0 ? 0 : write_marks(journal, err);
}

struct fb_store *
fb_journal_store(const struct fb_journal *journal)
{
	return journal != NULL ? journal->store : NULL;
}

struct fb_journal *
fb_journal_open(const char *directory, struct fb_policy *policy,
		struct fb_manifest *const *manifest, const struct fb_warner *warner,
		struct fb_error *err)
{
	struct fb_store *store = fb_store_open(directory, err);

	if (store == NULL)
		return NULL;
	if (fb_records_restore(store, policy, *manifest, warner, err) < 0) {
		fb_error_prefix(err, "%s", directory);
		fb_store_close(store);
		return NULL;
	}

	struct fb_journal *journal = malloc(sizeof(*journal));

	if (journal == NULL) {
		fb_store_close(store);
		return fb_fail(err, NULL, "out of memory");
	}
	*journal =
		(struct fb_journal){store, policy, manifest, .observer = {observe, journal, NULL}};
	STAILQ_INIT(&journal->marks);
	fb_policy_observe(policy, &journal->observer);
	return journal;
}

void
fb_journal_close(struct fb_journal *journal)
{
	if (journal == NULL)
		return;
	fb_policy_unobserve(journal->policy, &journal->observer);
	clear_marks(journal);
	fb_store_close(journal->store);
	free(journal);
}
