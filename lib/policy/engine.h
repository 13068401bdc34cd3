/* SPDX-License-Identifier: BSD-3-Clause */
/* Inside the library: the engine's state, and the transaction through which it changes. */
#pragma once

#include <errno.h>

#include "policy/authorize.h"
#include "policy/ue.h"

#define FB_MAX_APP_PARTS 4
#define FB_OUT_OF_MEMORY(err) fb_fail(err, -ENOMEM, "out of memory")

/* All of a session that a transaction swaps. */
struct fb_session_state {
	struct fb_ue *ue; /* NULL in a free slot */
	struct fb_shared_binding *shared;
	const struct fb_decision *own; /* the profile and the updates, without AFs and counters */
	const struct fb_dict *pins;    /* for rules that are yet to come back */
};

struct fb_policy_session {
	struct fb_session_state state;
	struct fb_app_link *apps;
	union {
		struct fb_policy_session *previous; /* of its subscriber's */
		size_t slot;                        /* while it isn't in the indexes */
	};
	struct fb_policy_session *next; /* of its subscriber's, or the next free one */
};

/* An app session's part in one PDU session, or a standing request. */
struct fb_app_link {
	struct fb_app *app;
	struct fb_policy_session *session; /* NULL in a standing request */
	struct fb_app_link *next;          /* of that session, or of the standing ones */
	struct fb_grant grant;
	bool leaving; /* the transaction under way removes it */
};

struct fb_app {
	struct fb_app_session view;
	struct fb_app *previous, *next;
	struct fb_app_part parts[FB_MAX_APP_PARTS];
	struct fb_app_link links[FB_MAX_APP_PARTS]; /* the first is what session binding found */
};

/* Sessions sit in chunks that never move, and are found through four indexes. */
struct fb_session_table {
	struct fb_policy_session **chunks;
	size_t n_slots, count;
	struct fb_policy_session *free;
	struct fb_map by_id;
	struct fb_map by_local_teid; /* to struct fb_ue */
	struct fb_map by_supi;       /* the first of each subscriber's */
	struct fb_ue_index
		by_address; /* to struct fb_ue, which saves session binding a cache miss */
};

struct fb_policy {
	struct fb_rules_sink sink;
	const struct fb_settings *settings;
	const struct fb_decision *no_decision;
	struct fb_session_table sessions;
	struct fb_ues ues;
	struct fb_bindings bindings;
	struct fb_map apps;
	struct fb_app *first_app, *last_app;
	struct fb_app_link *standing;
	struct fb_map counters; /* struct fb_counter_status */
	struct fb_policy_observer *observers;
};

/* table.c */

/* An empty slot, or NULL without memory. */
struct fb_policy_session *fb_table_take(struct fb_session_table *table);
void fb_table_give_back(struct fb_session_table *table, struct fb_policy_session *session);
/* Makes room in the indexes for `count` sessions like this one. Returns 0 or -ENOMEM. */
int fb_table_reserve(struct fb_session_table *table, const struct fb_ue *ue, size_t count);
/* Starts to load what admitting this session will look at. */
void fb_table_prefetch(const struct fb_session_table *table, const struct fb_session_spec *spec);
/* Checks that none but `old` has its addresses or local TEIDs, and makes room for it. */
int fb_table_admit(struct fb_session_table *table, const struct fb_ue *ue, const struct fb_ue *old,
		   struct fb_error *err);
void fb_table_index(struct fb_session_table *table, struct fb_policy_session *session);
void fb_table_unindex(struct fb_session_table *table, struct fb_policy_session *session);
struct fb_policy_session *fb_table_find(const struct fb_session_table *table, const char *id);
struct fb_policy_session *fb_table_first_of(const struct fb_session_table *table, const char *supi);
struct fb_policy_session *fb_table_next(const struct fb_session_table *table, size_t *cursor);
void fb_table_clear(struct fb_session_table *table);

/* transaction.c */

/* How a session is to change. A member that is zero leaves that as it is. */
struct fb_revision {
	struct fb_ue *ue; /* passes to the transaction, whatever happens */
	const struct fb_decision *own;
	const struct fb_dict *pins;
	const struct fb_dict *named;
	uint8_t removed_flow;
	bool restart;
};

struct fb_step {
	struct fb_policy_session *session;
	struct fb_session_state other; /* the next state, and after the commit the last one */
	const struct fb_dict *named;
	bool replaced;
};

/* Zeroed but for `policy`, it is empty. */
struct fb_transaction {
	struct fb_policy *policy;
	size_t n_steps, room;
	struct fb_step *steps;
	struct fb_step few[FB_MAX_APP_PARTS];
};

/* Binds the session anew, under the present settings, app sessions and counters. */
int fb_transaction_stage(struct fb_transaction *transaction, struct fb_policy_session *session,
			 const struct fb_revision *revision, struct fb_error *err);
bool fb_transaction_has(const struct fb_transaction *transaction,
			const struct fb_policy_session *session);
/* Offers every step to the sink, and applies all of them or none. */
int fb_transaction_commit(struct fb_transaction *transaction, struct fb_error *err);
/* Frees it. If it was committed, it first tells the observers. */
void fb_transaction_end(struct fb_transaction *transaction, bool tell);

void fb_state_release(struct fb_policy *policy, struct fb_session_state *state);
void fb_tell(const struct fb_policy *policy, const struct fb_change *change);
/* That the session started, or what the step changed. */
void fb_tell_of_step(const struct fb_policy *policy, const struct fb_step *step);

/* in_force.c */

/* The decision with the AFs' rules and the counters' changes. NULL without memory. */
const struct fb_decision *fb_decision_in_force(const struct fb_policy *policy,
					       const struct fb_policy_session *session,
					       const struct fb_session_state *state);
bool fb_standing_applies(const struct fb_policy *policy, const struct fb_app_link *link,
			 const struct fb_ue *ue);

/* app_request.c and app.c */

/* Gives an app session that has only its spec its links, which no session has yet. */
int fb_app_authorize(const struct fb_policy *policy, struct fb_app *app, const struct fb_app *old,
		     struct fb_error *err);

/* Marks the app sessions that can't stay when a session gets `ue`, or ends, and stages their other
 * sessions. */
int fb_apps_stage_loss(struct fb_transaction *transaction, struct fb_policy_session *session,
		       const struct fb_ue *ue, struct fb_error *err);
/* Ends those, or lets them stay after all. */
void fb_apps_settle_loss(struct fb_policy *policy, struct fb_policy_session *session,
			 bool committed);
void fb_apps_clear(struct fb_policy *policy);

/* counter.c */

const struct fb_counter_status *fb_counter_find(const struct fb_policy *policy, const char *supi,
						const char *counter_id);
/* `status` may be NULL. Returns NULL without memory. */
struct fb_counter_status *fb_counter_status_create(const char *supi, const char *counter_id,
						   const char *status);
uint64_t fb_counter_hash(const char *supi, const char *counter_id);
bool fb_counter_concerns(const struct fb_counter_policy *counter, const struct fb_ue *ue);
/* The subscriber that a counter event is for. Returns 0, -ENOENT or -EINVAL. */
int fb_counter_subscriber(const struct fb_policy *policy, const char *session,
			  const struct fb_counter_status *counter, const char **supi,
			  struct fb_error *err);

/* check.c, policy.c and session.c */

int fb_instances_check(const struct fb_list *instances, struct fb_error *err);
/* The VLAN of the named network instance, 0 for NULL, or -EINVAL. */
int fb_instance_vlan(const struct fb_settings *settings, const char *name, struct fb_error *err);
/* Returns 0 or -ENOENT. */
int fb_session_get(const struct fb_policy *policy, const char *id,
		   struct fb_policy_session **session, struct fb_error *err);
/* The spec's decision over its profile. Returns 0, -EINVAL or -ENOMEM. */
int fb_session_own_decision(const struct fb_policy *policy, const struct fb_session_spec *spec,
			    const struct fb_decision **own, struct fb_error *err);
/* The members of an event that change a session. */
int fb_session_change(struct fb_policy *policy, const char *id, const struct fb_event *event,
		      struct fb_error *err);
