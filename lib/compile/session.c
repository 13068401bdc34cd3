/* SPDX-License-Identifier: BSD-3-Clause */
/* Creates, replaces and removes sessions. */
#include "compile/session.h"

#include <errno.h>
#include <stdlib.h>

#include "base/clock.h"
#include "compile/notices.h"
#include "compile/publish.h"
#include "compile/tally.h"

#define MIN_NUMBERS 64

struct fb_session *
fb_session_find(const struct fb_tables *tables, const char *id)
{
	struct fb_session *session;

	FB_MAP_FOREACH_HASH(session, &tables->sessions, fb_hash_text(id))
		if (strcmp(session->current->origin.rules->id, id) == 0)
			return session;
	return NULL;
}

/* Makes sure that a new session will find a number, and its number a place once it is free. */
static int
reserve_number(struct fb_tables *tables)
{
	uint32_t size = RTE_MAX(2 * tables->numbers_size, (uint32_t)MIN_NUMBERS);
	struct fb_session **numbered;
	uint32_t *free_numbers;

	if (tables->n_free_numbers != 0 || tables->n_numbers < tables->numbers_size)
		return 0;
	numbered = reallocarray(tables->numbered, size, sizeof(*numbered));
	if (numbered == NULL)
		return -ENOMEM;
	tables->numbered = numbered;
	free_numbers = reallocarray(tables->free_numbers, size, sizeof(*free_numbers));
	if (free_numbers == NULL)
		return -ENOMEM;
	tables->free_numbers = free_numbers;
	tables->numbers_size = size;
	return 0;
}

static bool
reclaim_version(struct fb_tables *tables, struct fb_retiree *retiree)
{
	struct fb_version *version = FB_CONTAINER_OF(retiree, struct fb_version, retiree);
	struct fb_session *session = version->session;

	if (session->current != NULL) {
		if (!fb_tally_absorb(tables, version))
			return false;
		fb_tally_prune(tables, session);
	}
	if (version->end_markers != NULL)
		STAILQ_CONCAT(&tables->notices, version->end_markers);
	session->oldest = version->newer;
	fb_version_destroy(tables, version, NULL);
	if (session->oldest == NULL) {
		fb_tally_clear(tables, session);
		free(session);
	}
	return true;
}

static bool
has_tunnel(const struct fb_tunnel *tunnels, unsigned int count, const struct fb_tunnel *tunnel)
{
	for (unsigned int i = 0; i < count; i++)
		if (tunnels[i].teid == tunnel->teid && fb_ip_equal(&tunnels[i].peer, &tunnel->peer))
			return true;
	return false;
}

/* TS 29.281 7.3.2. They are kept with the new version until it is certain to be published. */
static int
prepare_end_markers(struct fb_version *version, const struct fb_rules *old)
{
	const struct fb_rules *rules = version->origin.rules;

	version->end_markers = malloc(sizeof(*version->end_markers));
	if (version->end_markers == NULL)
		return -ENOMEM;
	STAILQ_INIT(version->end_markers);
	for (unsigned int i = 0; i < old->n_tunnels; i++) {
		struct fb_notice notice = {.kind = FB_NOTICE_END_MARKER,
					   .arrival = FB_ON_N3,
					   .tunnel = old->tunnels[i]};

		if (notice.tunnel.peer.family != FB_NO_IP &&
		    !has_tunnel(old->tunnels, i, &notice.tunnel) &&
		    !has_tunnel(rules->tunnels, rules->n_tunnels, &notice.tunnel) &&
		    fb_notices_add(version->end_markers, &notice) != 0)
			return -ENOMEM;
	}
	return 0;
}

/* Whether a worker may be holding packets that would fare differently without this version. */
static bool
may_hold_packets(const struct fb_version *version)
{
	for (unsigned int i = 0; version != NULL && i < fb_version_lane_count(version); i++) {
		const struct fb_lane *lane = version->lanes[i];
		const struct fb_plan *plan = lane != NULL ? fb_plan_of(lane) : NULL;

		if (plan != NULL && plan->has_buffering)
			return true;
		for (unsigned int slot = 0; plan != NULL && slot < fb_plan_meter_slot(plan);
		     slot += 2)
			if (!lane->slots[slot].peer->is_resolved)
				return true;
	}
	return false;
}

/* Swaps the current version for another, or for none. Can't fail. */
static void
switch_to(struct fb_tables *tables, struct fb_session *session, struct fb_version *version,
	  struct fb_membership *membership)
{
	struct fb_version *old = session->current;
	bool wakes = may_hold_packets(old);

	if (wakes)
		fb_tables_step_epoch(tables);
	fb_publish(tables, session, version, membership);
	if (wakes)
		fb_tables_step_epoch(tables);
	/* A packet that is received after we return must find the new lanes. */
	__atomic_thread_fence(__ATOMIC_SEQ_CST);

	session->current = version;
	if (old == NULL) {
		session->oldest = version;
		return;
	}
	old->newer = version;
	if (version != NULL) {
		fb_version_inherit(version, old);
		old->end_markers = version->end_markers;
		version->end_markers = NULL;
	}
	fb_retire(tables, &old->retiree, reclaim_version);
}

static void
enrol(struct fb_tables *tables, struct fb_session *session, struct fb_version *version)
{
	const struct fb_origin *old = session->current != NULL ? &session->current->origin : NULL;
	struct fb_origin *origin = &version->origin;

	version->session = session;
	if (++tables->last_version == 0)
		tables->last_version = 1;
	origin->version = tables->last_version;
	origin->round = old == NULL || origin->rules->drop_buffered ? origin->version : old->round;
	if (old != NULL) {
		origin->session = old->session;
		return;
	}
	origin->session = tables->n_free_numbers != 0
				  ? tables->free_numbers[--tables->n_free_numbers]
				  : tables->n_numbers++;
	tables->numbered[origin->session] = session;
	fb_map_insert(&tables->sessions, fb_hash_text(origin->rules->id), session);
}

static int
update(struct fb_tables *tables, struct fb_session *session, const struct fb_rules *rules,
       struct fb_error *err)
{
	const struct fb_version *old = session->current;
	struct fb_membership *membership;
	struct fb_version *version;
	int rc = fb_version_create(tables, rules, old, &version, err);

	if (rc != 0)
		return rc;
	if (old != NULL && rules->end_marker)
		rc = prepare_end_markers(version, old->origin.rules);
	if (rc == 0)
		rc = fb_publish_prepare(tables, session, version, &membership, err);
	if (rc != 0) {
		fb_version_destroy(tables, version, old);
		return rc;
	}
	enrol(tables, session, version);
	switch_to(tables, session, version, membership);
	return 0;
}

static int
put(struct fb_tables *tables, const struct fb_rules *rules, struct fb_error *err)
{
	struct fb_session *session = fb_session_find(tables, rules->id);
	int rc;

	if (rules->n_tunnels > FB_MAX_TUNNELS || rules->n_local_teids > FB_MAX_TUNNELS ||
	    rules->vlan >= FB_VLAN_IDS || rules->type > FB_SESSION_UNSTRUCTURED)
		return fb_fail(err, -EINVAL,
			       "a session can have at most %d tunnels, and a VLAN id up to %d",
			       FB_MAX_TUNNELS, FB_VLAN_IDS - 1);
	if (session != NULL)
		return update(tables, session, rules, err);
	if (fb_map_reserve(&tables->sessions, 1) != 0 || reserve_number(tables) != 0 ||
	    (session = calloc(1, sizeof(*session))) == NULL)
		return -ENOMEM;
	rc = update(tables, session, rules, err);
	if (rc != 0)
		free(session);
	return rc;
}

static void
note_update(struct fb_tables *tables, uint64_t start_ns)
{
	uint64_t took_ns = fb_now_ns() - start_ns;
	unsigned int bucket = took_ns > 1 ? rte_fls_u64(took_ns - 1) : 0;

	tables->stats.updates++;
	tables->stats.update_ns += took_ns;
	tables->stats.update_times[RTE_MIN(bucket, FB_TIME_BUCKETS - 1U)]++;
}

int
fb_tables_put(struct fb_tables *tables, const struct fb_rules *rules, struct fb_error *err)
{
	uint64_t start_ns = fb_now_ns();
	int rc = put(tables, rules, err);

	if (rc == -ENOMEM)
		fb_error_set(err, "there isn't enough memory for the session's tables");
	if (rc == 0)
		note_update(tables, start_ns);
	else
		tables->stats.update_failures++;
	/* Last, because `rules` may point into the version that has just been replaced. */
	fb_reclaim(tables, false);
	return rc;
}

void
fb_tables_remove(struct fb_tables *tables, const char *id)
{
	struct fb_session *session = fb_session_find(tables, id);
	uint64_t start_ns = fb_now_ns();
	uint32_t number;

	if (session == NULL)
		return;
	number = session->current->origin.session;
	fb_map_remove(&tables->sessions, fb_hash_text(id), session);
	tables->numbered[number] = NULL;
	tables->free_numbers[tables->n_free_numbers++] = number;
	switch_to(tables, session, NULL, NULL);
	note_update(tables, start_ns);
	fb_reclaim(tables, false);
}
