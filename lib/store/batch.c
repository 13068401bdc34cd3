/* SPDX-License-Identifier: BSD-3-Clause */
#include "store/batch.h"

#include <errno.h>
#include <stdlib.h>

struct values {
	const void **items; /* each is held */
	size_t count, capacity;
};

struct fb_batch {
	struct fb_policy *policy;
	struct fb_policy_observer observer;
	bool undoable;
	bool incomplete;         /* a step is missing from `earlier` or `lost_apps` */
	struct values waiting;   /* struct fb_session_spec */
	struct values earlier;   /* the same; one with nothing but an id wasn't there */
	struct values lost_apps; /* struct fb_app_spec */
};

/* Takes over the reference, even if it fails. A NULL value is a failure. */
static bool
push(struct values *values, const void *value)
{
	if (value != NULL && values->count == values->capacity) {
		size_t capacity = FB_MAX(2 * values->capacity, 8);
		const void **items = reallocarray(values->items, capacity, sizeof(*items));

		if (items == NULL) {
			fb_value_release(value);
			return false;
		}
		values->items = items;
		values->capacity = capacity;
	}
	if (value != NULL)
		values->items[values->count++] = value;
	return value != NULL;
}

static void
clear(struct values *values)
{
	for (size_t i = 0; i < values->count; i++)
		fb_value_release(values->items[i]);
	free(values->items);
	*values = (struct values){0};
}

static const struct fb_session_spec *
absence_of(const char *id)
{
	struct fb_session_spec *spec = fb_value_create(&fb_session_spec_type);

	if (spec == NULL || (spec->id = fb_text_from(id)) != NULL)
		return spec;
	fb_value_release(spec);
	return NULL;
}

static void
observe(void *context, const struct fb_change *change)
{
	struct fb_batch *batch = context;

	if (!batch->undoable)
		return;
	if (change->kind == FB_SESSION_STARTED)
		batch->incomplete |=
			!push(&batch->earlier, absence_of(fb_session_id(change->session)));
	else if (change->kind == FB_APP_TERMINATED)
		batch->incomplete |= !push(&batch->lost_apps, fb_value_hold(change->app->spec));
}

struct fb_batch *
fb_batch_create(struct fb_policy *policy, bool undoable)
{
	struct fb_batch *batch = malloc(sizeof(*batch));

	if (batch == NULL)
		return NULL;
	*batch = (struct fb_batch){policy, {observe, batch, NULL}, .undoable = undoable};
	fb_policy_observe(policy, &batch->observer);
	return batch;
}

void
fb_batch_destroy(struct fb_batch *batch)
{
	if (batch == NULL)
		return;
	fb_policy_unobserve(batch->policy, &batch->observer);
	clear(&batch->waiting);
	clear(&batch->earlier);
	clear(&batch->lost_apps);
	free(batch);
}

int
fb_batch_note(struct fb_batch *batch, const char *id, struct fb_error *err)
{
	const struct fb_policy_session *session =
		batch->undoable ? fb_policy_find(batch->policy, id) : NULL;

	if (session != NULL && !push(&batch->earlier, fb_session_export(batch->policy, session)))
		return fb_fail(err, -ENOMEM, "out of memory");
	return 0;
}

static int
put_now(struct fb_batch *batch, const struct fb_session_spec *spec, struct fb_error *err)
{
	int result = fb_batch_note(batch, spec->id, err);

	return result < 0 ? result : fb_policy_put_session(batch->policy, spec, err);
}

int
fb_batch_put(struct fb_batch *batch, const struct fb_session_spec *spec, struct fb_error *err)
{
	int result = put_now(batch, spec, err);

	if (result != -EEXIST)
		return FB_MIN(result, 0);
	if (!push(&batch->waiting, fb_value_hold(spec)))
		return fb_fail(err, -ENOMEM, "out of memory");
	return 0;
}

/* From the last to the first, which settles at once a run of sessions that each move up by one. */
static bool
retry_waiting(struct fb_batch *batch)
{
	struct values *waiting = &batch->waiting;
	size_t before = waiting->count;

	for (size_t i = before; i-- > 0;) {
		if (put_now(batch, waiting->items[i], NULL) >= 0) {
			fb_value_release(waiting->items[i]);
			waiting->items[i] = waiting->items[--waiting->count];
		}
	}
	return waiting->count < before;
}

int
fb_batch_finish(struct fb_batch *batch, fb_batch_refusal_fn *refused, void *context,
		struct fb_error *err)
{
	const struct values *waiting = &batch->waiting;
	int result = 0;

	/* Bounded, so that no order of a million sessions makes this quadratic. */
	for (int pass = 0; pass < 8 && retry_waiting(batch); pass++)
		continue;
	for (size_t i = 0; i < waiting->count && result == 0; i++) {
		const struct fb_session_spec *spec = waiting->items[i];

		result = fb_batch_note(batch, spec->id, err);
		if (result == 0)
			fb_policy_release_session(batch->policy, spec->id, NULL);
	}
	for (size_t i = 0; i < waiting->count && result == 0; i++) {
		const struct fb_session_spec *spec = waiting->items[i];

		result = put_now(batch, spec, err);
		result = result < 0 ? refused(context, spec->id, result, err) : 0;
	}
	clear(&batch->waiting);
	return result;
}

/* Going back step by step passes through states that have all existed, so none can conflict. */
bool
fb_batch_undo(struct fb_batch *batch)
{
	bool whole = !batch->incomplete;

	batch->undoable = false;
	for (size_t i = batch->earlier.count; i-- > 0;) {
		const struct fb_session_spec *spec = batch->earlier.items[i];

		if (spec->tunnel == NULL && spec->context == NULL)
			whole &= fb_policy_release_session(batch->policy, spec->id, NULL) == 0;
		else
			whole &= fb_policy_put_session(batch->policy, spec, NULL) >= 0;
	}
	for (size_t i = 0; i < batch->lost_apps.count; i++)
		whole &= fb_policy_put_app(batch->policy, batch->lost_apps.items[i], NULL) >= 0;
	clear(&batch->earlier);
	clear(&batch->lost_apps);
	return whole;
}
