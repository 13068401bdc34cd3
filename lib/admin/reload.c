/* SPDX-License-Identifier: BSD-3-Clause */
#include "admin/reload.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "store/batch.h"

#define FOREACH_ENTRY(entry, manifest, kind)                                                       \
	for (const struct fb_manifest_entry *entry = fb_manifest_at(manifest, kind, 0),            \
					    *entry##_first = entry;                                \
	     entry != NULL; entry = fb_manifest_at(manifest, kind, entry - entry##_first + 1))

struct plan {
	struct fb_reload *reload;
	const struct fb_policy_file *file;
	const struct fb_manifest *old, *new;
	const struct fb_settings *old_settings;
	struct fb_policy *trial; /* the new file alone */
	struct fb_batch *batch;
};

static bool
is_edited(const struct plan *plan, enum fb_entry_kind kind, const char *key)
{
	return key != NULL && fb_manifest_fingerprint(plan->old, kind, key) !=
				      fb_manifest_fingerprint(plan->new, kind, key);
}

/* Whether a session is one that the reload leaves where it is. */
static bool
stays(const struct plan *plan, const struct fb_rules *session)
{
	return session != NULL && !is_edited(plan, FB_ENTRY_SESSION, session->id);
}

static int
taken(const char *what, const struct fb_rules *holder, struct fb_error *err)
{
	return fb_fail(err, -EEXIST, "%s is in use by the running session \"%s\"", what,
		       holder->id);
}

/* The trial's sink: would these rules fit beside the sessions that the file doesn't know? */
static int
check_room(void *context, const struct fb_rules *rules, struct fb_error *err)
{
	const struct plan *plan = context;
	const struct fb_tables *tables = plan->reload->tables;
	const struct fb_rules *holder = fb_tables_find(tables, rules->id);

	if (!is_edited(plan, FB_ENTRY_SESSION, rules->id))
		return 0;
	if (holder != NULL && fb_policy_find(plan->reload->policy, rules->id) == NULL)
		return taken("the id", holder, err);
	for (unsigned int i = 0; i < rules->n_local_teids; i++) {
		holder = fb_tables_find_teid(tables, rules->local_teids[i]);
		if (stays(plan, holder))
			return taken("the local TEID", holder, err);
	}
	for (const struct fb_prefix *p = rules->prefixes; p < rules->prefixes + rules->n_prefixes;
	     p++) {
		holder = fb_tables_find_address(tables, rules->vlan, &p->ip);
		for (unsigned int i = 0; stays(plan, holder) && i < holder->n_prefixes; i++)
			if (fb_prefix_equal(&holder->prefixes[i], p))
				return taken(fb_prefix_text(p).s, holder, err);
	}
	return 0;
}

static void
ignore_removal(void *context, const char *id)
{
	(void)context, (void)id;
}

static int
try_out(struct plan *plan, struct fb_policy_file *file, struct fb_error *err)
{
	struct fb_rules_sink sink = {check_room, ignore_removal, plan};
	struct fb_timeline *timeline = fb_timeline_create();

	plan->trial = fb_policy_create(&sink);

	int result = plan->trial == NULL || timeline == NULL
			     ? fb_fail(err, -ENOMEM, "out of memory")
			     : fb_policy_file_load(file, plan->trial, timeline,
						   plan->reload->warner, err);

	if (result == 0)
		fb_timeline_advance(timeline, plan->trial, plan->reload->now_ns, NULL, NULL);
	fb_timeline_destroy(timeline);
	return result;
}

/* Sessions. */

typedef int session_step(struct plan *plan, const struct fb_manifest_entry *entry, uint64_t n,
			 const char *id, struct fb_error *err);

static int
for_each_session(struct plan *plan, const struct fb_manifest *manifest, session_step *step,
		 struct fb_error *err)
{
	int result = 0;

	FOREACH_ENTRY(entry, manifest, FB_ENTRY_SESSION) {
		if (!entry->count.set)
			result = step(plan, entry, 0, entry->key, err);
		for (uint64_t n = 0; n < entry->count.value && result == 0; n++) {
			char *id;

			if (asprintf(&id, "%s-%" PRIu64, entry->key, n) < 0)
				return fb_fail(err, -ENOMEM, "out of memory");
			result = step(plan, entry, n, id, err);
			free(id);
		}
		if (result < 0)
			break;
	}
	return result;
}

static int
blame(void *context, const char *id, int result, struct fb_error *err)
{
	const struct plan *plan = context;
	const struct fb_manifest_entry *entry = fb_manifest_find(plan->new, FB_ENTRY_SESSION, id);

	fb_error_prefix(err, "%s:%u: session \"%s\"", plan->file->name, entry->line, id);
	return result;
}

static const struct fb_decision *
profile_of(const struct fb_settings *settings, const struct fb_session_spec *spec)
{
	return spec->profile != NULL ? fb_dict_get(settings->profiles, spec->profile).value : NULL;
}

static const struct fb_decision *
decision_with(const struct fb_decision *profile, const struct fb_session_spec *spec)
{
	return spec->decision != NULL ? fb_value_merge(profile, spec->decision)
				      : fb_value_hold(profile);
}

/* An edit of its profile reaches a session as an update, which spares its handovers and its calls.
 */
static int
follow_profile(struct plan *plan, const struct fb_session_spec *spec, const char *id,
	       struct fb_error *err)
{
	const struct fb_decision *was = profile_of(plan->old_settings, spec);
	const struct fb_decision *is = profile_of(plan->file->settings, spec);
	const struct fb_policy_session *session = fb_policy_find(plan->reload->policy, id);

	if (session == NULL || was == NULL || is == NULL || fb_value_equal(was, is) ||
	    !fb_value_equal(fb_session_common(session)->profile, spec->profile))
		return 0;

	const struct fb_decision *from = decision_with(was, spec), *to = decision_with(is, spec);
	const struct fb_decision *update =
		from != NULL && to != NULL ? fb_value_diff(from, to) : NULL;
	int result = update == NULL ? fb_fail(err, -ENOMEM, "out of memory") : 0;

	if (result == 0 && !fb_value_equal(from, to)) {
		result = fb_batch_note(plan->batch, id, err)
				 ?: fb_policy_update(plan->reload->policy, id, update, err);
		plan->reload->changed++;
	}
	fb_value_release(from);
	fb_value_release(to);
	fb_value_release(update);
	return result;
}

static int
put_edited(struct plan *plan, const struct fb_manifest_entry *entry, uint64_t n, const char *id,
	   struct fb_error *err)
{
	const struct fb_session_spec *spec = NULL;
	int result = 0;

	if (!is_edited(plan, FB_ENTRY_SESSION, id)) {
		result = follow_profile(plan, entry->value, id, err);
		return result < 0 ? blame(plan, id, result, err) : 0;
	}
	if (fb_policy_find(plan->reload->policy, id) != NULL)
		plan->reload->changed++;
	else
		plan->reload->added++;
	if (entry->count.set)
		result = fb_session_spec_nth(entry->value, n, &spec, err);
	if (result == 0)
		result = fb_batch_put(plan->batch, spec ?: entry->value, err);
	fb_value_release(spec);
	return result < 0 ? blame(plan, id, result, err) : 0;
}

static int
release_gone(struct plan *plan, const struct fb_manifest_entry *entry, uint64_t n, const char *id,
	     struct fb_error *err)
{
	(void)entry, (void)n;
	if (fb_manifest_find(plan->new, FB_ENTRY_SESSION, id) != NULL ||
	    fb_policy_find(plan->reload->policy, id) == NULL)
		return 0;
	plan->reload->removed++;
	return fb_batch_note(plan->batch, id, err)
		       ?: fb_policy_release_session(plan->reload->policy, id, err);
}

/* Sessions go first, since the new settings may lack the network instance that they were in. */
static int
change_sessions(struct plan *plan, struct fb_error *err)
{
	struct fb_reload *reload = plan->reload;
	int result = fb_datapath_configure(reload->datapath, &plan->file->plane, err);

	if (result < 0) {
		fb_error_prefix(err, "%s", plan->file->name);
		return result;
	}
	result = for_each_session(plan, plan->old, release_gone, err);
	if (result == 0 &&
	    (result = fb_policy_configure(reload->policy, plan->file->settings, err)))
		fb_error_prefix(err, "%s", plan->file->name);
	if (result == 0)
		result = for_each_session(plan, plan->new, put_edited, err);
	if (result == 0)
		result = fb_batch_finish(plan->batch, blame, plan, err);
	if (result == 0)
		return 0;

	/* The old settings may fit only once the sessions that the new ones allowed are gone. */
	bool configured = fb_policy_configure(reload->policy, plan->old_settings, NULL) == 0;
	bool undone = fb_batch_undo(plan->batch);

	undone &= configured || fb_policy_configure(reload->policy, plan->old_settings, NULL) == 0;
	undone &= fb_datapath_configure(reload->datapath, reload->plane, NULL) == 0;
	if (!undone && reload->warner != NULL)
		reload->warner->warn(reload->warner->context,
				     "some sessions could not be put back as they were");
	return result;
}

/* Counters, app sessions and events: as at the start, one that fails stops no other. */

static void
change_counters(const struct plan *plan, struct fb_error *err)
{
	struct fb_reload *reload = plan->reload;

	FOREACH_ENTRY(entry, plan->old, FB_ENTRY_COUNTER) {
		const struct fb_counter_status *counter = entry->value;

		if (fb_manifest_find(plan->new, FB_ENTRY_COUNTER, entry->key) == NULL)
			fb_policy_set_counter(reload->policy, counter->supi, counter->counter_id,
					      NULL, err);
	}
	FOREACH_ENTRY(entry, plan->new, FB_ENTRY_COUNTER)
		if (is_edited(plan, FB_ENTRY_COUNTER, entry->key))
			fb_timeline_report_counter(reload->timeline, reload->policy, entry->value,
						   err);
}

/* An app session that didn't bind before gets another chance if its session is new or edited. */
static bool
app_is_due_again(const struct plan *plan, const char *id)
{
	const struct fb_app_session *app = id != NULL ? fb_policy_find_app(plan->trial, id) : NULL;

	if (is_edited(plan, FB_ENTRY_APP, id))
		return true;
	return app != NULL && app->n_parts > 0 && app->parts[0].session != NULL &&
	       fb_policy_find_app(plan->reload->policy, id) == NULL &&
	       is_edited(plan, FB_ENTRY_SESSION, fb_session_id(app->parts[0].session));
}

/* What lies in the past happens again only if it is new, or if what it acts on starts afresh. */
static void
change_timeline(const struct plan *plan, struct fb_error *err)
{
	struct fb_reload *reload = plan->reload;
	bool failed = false;

	fb_timeline_clear(reload->timeline);
	FOREACH_ENTRY(entry, plan->old, FB_ENTRY_APP)
		if (fb_manifest_find(plan->new, FB_ENTRY_APP, entry->key) == NULL)
			fb_policy_release_app(reload->policy, entry->key, NULL);
	FOREACH_ENTRY(entry, plan->new, FB_ENTRY_APP) {
		const struct fb_app_spec *app = entry->value;

		if (app->at_ns.value > reload->now_ns || app_is_due_again(plan, entry->key))
			failed |= fb_timeline_add_app(reload->timeline, app) < 0;
	}
	FOREACH_ENTRY(entry, plan->new, FB_ENTRY_EVENT) {
		const struct fb_event *event = entry->value;

		if (event->at_ns.value > reload->now_ns ||
		    !fb_manifest_has_event(plan->old, entry->fingerprint) ||
		    is_edited(plan, FB_ENTRY_SESSION, event->session) ||
		    app_is_due_again(plan, event->app_session))
			failed |= fb_timeline_add_event(reload->timeline, event) < 0;
	}
	if (failed)
		fb_error_set(err, "out of memory: some events and app sessions are left out");
}

int
fb_reload(struct fb_reload *reload, struct fb_policy_file *file, struct fb_error *err)
{
	struct fb_manifest *manifest = fb_manifest_create(file);
	struct plan plan = {
		.reload = reload,
		.file = file,
		.old = *reload->manifest,
		.new = manifest,
		.old_settings = fb_value_hold(fb_policy_settings(reload->policy)),
		.batch = fb_batch_create(reload->policy, true),
	};
	int result = manifest == NULL || plan.batch == NULL
			     ? fb_fail(err, -ENOMEM, "out of memory")
			     : try_out(&plan, file, err) ?: change_sessions(&plan, err);

	fb_batch_destroy(plan.batch);
	if (result == 0) {
		struct fb_error trouble = {""};

		change_counters(&plan, &trouble);
		change_timeline(&plan, &trouble);
		if (trouble.text[0] != '\0' && reload->warner != NULL)
			reload->warner->warn(reload->warner->context, trouble.text);
		fb_manifest_shrink(manifest);
		fb_manifest_destroy(*reload->manifest);
		*reload->manifest = manifest;
	} else {
		fb_manifest_destroy(manifest);
	}
	fb_policy_destroy(plan.trial);
	fb_value_release(plan.old_settings);
	return result;
}
