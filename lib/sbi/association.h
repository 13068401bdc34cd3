/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A session's SM policy association with an outside PCF (TS 29.512), in which we are the SMF.
 * Private to lib/sbi.
 */
#pragma once

#include "sbi/core.h"

#define FB_ASSOCIATION_SPACE "sbi/pcf"
#define FB_ASSOCIATION_CALLBACKS FB_SBI_CALLBACKS "/sm-policies"

struct fb_association {
	struct fb_sbi_task task;
	struct fb_sbi_call *call;
	struct fb_sbi_token token; /* in its callbacks' path, and new for each PCF that is tried */
	char *uri;                 /* NULL until a PCF has created it */

	/* The session as the PCF knows it. */
	const struct fb_context *context;
	const char *named_pcf;
	uint8_t pdu_session_id;

	const struct fb_decision *granted; /* all that the PCF has said, merged; or NULL */
	json_t *reports;                   /* RuleReports to send, by rule id; or NULL */

	uint8_t n_tried, n_rounds; /* PCFs in this round, and rounds that failed */
	bool given_up;
	bool replaced; /* the session was put anew, without `granted` */
	bool stale;    /* `granted` is from a PCF that has forgotten the association */
	bool ended;
	char session_id[];
};

/* pcf.c */

struct fb_association *fb_association_find(const struct fb_sbi *sbi, const char *token);
/* Frees one that has ended, and removes its record. */
void fb_association_destroy(struct fb_sbi *sbi, struct fb_association *association);
/* Gives it a new token, so that a PCF that was given up can't call back. */
void fb_association_rename(struct fb_sbi *sbi, struct fb_association *association);
/* Has it created anew, after its PCF turned out not to know it. */
void fb_association_restart(struct fb_sbi *sbi, struct fb_association *association);
/* Releases its session. Returns as fb_sbi_commit(). */
int fb_association_release(struct fb_sbi *sbi, struct fb_association *association,
			   struct fb_error *err);

/* pcf_calls.c */

/* An association's task. */
void fb_association_advance(struct fb_sbi *sbi, struct fb_sbi_task *task);
/* The PCFs to try for a session before the NRF is asked. */
void fb_association_candidates(const struct fb_sbi *sbi, const struct fb_policy_session *session,
			       struct fb_sbi_pcfs *pcfs);

/* pcf_decision.c */

/*
 * Applies an SmPolicyDecision, which stays the caller's but may be changed, and keeps the result.
 * Notes the rules that the PCF must hear of in `reports`. Returns as fb_sbi_commit(), or -EINVAL.
 */
int fb_association_apply(struct fb_sbi *sbi, struct fb_association *association, json_t *decision,
			 struct fb_error *err);
void fb_association_note(struct fb_association *association, const struct fb_rule_report *report);
/* Its record in the store. */
json_t *fb_association_record(void *association);

/* pcf_messages.c. These return NULL without memory. */

/* SmPolicyContextData. */
json_t *fb_association_context(const struct fb_sbi *sbi, const struct fb_association *association);
/* Takes `reports`, as SmPolicyUpdateContextData. */
json_t *fb_association_take_update(struct fb_association *association);
