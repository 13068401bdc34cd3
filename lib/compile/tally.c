/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/tally.h"

#include <stdlib.h>

enum kind {
	OF_SESSION,
	OF_FLOW,
	OF_RULE,
	OF_CATCH_ALL,
	OF_USAGE
};

/* What is counted. */
struct subject {
	enum kind kind;
	uint32_t number;
	const char *id; /* "" unless OF_RULE */
};

#define MAX_SUBJECTS (3 + FB_RULE_MAX_USAGES)

struct fb_tally {
	struct fb_tally *next; /* of its session */
	const struct fb_session *session;
	struct fb_traffic traffic;
	struct subject subject;
	bool is_wanted;
	char id[];
};

static struct subject
subject_of_rule(const char *id)
{
	return (struct subject){id != NULL ? OF_RULE : OF_CATCH_ALL, 0, id != NULL ? id : ""};
}

/* All that a rule's packets count for. */
static unsigned int
list_subjects(const struct fb_rule *rule, struct subject subjects[MAX_SUBJECTS])
{
	unsigned int count = 0;

	subjects[count++] = (struct subject){OF_SESSION, 0, ""};
	subjects[count++] = (struct subject){OF_FLOW, rule->flow, ""};
	subjects[count++] = subject_of_rule(rule->id);
	for (unsigned int i = 0; i < rule->n_usages; i++)
		subjects[count++] = (struct subject){OF_USAGE, rule->usages[i], ""};
	return count;
}

static bool
are_equal(const struct subject *a, const struct subject *b)
{
	return a->kind == b->kind && a->number == b->number && strcmp(a->id, b->id) == 0;
}

static uint64_t
hash_of(const struct fb_session *session, const struct subject *subject)
{
	return fb_hash(subject->id, strlen(subject->id),
		       fb_mix((uintptr_t)session, (uint64_t)subject->number << 8 | subject->kind));
}

static struct fb_tally *
find(const struct fb_tables *tables, const struct fb_session *session,
     const struct subject *subject)
{
	struct fb_tally *tally;

	FB_MAP_FOREACH_HASH(tally, &tables->tallies, hash_of(session, subject))
		if (tally->session == session && are_equal(&tally->subject, subject))
			return tally;
	return NULL;
}

static struct fb_tally *
find_or_create(struct fb_tables *tables, struct fb_session *session, const struct subject *subject)
{
	struct fb_tally *tally = find(tables, session, subject);
	size_t id_size = strlen(subject->id) + 1;

	if (tally != NULL)
		return tally;
	tally = malloc(sizeof(*tally) + id_size);
	if (tally == NULL || fb_map_add(&tables->tallies, hash_of(session, subject), tally) != 0) {
		free(tally);
		return NULL;
	}
	*tally = (struct fb_tally){
		.next = session->tallies, .session = session, .subject = *subject};
	tally->subject.id = memcpy(tally->id, subject->id, id_size);
	session->tallies = tally;
	return tally;
}

/* Takes the tally that `link` points to out of its list. */
static void
destroy(struct fb_tables *tables, struct fb_tally **link)
{
	struct fb_tally *tally = *link;

	*link = tally->next;
	fb_map_remove(&tables->tallies, hash_of(tally->session, &tally->subject), tally);
	free(tally);
}

static void
add(struct fb_count *sum, struct fb_count part)
{
	sum->packets += part.packets;
	sum->bytes += part.bytes;
}

static struct fb_count *
count_of(const struct fb_lane *lane, unsigned int action, unsigned int worker)
{
	return RTE_PTR_ADD(lane->counts + action, worker * FB_SLICE_SIZE);
}

static struct fb_count
sum_workers(const struct fb_tables *tables, const struct fb_lane *lane, unsigned int action)
{
	struct fb_count sum = {0};

	if (lane->actions[action].rule->action != FB_RULE_FORWARD)
		return sum;
	for (unsigned int worker = 0; worker < tables->plane->n_workers; worker++) {
		const struct fb_count *count = count_of(lane, action, worker);

		add(&sum, (struct fb_count){FB_LOAD(count->packets), FB_LOAD(count->bytes)});
	}
	return sum;
}

static bool
absorb_action(struct fb_tables *tables, struct fb_session *session, const struct fb_lane *lane,
	      unsigned int action)
{
	struct fb_count sum = sum_workers(tables, lane, action);
	struct subject subjects[MAX_SUBJECTS];
	struct fb_tally *tallies[MAX_SUBJECTS];
	unsigned int count;

	if (sum.packets == 0)
		return true;
	count = list_subjects(lane->actions[action].rule, subjects);
	for (unsigned int i = 0; i < count; i++)
		if ((tallies[i] = find_or_create(tables, session, &subjects[i])) == NULL)
			return false;
	for (unsigned int i = 0; i < count; i++)
		add(&tallies[i]->traffic.direction[lane->direction], sum);
	for (unsigned int worker = 0; worker < tables->plane->n_workers; worker++)
		*count_of(lane, action, worker) = (struct fb_count){0};
	return true;
}

bool
fb_tally_absorb(struct fb_tables *tables, const struct fb_version *version)
{
	for (unsigned int i = 0; i < fb_version_lane_count(version); i++) {
		const struct fb_lane *lane = version->lanes[i];

		for (unsigned int action = 0; lane != NULL && lane->actions[action].rule != NULL;
		     action++)
			if (!absorb_action(tables, version->session, lane, action))
				return false;
	}
	return true;
}

static void
want(const struct fb_tables *tables, const struct fb_session *session, struct subject subject)
{
	struct fb_tally *tally = find(tables, session, &subject);

	if (tally != NULL)
		tally->is_wanted = true;
}

void
fb_tally_prune(struct fb_tables *tables, struct fb_session *session)
{
	const struct fb_rule_list *list = session->current->origin.rules->list;

	if (session->tallies == NULL)
		return;
	for (struct fb_tally *tally = session->tallies; tally != NULL; tally = tally->next)
		tally->is_wanted =
			tally->subject.kind == OF_SESSION || tally->subject.kind == OF_USAGE;
	for (const struct fb_rule *rule = list->rules; rule < list->rules + list->n_rules; rule++) {
		/* The second direction of a rule adds nothing. */
		if (rule > list->rules && rule->flow == rule[-1].flow && rule->id != NULL &&
		    rule[-1].id != NULL && strcmp(rule->id, rule[-1].id) == 0)
			continue;
		want(tables, session, (struct subject){OF_FLOW, rule->flow, ""});
		want(tables, session, subject_of_rule(rule->id));
	}
	for (struct fb_tally **link = &session->tallies; *link != NULL;) {
		if ((*link)->is_wanted)
			link = &(*link)->next;
		else
			destroy(tables, link);
	}
}

void
fb_tally_clear(struct fb_tables *tables, struct fb_session *session)
{
	while (session->tallies != NULL)
		destroy(tables, &session->tallies);
}

/* Whether list_subjects() would list it. */
static bool
counts_for(const struct fb_rule *rule, const struct subject *subject)
{
	switch (subject->kind) {
	case OF_SESSION:
		return true;
	case OF_FLOW:
		return rule->flow == subject->number;
	case OF_RULE:
		return rule->id != NULL && strcmp(rule->id, subject->id) == 0;
	case OF_CATCH_ALL:
		return rule->id == NULL;
	default:
		for (unsigned int i = 0; i < rule->n_usages; i++)
			if (rule->usages[i] == subject->number)
				return true;
		return false;
	}
}

static void
add_lane(const struct fb_tables *tables, const struct fb_lane *lane, const struct subject *subject,
	 struct fb_traffic *traffic)
{
	for (unsigned int action = 0; lane != NULL && lane->actions[action].rule != NULL; action++)
		if (counts_for(lane->actions[action].rule, subject))
			add(&traffic->direction[lane->direction],
			    sum_workers(tables, lane, action));
}

static struct fb_traffic
read_traffic(const struct fb_tables *tables, const char *id, struct subject subject)
{
	const struct fb_session *session = fb_session_find(tables, id);
	struct fb_traffic traffic = {0};
	const struct fb_tally *tally;

	if (session == NULL)
		return traffic;
	tally = find(tables, session, &subject);
	if (tally != NULL)
		traffic = tally->traffic;
	for (const struct fb_version *version = session->oldest; version != NULL;
	     version = version->newer)
		for (unsigned int i = 0; i < fb_version_lane_count(version); i++)
			add_lane(tables, version->lanes[i], &subject, &traffic);
	return traffic;
}

struct fb_traffic
fb_tables_session_traffic(const struct fb_tables *tables, const char *id)
{
	return read_traffic(tables, id, (struct subject){OF_SESSION, 0, ""});
}

struct fb_traffic
fb_tables_flow_traffic(const struct fb_tables *tables, const char *id, uint8_t flow)
{
	return read_traffic(tables, id, (struct subject){OF_FLOW, flow, ""});
}

struct fb_traffic
fb_tables_rule_traffic(const struct fb_tables *tables, const char *id, const char *rule_id)
{
	return read_traffic(tables, id, subject_of_rule(rule_id));
}

struct fb_traffic
fb_tables_usage_traffic(const struct fb_tables *tables, const char *id, uint32_t usage)
{
	return read_traffic(tables, id, (struct subject){OF_USAGE, usage, ""});
}

void
fb_tables_forget_usage(struct fb_tables *tables, const char *id, uint32_t usage)
{
	struct fb_session *session = fb_session_find(tables, id);
	struct subject subject = {OF_USAGE, usage, ""};

	if (session == NULL)
		return;
	/* An old version's counts would bring it back. */
	if (session->oldest != session->current)
		fb_reclaim(tables, true);
	for (struct fb_tally **link = &session->tallies; *link != NULL; link = &(*link)->next) {
		if (are_equal(&(*link)->subject, &subject)) {
			destroy(tables, link);
			return;
		}
	}
}
