/* SPDX-License-Identifier: BSD-3-Clause */
/* An edit: copy the set to a draft, remove, create and update rules there, translate, and freeze.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "pfcp/editor.h"

#define PREDEFINED 0x80000000 /* in the id of a rule that the user plane is to have already */

static const struct kind {
	uint16_t create, update, remove, id; /* IEs */
	uint8_t id_length;
	uint32_t size, max;
} kinds[FB_PFCP_RULE_KINDS] = {
	[FB_PFCP_PDR] = {FB_IE_CREATE_PDR, FB_IE_UPDATE_PDR, FB_IE_REMOVE_PDR, FB_IE_PDR_ID, 2,
			 sizeof(struct fb_pfcp_pdr), MAX_PDRS},
	[FB_PFCP_FAR] = {FB_IE_CREATE_FAR, FB_IE_UPDATE_FAR, FB_IE_REMOVE_FAR, FB_IE_FAR_ID, 4,
			 sizeof(struct fb_pfcp_far), MAX_FARS},
	[FB_PFCP_QER] = {FB_IE_CREATE_QER, FB_IE_UPDATE_QER, FB_IE_REMOVE_QER, FB_IE_QER_ID, 4,
			 sizeof(struct fb_pfcp_qer), MAX_QERS},
	[FB_PFCP_URR] = {FB_IE_CREATE_URR, FB_IE_UPDATE_URR, FB_IE_REMOVE_URR, FB_IE_URR_ID, 4,
			 sizeof(struct fb_pfcp_urr), MAX_URRS},
};

static struct fb_pfcp_rule *
rule_at(const struct fb_pfcp_ruleset *set, enum fb_pfcp_rule_kind kind, size_t index)
{
	return (struct fb_pfcp_rule *)((char *)set->rules[kind] + index * kinds[kind].size);
}

void *
fb_pfcp_rule(const struct fb_pfcp_ruleset *set, enum fb_pfcp_rule_kind kind, uint32_t id)
{
	for (uint32_t i = 0; i < set->count[kind]; i++)
		if (rule_at(set, kind, i)->id == id)
			return rule_at(set, kind, i);
	return NULL;
}

bool
fb_pfcp_ids_have(const struct fb_pfcp_ids *ids, uint32_t id)
{
	for (uint32_t i = 0; i < ids->count; i++)
		if (ids->id[i] == id)
			return true;
	return false;
}

struct fb_pfcp_pdr *
fb_pfcp_pdr_of(const struct fb_pfcp_ruleset *set, const struct fb_rule *rule)
{
	const char *number = rule->id != NULL ? strchr(rule->id, '-') : NULL;

	return number != NULL ? fb_pfcp_rule(set, FB_PFCP_PDR, strtoul(number + 1, NULL, 10))
			      : NULL;
}

struct fb_pfcp_editor *
fb_pfcp_editor_create(void)
{
	return calloc(1, sizeof(struct fb_pfcp_editor));
}

void
fb_pfcp_editor_destroy(struct fb_pfcp_editor *editor)
{
	if (editor != NULL)
		fb_map_clear(&editor->lists);
	free(editor);
}

size_t
fb_pfcp_editor_lists(const struct fb_pfcp_editor *editor)
{
	return editor->lists.count;
}

static void
start_draft(struct fb_pfcp_editor *editor, const struct fb_pfcp_ruleset *old)
{
	void *const room[FB_PFCP_RULE_KINDS] = {editor->pdrs, editor->fars, editor->qers,
						editor->urrs};
	struct fb_pfcp_ruleset *draft = &editor->draft;

	*draft = old != NULL ? *old : (struct fb_pfcp_ruleset){0};
	memcpy(draft->rules, room, sizeof(room));
	draft->filters = editor->shared_filters;
	editor->flags = 0;
	if (old == NULL)
		return;
	memcpy(draft->filters, old->filters, old->n_filters * sizeof(*old->filters));
	for (int kind = 0; kind < FB_PFCP_RULE_KINDS; kind++) {
		memcpy(room[kind], old->rules[kind], (size_t)old->count[kind] * kinds[kind].size);
		for (uint32_t i = 0; i < old->count[kind]; i++)
			rule_at(draft, kind, i)->change = FB_PFCP_KEPT;
	}
	FB_PFCP_FOREACH(struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR)
		pdr->is_f_teid_new = false;
}

/* One Remove, Create or Update IE of a request. */
struct step {
	enum fb_pfcp_rule_kind kind;
	uint32_t id;
	struct fb_pfcp_rule *rule; /* the one with that id, or NULL */
	struct fb_pfcp_bytes ies;
	struct fb_pfcp_bytes request;
};

typedef int step_fn(struct fb_pfcp_editor *editor, const struct step *step);

static int
refuse_unknown(struct fb_pfcp_refusal *refusal)
{
	return fb_pfcp_refuse(refusal, FB_PFCP_RULE_FAILED, 0, "the session has no such rule");
}

static int
remove_rule(struct fb_pfcp_editor *editor, const struct step *step)
{
	struct fb_pfcp_ruleset *draft = &editor->draft;
	char *last;

	if (step->rule == NULL)
		return refuse_unknown(editor->refusal);
	last = (char *)rule_at(draft, step->kind, --draft->count[step->kind]);
	memmove(step->rule, (char *)step->rule + kinds[step->kind].size, last - (char *)step->rule);
	return 0;
}

/* OAI's SMF creates a FAR once for each PDR that uses it, in the same words. */
static bool
repeats_earlier_ie(const struct step *step)
{
	struct fb_pfcp_bytes ies = step->request, earlier;

	while (fb_pfcp_take_next(&ies, kinds[step->kind].create, &earlier) &&
	       earlier.at != step->ies.at)
		if (earlier.length == step->ies.length &&
		    memcmp(earlier.at, step->ies.at, earlier.length) == 0)
			return true;
	return false;
}

static int
create_rule(struct fb_pfcp_editor *editor, const struct step *step)
{
	struct fb_pfcp_ruleset *draft = &editor->draft;
	const struct kind *kind = &kinds[step->kind];
	struct fb_pfcp_rule *rule;

	if (step->rule != NULL)
		return repeats_earlier_ie(step)
			       ? 0
			       : fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, 0,
						"the session has this rule already");
	if (draft->count[step->kind] == kind->max)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, 0,
				      "a session can have at most %u such rules", kind->max);
	rule = memset(rule_at(draft, step->kind, draft->count[step->kind]++), 0, kind->size);
	*rule = (struct fb_pfcp_rule){step->id, FB_PFCP_CREATED};
	return fb_pfcp_read_fields(editor, step->kind, rule, step->ies, true);
}

static int
update_rule(struct fb_pfcp_editor *editor, const struct step *step)
{
	if (step->rule == NULL)
		return refuse_unknown(editor->refusal);
	if (step->rule->change == FB_PFCP_KEPT)
		step->rule->change = FB_PFCP_UPDATED;
	return fb_pfcp_read_fields(editor, step->kind, step->rule, step->ies, false);
}

static int
query_rule(struct fb_pfcp_editor *editor, const struct step *step)
{
	return step->rule == NULL ? refuse_unknown(editor->refusal) : 0;
}

static int
take_steps(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes request, enum fb_pfcp_rule_kind kind,
	   uint16_t type, step_fn *take)
{
	struct step step = {.kind = kind, .request = request};
	uint64_t id;

	while (fb_pfcp_take_next(&request, type, &step.ies)) {
		if (fb_pfcp_need_number(step.ies, kinds[kind].id, kinds[kind].id_length, &id,
					editor->refusal) < 0) {
			fb_error_prefix(&editor->refusal->why, "%s", fb_pfcp_ie_name(type));
			return -EINVAL;
		}
		step.id = id;
		step.rule = fb_pfcp_rule(&editor->draft, kind, id);
		if (take(editor, &step) < 0)
			return fb_pfcp_blame(editor->refusal, kind, id);
	}
	return 0;
}

/*
 * A PDR that the request sets must name rules that exist. Not so its URRs, which OAI's SMF gets
 * wrong, and which don't decide where packets go.
 */
static int
check_references(struct fb_pfcp_editor *editor, const struct fb_pfcp_pdr *pdr)
{
	if (fb_pfcp_rule(&editor->draft, FB_PFCP_FAR, pdr->far_id) == NULL)
		return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, FB_IE_FAR_ID,
				      "the session has no FAR %u", pdr->far_id);
	for (uint32_t i = 0; i < pdr->qers.count; i++) {
		uint32_t id = pdr->qers.id[i];

		if ((id & PREDEFINED) == 0 && fb_pfcp_rule(&editor->draft, FB_PFCP_QER, id) == NULL)
			return fb_pfcp_refuse(editor->refusal, FB_PFCP_RULE_FAILED, FB_IE_QER_ID,
					      "the session has no QER %u", id);
	}
	return 0;
}

static int
start_session(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes ies)
{
	uint8_t pdn_type = fb_pfcp_number(ies, FB_IE_PDN_TYPE, 1, 0) & 0x07;

	if (!fb_pfcp_find(ies, FB_IE_CREATE_PDR, NULL))
		return fb_pfcp_refuse_missing(editor->refusal, FB_IE_CREATE_PDR);
	if (!fb_pfcp_find(ies, FB_IE_CREATE_FAR, NULL))
		return fb_pfcp_refuse_missing(editor->refusal, FB_IE_CREATE_FAR);
	if (pdn_type == FB_PFCP_PDN_ETHERNET)
		editor->draft.type = FB_SESSION_ETHERNET;
	if (pdn_type == FB_PFCP_PDN_NON_IP)
		editor->draft.type = FB_SESSION_UNSTRUCTURED;
	return 0;
}

/* Whatever their order in the request, removals come first, so that an id can be used anew. */
static int
apply(struct fb_pfcp_editor *editor, struct fb_pfcp_bytes ies)
{
	struct fb_pfcp_ruleset *draft = &editor->draft;
	bool is_asked[FB_PFCP_VERSIONS] = {0};

	if (take_steps(editor, ies, FB_PFCP_URR, FB_IE_QUERY_URR, query_rule) < 0)
		return -EINVAL;
	for (int kind = 0; kind < FB_PFCP_RULE_KINDS; kind++)
		if (take_steps(editor, ies, kind, kinds[kind].remove, remove_rule) < 0 ||
		    take_steps(editor, ies, kind, kinds[kind].create, create_rule) < 0 ||
		    take_steps(editor, ies, kind, kinds[kind].update, update_rule) < 0)
			return -EINVAL;
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR) {
		if (pdr->rule.change != FB_PFCP_KEPT && check_references(editor, pdr) < 0)
			return fb_pfcp_blame(editor->refusal, FB_PFCP_PDR, pdr->rule.id);
		for (int v = 0; v < FB_PFCP_VERSIONS; v++)
			is_asked[v] |= pdr->asks_address[v];
	}
	for (int v = 0; v < FB_PFCP_VERSIONS; v++)
		if (!is_asked[v])
			draft->chosen[v] = (struct fb_ip){0};
	editor->flags |= fb_pfcp_number(ies, FB_IE_REQUEST_FLAGS, 1, 0);
	fb_pfcp_prune_filters(draft);
	return 0;
}

/* Copies `size` bytes to `*at`, which moves on to the next multiple of 8. */
static void *
append(char **at, const void *bytes, size_t size)
{
	void *copy = memcpy(*at, bytes, size);

	*at += (size + 7) / 8 * 8;
	return copy;
}

/* The draft points into the request and into the old set. Its copy needs neither. */
static struct fb_pfcp_ruleset *
freeze(const struct fb_pfcp_ruleset *draft)
{
	size_t size = sizeof(*draft) + draft->n_filters * sizeof(*draft->filters);
	struct fb_pfcp_ruleset *set;
	char *at;

	for (int kind = 0; kind < FB_PFCP_RULE_KINDS; kind++)
		size += (size_t)draft->count[kind] * kinds[kind].size + 7;
	FB_PFCP_FOREACH(const struct fb_pfcp_pdr, pdr, draft, FB_PFCP_PDR)
		size += pdr->pdi.length + 7;
	for (uint32_t i = 0; i < draft->n_filters; i++)
		size += draft->filters[i].value.length + 7;
	at = malloc(size);
	if (at == NULL)
		return NULL;

	set = append(&at, draft, sizeof(*draft));
	set->filters = append(&at, draft->filters, draft->n_filters * sizeof(*draft->filters));
	for (int kind = 0; kind < FB_PFCP_RULE_KINDS; kind++)
		set->rules[kind] = append(&at, draft->rules[kind],
					  (size_t)draft->count[kind] * kinds[kind].size);
	FB_PFCP_FOREACH(struct fb_pfcp_pdr, pdr, set, FB_PFCP_PDR)
		pdr->pdi.at = append(&at, pdr->pdi.at, pdr->pdi.length);
	for (struct fb_pfcp_shared_filter *f = set->filters; f < set->filters + set->n_filters; f++)
		f->value.at = append(&at, f->value.at, f->value.length);
	return set;
}

struct fb_pfcp_ruleset *
fb_pfcp_edit(struct fb_pfcp_editor *editor, const struct fb_pfcp_ruleset *old,
	     struct fb_pfcp_bytes ies, const struct fb_pfcp_chooser *chooser,
	     struct fb_rules *rules, struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_ruleset *set;

	editor->chooser = chooser;
	editor->refusal = refusal;
	start_draft(editor, old);
	if ((old == NULL && start_session(editor, ies) < 0) || apply(editor, ies) < 0 ||
	    fb_pfcp_translate(editor, rules) < 0)
		return NULL;
	set = freeze(&editor->draft);
	if (set != NULL)
		set->shared = fb_pfcp_share_list(editor);
	if (set == NULL || set->shared == NULL) {
		free(set);
		fb_pfcp_refuse(refusal, FB_PFCP_NO_RESOURCES, 0, "out of memory");
		return NULL;
	}
	rules->list = set->shared->list;
	return set;
}

void
fb_pfcp_ruleset_free(struct fb_pfcp_editor *editor, struct fb_pfcp_ruleset *set)
{
	if (set != NULL)
		fb_pfcp_unshare_list(editor, set->shared);
	free(set);
}
