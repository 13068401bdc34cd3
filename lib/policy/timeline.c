/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/timeline.h"

#include <stdlib.h>
#include <string.h>

#include "policy/engine.h"

struct entry {
	uint64_t at_ns, sequence;
	size_t position;              /* in the heap */
	const struct fb_event *event; /* one of these two */
	const struct fb_app_spec *app;
	bool is_pending_status;
};

struct fb_timeline {
	struct entry **heap; /* binary, the earliest first */
	size_t count, room;
	uint64_t last_sequence;
	struct fb_map
		pending; /* the entries that are pending statuses, by subscriber and counter */
};

static bool
is_before(const struct entry *a, const struct entry *b)
{
	return a->at_ns != b->at_ns ? a->at_ns < b->at_ns : a->sequence < b->sequence;
}

static void
place(struct fb_timeline *timeline, size_t position, struct entry *entry)
{
	timeline->heap[position] = entry;
	entry->position = position;
}

/* Puts an entry into the hole at `at`, moving that up or down as far as the order needs. */
static void
settle(struct fb_timeline *timeline, size_t at, struct entry *entry)
{
	struct entry **heap = timeline->heap;

	for (; at > 0 && is_before(entry, heap[(at - 1) / 2]); at = (at - 1) / 2)
		place(timeline, at, heap[(at - 1) / 2]);
	for (size_t child; (child = 2 * at + 1) < timeline->count; at = child) {
		child += child + 1 < timeline->count && is_before(heap[child + 1], heap[child]);
		if (!is_before(heap[child], entry))
			break;
		place(timeline, at, heap[child]);
	}
	place(timeline, at, entry);
}

static uint64_t
pending_hash(const struct entry *entry)
{
	return fb_counter_hash(entry->event->counter->supi, entry->event->counter->counter_id);
}

static int
add(struct fb_timeline *timeline, struct entry wanted)
{
	struct entry *entry;

	if (timeline->count == timeline->room) {
		struct entry **heap =
			reallocarray(timeline->heap, 2 * timeline->room + 16, sizeof(*heap));

		if (heap == NULL)
			return -ENOMEM;
		timeline->heap = heap;
		timeline->room = 2 * timeline->room + 16;
	}
	entry = malloc(sizeof(*entry));
	if (entry == NULL)
		return -ENOMEM;
	*entry = wanted;
	if (entry->is_pending_status &&
	    fb_map_add(&timeline->pending, pending_hash(entry), entry) < 0) {
		free(entry);
		return -ENOMEM;
	}
	entry->sequence = ++timeline->last_sequence;
	fb_value_hold(entry->event);
	fb_value_hold(entry->app);
	settle(timeline, timeline->count++, entry);
	return 0;
}

static void
take_out(struct fb_timeline *timeline, struct entry *entry)
{
	if (entry->is_pending_status)
		fb_map_remove(&timeline->pending, pending_hash(entry), entry);
	if (entry->position != --timeline->count)
		settle(timeline, entry->position, timeline->heap[timeline->count]);
}

static void
free_entry(struct entry *entry)
{
	fb_value_release(entry->event);
	fb_value_release(entry->app);
	free(entry);
}

struct fb_timeline *
fb_timeline_create(void)
{
	return calloc(1, sizeof(struct fb_timeline));
}

void
fb_timeline_destroy(struct fb_timeline *timeline)
{
	if (timeline == NULL)
		return;
	for (size_t i = 0; i < timeline->count; i++)
		free_entry(timeline->heap[i]);
	fb_map_clear(&timeline->pending);
	free(timeline->heap);
	free(timeline);
}

void
fb_timeline_clear(struct fb_timeline *timeline)
{
	size_t count = timeline->count;

	timeline->count = 0;
	for (size_t i = 0; i < count; i++) {
		if (timeline->heap[i]->is_pending_status)
			settle(timeline, timeline->count++, timeline->heap[i]);
		else
			free_entry(timeline->heap[i]);
	}
}

int
fb_timeline_add_event(struct fb_timeline *timeline, const struct fb_event *event)
{
	return add(timeline, (struct entry){.at_ns = event->at_ns.value, .event = event});
}

int
fb_timeline_add_app(struct fb_timeline *timeline, const struct fb_app_spec *app)
{
	return add(timeline, (struct entry){.at_ns = app->at_ns.value, .app = app});
}

static struct entry *
find_pending(const struct fb_timeline *timeline, const char *supi, const char *counter_id)
{
	struct entry *entry;

	FB_MAP_FOREACH_HASH(entry, &timeline->pending, fb_counter_hash(supi, counter_id))
		if (strcmp(entry->event->counter->supi, supi) == 0 &&
		    strcmp(entry->event->counter->counter_id, counter_id) == 0)
			break;
	return entry;
}

static int
add_pending(struct fb_timeline *timeline, const char *supi, const char *counter_id,
	    const struct fb_pending_status *pending)
{
	struct fb_event *event = fb_value_create(&fb_event_type);
	int result = -ENOMEM;

	if (event == NULL)
		return -ENOMEM;
	event->at_ns = pending->at_ns;
	event->counter = fb_counter_status_create(supi, counter_id, pending->status);
	if (event->counter != NULL)
		result = add(timeline, (struct entry){.at_ns = event->at_ns.value,
						      .event = event,
						      .is_pending_status = true});
	fb_value_release(event);
	return result;
}

static int
replace_pending(struct fb_timeline *timeline, const struct fb_policy *policy, const char *supi,
		const struct fb_counter_status *report, struct fb_error *err)
{
	struct entry *entry;

	while ((entry = find_pending(timeline, supi, report->counter_id)) != NULL) {
		take_out(timeline, entry);
		free_entry(entry);
	}
	if (fb_dict_get(policy->settings->policy_counters, report->counter_id).bits == 0)
		return 0;
	for (size_t i = 0; i < fb_list_count(report->pending); i++)
		if (add_pending(timeline, supi, report->counter_id,
				report->pending->items[i].value) < 0)
			return FB_OUT_OF_MEMORY(err);
	return 0;
}

int
fb_timeline_report_counter(struct fb_timeline *timeline, struct fb_policy *policy,
			   const struct fb_counter_status *report, struct fb_error *err)
{
	const char *supi;
	int result = fb_counter_subscriber(policy, NULL, report, &supi, err);

	if (result == 0 && report->status != NULL)
		result = fb_policy_set_counter(policy, supi, report->counter_id, report->status,
					       err);
	return result == 0 ? replace_pending(timeline, policy, supi, report, err) : result;
}

int
fb_timeline_apply(struct fb_timeline *timeline, struct fb_policy *policy, const char *session,
		  const struct fb_event *event, struct fb_error *err)
{
	int result = fb_policy_apply(policy, session, event, err);
	const char *supi;

	if (result < 0 || event->counter == NULL)
		return result;
	result = fb_counter_subscriber(policy, session != NULL ? session : event->session,
				       event->counter, &supi, err);
	return result == 0 ? replace_pending(timeline, policy, supi, event->counter, err) : result;
}

uint64_t
fb_timeline_next_ns(const struct fb_timeline *timeline)
{
	return timeline->count != 0 ? timeline->heap[0]->at_ns : FB_NEVER;
}

void
fb_timeline_advance(struct fb_timeline *timeline, struct fb_policy *policy, uint64_t now_ns,
		    fb_timeline_fn *done, void *context)
{
	/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): a freed entry has left the heap. */
	while (timeline->count != 0 && timeline->heap[0]->at_ns <= now_ns) {
		struct entry *entry = timeline->heap[0];
		struct fb_timeline_outcome outcome = {
			.at_ns = entry->at_ns, .event = entry->event, .app = entry->app};
		struct fb_error err;

		take_out(timeline, entry);
		if (entry->app != NULL)
			outcome.result = fb_policy_put_app(policy, entry->app, &err);
		else if (entry->is_pending_status)
			outcome.result = fb_policy_apply(policy, NULL, entry->event, &err);
		else
			outcome.result =
				fb_timeline_apply(timeline, policy, NULL, entry->event, &err);
		outcome.error = outcome.result < 0 ? err.text : NULL;
		if (done != NULL)
			done(context, &outcome);
		free_entry(entry);
	}
}
