/* SPDX-License-Identifier: BSD-3-Clause */
/* Inside the library: PCC rule authorization (TS 29.513 6.3), from an AF's request to PCC rules. */
#pragma once

#include "base/error.h"
#include "policy/spec.h"

struct fb_grant {
	const struct fb_decision *decision; /* its pccRules, qosDecs and traffContDecs */
	uint64_t max_mbr_bps[2];            /* of any one media component */
	uint64_t gbr_bps[2];                /* of all together */
};

/* Where the rules will go. */
struct fb_grant_scope {
	const struct fb_decision *decision; /* for its qosChars; NULL in a standing request */
	bool emergency;
	/* If not NULL, says which subcomponents belong in this session. */
	bool (*takes)(const struct fb_grant_scope *scope, const struct fb_media_sub_component *sub);
};

bool fb_is_emergency(const struct fb_authorization *table, const struct fb_app_request *request,
		     const char *dnn);

/* The QoS that the operator's table has for a media component. */
struct fb_media_qos {
	const struct fb_qos_data *qos; /* a value, with a 5QI */
	bool rates_are_final;          /* they come with a named service, not as a fallback */
};

/* Returns 0, -EACCES or -ENOMEM. */
int fb_media_qos(const struct fb_authorization *table, const struct fb_app_request *request,
		 const struct fb_media_component *component, bool emergency,
		 struct fb_media_qos *found, struct fb_error *err);

/* Returns 0, -EBADMSG for a bad filter, -EINVAL, -EACCES or -ENOMEM. */
int fb_derive_rules(const struct fb_authorization *table, const struct fb_app_spec *spec,
		    const struct fb_grant_scope *scope, struct fb_grant *grant,
		    struct fb_error *err);

/* `other_gbr_bps` is what the session's other app sessions hold. These return 0 or -EACCES. */
int fb_check_limits(const struct fb_limits *limits, const char *whose,
		    const struct fb_app_request *request, const struct fb_grant *grant,
		    const uint64_t other_gbr_bps[2], struct fb_error *err);
int fb_check_subscription(const struct fb_settings *settings, const char *supi,
			  const struct fb_app_request *request, const struct fb_grant *grant,
			  const uint64_t other_gbr_bps[2], struct fb_error *err);
