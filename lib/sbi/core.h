/* SPDX-License-Identifier: BSD-3-Clause */
/* What the services share: their state, the agenda, and calls to peers. Private to lib/sbi. */
#pragma once

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "codec/encode.h"
#include "http/h2_client.h"
#include "http/router.h"
#include "policy/pcf_selection.h"
#include "policy/services.h"
#include "sbi/sbi.h"

#define FB_SBI_APP_SESSIONS "/npcf-policyauthorization/v1/app-sessions"
#define FB_SBI_CALLBACKS "/callbacks/v1"

/* Where 3GPP demands a DNN or a slice and the session has none. */
#define FB_SBI_DEFAULT_DNN "internet"
#define FB_SBI_DEFAULT_SST 1

#define FB_SBI_MAX_CONFIGURED_PCFS 256

/* Work for a later turn of the event loop. Zeroed but for `run`, it is idle. */
struct fb_sbi_task {
	void (*run)(struct fb_sbi *sbi, struct fb_sbi_task *task);
	TAILQ_ENTRY(fb_sbi_task) entry;
	struct fb_sbi_tasks *list; /* the agenda, or what it waits for */
	struct fb_sbi_alarm *alarm;
};

TAILQ_HEAD(fb_sbi_tasks, fb_sbi_task);

/* One service. Any function may be NULL. */
struct fb_sbi_service {
	const struct fb_http_route *routes;
	size_t n_routes;
	const char *space; /* of its records in the store */
	int (*restore)(struct fb_sbi *sbi, const char *key, json_t *record);
	/* At the start and after new settings. */
	void (*survey)(struct fb_sbi *sbi);
	void (*changed)(struct fb_sbi *sbi, const struct fb_change *change);
	/* Frees all that it has; with `farewell`, tells its peers first. */
	void (*clear)(struct fb_sbi *sbi, bool farewell);
};

extern const struct fb_sbi_service fb_sbi_af, fb_sbi_authorization, fb_sbi_nef, fb_sbi_bsf;
extern const struct fb_sbi_service fb_sbi_pcf, fb_sbi_pcf_callbacks, fb_sbi_nrf, fb_sbi_chf;

struct fb_sbi {
	struct fb_sbi_config config;
	struct fb_policy *policy;
	struct fb_policy_observer observer;
	struct fb_sbi_stats stats;
	struct fb_h2_origin listener;

	struct fb_sbi_tasks agenda;
	struct event *turn;
	struct fb_h2_client *client;
	LIST_HEAD(, fb_sbi_call) calls;
	size_t n_notices;
	bool leaving;

	time_t warned_at; /* the second in which `n_warnings` came */
	unsigned int n_warnings;

	struct fb_map af_sessions;                /* by id */
	struct fb_map bindings, bindings_by_supi; /* of other PCFs */
	struct fb_ue_index bindings_by_address;
	struct fb_map associations, associations_by_session;
	struct fb_map searches; /* at the NRF, by URI */
	struct fb_map subscribers, subscribers_by_supi, members;
};

/* sbi.c */

void fb_sbi_warn(struct fb_sbi *sbi, const char *format, ...) FB_PRINTF(2, 3);
/* The warner for what a decoder ignores. */
struct fb_warner fb_sbi_warner(struct fb_sbi *sbi);

/* agenda.c. A task is in one place at a time, so each of these takes it from where it was. */

/* `turn`'s callback. */
void fb_sbi_work(evutil_socket_t fd, short what, void *sbi);
void fb_sbi_task_soon(struct fb_sbi *sbi, struct fb_sbi_task *task);
void fb_sbi_task_after(struct fb_sbi *sbi, struct fb_sbi_task *task, uint64_t ms);
void fb_sbi_task_wait(struct fb_sbi_tasks *list, struct fb_sbi_task *task);
void fb_sbi_task_cancel(struct fb_sbi_task *task);

/* settings.c */

/* Never NULL. */
const struct fb_services *fb_sbi_services(const struct fb_sbi *sbi);
unsigned int fb_sbi_timeout_ms(const struct fb_sbi *sbi);
unsigned int fb_sbi_retries(const struct fb_sbi *sbi);
/* Whether a URI may be called. Returns 0, -EINVAL if it is no URI, or -EPERM. */
int fb_sbi_may_call(const struct fb_sbi *sbi, const char *uri, struct fb_error *err);
/* A root and a path as one URI, for free(). NULL without memory. */
char *fb_sbi_uri(const char *root, const char *format, ...) FB_PRINTF(2, 3);

struct fb_sbi_root {
	char s[512];
};

/* Our API root as peers reach it, or as the client of `exchange` has, unless that is NULL. */
struct fb_sbi_root fb_sbi_root(const struct fb_sbi *sbi, const struct fb_http_exchange *exchange);

/* call.c */

struct fb_sbi_call;

/* Valid during the callback. */
struct fb_sbi_answer {
	int status;           /* or a negative errno */
	bool ok;              /* 2xx */
	json_t *body;         /* NULL unless it is a JSON object */
	const char *cause;    /* of a problem; never NULL */
	const char *location; /* of a new resource: whole, and one that may be called; or NULL */
	const char *summary;  /* for a message: "POST http://...: 503 NF_CONGESTION" */
};

struct fb_sbi_request {
	const char *method;
	char *uri;    /* taken over, as is the body; NULL stands for a failed allocation */
	json_t *body; /* likewise, for POST, PUT and PATCH; JSON's null for none */
	bool once;    /* no retries */
	/* Called once, from the event loop; the call is over by then. */
	void (*done)(struct fb_sbi *sbi, void *context, const struct fb_sbi_answer *answer);
	void *context;
};

/* Follows redirects, and tries again after silence or overload. NULL without memory. */
struct fb_sbi_call *fb_sbi_call(struct fb_sbi *sbi, const struct fb_sbi_request *request);
/* A call whose answer matters only for a warning. */
void fb_sbi_tell(struct fb_sbi *sbi, const char *method, char *uri, json_t *body);
/* `done` won't be called. Accepts NULL. */
void fb_sbi_call_cancel(struct fb_sbi_call *call);
/* Takes all calls back from the HTTP client and from their timers, for one last try. */
void fb_sbi_calls_restart(struct fb_sbi *sbi);
/* The pause before the retry of that number, from 0. */
uint64_t fb_sbi_backoff_ms(unsigned int retry);

/* resource.c */

/* A name for a resource that no one can guess, and that no later run gives again. */
struct fb_sbi_token {
	char s[17];
};

struct fb_sbi_token fb_sbi_token(void);
/* The item of a map by hash of text, whose text is at that offset in it, or NULL. */
void *fb_sbi_find(const struct fb_map *map, const char *text, size_t offset);

/* A change that is acknowledged only if it is also kept. */
struct fb_sbi_change {
	int (*apply)(struct fb_sbi *sbi, void *context, struct fb_error *err);
	void (*undo)(struct fb_sbi *sbi, void *context);
	/* The record after the change; without this function it is removed. */
	json_t *(*record)(void *context);
	void *context;
	const char *space, *key; /* NULL if there is no record */
};

/* Returns 0, what `apply` failed with, or -EIO if the store did. */
int fb_sbi_commit(struct fb_sbi *sbi, const struct fb_sbi_change *change, struct fb_error *err);
/* Removes a record for which no one waits, with a warning if that fails. */
void fb_sbi_forget(struct fb_sbi *sbi, const char *space, const char *key);

/* Answers a failure of the engine, of a decoder or of fb_sbi_commit(). */
void fb_sbi_refuse(struct fb_http_exchange *exchange, int code, const struct fb_error *err);
/* Answers 204 for a result of 0, and otherwise refuses. */
void fb_sbi_conclude(struct fb_http_exchange *exchange, int result, const struct fb_error *err);

/* json.c */

struct fb_sbi_renaming {
	const char *from, *to;
};

/* Adds members of `from` to `to`, and returns that. Without memory releases it, and returns NULL.
 */
json_t *fb_sbi_json_rename(json_t *to, const json_t *from, const struct fb_sbi_renaming *members,
			   size_t n_members);
/* Adds the members that `object` lacks, and releases `defaults`. Returns 0 or -ENOMEM. */
int fb_sbi_json_default(json_t *object, json_t *defaults);
/* Compact text for free(), if it isn't too long to keep. Returns 0, -EMSGSIZE or -ENOMEM. */
int fb_sbi_json_text(const json_t *json, char **text, struct fb_error *err);
/* RFC 7396, in place. Returns 0 or -ENOMEM. */
int fb_sbi_json_merge(json_t *target, json_t *patch);
/* Whether a merge patch leaves the named members as they are. Returns 0 or -EROFS. */
int fb_sbi_json_keeps(const json_t *target, const json_t *patch, const char *const *names,
		      size_t n_names, struct fb_error *err);
/* A merge patch that turns `from` into `to`, and repeats what stays. NULL without memory. */
json_t *fb_sbi_json_replacement(json_t *from, json_t *to);
/* Whether it is an array that holds this text. */
bool fb_sbi_json_has(const json_t *array, const char *text);
/* RFC 3339, in milliseconds since 1970. */
bool fb_sbi_parse_time(const char *text, int64_t *ms);

/* A member that is text, or NULL. */
static inline const char *
fb_sbi_json_string(const json_t *object, const char *name)
{
	return json_string_value(json_object_get(object, name));
}

/* nrf.c */

#define FB_SBI_MAX_PCFS 8 /* that are tried of the configured ones, and again of the NRF's */

struct fb_sbi_pcfs {
	unsigned int count;
	const char *uris[FB_SBI_MAX_PCFS];
};

/*
 * The PCFs that the NRF has for a DNN and slice, best first, valid until the next turn of the loop.
 * Returns false if it must be asked first, and runs `waiter` once it has been.
 */
bool fb_sbi_discover_pcfs(struct fb_sbi *sbi, const char *dnn, const struct fb_snssai *slice,
			  struct fb_sbi_task *waiter, struct fb_sbi_pcfs *pcfs);
/* Fills an empty `pcfs` from a SearchResult, with URIs that the next function frees. */
void fb_sbi_read_search_result(const json_t *result, struct fb_sbi_pcfs *pcfs);
void fb_sbi_pcfs_free(struct fb_sbi_pcfs *pcfs);
/* The API root of one of 3GPP's IpEndPoints, or else of the FQDN, for free(). NULL without either.
 */
char *fb_sbi_end_point_root(const char *scheme, const json_t *end_point, const char *fqdn);

/* bsf_discovery.c */

/* The API root of the PCF that has registered this UE, for free(), or NULL. */
char *fb_sbi_bsf_pcf_of(const struct fb_sbi *sbi, const struct fb_ue_query *query);

/* pcf.c */

/* Whether the session is one for an outside PCF. */
bool fb_sbi_wants_pcf(const struct fb_sbi *sbi, const struct fb_policy_session *session);
/* The session's SM policy at an outside PCF, or NULL. */
const char *fb_sbi_policy_uri(const struct fb_sbi *sbi, const char *session_id);
