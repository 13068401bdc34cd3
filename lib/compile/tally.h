/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Counts that outlive updates. Workers count for each rule of a version; when that is reclaimed,
 * its counts are added to tallies, and a reader sums a tally and the versions that are still there.
 */
#pragma once

#include "compile/session.h"

/* Moves a version's counts to its session's tallies. False without memory; nothing is lost. */
bool fb_tally_absorb(struct fb_tables *tables, const struct fb_version *version);
/* Drops the tallies of rules and flows that the current version doesn't have. */
void fb_tally_prune(struct fb_tables *tables, struct fb_session *session);
void fb_tally_clear(struct fb_tables *tables, struct fb_session *session);
