/* SPDX-License-Identifier: BSD-3-Clause */
/* The engine itself: its settings, its observers, and where each kind of event goes. */
#include <stdlib.h>
#include <strings.h>

#include "policy/engine.h"
#include "policy/types.h"

/* The settings with their `options` and `authorization`, and without nulls. */
static const struct fb_settings *
complete(const struct fb_settings *given)
{
	struct fb_settings *defaults = fb_value_create(&fb_settings_type);
	const struct fb_settings *settings = NULL;

	if (defaults == NULL)
		return NULL;
	defaults->options = fb_value_create(&fb_options_type);
	defaults->authorization = fb_value_create(&fb_authorization_type);
	if (defaults->options != NULL && defaults->authorization != NULL) {
		const struct fb_settings *clean = fb_value_merge(NULL, given);

		if (clean != NULL || given == NULL)
			settings = fb_value_merge(defaults, clean);
		fb_value_release(clean);
	}
	fb_value_release(defaults);
	return settings;
}

struct fb_policy *
fb_policy_create(const struct fb_rules_sink *sink)
{
	struct fb_policy *policy = calloc(1, sizeof(*policy));

	if (policy == NULL)
		return NULL;
	if (sink != NULL)
		policy->sink = *sink;
	policy->settings = complete(NULL);
	policy->no_decision = fb_value_create(&fb_decision_type);
	if (policy->settings != NULL && policy->no_decision != NULL)
		return policy;
	fb_policy_destroy(policy);
	return NULL;
}

void
fb_policy_destroy(struct fb_policy *policy)
{
	struct fb_policy_session *session;
	size_t cursor = 0;
	void *value;

	if (policy == NULL)
		return;
	fb_apps_clear(policy);
	while ((session = fb_table_next(&policy->sessions, &cursor)) != NULL)
		fb_state_release(policy, &session->state);
	fb_table_clear(&policy->sessions);
	FB_MAP_FOREACH(value, &policy->ues.commons)
		fb_value_release(value);
	FB_MAP_FOREACH(value, &policy->counters)
		fb_value_release(value);
	fb_map_clear(&policy->ues.commons);
	fb_slab_clear(&policy->ues.slab);
	fb_map_clear(&policy->counters);
	fb_map_clear(&policy->bindings.map);
	fb_value_release(policy->settings);
	fb_value_release(policy->no_decision);
	free(policy);
}

int
fb_instance_vlan(const struct fb_settings *settings, const char *name, struct fb_error *err)
{
	if (name == NULL)
		return 0;
	for (size_t i = 0; i < fb_list_count(settings->network_instances); i++) {
		const struct fb_instance_spec *instance =
			settings->network_instances->items[i].value;

		if (strcasecmp(instance->name, name) == 0)
			return instance->vlan.value;
	}
	return fb_fail(err, -EINVAL, "networkInstance: there is no \"%s\" in networkInstances",
		       name);
}

static int
check_instances_in_use(const struct fb_policy *policy, const struct fb_settings *settings,
		       struct fb_error *err)
{
	const struct fb_policy_session *session;

	if (fb_value_equal(policy->settings->network_instances, settings->network_instances))
		return 0;
	for (size_t cursor = 0; (session = fb_policy_next(policy, &cursor)) != NULL;) {
		const char *name = fb_session_common(session)->network_instance;

		if (fb_instance_vlan(settings, name, NULL) != session->state.ue->vlan)
			return fb_fail(err, -EINVAL,
				       "networkInstances: \"%s\" can't go or change its vlan while "
				       "session \"%s\" is in it",
				       name, fb_session_id(session));
	}
	return 0;
}

static bool
binds_alike(const struct fb_policy *policy, const struct fb_settings *a,
	    const struct fb_settings *b)
{
	return fb_value_equal(a->options, b->options) &&
	       fb_value_equal(a->policy_counters, b->policy_counters) &&
	       (policy->standing == NULL || (fb_value_equal(a->subscribers, b->subscribers) &&
					     fb_value_equal(a->authorization, b->authorization)));
}

static int
stage_all(struct fb_transaction *transaction, struct fb_error *err)
{
	struct fb_policy_session *session;
	int result = 0;

	for (size_t cursor = 0;
	     result == 0 &&
	     (session = fb_table_next(&transaction->policy->sessions, &cursor)) != NULL;)
		result = fb_transaction_stage(transaction, session, &(struct fb_revision){0}, err);
	return result;
}

int
fb_policy_configure(struct fb_policy *policy, const struct fb_settings *settings,
		    struct fb_error *err)
{
	const struct fb_settings *next = complete(settings), *last = policy->settings;
	struct fb_transaction transaction = {.policy = policy};
	int result = next != NULL ? fb_instances_check(next->network_instances, err)
				  : FB_OUT_OF_MEMORY(err);

	if (result == 0)
		result = check_instances_in_use(policy, next, err);
	policy->settings = next;
	if (result == 0 && !binds_alike(policy, last, next))
		result = stage_all(&transaction, err);
	if (result == 0)
		result = fb_transaction_commit(&transaction, err);
	if (result < 0)
		policy->settings = last;
	fb_transaction_end(&transaction, result == 0);
	fb_value_release(result == 0 ? last : next);
	return result;
}

const struct fb_settings *
fb_policy_settings(const struct fb_policy *policy)
{
	return policy->settings;
}

static int
apply(struct fb_policy *policy, const char *session, const struct fb_event *event,
      struct fb_error *err)
{
	const struct fb_counter_status *counter = event->counter;
	int result = fb_event_check(event, session, err);
	const char *supi;

	if (result < 0)
		return result;
	if (event->app_session != NULL && event->release.value)
		return fb_policy_release_app(policy, event->app_session, err);
	if (event->app_session != NULL)
		return fb_policy_patch_app(policy, event->app_session, event->request, err);
	if (event->release.value)
		return fb_policy_release_session(policy, session, err);
	if (counter == NULL)
		return fb_session_change(policy, session, event, err);
	result = fb_counter_subscriber(policy, session, counter, &supi, err);
	if (result < 0 || (counter->status == NULL && counter->pending != NULL))
		return result;
	return fb_policy_set_counter(policy, supi, counter->counter_id, counter->status, err);
}

int
fb_policy_apply(struct fb_policy *policy, const char *session, const struct fb_event *event,
		struct fb_error *err)
{
	const struct fb_event *clean = fb_value_merge(NULL, event);
	int result;

	if (clean == NULL)
		return FB_OUT_OF_MEMORY(err);
	result = apply(policy, session != NULL ? session : clean->session, clean, err);
	fb_value_release(clean);
	return result;
}

void
fb_policy_observe(struct fb_policy *policy, struct fb_policy_observer *observer)
{
	struct fb_policy_observer **link = &policy->observers;

	while (*link != NULL)
		link = &(*link)->next;
	observer->next = NULL;
	*link = observer;
}

void
fb_policy_unobserve(struct fb_policy *policy, struct fb_policy_observer *observer)
{
	struct fb_policy_observer **link = &policy->observers;

	while (*link != NULL && *link != observer)
		link = &(*link)->next;
	if (*link != NULL)
		*link = observer->next;
}
