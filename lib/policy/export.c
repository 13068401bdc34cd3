/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading a session, and writing it down so that it can be restored with the same flows. */
#include "policy/engine.h"
#include "policy/types.h"

const char *
fb_session_id(const struct fb_policy_session *session)
{
	return fb_ue_id(session->state.ue);
}

const struct fb_binding *
fb_session_binding(const struct fb_policy_session *session)
{
	return &session->state.shared->binding;
}

struct fb_ue_identity
fb_session_identity(const struct fb_policy_session *session)
{
	return fb_ue_identity(session->state.ue);
}

const struct fb_session_spec *
fb_session_common(const struct fb_policy_session *session)
{
	return session->state.ue->spec;
}

struct fb_rules *
fb_session_rules(const struct fb_policy_session *session)
{
	struct fb_ue_rules out;

	fb_ue_rules(session->state.ue, session->state.shared, &out);
	return fb_rules_copy(&out.rules);
}

static struct fb_pin *
pin_of(const struct fb_entry *entry)
{
	struct fb_pin *pin = fb_value_create(&fb_pin_type);

	if (pin == NULL)
		return NULL;
	if (entry->rule != NULL)
		pin->flow = FB_OPT(entry->flow);
	if (entry->failure == FB_FAILED_FLOW_REMOVED)
		pin->removed = FB_OPT(1);
	if (entry->failure == FB_FAILED_NO_FLOW_LEFT)
		pin->unbound = FB_OPT(1);
	if (entry->rule != NULL && entry->failure != FB_NOT_FAILED) {
		struct fb_rule_definition standing = fb_rule_definition_of(entry->rule);

		pin->pcc_rule = fb_value_hold(standing.pcc);
		pin->qos_data = fb_value_hold(standing.qos);
		pin->tc_data = fb_value_hold(standing.tc);
	}
	return pin;
}

static bool
add_pins(const struct fb_session_state *state, struct fb_session_spec *spec)
{
	const struct fb_shared_binding *shared = state->shared;
	struct fb_dict *pins;

	/* A session's own rules come back before any AF's, so with those even a fresh one needs
	 * pins. */
	if (state->pins == NULL &&
	    (shared->n_entries == 0 || (shared->fresh && state->own == shared->inputs.decision)))
		return true;
	spec->pins = pins =
		fb_dict_with_room(&fb_pins_type, shared->n_entries + fb_dict_count(state->pins));
	if (pins == NULL)
		return false;
	for (const struct fb_entry *entry = shared->entries;
	     entry < shared->entries + shared->n_entries; entry++) {
		struct fb_pin *pin;

		if (entry->rule == NULL && entry->failure < FB_FAILED_NO_FLOW_LEFT)
			continue;
		pin = pin_of(entry);
		if (pin == NULL)
			return false;
		fb_dict_append(pins, entry->id, (union fb_slot){.value = pin});
		fb_value_release(pin);
	}
	for (size_t i = 0; i < fb_dict_count(state->pins); i++)
		fb_dict_append(pins, state->pins->entries[i].key, state->pins->entries[i].item);
	fb_dict_sort(pins);
	return true;
}

/* As a difference from the profile that has this name now, if one has. */
static bool
add_decision(const struct fb_policy *policy, const struct fb_decision *own,
	     struct fb_session_spec *spec)
{
	const struct fb_decision *base =
		spec->profile != NULL ? fb_dict_get(policy->settings->profiles, spec->profile).value
				      : NULL;

	if (base == NULL) {
		fb_value_replace(&spec->profile, NULL);
		base = policy->no_decision;
	}
	if (fb_value_equal(base, own))
		return true;
	spec->decision = fb_value_diff(base, own);
	return spec->decision != NULL;
}

const struct fb_session_spec *
fb_session_export(const struct fb_policy *policy, const struct fb_policy_session *session)
{
	struct fb_session_spec *spec = fb_ue_unpack(session->state.ue);

	if (spec != NULL && add_decision(policy, session->state.own, spec) &&
	    add_pins(&session->state, spec))
		return spec;
	fb_value_release(spec);
	return NULL;
}

bool
fb_policy_has_session(const struct fb_policy *policy, const struct fb_session_spec *spec)
{
	const struct fb_policy_session *session =
		spec->id != NULL ? fb_policy_find(policy, spec->id) : NULL;
	struct fb_session_spec *present = session != NULL ? fb_ue_unpack(session->state.ue) : NULL;
	const struct fb_decision *own = NULL;
	bool same;

	if (present == NULL)
		return false;
	present->decision = fb_value_hold(spec->decision);
	present->pins = fb_value_hold(spec->pins);
	same = fb_value_equal(present, spec) &&
	       fb_session_own_decision(policy, spec, &own, NULL) == 0 &&
	       fb_value_equal(own, session->state.own);
	fb_value_release(own);
	fb_value_release(present);
	return same;
}
