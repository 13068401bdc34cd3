/* SPDX-License-Identifier: BSD-3-Clause */
/* Npcf_SMPolicyControl (TS 29.512 4.2), as its client: the next request that an association needs.
 */
#include "sbi/association.h"

#define POLICIES "/npcf-smpolicycontrol/v1/sm-policies"

void
fb_association_candidates(const struct fb_sbi *sbi, const struct fb_policy_session *session,
			  struct fb_sbi_pcfs *pcfs)
{
	const struct fb_list *specs = fb_sbi_services(sbi)->pcfs;
	struct fb_ue_identity identity = fb_session_identity(session);
	struct fb_pcf_candidate candidates[FB_SBI_MAX_CONFIGURED_PCFS];
	size_t count = FB_MIN(fb_list_count(specs), FB_DIM(candidates));

	for (size_t i = 0; i < count; i++) {
		const struct fb_pcf_spec *spec = specs->items[i].value;

		candidates[i] = (struct fb_pcf_candidate){
			.uri = spec->uri, .dnn = spec->dnn, .priority = spec->priority.value};
		if (spec->slice_info != NULL)
			candidates[i].slice = *spec->slice_info;
	}
	pcfs->count = fb_pcf_select(fb_session_common(session)->pcf, identity.dnn, identity.slice,
				    candidates, count, pcfs->uris, FB_DIM(pcfs->uris));
}

static void
fall_back(struct fb_sbi *sbi, struct fb_association *association)
{
	bool release = fb_sbi_services(sbi)->pcf_fallback.value == FB_FALLBACK_RELEASE;
	struct fb_error err;

	association->given_up = true;
	sbi->stats.fallbacks++;
	fb_sbi_warn(sbi, "session \"%s\" has no decision from a PCF, and %s",
		    association->session_id,
		    release ? "is released" : "keeps the policy that it has");
	if (release && fb_association_release(sbi, association, &err) != 0)
		fb_sbi_warn(sbi, "session \"%s\": %s", association->session_id, err.text);
}

/*
 * What is granted before the first decision is either an earlier association's, which the decision
 * replaces, or from a notification that overtook it and must still have the last word.
 */
static int
apply_first_decision(struct fb_sbi *sbi, struct fb_association *association, json_t *decision,
		     struct fb_error *err)
{
	json_t *granted = association->granted ? fb_encode(&fb_decision_type, association->granted)
					       : json_object();
	json_t *update = association->stale ? fb_sbi_json_replacement(granted, decision)
					    : json_incref(decision);
	int ret = fb_fail(err, -ENOMEM, "out of memory");

	if (granted != NULL && update != NULL &&
	    (association->stale || fb_sbi_json_merge(update, granted) == 0))
		ret = fb_association_apply(sbi, association, update, err);
	if (ret == 0)
		association->stale = false;
	json_decref(granted);
	json_decref(update);
	return ret;
}

static void
on_created(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer)
{
	struct fb_association *association = context;
	struct fb_error err = {"no Location, or no decision"};

	association->call = NULL;
	fb_sbi_task_soon(sbi, &association->task);
	if (answer->ok && answer->location != NULL)
		association->uri = strdup(answer->location);
	if (association->ended || (association->uri != NULL && answer->body != NULL &&
				   apply_first_decision(sbi, association, answer->body, &err) == 0))
		return;

	fb_sbi_warn(sbi, "session \"%s\": %s%s%s", association->session_id, answer->summary,
		    answer->ok ? ", but " : "", answer->ok ? err.text : "");
	if (association->uri != NULL)
		fb_sbi_tell(sbi, "POST", fb_sbi_uri(association->uri, "/delete"), json_object());
	free(association->uri);
	association->uri = NULL;
	/* A denial is a decision, and no reason to ask another PCF. */
	if (strcmp(answer->cause, "POLICY_CONTEXT_DENIED") == 0)
		fall_back(sbi, association);
}

/* TS 29.513 8.3: the PCF named with the session, then the configured ones, then the NRF's. */
static void
create(struct fb_sbi *sbi, struct fb_association *association)
{
	const struct fb_policy_session *session =
		fb_policy_find(sbi->policy, association->session_id);
	const struct fb_context *context = association->context;
	unsigned int next = association->n_tried;
	struct fb_sbi_pcfs pcfs;

	fb_association_candidates(sbi, session, &pcfs);
	if (next >= pcfs.count) {
		next -= pcfs.count;
		if (!fb_sbi_discover_pcfs(sbi, context->dnn, context->slice_info,
					  &association->task, &pcfs))
			return;
	}
	if (next < pcfs.count) {
		association->n_tried++;
		fb_association_rename(sbi, association);
		association->call = fb_sbi_call(
			sbi,
			&(struct fb_sbi_request){.method = "POST",
						 .uri = fb_sbi_uri(pcfs.uris[next], POLICIES),
						 .body = fb_association_context(sbi, association),
						 .once = true,
						 .done = on_created,
						 .context = association});
		if (association->call == NULL)
			fb_sbi_task_soon(sbi, &association->task);
	} else if (association->n_rounds < fb_sbi_retries(sbi)) {
		association->n_tried = 0;
		fb_sbi_task_after(sbi, &association->task,
				  fb_sbi_backoff_ms(association->n_rounds++));
	} else {
		fall_back(sbi, association);
	}
}

static void
on_reported(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer)
{
	struct fb_association *association = context;
	struct fb_error err;

	association->call = NULL;
	fb_sbi_task_soon(sbi, &association->task);
	if (association->ended)
		return;
	if (!answer->ok)
		fb_sbi_warn(sbi, "session \"%s\": %s", association->session_id, answer->summary);
	else
		association->n_rounds = 0;
	if (answer->status == 404)
		fb_association_restart(sbi, association);
	else if (answer->ok && json_object_size(answer->body) > 0 &&
		 fb_association_apply(sbi, association, answer->body, &err) != 0)
		fb_sbi_warn(sbi, "session \"%s\": %s, but %s", association->session_id,
			    answer->summary, err.text);
}

static void
on_deleted(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer)
{
	struct fb_association *association = context;

	association->call = NULL;
	if (!answer->ok && answer->status != 404)
		fb_sbi_warn(sbi, "session \"%s\": %s", association->session_id, answer->summary);
	fb_association_destroy(sbi, association);
}

static bool
post(struct fb_sbi *sbi, struct fb_association *association, const char *operation, json_t *body,
     void (*done)(struct fb_sbi *, void *, const struct fb_sbi_answer *))
{
	association->call = fb_sbi_call(
		sbi, &(struct fb_sbi_request){.method = "POST",
					      .uri = fb_sbi_uri(association->uri, "/%s", operation),
					      .body = body,
					      .done = done,
					      .context = association});
	return association->call != NULL;
}

static void
give_back_decision(struct fb_sbi *sbi, struct fb_association *association)
{
	json_t *granted = fb_encode(&fb_decision_type, association->granted);
	struct fb_error err = {"out of memory"};

	if (granted == NULL || fb_association_apply(sbi, association, granted, &err) != 0)
		fb_sbi_warn(sbi, "session \"%s\" has lost its PCF's decision: %s",
			    association->session_id, err.text);
	json_decref(granted);
}

void
fb_association_advance(struct fb_sbi *sbi, struct fb_sbi_task *task)
{
	struct fb_association *association = FB_CONTAINER_OF(task, struct fb_association, task);

	if (association->replaced && !association->ended && association->granted != NULL)
		give_back_decision(sbi, association);
	association->replaced = false;
	if (association->call != NULL)
		return;
	if (association->ended) {
		if (association->uri == NULL ||
		    !post(sbi, association, "delete", json_object(), on_deleted))
			fb_association_destroy(sbi, association);
	} else if (association->uri == NULL) {
		if (!association->given_up)
			create(sbi, association);
	} else if (json_object_size(association->reports) > 0) {
		post(sbi, association, "update", fb_association_take_update(association),
		     on_reported);
	}
}
