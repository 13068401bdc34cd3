/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The policy engine: session binding, PCC rule authorization, and QoS Flow or bearer binding
 * (TS 29.513 6), for all sessions. It has no I/O and no clock; its output is struct fb_rules.
 *
 * Each operation computes the new state aside, offers it to the sink, and commits only if the sink
 * takes it. Its cost doesn't depend on the number of sessions, but for new settings and standing
 * requests, which concern them all. Sessions with the same policy share one binding.
 *
 * Values that are passed in stay the caller's: the engine holds what it keeps. Pointers that it
 * returns last until the next change. One thread.
 */
#pragma once

#include "policy/binding.h"
#include "policy/ue_index.h"

#define FB_MAX_SESSION_COUNT 16777216 /* in one spec */
#define FB_MAX_PCC_RULES 16000        /* in one session */
#define FB_MAX_PCC_FILTERS 65536      /* of all those rules together */
#define FB_MAX_UE_ADDRESSES 1024      /* with framed routes and MACs, in one session */

struct fb_policy;
struct fb_policy_session;

/* `sink` is copied, and may be NULL. Returns NULL without memory. */
struct fb_policy *fb_policy_create(const struct fb_rules_sink *sink);
/* Tells neither the sink nor the observers. */
void fb_policy_destroy(struct fb_policy *policy);

/*
 * Replaces the settings, and re-evaluates the sessions if that matters to them. A session keeps the
 * version of its profile that it was put with, and an app session the QoS that it was granted.
 */
int fb_policy_configure(struct fb_policy *policy, const struct fb_settings *settings,
			struct fb_error *err);
/* Never NULL, and neither are its `options` and `authorization`. */
const struct fb_settings *fb_policy_settings(const struct fb_policy *policy);

/* Sessions. */

/*
 * Creates a session, or replaces it; rules that stay the same keep their flows, and app sessions
 * stay while their UE address does. With `count`, creates that many or none, and no id may be in
 * use. Returns 1 if it created, 0 if it replaced, -EEXIST for another session's address or local
 * TEID, -EINVAL, -ERANGE or -ENOMEM.
 */
int fb_policy_put_session(struct fb_policy *policy, const struct fb_session_spec *spec,
			  struct fb_error *err);
/* Whether the session of this spec (without `count`) is there and is just as it would make it. */
bool fb_policy_has_session(const struct fb_policy *policy, const struct fb_session_spec *spec);
/* These return 0, -ENOENT for an unknown session or app session, or as putting one does. */
int fb_policy_update(struct fb_policy *policy, const char *id, const struct fb_decision *update,
		     struct fb_error *err);
int fb_policy_release_session(struct fb_policy *policy, const char *id, struct fb_error *err);
/* Applies an event now. `session`, unless NULL, stands for the event's. */
int fb_policy_apply(struct fb_policy *policy, const char *session, const struct fb_event *event,
		    struct fb_error *err);
/* Checks only that an event says one thing clearly, as applying it will. Returns 0 or -EINVAL. */
int fb_event_check(const struct fb_event *event, const char *session, struct fb_error *err);

size_t fb_policy_n_sessions(const struct fb_policy *policy);
const struct fb_policy_session *fb_policy_find(const struct fb_policy *policy, const char *id);
/*
 * The next session, or NULL; `cursor` starts at 0 and stays good across changes. The order is that
 * of creation, but that a new session takes the place of a released one.
 */
const struct fb_policy_session *fb_policy_next(const struct fb_policy *policy, size_t *cursor);
/* The next of a subscriber's sessions; here the cursor is lost with any change. */
const struct fb_policy_session *fb_policy_next_of(const struct fb_policy *policy, const char *supi,
						  size_t *cursor);
/* Session binding alone. Returns 0, -ENOENT or -ENOTUNIQ. */
int fb_policy_bind_session(const struct fb_policy *policy, const struct fb_ue_query *query,
			   const struct fb_policy_session **session);

const char *fb_session_id(const struct fb_policy_session *session);
const struct fb_binding *fb_session_binding(const struct fb_policy_session *session);
struct fb_ue_identity fb_session_identity(const struct fb_policy_session *session);
/* Its spec but for the personal members (policy/value.h), `decision` and `pins`. Costs nothing. */
const struct fb_session_spec *fb_session_common(const struct fb_policy_session *session);
/* A spec that restores the session as it is, for the caller to release. NULL without memory. */
const struct fb_session_spec *fb_session_export(const struct fb_policy *policy,
						const struct fb_policy_session *session);
/* What the sink was given, for fb_rules_free(). NULL without memory. */
struct fb_rules *fb_session_rules(const struct fb_policy_session *session);

typedef void fb_policy_warn_fn(void *context, const struct fb_policy_session *session,
			       const char *text);
/*
 * Tells of rules that failed, that others shadow, that overlap at one precedence, or whose UE end
 * is outside the session. With `once`, a binding that many sessions share is told of only once.
 */
void fb_session_warnings(const struct fb_policy_session *session, bool once,
			 fb_policy_warn_fn *warn, void *context);

/* App sessions, and standing requests for a group or any UE. */

/* The rules that an app session has in one PDU session. */
struct fb_app_part {
	const struct fb_policy_session *session; /* NULL in a standing request */
	const struct fb_decision *decision;      /* the keys of its `pcc_rules` are the rule ids */
};

struct fb_app_session {
	const struct fb_app_spec *spec; /* restores it as it is */
	unsigned int n_parts;           /* more than one only in EPS */
	const struct fb_app_part *parts;
};

/*
 * Creates an app session (1) or replaces its request (0); `at_ns` is ignored. A refusal changes
 * nothing, and is -ENXIO, -EACCES, -EBADMSG or -EINVAL: see fb_app_refusal().
 */
int fb_policy_put_app(struct fb_policy *policy, const struct fb_app_spec *spec,
		      struct fb_error *err);
int fb_policy_patch_app(struct fb_policy *policy, const char *id,
			const struct fb_app_request *patch, struct fb_error *err);
int fb_policy_release_app(struct fb_policy *policy, const char *id, struct fb_error *err);
/* The cause of TS 29.514 5.7.3 for such a result: "PDU_SESSION_NOT_AVAILABLE" for -ENXIO. */
const char *fb_app_refusal(int result);

const struct fb_app_session *fb_policy_find_app(const struct fb_policy *policy, const char *id);
/* In the order of their creation; NULL gives the first. */
const struct fb_app_session *fb_policy_next_app(const struct fb_policy *policy,
						const struct fb_app_session *app);

/* Policy counters (TS 29.513 5.3). */

/*
 * Sets the status of a subscriber's counter for all their sessions, present and to come; a NULL
 * `status` forgets it. A counter that the settings don't know is ignored. Returns 0 or -ENOMEM.
 */
int fb_policy_set_counter(struct fb_policy *policy, const char *supi, const char *counter_id,
			  const char *status, struct fb_error *err);
/* Whether the decision for this session depends on the counter. */
bool fb_session_uses_counter(const struct fb_policy_session *session,
			     const struct fb_counter_policy *counter);
/* The next status, or NULL; `cursor` starts at 0 and is lost with any change. */
const struct fb_counter_status *fb_policy_next_counter(const struct fb_policy *policy,
						       size_t *cursor);

/* Observers. */

enum fb_change_kind {
	FB_SESSION_STARTED,
	FB_SESSION_CHANGED, /* its export may differ, also through an app session or a counter */
	FB_SESSION_ENDED,   /* it can still be read, but is no longer found */
	FB_RULE_REPORTED,   /* a new `report`: a rule failed, or its flow was removed */
	FB_APP_STARTED,
	FB_APP_CHANGED,
	FB_APP_RELEASED,    /* by the AF */
	FB_APP_TERMINATED,  /* with its PDU session */
	FB_APP_ALLOCATED,   /* after it started or changed: all its rules are installed */
	FB_APP_LOST,        /* the rule of `report`, one of its own, failed or lost its flow */
	FB_COUNTER_CHANGED, /* `counter`, without a status if it was forgotten */
};

struct fb_change {
	enum fb_change_kind kind;
	const struct fb_policy_session *session; /* NULL for a counter or a standing request */
	const struct fb_app_session *app;
	const struct fb_rule_report *report;
	const struct fb_counter_status *counter;
	bool replaced; /* FB_SESSION_CHANGED by fb_policy_put_session() */
};

/* Hears of each change once it is committed. It may read the engine, but not change it. */
struct fb_policy_observer {
	void (*changed)(void *context, const struct fb_change *change);
	void *context;
	struct fb_policy_observer *next; /* the engine's */
};

/* The observer stays the caller's, and must last until it is removed. */
void fb_policy_observe(struct fb_policy *policy, struct fb_policy_observer *observer);
void fb_policy_unobserve(struct fb_policy *policy, struct fb_policy_observer *observer);
