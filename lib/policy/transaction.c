/* SPDX-License-Identifier: BSD-3-Clause */
/* A change is computed aside, offered to the sink, and only then applied and told of. */
#include <stdlib.h>
#include <string.h>

#include "policy/engine.h"

void
fb_state_release(struct fb_policy *policy, struct fb_session_state *state)
{
	fb_ue_free(&policy->ues, state->ue);
	fb_binding_release(&policy->bindings, state->shared);
	fb_value_release(state->own);
	fb_value_release(state->pins);
}

/* Of two states of a session, the one that isn't kept. They may have one `ue`. */
static void
release_other(struct fb_policy *policy, struct fb_step *step)
{
	if (step->other.ue == step->session->state.ue)
		step->other.ue = NULL;
	fb_state_release(policy, &step->other);
}

static int
add_step(struct fb_transaction *transaction, const struct fb_step *step)
{
	if (transaction->steps == NULL) {
		transaction->steps = transaction->few;
		transaction->room = FB_DIM(transaction->few);
	}
	if (transaction->n_steps == transaction->room) {
		struct fb_step *steps = calloc(transaction->room * 2, sizeof(*steps));

		if (steps == NULL)
			return -ENOMEM;
		memcpy(steps, transaction->steps, transaction->room * sizeof(*steps));
		if (transaction->steps != transaction->few)
			free(transaction->steps);
		transaction->steps = steps;
		transaction->room *= 2;
	}
	transaction->steps[transaction->n_steps++] = *step;
	return 0;
}

/* A pin waits for its rule: that of an app session comes back after the PDU session does. */
static int
keep_unused_pins(const struct fb_dict *pins, const struct fb_decision *decision,
		 const struct fb_dict **unused)
{
	struct fb_dict *kept = NULL;

	for (size_t i = 0; i < fb_dict_count(pins); i++) {
		if (fb_dict_get(decision->pcc_rules, pins->entries[i].key).bits != 0)
			continue;
		if (kept == NULL)
			*unused = kept = fb_dict_with_room(fb_value_type(pins), pins->count);
		if (kept == NULL)
			return -ENOMEM;
		fb_dict_append(kept, pins->entries[i].key, pins->entries[i].item);
	}
	return 0;
}

static int
bind_step(struct fb_policy *policy, struct fb_step *step, const struct fb_revision *revision,
	  struct fb_error *err)
{
	const struct fb_session_state *now = &step->session->state;
	struct fb_session_state *next = &step->other;
	struct fb_bind_history history = {
		.previous = revision->pins == NULL ? now->shared : NULL,
		.pins = revision->restart ? revision->pins : now->pins,
		.named = revision->named,
		.removed_flow = revision->removed_flow,
		.restart = revision->restart,
	};
	struct fb_bind_inputs inputs = {
		.decision = fb_decision_in_force(policy, step->session, next),
		.options = policy->settings->options,
	};
	int result;

	if (inputs.decision == NULL)
		return FB_OUT_OF_MEMORY(err);
	fb_ue_inputs(next->ue, &inputs);
	result = fb_bind(&policy->bindings, &inputs, &history, &next->shared, err);
	if (result == 0 && keep_unused_pins(history.pins, inputs.decision, &next->pins) < 0)
		result = FB_OUT_OF_MEMORY(err);
	/* Hold the binding's copy of an equal decision, so that there is only one. */
	if (result == 0 && inputs.decision == next->own)
		fb_value_replace(&next->own, fb_value_hold(next->shared->inputs.decision));
	fb_value_release(inputs.decision);
	return result;
}

int
fb_transaction_stage(struct fb_transaction *transaction, struct fb_policy_session *session,
		     const struct fb_revision *revision, struct fb_error *err)
{
	struct fb_policy *policy = transaction->policy;
	struct fb_step step = {
		.session = session,
		.other.ue = revision->ue != NULL ? revision->ue : session->state.ue,
		.other.own =
			fb_value_hold(revision->own != NULL ? revision->own : session->state.own),
		.named = revision->named,
		.replaced = revision->restart,
	};
	int result = revision->ue != NULL ? fb_table_admit(&policy->sessions, revision->ue,
							   session->state.ue, err)
					  : 0;

	if (result == 0)
		result = bind_step(policy, &step, revision, err);
	if (result == 0 && (revision->ue != NULL || revision->own != NULL ||
			    step.other.shared != session->state.shared)) {
		if (add_step(transaction, &step) == 0)
			return 0;
		result = FB_OUT_OF_MEMORY(err);
	}
	release_other(policy, &step);
	return result;
}

bool
fb_transaction_has(const struct fb_transaction *transaction,
		   const struct fb_policy_session *session)
{
	for (size_t i = 0; i < transaction->n_steps; i++)
		if (transaction->steps[i].session == session)
			return true;
	return false;
}

/* Has the sink go from one state of a session to another. */
static int
offer(const struct fb_rules_sink *sink, const struct fb_session_state *from,
      const struct fb_session_state *to, struct fb_error *err)
{
	struct fb_ue_rules out;

	if (sink->put == NULL || (from->ue == to->ue && from->shared == to->shared))
		return 0;
	if (to->ue == NULL) {
		if (from->ue != NULL)
			sink->remove(sink->context, fb_ue_id(from->ue));
		return 0;
	}
	fb_ue_rules(to->ue, to->shared, &out);
	out.rules.end_marker = from->ue != NULL && from->ue != to->ue;
	return sink->put(sink->context, &out.rules, err);
}

static void
apply(struct fb_session_table *table, struct fb_step *step)
{
	struct fb_session_state last = step->session->state;
	bool moves = last.ue != step->other.ue;

	if (moves && last.ue != NULL)
		fb_table_unindex(table, step->session);
	step->session->state = step->other;
	step->other = last;
	if (moves)
		fb_table_index(table, step->session);
	/* TS 29.513 6.2, note 5: the PCF learns a UE's MAC addresses only through this trigger. */
	step->session->state.ue->reports_macs =
		fb_list_has(fb_session_binding(step->session)->decision->triggers, "UE_MAC_CH");
}

int
fb_transaction_commit(struct fb_transaction *transaction, struct fb_error *err)
{
	struct fb_policy *policy = transaction->policy;
	struct fb_step *steps = transaction->steps;

	for (size_t i = 0; i < transaction->n_steps; i++) {
		int result = offer(&policy->sink, &steps[i].session->state, &steps[i].other, err);

		if (result < 0) {
			while (i-- > 0)
				offer(&policy->sink, &steps[i].other, &steps[i].session->state,
				      NULL);
			return result;
		}
	}
	for (size_t i = 0; i < transaction->n_steps; i++)
		apply(&policy->sessions, &steps[i]);
	return 0;
}

void
fb_transaction_end(struct fb_transaction *transaction, bool tell)
{
	for (size_t i = 0; i < transaction->n_steps; i++) {
		if (tell)
			fb_tell_of_step(transaction->policy, &transaction->steps[i]);
		release_other(transaction->policy, &transaction->steps[i]);
	}
	if (transaction->steps != transaction->few)
		free(transaction->steps);
}

void
fb_tell(const struct fb_policy *policy, const struct fb_change *change)
{
	for (struct fb_policy_observer *observer = policy->observers, *next; observer != NULL;
	     observer = next) {
		next = observer->next;
		observer->changed(observer->context, change);
	}
}

static bool
is_news(const struct fb_step *step, const struct fb_rule_report *report)
{
	const struct fb_rule_report *old;

	if (step->other.shared == NULL || step->replaced ||
	    fb_dict_get(step->named, report->rule_id).bits != 0)
		return true;
	old = fb_binding_report(&step->other.shared->binding, report->rule_id);
	return old == NULL || old->failure_code != report->failure_code ||
	       old->active != report->active || strcmp(old->detail, report->detail) != 0;
}

static void
tell_apps_of_loss(const struct fb_policy *policy, const struct fb_app_link *link,
		  struct fb_change change)
{
	change.kind = FB_APP_LOST;
	for (; link != NULL; link = link->next) {
		change.app = &link->app->view;
		if (fb_dict_get(link->grant.decision->pcc_rules, change.report->rule_id).bits != 0)
			fb_tell(policy, &change);
	}
}

void
fb_tell_of_step(const struct fb_policy *policy, const struct fb_step *step)
{
	const struct fb_binding *binding = fb_session_binding(step->session);
	bool started = step->other.ue == NULL;

	if (policy->observers == NULL)
		return;
	fb_tell(policy,
		&(struct fb_change){.kind = started ? FB_SESSION_STARTED : FB_SESSION_CHANGED,
				    .session = step->session,
				    .replaced = step->replaced && !started});
	for (uint32_t i = 0; i < binding->n_reports; i++) {
		struct fb_change change = {.kind = FB_RULE_REPORTED,
					   .session = step->session,
					   .report = &binding->reports[i]};

		if (!is_news(step, change.report))
			continue;
		fb_tell(policy, &change);
		tell_apps_of_loss(policy, step->session->apps, change);
		tell_apps_of_loss(policy, policy->standing, change);
	}
}
