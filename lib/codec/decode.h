/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Request bodies to policy values (policy/value.h), by the tables of their types: a `sessions[]`
 * entry is fb_session_spec_type, an `events[]` entry fb_event_type, an SmPolicyDecision
 * fb_decision_type, and an AppSessionContextReqData or its patch fb_app_request_type.
 *
 * A body is read just as the same part of a policy file is, so it may still be in the message that
 * carried it: {"smPolicyDecision": ...}, {"ascReqData": ...}. One thread at a time, as for values.
 */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "policy/value.h"

/* Hears of what was ignored, with its place. */
struct fb_warner {
	void (*warn)(void *context, const char *text);
	void *context;
};

struct fb_decode_options {
	/*
	 * The whole value is an update, so `null` means "remove" and no member is required. Members
	 * that are always updates, such as a session's `decision`, don't need this.
	 */
	bool update;
	struct fb_warner warner;
	char pointer[256]; /* after a failure, the JSON pointer of the place: "/tunnel/teid" */
};

/*
 * Gives a value of a record, list or dict type, for the caller to release; it may still be written
 * to. `options` may be NULL. Returns 0, -ENOMEM, or -EINVAL with "tunnel.teid: ...".
 */
int fb_decode(const struct fb_type *type, const json_t *json, struct fb_decode_options *options,
	      const void **value, struct fb_error *err);
/* The same from JSON text, which is faster than by way of jansson. */
int fb_decode_text(const struct fb_type *type, const char *text, size_t length,
		   struct fb_decode_options *options, const void **value, struct fb_error *err);
