/* SPDX-License-Identifier: BSD-3-Clause */
/* Makes a version's lanes reachable by its session's addresses, MACs and TEIDs, whole or not at
 * all. */
#pragma once

#include "compile/session.h"

/* Gets all that publishing needs. Returns 0, -EEXIST or -ENOMEM, and then holds nothing. */
int fb_publish_prepare(struct fb_tables *tables, struct fb_session *session,
		       const struct fb_version *version, struct fb_membership **membership,
		       struct fb_error *err);

/* Replaces the session's current version in the directory; with NULL, withdraws it. */
void fb_publish(struct fb_tables *tables, struct fb_session *session,
		const struct fb_version *version, struct fb_membership *membership);
