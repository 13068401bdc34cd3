/* SPDX-License-Identifier: BSD-3-Clause */
/* Lays the journal's records over an engine that has the policy file loaded. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/map.h"
#include "store/batch.h"
#include "store/record.h"

struct restore {
	struct fb_policy *policy;
	const struct fb_manifest *manifest;
	const struct fb_warner *warner;
	struct fb_batch *batch;
	enum fb_entry_kind kind;
	char wanted;         /* the letter of the records that this pass is for */
	struct fb_map stale; /* keys of records that the file has overruled */
};

static void
warn(const struct restore *restore, const char *key, const char *what, const char *why)
{
	struct fb_error text;

	fb_error_set(&text, "the kept state of %s \"%s\" %s: %s",
		     fb_record_kinds[restore->kind].noun, key, what, why);
	if (restore->warner != NULL)
		restore->warner->warn(restore->warner->context, text.text);
}

/* One record that no longer fits mustn't keep every other subscriber from being served. */
static int
pass_over(void *context, const char *key, int result, struct fb_error *err)
{
	if (result == -ENOMEM)
		return result;
	warn(context, key, "stays in the store, but is not in force", err->text);
	return 0;
}

static int
overrule(struct restore *restore, const char *key, struct fb_error *err)
{
	char *copy = strdup(key);

	if (copy == NULL || fb_map_add(&restore->stale, fb_hash_text(key), copy) < 0) {
		free(copy);
		return fb_fail(err, -ENOMEM, "out of memory");
	}
	if (restore->wanted == RECORD_PRESENT)
		warn(restore, key, "is dropped", "its entry in the policy file has changed");
	return 0;
}

static int
apply_value(const struct restore *restore, const void *value, struct fb_error *err)
{
	const struct fb_counter_status *counter = value;

	if (restore->kind == FB_ENTRY_SESSION)
		return fb_batch_put(restore->batch, value, err);
	if (restore->kind == FB_ENTRY_APP)
		return fb_policy_put_app(restore->policy, value, err);
	return fb_policy_set_counter(restore->policy, counter->supi, counter->counter_id,
				     counter->status, err);
}

static int
apply(const struct restore *restore, const char *key, const char *json, struct fb_error *err)
{
	/* As an update, so that a forgotten counter may lack its status. */
	struct fb_decode_options options = {.update = restore->wanted == RECORD_REMOVED};
	const void *value;
	int result;

	if (json[0] == '\0' && restore->wanted == RECORD_REMOVED) {
		result = restore->kind == FB_ENTRY_APP
				 ? fb_policy_release_app(restore->policy, key, err)
				 : fb_policy_release_session(restore->policy, key, err);
		return result == -ENOENT ? 0 : result;
	}
	result = fb_decode_text(fb_record_kinds[restore->kind].type, json, strlen(json), &options,
				&value, err);
	if (result == 0) {
		result = apply_value(restore, value, err);
		fb_value_release(value);
	}
	return result;
}

static int
visit(void *context, const char *key, const char *text, struct fb_error *err)
{
	struct restore *restore = context;
	char *end;
	uint64_t basis = strtoull(text, &end, 16);

	if (end != text + RECORD_HEAD - 1 || (*end != RECORD_PRESENT && *end != RECORD_REMOVED))
		return fb_fail(err, -EINVAL, "the record of %s \"%s\" is damaged",
			       fb_record_kinds[restore->kind].noun, key);
	if (*end != restore->wanted)
		return 0;
	if (basis != 0 && basis != fb_manifest_fingerprint(restore->manifest, restore->kind, key))
		return overrule(restore, key, err);

	int result = apply(restore, key, text + RECORD_HEAD, err);

	return result < 0 ? pass_over(restore, key, result, err) : 0;
}

static int
run_pass(struct restore *restore, struct fb_store *store, struct fb_error *err)
{
	const char *space = fb_record_kinds[restore->kind].space;
	int result = fb_store_each(store, space, visit, restore, err)
			     ?: fb_batch_finish(restore->batch, pass_over, restore, err);
	char *key;

	FB_MAP_FOREACH(key, &restore->stale) {
		if (result == 0)
			result = fb_store_remove(store, space, key, err);
		free(key);
	}
	fb_map_clear(&restore->stale);
	return result;
}

int
fb_records_restore(struct fb_store *store, struct fb_policy *policy,
		   const struct fb_manifest *manifest, const struct fb_warner *warner,
		   struct fb_error *err)
{
	/* Removals first, as they free addresses and QFIs that later requests may have taken. */
	static const char letters[] = {RECORD_REMOVED, RECORD_PRESENT};
	struct restore restore = {policy, manifest, warner,
				  .batch = fb_batch_create(policy, false)};
	struct fb_error cause = {"out of memory"};
	int result = restore.batch != NULL ? 0 : -ENOMEM;

	for (size_t i = 0; i < FB_DIM(letters) * RECORD_KINDS && result == 0; i++) {
		restore.wanted = letters[i / RECORD_KINDS];
		restore.kind = i % RECORD_KINDS;
		result = run_pass(&restore, store, &cause);
	}
	fb_batch_destroy(restore.batch);
	return result < 0 ? fb_fail(err, result, "%s", cause.text) : 0;
}
