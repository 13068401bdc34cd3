/* SPDX-License-Identifier: BSD-3-Clause */
/* The statuses of subscribers' policy counters (TS 29.513 5.3). */
#include <string.h>

#include "policy/engine.h"

uint64_t
fb_counter_hash(const char *supi, const char *counter_id)
{
	return fb_hash(supi, strlen(supi), fb_hash_text(counter_id));
}

const struct fb_counter_status *
fb_counter_find(const struct fb_policy *policy, const char *supi, const char *counter_id)
{
	const struct fb_counter_status *status;

	FB_MAP_FOREACH_HASH(status, &policy->counters, fb_counter_hash(supi, counter_id))
		if (strcmp(status->supi, supi) == 0 && strcmp(status->counter_id, counter_id) == 0)
			break;
	return status;
}

bool
fb_counter_concerns(const struct fb_counter_policy *counter, const struct fb_ue *ue)
{
	const char *dnn = ue->spec->context->dnn;

	return ue->has_supi &&
	       (counter->dnn == NULL || (dnn != NULL && fb_dnn_equal(counter->dnn, dnn)));
}

bool
fb_session_uses_counter(const struct fb_policy_session *session,
			const struct fb_counter_policy *counter)
{
	return fb_counter_concerns(counter, session->state.ue);
}

const struct fb_counter_status *
fb_policy_next_counter(const struct fb_policy *policy, size_t *cursor)
{
	return fb_map_next(&policy->counters, cursor);
}

int
fb_counter_subscriber(const struct fb_policy *policy, const char *session,
		      const struct fb_counter_status *counter, const char **supi,
		      struct fb_error *err)
{
	struct fb_policy_session *found;

	*supi = counter->supi;
	if (*supi != NULL)
		return 0;
	if (session == NULL)
		return fb_fail(err, -EINVAL, "counter: needs a supi");
	if (fb_session_get(policy, session, &found, err) < 0)
		return -ENOENT;
	*supi = fb_session_identity(found).supi;
	return *supi != NULL
		       ? 0
		       : fb_fail(err, -EINVAL, "counter: session \"%s\" has no supi", session);
}

struct fb_counter_status *
fb_counter_status_create(const char *supi, const char *counter_id, const char *status)
{
	struct fb_counter_status *created = fb_value_create(&fb_counter_status_type);

	if (created == NULL)
		return NULL;
	created->supi = fb_text_from(supi);
	created->counter_id = fb_text_from(counter_id);
	created->status = status != NULL ? fb_text_from(status) : NULL;
	if (created->supi != NULL && created->counter_id != NULL &&
	    (created->status != NULL) == (status != NULL))
		return created;
	fb_value_release(created);
	return NULL;
}

/* One without a status isn't kept. */
static void
swap(struct fb_policy *policy, uint64_t hash, const struct fb_counter_status *out,
     const struct fb_counter_status *in)
{
	if (out != NULL && out->status != NULL)
		fb_map_remove(&policy->counters, hash, out);
	if (in != NULL && in->status != NULL)
		fb_map_insert(&policy->counters, hash, (void *)in);
}

int
fb_policy_set_counter(struct fb_policy *policy, const char *supi, const char *counter_id,
		      const char *status, struct fb_error *err)
{
	const struct fb_counter_status *last = fb_counter_find(policy, supi, counter_id), *next;
	struct fb_transaction transaction = {.policy = policy};
	uint64_t hash = fb_counter_hash(supi, counter_id);
	int result = 0;

	/* 5.3.5: the PCF "shall ignore an unknown policy counter status report". */
	if (status != NULL && fb_dict_get(policy->settings->policy_counters, counter_id).bits == 0)
		return 0;
	if (last == NULL ? status == NULL : status != NULL && strcmp(last->status, status) == 0)
		return 0;
	if (fb_map_reserve(&policy->counters, 1) < 0)
		return FB_OUT_OF_MEMORY(err);
	next = fb_counter_status_create(supi, counter_id, status);
	if (next == NULL)
		return FB_OUT_OF_MEMORY(err);
	swap(policy, hash, last, next);
	for (struct fb_policy_session *session = fb_table_first_of(&policy->sessions, supi);
	     result == 0 && session != NULL; session = session->next)
		result = fb_transaction_stage(&transaction, session, &(struct fb_revision){0}, err);
	if (result == 0)
		result = fb_transaction_commit(&transaction, err);
	if (result == 0)
		fb_tell(policy, &(struct fb_change){.kind = FB_COUNTER_CHANGED, .counter = next});
	else
		swap(policy, hash, next, last);
	fb_transaction_end(&transaction, result == 0);
	if (result == 0)
		fb_value_release(last);
	if (result < 0 || status == NULL)
		fb_value_release(next);
	return result;
}
