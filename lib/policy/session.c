/* SPDX-License-Identifier: BSD-3-Clause */
/* A session's life: it is put, changed and released. */
#include <stdlib.h>

#include "policy/engine.h"
#include "policy/types.h"

int
fb_session_get(const struct fb_policy *policy, const char *id, struct fb_policy_session **session,
	       struct fb_error *err)
{
	*session = fb_table_find(&policy->sessions, id);
	return *session != NULL ? 0 : fb_fail(err, -ENOENT, "there is no session \"%s\"", id);
}

int
fb_session_own_decision(const struct fb_policy *policy, const struct fb_session_spec *spec,
			const struct fb_decision **own, struct fb_error *err)
{
	const struct fb_decision *profile = policy->no_decision;

	if (spec->profile != NULL)
		profile = fb_dict_get(policy->settings->profiles, spec->profile).value;
	if (profile == NULL)
		return fb_fail(err, -EINVAL, "profile: there is no \"%s\" in profiles",
			       spec->profile);
	*own = fb_value_merge(profile, spec->decision);
	return *own != NULL ? 0 : FB_OUT_OF_MEMORY(err);
}

static int
pack(struct fb_policy *policy, const struct fb_session_spec *spec, struct fb_ue **ue,
     struct fb_error *err)
{
	int vlan = fb_instance_vlan(policy->settings, spec->network_instance, err);

	if (vlan < 0)
		return vlan;
	*ue = fb_ue_pack(&policy->ues, spec, vlan);
	return *ue != NULL ? 0 : FB_OUT_OF_MEMORY(err);
}

/* The observers hear of it later, so that a `count` can still be taken back. */
static int
start(struct fb_policy *policy, const struct fb_session_spec *spec, const struct fb_decision *own,
      struct fb_policy_session **session, struct fb_error *err)
{
	struct fb_revision revision = {.own = own, .pins = spec->pins, .restart = true};
	struct fb_transaction transaction = {.policy = policy};
	int result;

	*session = fb_table_take(&policy->sessions);
	if (*session == NULL)
		return FB_OUT_OF_MEMORY(err);
	result = pack(policy, spec, &revision.ue, err);
	if (result == 0)
		result = fb_transaction_stage(&transaction, *session, &revision, err);
	if (result == 0)
		result = fb_transaction_commit(&transaction, err);
	fb_transaction_end(&transaction, false);
	if (result < 0)
		fb_table_give_back(&policy->sessions, *session);
	return result;
}

static void
withdraw(struct fb_policy *policy, struct fb_policy_session *session)
{
	if (policy->sink.remove != NULL)
		policy->sink.remove(policy->sink.context, fb_session_id(session));
	fb_table_unindex(&policy->sessions, session);
}

static void
discard(struct fb_policy *policy, struct fb_policy_session *session)
{
	fb_state_release(policy, &session->state);
	fb_table_give_back(&policy->sessions, session);
}

/* Makes each session's spec one turn ahead, so that its cache misses overlap the work on this one.
 */
static int
start_each(struct fb_policy *policy, const struct fb_session_spec *spec,
	   const struct fb_decision *own, struct fb_policy_session **sessions, size_t *n_started,
	   struct fb_error *err)
{
	const struct fb_session_spec *nth = NULL, *next = NULL;
	size_t count = spec->count.value;
	int result = fb_session_spec_nth(spec, 0, &next, err);

	while (result == 0 && next != NULL) {
		fb_value_replace(&nth, next);
		next = NULL;
		if (*n_started + 1 < count)
			result = fb_session_spec_nth(spec, *n_started + 1, &next, err);
		if (next != NULL)
			fb_table_prefetch(&policy->sessions, next);
		if (result == 0 && fb_table_find(&policy->sessions, nth->id) != NULL)
			result = fb_fail(err, -EEXIST, "another session has this id");
		if (result == 0)
			result = start(policy, nth, own, &sessions[*n_started], err);
		if (result != 0)
			fb_error_prefix(err, "\"%s\"", nth->id);
		else if (++*n_started == 1 &&
			 fb_table_reserve(&policy->sessions, sessions[0]->state.ue, count - 1) < 0)
			result = FB_OUT_OF_MEMORY(err);
	}
	fb_value_release(nth);
	fb_value_release(next);
	return result;
}

static int
start_many(struct fb_policy *policy, const struct fb_session_spec *spec,
	   const struct fb_decision *own, struct fb_error *err)
{
	size_t count = spec->count.value, n_started = 0;
	struct fb_policy_session **sessions;
	const struct fb_session_spec *last;
	int result;

	if (count == 0 || count > FB_MAX_SESSION_COUNT)
		return fb_fail(err, -ERANGE, "count: must be from 1 to %u", FB_MAX_SESSION_COUNT);
	/* If something runs out, say so before making a million sessions. */
	result = fb_session_spec_nth(spec, count - 1, &last, err);
	if (result < 0)
		return result;
	fb_value_release(last);
	sessions = calloc(count, sizeof(*sessions));
	if (sessions == NULL)
		return FB_OUT_OF_MEMORY(err);
	result = start_each(policy, spec, own, sessions, &n_started, err);
	while (result < 0 && n_started > 0) {
		withdraw(policy, sessions[--n_started]);
		discard(policy, sessions[n_started]);
	}
	for (size_t i = 0; i < n_started; i++)
		fb_tell_of_step(policy, &(struct fb_step){.session = sessions[i]});
	free(sessions);
	return result < 0 ? result : 1;
}

static int
revise(struct fb_policy *policy, struct fb_policy_session *session,
       const struct fb_revision *revision, struct fb_error *err)
{
	struct fb_transaction transaction = {.policy = policy};
	int result = revision->restart
			     ? fb_apps_stage_loss(&transaction, session, revision->ue, err)
			     : 0;

	if (result == 0)
		result = fb_transaction_stage(&transaction, session, revision, err);
	else
		fb_ue_free(&policy->ues, revision->ue);
	if (result == 0)
		result = fb_transaction_commit(&transaction, err);
	fb_apps_settle_loss(policy, session, result == 0);
	fb_transaction_end(&transaction, result == 0);
	return result;
}

static int
put(struct fb_policy *policy, const struct fb_session_spec *spec, const struct fb_decision *own,
    struct fb_error *err)
{
	struct fb_revision revision = {.own = own, .pins = spec->pins, .restart = true};
	struct fb_policy_session *session;
	int result;

	if (spec->count.set)
		return start_many(policy, spec, own, err);
	session = fb_table_find(&policy->sessions, spec->id);
	if (session != NULL) {
		result = pack(policy, spec, &revision.ue, err);
		return result < 0 ? result : revise(policy, session, &revision, err);
	}
	result = start(policy, spec, own, &session, err);
	if (result < 0)
		return result;
	fb_tell_of_step(policy, &(struct fb_step){.session = session});
	return 1;
}

int
fb_policy_put_session(struct fb_policy *policy, const struct fb_session_spec *spec,
		      struct fb_error *err)
{
	const struct fb_session_spec *clean = fb_value_merge(NULL, spec);
	const struct fb_decision *own = NULL;
	int result = clean != NULL ? fb_ue_check(clean, err) : FB_OUT_OF_MEMORY(err);

	if (result == 0)
		result = fb_session_own_decision(policy, clean, &own, err);
	if (result == 0)
		result = put(policy, clean, own, err);
	fb_value_release(own);
	fb_value_release(clean);
	return result;
}

int
fb_policy_release_session(struct fb_policy *policy, const char *id, struct fb_error *err)
{
	struct fb_transaction transaction = {.policy = policy};
	struct fb_policy_session *session;
	int result = fb_session_get(policy, id, &session, err);

	if (result < 0)
		return result;
	result = fb_apps_stage_loss(&transaction, session, NULL, err);
	if (result == 0)
		result = fb_transaction_commit(&transaction, err);
	if (result == 0)
		withdraw(policy, session);
	fb_apps_settle_loss(policy, session, result == 0);
	fb_transaction_end(&transaction, result == 0);
	if (result < 0)
		return result;
	fb_tell(policy, &(struct fb_change){.kind = FB_SESSION_ENDED, .session = session});
	discard(policy, session);
	return 0;
}

static int
check_flow_removal(const struct fb_binding *binding, uint64_t id, struct fb_error *err)
{
	const struct fb_qos_flow *flow = id <= FB_MAX_QFI ? fb_binding_flow(binding, id) : NULL;

	if (flow == NULL)
		return fb_fail(err, -EINVAL, "removeFlow: the session has no %s %u",
			       binding->eps ? "EBI" : "QFI", (unsigned int)id);
	if (flow->is_default)
		return fb_fail(err, -EINVAL,
			       "removeFlow: the default %s lasts as long as the session; release "
			       "that instead",
			       binding->eps ? "bearer" : "flow");
	return 0;
}

/* A bearer that is removed is no longer one that the session lists. False without memory. */
static bool
unlist_bearer(struct fb_session_spec *spec, unsigned int ebi)
{
	const struct fb_list *from = spec->eps->bearers;
	struct fb_eps_spec *eps = fb_record_copy(&fb_eps_spec_type, spec->eps);
	struct fb_list *bearers =
		eps != NULL ? fb_list_create(&fb_bearers_type, from->count) : NULL;

	if (bearers == NULL) {
		fb_value_release(eps);
		return false;
	}
	bearers->count = 0;
	for (size_t i = 0; i < from->count; i++)
		if (((const struct fb_bearer_spec *)from->items[i].value)->ebi.value != ebi)
			bearers->items[bearers->count++].value =
				fb_value_hold(from->items[i].value);
	fb_value_replace(&eps->bearers, bearers);
	fb_value_replace(&spec->eps, eps);
	return true;
}

static bool
merge_member(void *member, const void *base, const void *update)
{
	if (update == NULL)
		return true;
	base = fb_value_merge(base, update);
	fb_value_replace(member, base);
	return base != NULL;
}

static int
repack(struct fb_policy *policy, const struct fb_ue *old, const struct fb_event *event,
       struct fb_ue **ue, struct fb_error *err)
{
	struct fb_session_spec *spec = fb_ue_unpack(old);
	bool ok = spec != NULL;
	int result;

	if (ok && event->remove_flow.set && spec->eps != NULL && spec->eps->bearers != NULL)
		ok = unlist_bearer(spec, event->remove_flow.value);
	ok = ok && merge_member(&spec->tunnel, spec->tunnel, event->tunnel) &&
	     merge_member(&spec->tunnel_non3gpp, spec->tunnel_non3gpp, event->tunnel_non3gpp) &&
	     merge_member(&spec->eps, spec->eps, event->eps);
	result = ok ? fb_ue_check(spec, err) : FB_OUT_OF_MEMORY(err);
	if (result == 0)
		result = pack(policy, spec, ue, err);
	fb_value_release(spec);
	return result;
}

int
fb_session_change(struct fb_policy *policy, const char *id, const struct fb_event *event,
		  struct fb_error *err)
{
	struct fb_revision revision = {.removed_flow = event->remove_flow.value};
	struct fb_policy_session *session;
	int result = fb_session_get(policy, id, &session, err);

	if (result == 0 && event->remove_flow.set)
		result = check_flow_removal(fb_session_binding(session), event->remove_flow.value,
					    err);
	if (result < 0)
		return result;
	if (event->update != NULL) {
		revision.named =
			event->update->pcc_rules != FB_NULL ? event->update->pcc_rules : NULL;
		revision.own = fb_value_merge(session->state.own, event->update);
		if (revision.own == NULL)
			return FB_OUT_OF_MEMORY(err);
	}
	if (event->tunnel != NULL || event->tunnel_non3gpp != NULL || event->eps != NULL ||
	    (event->remove_flow.set && session->state.shared->inputs.bearers != NULL))
		result = repack(policy, session->state.ue, event, &revision.ue, err);
	if (result == 0)
		result = revise(policy, session, &revision, err);
	fb_value_release(revision.own);
	return result;
}

int
fb_policy_update(struct fb_policy *policy, const char *id, const struct fb_decision *update,
		 struct fb_error *err)
{
	return fb_session_change(policy, id, &(struct fb_event){.update = update}, err);
}
