/* SPDX-License-Identifier: BSD-3-Clause */
/* Which sessions have an association with an outside PCF, as they come, change and go. */
#include "sbi/association.h"

#define MAX_PDU_SESSION_ID 15 /* TS 24.007 11.2.3.1b */

static struct fb_association *
of_session(const struct fb_sbi *sbi, const char *id)
{
	return fb_sbi_find(&sbi->associations_by_session, id,
			   offsetof(struct fb_association, session_id));
}

struct fb_association *
fb_association_find(const struct fb_sbi *sbi, const char *token)
{
	return fb_sbi_find(&sbi->associations, token, offsetof(struct fb_association, token));
}

const char *
fb_sbi_policy_uri(const struct fb_sbi *sbi, const char *session_id)
{
	const struct fb_association *association = of_session(sbi, session_id);

	return association == NULL ? NULL : association->uri;
}

static void
association_free(struct fb_association *association)
{
	fb_sbi_call_cancel(association->call);
	fb_sbi_task_cancel(&association->task);
	fb_value_release(association->context);
	fb_value_release(association->named_pcf);
	fb_value_release(association->granted);
	json_decref(association->reports);
	free(association->uri);
	free(association);
}

static void
forget_uri(struct fb_sbi *sbi, struct fb_association *association)
{
	if (association->uri != NULL)
		fb_sbi_forget(sbi, FB_ASSOCIATION_SPACE, association->token.s);
	free(association->uri);
	association->uri = NULL;
}

void
fb_association_destroy(struct fb_sbi *sbi, struct fb_association *association)
{
	forget_uri(sbi, association);
	fb_map_remove(&sbi->associations, fb_hash_text(association->token.s), association);
	association_free(association);
}

static struct fb_association *
association_create(struct fb_sbi *sbi, const char *session_id, const char *token)
{
	struct fb_association *association =
		calloc(1, sizeof(*association) + strlen(session_id) + 1);

	if (association == NULL || fb_map_reserve(&sbi->associations, 1) != 0 ||
	    fb_map_reserve(&sbi->associations_by_session, 1) != 0) {
		free(association);
		return NULL;
	}
	memcpy(association->session_id, session_id, strlen(session_id) + 1);
	strncpy(association->token.s, token, sizeof(association->token.s) - 1);
	association->task.run = fb_association_advance;
	fb_map_insert(&sbi->associations, fb_hash_text(association->token.s), association);
	fb_map_insert(&sbi->associations_by_session, fb_hash_text(session_id), association);
	return association;
}

void
fb_association_rename(struct fb_sbi *sbi, struct fb_association *association)
{
	fb_map_remove(&sbi->associations, fb_hash_text(association->token.s), association);
	association->token = fb_sbi_token();
	fb_map_insert(&sbi->associations, fb_hash_text(association->token.s), association);
}

static void
try_again(struct fb_sbi *sbi, struct fb_association *association)
{
	association->given_up = false;
	association->n_tried = association->n_rounds = 0;
	fb_sbi_task_soon(sbi, &association->task);
}

void
fb_association_restart(struct fb_sbi *sbi, struct fb_association *association)
{
	forget_uri(sbi, association);
	association->stale = true;
	association->n_tried = 0;
	/* A round is used up, or a PCF that forgets at each report would be asked for ever. */
	association->given_up = association->n_rounds > fb_sbi_retries(sbi);
	association->n_rounds += !association->given_up;
}

static void
end(struct fb_sbi *sbi, struct fb_association *association)
{
	fb_map_remove(&sbi->associations_by_session, fb_hash_text(association->session_id),
		      association);
	association->ended = true;
	fb_sbi_task_soon(sbi, &association->task);
}

static int
release_session(struct fb_sbi *sbi, void *context, struct fb_error *err)
{
	return fb_policy_release_session(sbi->policy,
					 ((struct fb_association *)context)->session_id, err);
}

/* If only keeping it fails, the session stays released: the PCF hears of the failure and repeats.
 */
int
fb_association_release(struct fb_sbi *sbi, struct fb_association *association, struct fb_error *err)
{
	return fb_sbi_commit(
		sbi, &(struct fb_sbi_change){.apply = release_session, .context = association},
		err);
}

bool
fb_sbi_wants_pcf(const struct fb_sbi *sbi, const struct fb_policy_session *session)
{
	const struct fb_services *services = fb_sbi_services(sbi);
	struct fb_sbi_pcfs pcfs;

	if (services->nrf != NULL || fb_session_common(session)->pcf != NULL)
		return true;
	if (services->pcfs == NULL)
		return false;
	fb_association_candidates(sbi, session, &pcfs);
	return pcfs.count > 0;
}

/* A PCF takes a second session with one SUPI and id for a replacement of the first. */
static uint8_t
free_pdu_session_id(const struct fb_sbi *sbi, const char *supi)
{
	const struct fb_policy_session *other;
	unsigned int taken = 0, id = 1, n_seen = 0;
	size_t cursor = 0;

	while (n_seen++ < 256 && (other = fb_policy_next_of(sbi->policy, supi, &cursor)) != NULL) {
		const struct fb_association *association = of_session(sbi, fb_session_id(other));

		if (association != NULL && association->pdu_session_id <= MAX_PDU_SESSION_ID)
			taken |= 1u << association->pdu_session_id;
	}
	while (id < MAX_PDU_SESSION_ID && (taken >> id & 1))
		id++;
	return id;
}

static void
begin(struct fb_sbi *sbi, const struct fb_session_spec *spec)
{
	struct fb_association *association;

	if (spec->context == NULL || spec->context->supi == NULL) {
		sbi->stats.fallbacks++;
		fb_sbi_warn(sbi, "session \"%s\" has no context.supi, so no PCF is asked",
			    spec->id);
		return;
	}
	association = association_create(sbi, spec->id, fb_sbi_token().s);
	if (association == NULL) {
		fb_sbi_warn(sbi, "session \"%s\": out of memory", spec->id);
		return;
	}
	association->context = fb_value_hold(spec->context);
	association->named_pcf = fb_value_hold(spec->pcf);
	association->pdu_session_id = spec->context->pdu_session_id.set
					      ? spec->context->pdu_session_id.value
					      : free_pdu_session_id(sbi, spec->context->supi);
	fb_sbi_task_soon(sbi, &association->task);
}

/* Sees that a session has an association if it should, and that it is about this very session. */
static void
review(struct fb_sbi *sbi, const struct fb_policy_session *session, bool replaced)
{
	struct fb_association *association = of_session(sbi, fb_session_id(session));
	bool wanted = fb_sbi_wants_pcf(sbi, session);
	const struct fb_session_spec *spec =
		wanted || association != NULL ? fb_session_export(sbi->policy, session) : NULL;

	if (spec == NULL)
		return;
	if (association != NULL && fb_value_equal(association->context, spec->context) &&
	    fb_value_equal(association->named_pcf, spec->pcf) &&
	    (wanted || association->uri != NULL)) {
		association->replaced |= replaced;
		if (association->given_up)
			try_again(sbi, association);
		else if (replaced)
			fb_sbi_task_soon(sbi, &association->task);
	} else {
		if (association != NULL)
			end(sbi, association);
		if (wanted)
			begin(sbi, spec);
	}
	fb_value_release(spec);
}

/* TS 29.513 6.4: a rule that went with its flow is no longer one that the PCF has given. */
static void
withdraw(struct fb_association *association, const char *rule_id)
{
	const struct fb_dict *rules = association->granted->pcc_rules;
	struct fb_decision *granted = fb_record_copy(&fb_decision_type, association->granted);

	rules = fb_dict_with(fb_value_type(rules), rules, rule_id, (union fb_slot){.bits = 0});
	if (granted == NULL || rules == NULL) {
		fb_value_release(granted);
		fb_value_release(rules);
		return;
	}
	fb_value_replace(&granted->pcc_rules, rules);
	fb_value_replace(&association->granted, granted);
}

static void
report(struct fb_sbi *sbi, struct fb_association *association, const struct fb_rule_report *report)
{
	if (association->granted == NULL ||
	    fb_dict_get(association->granted->pcc_rules, report->rule_id).value == NULL)
		return;
	fb_association_note(association, report);
	if (report->flow_removed)
		withdraw(association, report->rule_id);
	if (association->uri != NULL)
		fb_sbi_task_soon(sbi, &association->task);
}

static void
on_change(struct fb_sbi *sbi, const struct fb_change *change)
{
	struct fb_association *association;

	if (change->kind == FB_SESSION_STARTED ||
	    (change->kind == FB_SESSION_CHANGED && change->replaced)) {
		review(sbi, change->session, change->kind == FB_SESSION_CHANGED);
		return;
	}
	if (change->kind != FB_SESSION_ENDED && change->kind != FB_RULE_REPORTED)
		return;
	association = of_session(sbi, fb_session_id(change->session));
	if (association != NULL && change->kind == FB_SESSION_ENDED)
		end(sbi, association);
	else if (association != NULL)
		report(sbi, association, change->report);
}

static void
survey(struct fb_sbi *sbi)
{
	const struct fb_policy_session *session;
	size_t cursor = 0;

	while ((session = fb_policy_next(sbi->policy, &cursor)) != NULL)
		review(sbi, session, false);
}

static int
restore(struct fb_sbi *sbi, const char *token, json_t *record)
{
	const char *id = fb_sbi_json_string(record, "session") ?: "";
	const char *named = fb_sbi_json_string(record, "pcf");
	struct fb_association *association = of_session(sbi, id);

	/* Records come oldest first, so this one was still being deleted. */
	if (association != NULL)
		end(sbi, association);
	association = association_create(sbi, id, token);
	if (association == NULL ||
	    (association->uri = strdup(fb_sbi_json_string(record, "uri") ?: "")) == NULL ||
	    (named != NULL && (association->named_pcf = fb_text_from(named)) == NULL))
		return -ENOMEM;
	association->pdu_session_id = json_integer_value(json_object_get(record, "pduSessionId"));
	if (fb_policy_find(sbi->policy, id) == NULL)
		end(sbi, association);
	return fb_decode(&fb_context_type, json_object_get(record, "context"), NULL,
			 (const void **)&association->context, NULL)
		       ?: fb_decode(&fb_decision_type, json_object_get(record, "granted"), NULL,
				    (const void **)&association->granted, NULL);
}

static void
clear(struct fb_sbi *sbi, bool farewell)
{
	struct fb_association *association;

	FB_MAP_FOREACH(association, &sbi->associations) {
		if (farewell && association->uri != NULL)
			fb_sbi_tell(sbi, "POST", fb_sbi_uri(association->uri, "/delete"),
				    json_object());
		association_free(association);
	}
	fb_map_clear(&sbi->associations);
	fb_map_clear(&sbi->associations_by_session);
}

const struct fb_sbi_service fb_sbi_pcf = {.space = FB_ASSOCIATION_SPACE,
					  .restore = restore,
					  .survey = survey,
					  .changed = on_change,
					  .clear = clear};
