/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * QoS Flow binding (TS 23.503 6.1.3.2.4; TS 29.513 6.4). Bearer binding by the PCEF
 * (TS 23.203 6.1.1) is the same with fewer parameters and other ids.
 */
#include "policy/binder.h"
#include "policy/qos.h"

#define IDS_FROM_TO(first, last) ((UINT64_MAX >> (63 - (last))) & (UINT64_MAX << (first)))

struct rates {
	uint64_t gbr_bps, mbr_bps;
};

/* What the rules of a previous flow want now. */
struct vote {
	const struct fb_flow_key *key; /* of one whose key changed */
	bool unchanged;                /* one has the key that it had */
	bool divided;                  /* those that changed did not change alike */
};

void
fb_open_flow(struct fb_binder *binder, unsigned int id, const struct fb_flow_key *key)
{
	binder->open |= FB_FLOW_BIT(id);
	binder->drafts[id] = (struct fb_flow_draft){
		.flow = {.id = id,
			 .is_gbr = key->is_gbr,
			 .exclusive = key->own_flow != NULL,
			 .access = key->access,
			 .params = key->params},
		.key = key,
	};
}

/* What a rule adds to a flow. Those with one sharing key count once, at their highest
 * (TS 29.513 7.4.1). */
static struct rates
added_rates(const struct fb_flow_draft *draft, const struct fb_qos_data *qos, enum fb_direction d)
{
	struct rates own = {qos->gbr_bps[d].value, qos->mbr_bps[d].value}, shared = {0};

	if (qos->sharing_key[d] == NULL)
		return own;
	for (const struct fb_task *task = draft->sharers; task != NULL; task = task->next_sharer) {
		const struct fb_qos_data *other = task->entry->rule->qos;

		if (!fb_value_equal(other->sharing_key[d], qos->sharing_key[d]))
			continue;
		shared.gbr_bps = FB_MAX(shared.gbr_bps, (uint64_t)other->gbr_bps[d].value);
		shared.mbr_bps = FB_MAX(shared.mbr_bps, (uint64_t)other->mbr_bps[d].value);
	}
	return (struct rates){own.gbr_bps - FB_MIN(own.gbr_bps, shared.gbr_bps),
			      own.mbr_bps - FB_MIN(own.mbr_bps, shared.mbr_bps)};
}

void
fb_add_to_flow(struct fb_binder *binder, unsigned int id, struct fb_task *task)
{
	const struct fb_qos_data *qos = fb_rule_qos(task->entry->rule);
	struct fb_flow_draft *draft = &binder->drafts[id];
	bool has_place = task->entry->flow != 0; /* a segmented rule shares only on its first */

	draft->flow.n_rules++;
	if (!has_place)
		task->entry->flow = id;
	if (!draft->flow.is_gbr)
		return;
	/* TS 23.503 6.2.2.4 */
	for (int d = 0; d < FB_DIRECTIONS; d++) {
		struct rates added = added_rates(draft, qos, d);

		draft->flow.gfbr_bps[d] += added.gbr_bps;
		draft->flow.mfbr_bps[d] += added.mbr_bps;
	}
	if (!has_place &&
	    (qos->sharing_key[FB_DOWNLINK] != NULL || qos->sharing_key[FB_UPLINK] != NULL)) {
		task->next_sharer = draft->sharers;
		draft->sharers = task;
	}
}

static bool
is_open(const struct fb_binder *binder, unsigned int id)
{
	return binder->open & FB_FLOW_BIT(id);
}

static void
bind_to(struct fb_binder *binder, unsigned int id, struct fb_task *task)
{
	if (!is_open(binder, id))
		fb_open_flow(binder, id, &task->entry->key);
	fb_add_to_flow(binder, id, task);
}

static uint64_t
dedicated_ids(const struct fb_binder *binder)
{
	return IDS_FROM_TO(binder->default_id + 1,
			   binder->inputs->traits.eps ? FB_MAX_EBI : FB_MAX_QFI);
}

static bool
is_alike(const struct fb_binder *binder, unsigned int id, const struct fb_flow_key *key)
{
	return key->own_flow == NULL && fb_flow_keys_equal(binder->drafts[id].key, key);
}

/* Note 1: a delay-critical flow's GFBR must be achievable with one MDBV in each PDB. */
static bool
has_room(const struct fb_binder *binder, unsigned int id, const struct fb_task *task)
{
	const struct fb_flow_draft *draft = &binder->drafts[id];
	uint64_t mdbv_bytes = draft->flow.params.mdbv_bytes;
	struct fb_5qi meaning;

	if (!binder->inputs->options->split_delay_critical.value || binder->inputs->traits.eps)
		return true;
	meaning = fb_5qi_describe(binder->inputs->decision, draft->flow.params.five_qi);
	if (mdbv_bytes == 0)
		mdbv_bytes = meaning.mdbv_bytes;
	if (meaning.resource_type != FB_CRITICAL_GBR || meaning.pdb_ms == 0 || mdbv_bytes == 0)
		return true;
	for (int d = 0; d < FB_DIRECTIONS; d++)
		if (draft->flow.gfbr_bps[d] +
			    added_rates(draft, task->entry->rule->qos, d).gbr_bps >
		    mdbv_bytes * 8 * 1000 / meaning.pdb_ms)
			return false;
	return true;
}

/* The dedicated flow that the rule was on, or 0. */
static unsigned int
previous_flow(const struct fb_binder *binder, const struct fb_task *task)
{
	const struct fb_shared_binding *previous = binder->history->previous;

	if (previous == NULL || task->was == NULL ||
	    previous->binding.eps != binder->inputs->traits.eps || previous->inputs.traits.by_pcrf)
		return 0;
	return task->was->flow != binder->default_id ? task->was->flow : 0;
}

static void
count_votes(const struct fb_binder *binder, struct vote *votes)
{
	for (uint32_t i = 0; i < binder->n_tasks; i++)
		votes[previous_flow(binder, &binder->tasks[i])] = (struct vote){0};
	for (uint32_t i = 0; i < binder->n_tasks; i++) {
		const struct fb_task *task = &binder->tasks[i];
		const struct fb_flow_key *key = &task->entry->key;
		unsigned int id = previous_flow(binder, task);
		struct vote *vote = &votes[id];

		if (id == 0)
			continue;
		if (key->claim == FB_NOT_DEFAULT && fb_flow_keys_equal(key, &task->was->key))
			vote->unchanged = true;
		else if (key->claim == FB_NOT_DEFAULT && vote->key == NULL)
			vote->key = key;
		else if (key->claim != FB_NOT_DEFAULT || key->own_flow != NULL ||
			 !fb_flow_keys_equal(key, vote->key))
			vote->divided = true;
	}
}

static bool
asks_for_more(const struct fb_task *task)
{
	const struct fb_qos_data *now = task->entry->rule->qos, *then = task->was->rule->qos;

	return now->gbr_bps[FB_DOWNLINK].value > then->gbr_bps[FB_DOWNLINK].value ||
	       now->gbr_bps[FB_UPLINK].value > then->gbr_bps[FB_UPLINK].value;
}

/*
 * A rule whose binding parameters are the same is not re-evaluated. Nor are the rules of a flow
 * that all change alike: the flow is modified instead. Those whose GBR grew come in a second round,
 * and stay only if there is room.
 */
static void
keep_bindings(struct fb_binder *binder)
{
	struct vote votes[FB_MAX_QFI + 1];

	count_votes(binder, votes);
	for (int round = 0; round < 2; round++) {
		for (struct fb_task *task = binder->tasks; task < binder->tasks + binder->n_tasks;
		     task++) {
			unsigned int id = task->entry->flow == 0 ? previous_flow(binder, task) : 0;
			const struct fb_flow_key *key = &task->entry->key;

			if (id == 0 || key->claim != FB_NOT_DEFAULT ||
			    asks_for_more(task) != (round == 1))
				continue;
			if (votes[id].unchanged ? !fb_flow_keys_equal(key, &task->was->key)
						: votes[id].divided)
				continue;
			if (round == 0 || !is_open(binder, id) || has_room(binder, id, task))
				bind_to(binder, id, task);
		}
	}
}

static bool
try_flow(struct fb_binder *binder, unsigned int id, struct fb_task *task)
{
	if (!(dedicated_ids(binder) & FB_FLOW_BIT(id)) ||
	    (is_open(binder, id) && !is_alike(binder, id, &task->entry->key)))
		return false;
	bind_to(binder, id, task);
	return true;
}

/* "The SMF shall evaluate whether a QoS Flow with identical QoS parameters exists." */
static unsigned int
existing_flow(const struct fb_binder *binder, const struct fb_task *task)
{
	FB_FOREACH_FLOW(id, binder->open & dedicated_ids(binder))
		if (is_alike(binder, id, &task->entry->key) && has_room(binder, id, task))
			return id;
	return 0;
}

static unsigned int
new_flow(const struct fb_binder *binder, const struct fb_flow_key *key, uint64_t taken)
{
	const struct fb_bind_inputs *inputs = binder->inputs;
	uint64_t free_ids = dedicated_ids(binder) & ~(binder->open | taken);
	unsigned int five_qi = key->params.five_qi;

	/* A bearer that the session lists is kept for the rules of its QCI. */
	for (size_t i = 0; i < fb_list_count(inputs->bearers); i++) {
		const struct fb_bearer_spec *bearer = inputs->bearers->items[i].value;
		struct fb_flow_key its = fb_bearer_key(binder, bearer);

		if ((free_ids & FB_FLOW_BIT(bearer->ebi.value)) && its.params.five_qi == five_qi &&
		    (bearer->arp == NULL || fb_flow_keys_equal(&its, key)))
			return bearer->ebi.value;
		free_ids &= ~FB_FLOW_BIT(bearer->ebi.value);
	}
	/* TS 29.513 6.4, note 2. */
	if (inputs->options->qfi_from_5qi.value && !inputs->traits.eps && !key->is_gbr &&
	    five_qi <= FB_MAX_QFI && fb_5qi_describe(NULL, five_qi).standardized &&
	    (free_ids & FB_FLOW_BIT(five_qi)))
		return five_qi;
	return free_ids != 0 ? __builtin_ctzll(free_ids) : 0;
}

/* No id is left. A rule that was being changed goes back to what and where it was, if it can. */
static void
give_up(struct fb_binder *binder, struct fb_task *task)
{
	struct fb_entry *entry = task->entry;

	entry->failure = FB_FAILED_NO_FLOW_LEFT;
	fb_value_replace(&entry->detail, NULL);
	fb_rule_release(entry->rule);
	entry->rule = NULL;
	if (task->was == NULL || binder->history->restart ||
	    task->was->key.claim == FB_DEFAULT_APPLIED)
		return;
	entry->rule = task->was->rule;
	entry->key = fb_flow_key_of(binder, entry->rule);
	if (entry->key.claim != FB_NOT_DEFAULT)
		bind_to(binder, binder->default_id, task);
	else
		try_flow(binder, previous_flow(binder, task), task);
	entry->rule = entry->flow != 0 ? fb_rule_hold(entry->rule) : NULL;
}

static void
drop_failed_tasks(struct fb_binder *binder)
{
	uint32_t n_tasks = 0;

	for (uint32_t i = 0; i < binder->n_tasks; i++)
		if (binder->tasks[i].entry->rule != NULL)
			binder->tasks[n_tasks++] = binder->tasks[i];
	binder->n_tasks = n_tasks;
	fb_sort_tasks(binder);
}

void
fb_bind_to_flows(struct fb_binder *binder)
{
	const struct fb_shared_binding *previous = binder->history->previous;
	struct fb_task *const end = binder->tasks + binder->n_tasks;
	uint64_t taken =
		0; /* packets of a flow that this change deletes may still be on their way */
	bool failed = false;

	for (uint32_t i = 0; previous != NULL && i < previous->binding.n_flows; i++)
		taken |= FB_FLOW_BIT(previous->binding.flows[i].id);
	if (previous != NULL)
		keep_bindings(binder);
	for (struct fb_task *task = binder->tasks; task < end; task++) {
		if (task->entry->key.claim != FB_NOT_DEFAULT)
			bind_to(binder, binder->default_id, task);
		else if (task->pinned_flow != 0)
			try_flow(binder, task->pinned_flow, task);
	}
	for (struct fb_task *task = binder->tasks; task < end; task++) {
		unsigned int id;

		if (task->entry->flow != 0)
			continue;
		id = existing_flow(binder, task);
		if (id == 0)
			id = new_flow(binder, &task->entry->key, taken);
		if (id != 0)
			bind_to(binder, id, task);
		else
			give_up(binder, task);
		failed |= id == 0;
	}
	if (failed)
		drop_failed_tasks(binder);
}
