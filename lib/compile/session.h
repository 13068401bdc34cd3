/* SPDX-License-Identifier: BSD-3-Clause */
/* A session in the tables, and its versions: each update makes one. Private to lib/compile. */
#pragma once

#include "compile/plans.h"

struct fb_membership;
struct fb_tally;

struct fb_version {
	struct fb_origin origin;
	struct fb_retiree retiree;
	struct fb_session *session;
	struct fb_version *newer; /* NULL if this is or was the last */
	/* One for each meter of the list. NULL once a newer version has taken it over. */
	union fb_bucket **buckets;
	struct fb_own_notices *end_markers; /* due when workers have left this version, or NULL */
	/* From N6, or NULL if nothing leads there; then one for each local TEID. */
	struct fb_lane *lanes[];
};

struct fb_session {
	struct fb_version *current; /* NULL once it is removed */
	struct fb_version *oldest;  /* that hasn't been reclaimed */
	struct fb_tally *tallies;
	struct fb_membership *membership; /* of an Ethernet session */
};

static inline unsigned int
fb_version_lane_count(const struct fb_version *version)
{
	return 1 + version->origin.rules->n_local_teids;
}

/*
 * Builds all that workers will need, unseen by them. `old` may be NULL, and is left as it is.
 * Returns 0, -EINVAL or -ENOMEM.
 */
int fb_version_create(struct fb_tables *tables, const struct fb_rules *rules,
		      const struct fb_version *old, struct fb_version **version,
		      struct fb_error *err);
/* The new version takes over the meters that it shares with the old. */
void fb_version_inherit(struct fb_version *version, struct fb_version *old);
/* `old` is the same as for fb_version_create() if the version has never inherited, or else NULL. */
void fb_version_destroy(struct fb_tables *tables, struct fb_version *version,
			const struct fb_version *old);

struct fb_session *fb_session_find(const struct fb_tables *tables, const char *id);
