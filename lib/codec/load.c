/* SPDX-License-Identifier: BSD-3-Clause */
/* From a file that has been read to an engine and its timeline. */
#include "codec/file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/map.h"
#include "base/text.h"
#include "codec/layout.h"
#include "codec/scalar.h"

struct loading {
	struct fb_policy_file *file;
	struct fb_policy *policy;
	struct fb_timeline *timeline;
	const struct fb_warner *warner;
	struct fb_map app_ids;
	size_t index; /* of the entry in hand */
	struct fb_error *err;
};

typedef int load_fn(struct loading *l, const void *entry);

static int
no_memory(const struct loading *l)
{
	return fb_fail(l->err, -ENOMEM, "out of memory");
}

static int
load_counter(struct loading *l, const void *counter)
{
	return fb_timeline_report_counter(l->timeline, l->policy, counter, l->err);
}

static void
warn_of_session(void *context, const struct fb_policy_session *session, const char *text)
{
	const struct loading *l = context;
	struct fb_error message;

	fb_error_set(&message, "session \"%s\": %s", fb_text_safe(fb_session_id(session)).s, text);
	fb_policy_file_blame(l->file, &l->file->sessions, l->index, &message);
	l->warner->warn(l->warner->context, message.text);
}

static int
load_session(struct loading *l, const void *entry)
{
	const struct fb_session_spec *spec = entry;
	const struct fb_policy_session *first;
	size_t cursor = fb_policy_n_sessions(l->policy);
	int result;

	if (!spec->count.set && fb_policy_find(l->policy, spec->id) != NULL)
		return fb_fail(l->err, -EINVAL,
			       "duplicate id \"%s\", which an entry with a count has taken",
			       fb_text_safe(spec->id).s);
	result = fb_policy_put_session(l->policy, spec, l->err);
	if (result < 0)
		return result;
	/* In a new engine no session has left a gap, so this is the first of the entry's. */
	first = fb_policy_next(l->policy, &cursor);
	if (first != NULL && l->warner != NULL && l->warner->warn != NULL)
		fb_session_warnings(first, true, warn_of_session, l);
	return 0;
}

static int
load_app(struct loading *l, const void *entry)
{
	const struct fb_app_spec *app = entry;

	if (fb_timeline_add_app(l->timeline, app) < 0 ||
	    fb_map_add(&l->app_ids, fb_hash_text(app->id), (void *)app->id) < 0)
		return no_memory(l);
	return 0;
}

/* The ids are still there, since the timeline holds their specs. */
static bool
has_app(const struct loading *l, const char *id)
{
	const char *known;

	FB_MAP_FOREACH_HASH(known, &l->app_ids, fb_hash_text(id))
		if (strcmp(known, id) == 0)
			return true;
	return false;
}

static int
load_event(struct loading *l, const void *entry)
{
	const struct fb_event *event = entry;

	if (event->session != NULL && fb_policy_find(l->policy, event->session) == NULL)
		return fb_fail(l->err, -EINVAL, "session: no session has the id \"%s\"",
			       fb_text_safe(event->session).s);
	if (event->app_session != NULL && !has_app(l, event->app_session))
		return fb_fail(l->err, -EINVAL, "appSession: no app session has the id \"%s\"",
			       fb_text_safe(event->app_session).s);
	return fb_timeline_add_event(l->timeline, event) < 0 ? no_memory(l) : 0;
}

static int
load_each(struct loading *l, struct fb_file_entries *entries, load_fn *load)
{
	for (l->index = 0; l->index < entries->count; l->index++) {
		struct fb_file_entry *entry = &entries->items[l->index];
		int result = load(l, entry->value);

		if (result < 0) {
			fb_policy_file_blame(l->file, entries, l->index, l->err);
			return result;
		}
		fb_value_replace(&entry->value, NULL);
	}
	fb_file_entries_clear(entries);
	return 0;
}

int
fb_policy_file_load(struct fb_policy_file *file, struct fb_policy *policy,
		    struct fb_timeline *timeline, const struct fb_warner *warner,
		    struct fb_error *err)
{
	struct loading l = {file, policy, timeline, warner, .err = err};
	int result = fb_policy_configure(policy, file->settings, err);

	if (result < 0) {
		fb_policy_file_blame(file, NULL, 0, err);
		return result;
	}
	result = load_each(&l, &file->counters, load_counter);
	if (result == 0)
		result = load_each(&l, &file->sessions, load_session);
	if (result == 0)
		result = load_each(&l, &file->app_sessions, load_app);
	if (result == 0)
		result = load_each(&l, &file->events, load_event);
	fb_map_clear(&l.app_ids);
	return result;
}

void
fb_warn_of_outcome(void *warner, const struct fb_timeline_outcome *outcome)
{
	const struct fb_warner *to = warner;
	struct fb_scalar_text at = fb_seconds_text(outcome->at_ns);
	struct fb_error message;

	if (outcome->result >= 0 || to == NULL || to->warn == NULL)
		return;
	if (outcome->app != NULL)
		fb_error_set(&message, "at %s s, app session \"%s\" is rejected with %s: %s", at.s,
			     fb_text_safe(outcome->app->id).s, fb_app_refusal(outcome->result),
			     outcome->error);
	else
		fb_error_set(&message, "at %s s, an event changes nothing: %s", at.s,
			     outcome->error);
	to->warn(to->context, message.text);
}
