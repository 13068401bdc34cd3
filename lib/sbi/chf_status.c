/* SPDX-License-Identifier: BSD-3-Clause */
/* Spending limit reports (TS 29.513 5.3.5), and the statuses that wait for their time. */
#include <time.h>

#include "sbi/chf.h"

/* Activation times are on the wall clock, which may be set; timers aren't. */
#define MAX_WAIT_MS 60000

static int64_t
now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static bool
read_pending(const json_t *pending, const char **status, int64_t *at_ms)
{
	*status = fb_sbi_json_string(pending, "policyCounterStatus");
	return *status != NULL &&
	       fb_sbi_parse_time(fb_sbi_json_string(pending, "activationTime") ?: "", at_ms);
}

/* A counter's status at a time. Lowers `next_ms` to its next change. */
static const char *
status_at(const json_t *info, int64_t ms, int64_t *next_ms)
{
	const char *current = fb_sbi_json_string(info, "currentStatus"), *status;
	int64_t since_ms = INT64_MIN, at_ms;
	json_t *pending;
	size_t i;

	json_array_foreach(json_object_get(info, "penPolCounterStatuses"), i, pending) {
		if (!read_pending(pending, &status, &at_ms))
			continue;
		if (at_ms > ms) {
			*next_ms = FB_MIN(*next_ms, at_ms);
		} else if (at_ms >= since_ms) {
			since_ms = at_ms;
			current = status;
		}
	}
	return current;
}

/* A change of a subscriber's statuses, which are swapped with `statuses`. */
struct edit {
	struct fb_chf_subscriber *subscriber;
	json_t *statuses;
};

static int
swap_in(struct fb_sbi *sbi, struct edit *edit, struct fb_error *err)
{
	struct fb_chf_subscriber *subscriber = edit->subscriber;
	json_t *old = subscriber->statuses, *info;
	int64_t now = now_ms(), next = INT64_MAX;
	const char *id;
	int ret = 0;

	subscriber->statuses = edit->statuses;
	edit->statuses = old;
	json_object_foreach(old, id, info)
		if (json_object_get(subscriber->statuses, id) == NULL)
			ret = fb_policy_set_counter(sbi->policy, subscriber->supi, id, NULL, err)
				      ?: ret;
	json_object_foreach(subscriber->statuses, id, info)
		ret = fb_policy_set_counter(sbi->policy, subscriber->supi, id,
					    status_at(info, now, &next), err)
			      ?: ret;
	if (next == INT64_MAX)
		fb_sbi_task_cancel(&subscriber->activation);
	else
		fb_sbi_task_after(sbi, &subscriber->activation, FB_MIN(next - now, MAX_WAIT_MS));
	return ret;
}

static void
undo_edit(struct fb_sbi *sbi, void *edit)
{
	swap_in(sbi, edit, NULL);
}

static int
apply_edit(struct fb_sbi *sbi, void *edit, struct fb_error *err)
{
	int ret = swap_in(sbi, edit, err);

	if (ret != 0)
		undo_edit(sbi, edit);
	return ret;
}

static json_t *
record_edit(void *edit)
{
	const struct fb_chf_subscriber *subscriber = ((struct edit *)edit)->subscriber;

	return json_pack("{ss ss sO sO}", "token", subscriber->token.s, "uri", subscriber->uri,
			 "counters", subscriber->subscribed, "statuses", subscriber->statuses);
}

int
fb_chf_set_statuses(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber, json_t *statuses,
		    struct fb_error *err)
{
	struct edit edit = {subscriber, statuses};
	struct fb_sbi_change change = {.apply = apply_edit,
				       .undo = undo_edit,
				       .record = subscriber->uri != NULL ? record_edit : NULL,
				       .context = &edit,
				       .space = FB_CHF_SPACE,
				       .key = subscriber->supi};
	int ret = statuses == NULL ? fb_fail(err, -ENOMEM, "out of memory")
				   : fb_sbi_commit(sbi, &change, err);

	json_decref(edit.statuses);
	return ret;
}

void
fb_chf_activate(struct fb_sbi *sbi, struct fb_sbi_task *task)
{
	struct fb_chf_subscriber *subscriber =
		FB_CONTAINER_OF(task, struct fb_chf_subscriber, activation);
	struct edit edit = {subscriber, subscriber->statuses};
	struct fb_error err;

	/* The record has the pending statuses already, so a restart comes to the same. */
	if (swap_in(sbi, &edit, &err) != 0) {
		fb_sbi_warn(sbi, "subscriber \"%s\": %s", subscriber->supi, err.text);
		fb_sbi_task_after(sbi, task, fb_sbi_backoff_ms(3));
	}
}

static int
check_info(const json_t *info, struct fb_error *err)
{
	const json_t *pendings = json_object_get(info, "penPolCounterStatuses");
	const char *status;
	int64_t at_ms;

	if (fb_sbi_json_string(info, "currentStatus") == NULL)
		return fb_fail(err, -EDOM, "currentStatus: text is needed");
	if (pendings != NULL && !json_is_null(pendings) && !json_is_array(pendings))
		return fb_fail(err, -EDOM, "penPolCounterStatuses: an array is needed");
	for (size_t i = 0; i < json_array_size(pendings); i++)
		if (!read_pending(json_array_get(pendings, i), &status, &at_ms))
			return fb_fail(
				err, -EDOM,
				"penPolCounterStatuses[%zu]: needs a policyCounterStatus, and an "
				"activationTime such as 2030-01-31T23:00:00Z",
				i);
	return 0;
}

int
fb_chf_read_report(const struct fb_sbi *sbi, const json_t *report, json_t *statuses,
		   struct fb_error *err)
{
	const struct fb_dict *known = fb_policy_settings(sbi->policy)->policy_counters;
	json_t *infos = json_object_get(report, "statusInfos"), *info;
	const char *key;

	if (infos != NULL && !json_is_object(infos))
		return fb_fail(err, -EDOM, "statusInfos: an object is needed");
	json_object_foreach(infos, key, info) {
		const char *id = fb_sbi_json_string(info, "policyCounterId") ?: key;

		if (fb_dict_get(known, id).value == NULL)
			continue;
		if (check_info(info, err) != 0) {
			fb_error_prefix(err, "statusInfos.%s", key);
			return -EDOM;
		}
		if (json_object_set(statuses, id, info) != 0)
			return fb_fail(err, -ENOMEM, "out of memory");
	}
	if (json_dumpb(statuses, NULL, 0, JSON_COMPACT) > FB_SBI_MAX_RESOURCE)
		return fb_fail(err, -EMSGSIZE, "statuses may have %d bytes", FB_SBI_MAX_RESOURCE);
	return 0;
}

/* The subscriber of a callback and its body; or NULL, having replied. */
static struct fb_chf_subscriber *
called_back(struct fb_sbi *sbi, struct fb_http_exchange *exchange, json_t **body)
{
	struct fb_chf_subscriber *subscriber = fb_chf_find(sbi, exchange->parameters[0]);
	const char *supi;

	if (subscriber == NULL || (subscriber->uri == NULL && subscriber->call == NULL)) {
		fb_http_reply_problem(exchange, 404, "SUBSCRIPTION_NOT_FOUND",
				      "there is no such subscription");
		return NULL;
	}
	*body = fb_http_body_object(exchange);
	supi = fb_sbi_json_string(*body, "supi");
	if (supi == NULL || strcmp(supi, subscriber->supi) == 0)
		return *body == NULL ? NULL : subscriber;
	fb_http_reply_problem(exchange, 400, "MANDATORY_IE_INCORRECT",
			      "supi: the subscription is another subscriber's");
	json_decref(*body);
	return NULL;
}

void
fb_chf_take_report(void *sbi, struct fb_http_exchange *exchange)
{
	json_t *body, *statuses;
	struct fb_chf_subscriber *subscriber = called_back(sbi, exchange, &body);
	struct fb_error err;
	int ret;

	if (subscriber == NULL)
		return;
	statuses = json_copy(subscriber->statuses);
	ret = fb_chf_read_report(sbi, body, statuses, &err)
		      ?: fb_chf_set_statuses(sbi, subscriber, json_incref(statuses), &err);
	if (ret == 0 && subscriber->call != NULL) {
		subscriber->overtaking = subscriber->overtaking ?: json_object();
		fb_chf_read_report(sbi, body, subscriber->overtaking, NULL);
	}
	json_decref(statuses);
	json_decref(body);
	fb_sbi_conclude(exchange, ret, &err);
}

void
fb_chf_take_termination(void *sbi, struct fb_http_exchange *exchange)
{
	json_t *body;
	struct fb_chf_subscriber *subscriber = called_back(sbi, exchange, &body);
	struct fb_error err;

	if (subscriber == NULL)
		return;
	json_decref(body);
	fb_sbi_conclude(exchange, fb_chf_unsubscribed(sbi, subscriber, &err), &err);
}
