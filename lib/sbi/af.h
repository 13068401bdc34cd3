/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An AF's side of an app session, whether it came to the PCF or through the NEF: the resource as
 * the AF wrote it, and what the AF has yet to be told. Private to lib/sbi.
 */
#pragma once

#include "sbi/core.h"

enum fb_af_outcome {
	FB_AF_ALLOCATED,
	FB_AF_FAILED,
	FB_AF_OUTCOMES
};

/* As events of TS 29.514 5.6.3.7 and TS 29.122 5.14.2.2.3, which agree on these. */
extern const char *const fb_af_outcome_names[FB_AF_OUTCOMES];

struct fb_af_session {
	struct fb_sbi_task task;
	char *uri;
	char *af_id; /* NULL unless it came through the NEF */
	char *body;  /* NULL if the AF isn't who wrote `request` */
	const struct fb_app_request *request;

	/* The NEF's, if another PCF has the UE. */
	char *remote; /* the app session there */
	struct fb_af_forwarding *forwarding;

	/* To be told. */
	bool allocated;
	json_t *failed; /* the numbers of media components, or NULL */
	const char *end_cause;

	bool told[FB_AF_OUTCOMES]; /* since the subscription was last changed */
	bool told_end;
	char id[];
};

/* A version of the resource. The members stay the caller's. */
struct fb_af_version {
	json_t *body;
	json_t *request; /* as AppSessionContextReqData */
	const char *group_id;
	bool any_ue;
};

/* af.c */

/* Also one that has ended, or that the policy file made. NULL if there is none. */
struct fb_af_session *fb_af_find(struct fb_sbi *sbi, const char *id);
/* One with a new id below the collection's URI, which is taken over. It is kept from its first put.
 */
int fb_af_create(struct fb_sbi *sbi, char *collection, const char *af_id,
		 struct fb_af_session **session, struct fb_error *err);
void fb_af_destroy(struct fb_sbi *sbi, struct fb_af_session *session);
/* Checks a version as far as that needs no PDU session. */
int fb_af_check(struct fb_sbi *sbi, const struct fb_af_version *version, struct fb_error *err);
/* Has the engine authorize a version, unless the session is remote, and keeps it. */
int fb_af_put(struct fb_sbi *sbi, struct fb_af_session *session,
	      const struct fb_af_version *version, struct fb_error *err);
/* Releases it for the AF, and destroys it. */
int fb_af_delete(struct fb_sbi *sbi, struct fb_af_session *session, struct fb_error *err);
/* The resource, as a new reference. NULL without memory. */
json_t *fb_af_body(const struct fb_af_session *session);
/* Notes what the AF is to be told. */
void fb_af_note_failure(struct fb_sbi *sbi, struct fb_af_session *session, json_int_t component);
void fb_af_note_end(struct fb_sbi *sbi, struct fb_af_session *session, const char *cause);
/* Removes its record from the store. */
void fb_af_forget(struct fb_sbi *sbi, const struct fb_af_session *session);

/* af_notify.c */

/* A session's task. */
void fb_af_notify(struct fb_sbi *sbi, struct fb_sbi_task *task);
void fb_af_notify_end(struct fb_sbi *sbi, const struct fb_af_session *session, const char *cause);

/* nef_forward.c */

/*
 * Passes a version on to another PCF, and answers the exchange when that has: to the one at
 * `pcf_root` for a new session, or else as a change from the request `before`.
 */
void fb_nef_forward(struct fb_sbi *sbi, struct fb_af_session *session, const char *pcf_root,
		    json_t *before, const struct fb_af_version *version,
		    struct fb_http_exchange *exchange);
/* Answers the exchange that waits, if one does. */
void fb_nef_forward_cancel(struct fb_af_session *session);
/* Deletes the app session at the other PCF, if there is one. */
void fb_nef_forward_delete(struct fb_sbi *sbi, const struct fb_af_session *session);
fb_http_handler fb_nef_take_notification, fb_nef_take_termination;

/* nef.c */

/* Answers with the subscription. */
void fb_nef_reply(const struct fb_af_session *session, struct fb_http_exchange *exchange,
		  int status);
