/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Nchf_SpendingLimitControl (TS 29.594), as its client: the initial, intermediate and final
 * requests of TS 29.513 5.3, which keep a subscription to the counters that sessions depend on.
 */
#include "sbi/chf.h"

#define SUBSCRIPTIONS "/nchf-spendinglimitcontrol/v1/subscriptions"

/* Whose a session was, for when it is replaced by one of another SUPI. */
struct member {
	char *supi;
	char session_id[];
};

static void advance(struct fb_sbi *sbi, struct fb_sbi_task *task);

struct fb_chf_subscriber *
fb_chf_find(const struct fb_sbi *sbi, const char *token)
{
	return fb_sbi_find(&sbi->subscribers, token, offsetof(struct fb_chf_subscriber, token));
}

static struct fb_chf_subscriber *
of_supi(const struct fb_sbi *sbi, const char *supi)
{
	return fb_sbi_find(&sbi->subscribers_by_supi, supi,
			   offsetof(struct fb_chf_subscriber, supi));
}

static void
replace_json(json_t **member, json_t *value)
{
	json_decref(*member);
	*member = value;
}

static void
subscriber_free(struct fb_chf_subscriber *subscriber)
{
	fb_sbi_call_cancel(subscriber->call);
	fb_sbi_task_cancel(&subscriber->task);
	fb_sbi_task_cancel(&subscriber->activation);
	json_decref(subscriber->subscribed);
	json_decref(subscriber->asked);
	json_decref(subscriber->statuses);
	json_decref(subscriber->overtaking);
	free(subscriber->uri);
	free(subscriber);
}

static struct fb_chf_subscriber *
subscriber_create(struct fb_sbi *sbi, const char *supi, const char *token)
{
	struct fb_chf_subscriber *subscriber = calloc(1, sizeof(*subscriber) + strlen(supi) + 1);

	if (subscriber == NULL || fb_map_reserve(&sbi->subscribers, 1) != 0 ||
	    fb_map_reserve(&sbi->subscribers_by_supi, 1) != 0 ||
	    (subscriber->statuses = json_object()) == NULL) {
		free(subscriber);
		return NULL;
	}
	memcpy(subscriber->supi, supi, strlen(supi) + 1);
	strncpy(subscriber->token.s, token, sizeof(subscriber->token.s) - 1);
	subscriber->task.run = advance;
	subscriber->activation.run = fb_chf_activate;
	fb_map_insert(&sbi->subscribers, fb_hash_text(subscriber->token.s), subscriber);
	fb_map_insert(&sbi->subscribers_by_supi, fb_hash_text(supi), subscriber);
	return subscriber;
}

int
fb_chf_unsubscribed(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber, struct fb_error *err)
{
	char *uri = subscriber->uri;
	int ret;

	subscriber->uri = NULL;
	ret = fb_chf_set_statuses(sbi, subscriber, json_object(), err);
	if (ret != 0) {
		subscriber->uri = uri;
		return ret;
	}
	free(uri);
	fb_sbi_call_cancel(subscriber->call);
	subscriber->call = NULL;
	replace_json(&subscriber->subscribed, NULL);
	replace_json(&subscriber->overtaking, NULL);
	return 0;
}

/* The ids of the counters that the subscriber's sessions depend on. NULL without memory. */
static json_t *
wanted_counters(const struct fb_sbi *sbi, const char *supi)
{
	const struct fb_dict *counters = fb_policy_settings(sbi->policy)->policy_counters;
	json_t *ids = json_array();

	for (size_t i = 0; i < fb_dict_count(counters) && fb_sbi_services(sbi)->chf != NULL; i++) {
		const struct fb_policy_session *session;
		size_t cursor = 0;

		do
			session = fb_policy_next_of(sbi->policy, supi, &cursor);
		while (session != NULL &&
		       !fb_session_uses_counter(session, counters->entries[i].item.value));
		if (session != NULL &&
		    json_array_append_new(ids, json_string(counters->entries[i].key)) != 0) {
			json_decref(ids);
			return NULL;
		}
	}
	return ids;
}

/* The statuses after an answer: none for a counter that is no longer asked for. */
static int
take_statuses(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber, const json_t *report,
	      struct fb_error *err)
{
	json_t *statuses = json_copy(subscriber->statuses), *info;
	int unread = fb_chf_read_report(sbi, report, statuses, err);
	const char *id;
	void *next;

	json_object_update(statuses, subscriber->overtaking);
	json_object_foreach_safe(statuses, next, id, info)
		if (!fb_sbi_json_has(subscriber->subscribed, id))
			json_object_del(statuses, id);
	return fb_chf_set_statuses(sbi, subscriber, statuses, err) ?: unread;
}

static void
on_answer(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer)
{
	struct fb_chf_subscriber *subscriber = context;
	struct fb_error err = {"there is no Location"};
	int ret = -EPROTO;

	subscriber->call = NULL;
	fb_sbi_task_soon(sbi, &subscriber->task);
	if (answer->ok && subscriber->uri == NULL && answer->location != NULL)
		subscriber->uri = strdup(answer->location);
	if (answer->ok && subscriber->uri != NULL) {
		replace_json(&subscriber->subscribed, json_incref(subscriber->asked));
		ret = take_statuses(sbi, subscriber, answer->body, &err);
	} else if (answer->status == 404 && subscriber->uri != NULL) {
		/* The CHF has forgotten us: the next step is an initial request. */
		free(subscriber->uri);
		subscriber->uri = NULL;
		replace_json(&subscriber->subscribed, NULL);
		replace_json(&subscriber->asked, NULL);
	}
	replace_json(&subscriber->overtaking, NULL);
	if (ret != 0)
		fb_sbi_warn(sbi, "subscriber \"%s\": %s%s%s", subscriber->supi, answer->summary,
			    answer->ok ? ", but " : "", answer->ok ? err.text : "");
}

static void
subscribe(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber)
{
	size_t cursor = 0;
	const struct fb_policy_session *session =
		fb_policy_next_of(sbi->policy, subscriber->supi, &cursor);
	bool initial = subscriber->uri == NULL;

	subscriber->call = fb_sbi_call(
		sbi,
		&(struct fb_sbi_request){
			.method = initial ? "POST" : "PUT",
			.uri = initial ? fb_sbi_uri(fb_sbi_services(sbi)->chf, SUBSCRIPTIONS)
				       : strdup(subscriber->uri),
			.body = json_pack("{ss ss* sO ss++}", "supi", subscriber->supi, "gpsi",
					  fb_session_identity(session).gpsi, "policyCounterIds",
					  subscriber->asked, "notifUri", fb_sbi_root(sbi, NULL).s,
					  FB_CHF_CALLBACKS "/", subscriber->token.s),
			.done = on_answer,
			.context = subscriber});
}

static void
finish(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber)
{
	struct fb_error err;

	if (subscriber->uri != NULL)
		fb_sbi_tell(sbi, "DELETE", strdup(subscriber->uri), NULL);
	if (fb_chf_unsubscribed(sbi, subscriber, &err) != 0)
		fb_sbi_warn(sbi, "subscriber \"%s\": %s", subscriber->supi, err.text);
	fb_map_remove(&sbi->subscribers, fb_hash_text(subscriber->token.s), subscriber);
	fb_map_remove(&sbi->subscribers_by_supi, fb_hash_text(subscriber->supi), subscriber);
	subscriber_free(subscriber);
}

static void
advance(struct fb_sbi *sbi, struct fb_sbi_task *task)
{
	struct fb_chf_subscriber *subscriber =
		FB_CONTAINER_OF(task, struct fb_chf_subscriber, task);
	json_t *wanted;

	if (subscriber->call != NULL)
		return;
	wanted = wanted_counters(sbi, subscriber->supi);
	if (wanted == NULL) {
		fb_sbi_task_after(sbi, task, fb_sbi_backoff_ms(3));
	} else if (json_array_size(wanted) == 0) {
		finish(sbi, subscriber);
	} else if (!json_equal(wanted, subscriber->subscribed) &&
		   !json_equal(wanted, subscriber->asked)) {
		replace_json(&subscriber->asked, json_incref(wanted));
		subscribe(sbi, subscriber);
	}
	json_decref(wanted);
}

/* Something has changed for the subscriber, so even a request that failed is worth repeating. */
static void
reconsider(struct fb_sbi *sbi, struct fb_chf_subscriber *subscriber)
{
	if (subscriber == NULL)
		return;
	if (subscriber->call == NULL)
		replace_json(&subscriber->asked, NULL);
	fb_sbi_task_soon(sbi, &subscriber->task);
}

static void
session_left(struct fb_sbi *sbi, const char *id)
{
	struct member *member = fb_sbi_find(&sbi->members, id, offsetof(struct member, session_id));

	if (member == NULL)
		return;
	reconsider(sbi, of_supi(sbi, member->supi));
	fb_map_remove(&sbi->members, fb_hash_text(id), member);
	free(member);
}

static bool
uses_a_counter(const struct fb_sbi *sbi, const struct fb_policy_session *session)
{
	const struct fb_dict *counters = fb_policy_settings(sbi->policy)->policy_counters;

	for (size_t i = 0; i < fb_dict_count(counters); i++)
		if (fb_session_uses_counter(session, counters->entries[i].item.value))
			return true;
	return false;
}

static void
session_came(struct fb_sbi *sbi, const struct fb_policy_session *session)
{
	const char *id = fb_session_id(session), *supi = fb_session_identity(session).supi;
	struct fb_chf_subscriber *subscriber;
	struct member *member;

	session_left(sbi, id);
	if (fb_sbi_services(sbi)->chf == NULL || supi == NULL || !uses_a_counter(sbi, session))
		return;
	subscriber = of_supi(sbi, supi) ?: subscriber_create(sbi, supi, fb_sbi_token().s);
	reconsider(sbi, subscriber);
	member = malloc(sizeof(*member) + strlen(id) + 1 + strlen(supi) + 1);
	if (subscriber == NULL || member == NULL ||
	    fb_map_add(&sbi->members, fb_hash_text(id), member) != 0) {
		fb_sbi_warn(sbi, "session \"%s\": out of memory", id);
		free(member);
		return;
	}
	member->supi = stpcpy(member->session_id, id) + 1;
	stpcpy(member->supi, supi);
}

static void
on_change(struct fb_sbi *sbi, const struct fb_change *change)
{
	if (change->kind == FB_SESSION_STARTED ||
	    (change->kind == FB_SESSION_CHANGED && change->replaced))
		session_came(sbi, change->session);
	else if (change->kind == FB_SESSION_ENDED)
		session_left(sbi, fb_session_id(change->session));
}

static void
survey(struct fb_sbi *sbi)
{
	const struct fb_policy_session *session;
	size_t cursor = 0;

	if (fb_sbi_services(sbi)->chf == NULL && sbi->members.count == 0)
		return;
	while ((session = fb_policy_next(sbi->policy, &cursor)) != NULL)
		session_came(sbi, session);
}

static int
restore(struct fb_sbi *sbi, const char *supi, json_t *record)
{
	struct fb_chf_subscriber *subscriber =
		subscriber_create(sbi, supi, fb_sbi_json_string(record, "token") ?: "");

	if (subscriber == NULL ||
	    (subscriber->uri = strdup(fb_sbi_json_string(record, "uri") ?: "")) == NULL)
		return -ENOMEM;
	subscriber->subscribed = json_incref(json_object_get(record, "counters"));
	fb_sbi_task_soon(sbi, &subscriber->task);
	fb_sbi_task_soon(sbi, &subscriber->activation);
	return json_object_update(subscriber->statuses, json_object_get(record, "statuses"))
		       ? -EINVAL
		       : 0;
}

static void
clear(struct fb_sbi *sbi, bool farewell)
{
	struct fb_chf_subscriber *subscriber;
	struct member *member;

	FB_MAP_FOREACH(subscriber, &sbi->subscribers) {
		if (farewell && subscriber->uri != NULL)
			fb_sbi_tell(sbi, "DELETE", strdup(subscriber->uri), NULL);
		subscriber_free(subscriber);
	}
	FB_MAP_FOREACH(member, &sbi->members)
		free(member);
	fb_map_clear(&sbi->subscribers);
	fb_map_clear(&sbi->subscribers_by_supi);
	fb_map_clear(&sbi->members);
}

static const struct fb_http_route routes[] = {
	{"POST", FB_CHF_CALLBACKS "/{id}/notify", fb_chf_take_report},
	{"POST", FB_CHF_CALLBACKS "/{id}/terminate", fb_chf_take_termination},
};

const struct fb_sbi_service fb_sbi_chf = {.routes = routes,
					  .n_routes = FB_DIM(routes),
					  .space = FB_CHF_SPACE,
					  .restore = restore,
					  .survey = survey,
					  .changed = on_change,
					  .clear = clear};
