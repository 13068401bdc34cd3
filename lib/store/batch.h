/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Several changes to a policy engine's sessions, which can be given in any order and undone
 * together. The engine makes each change whole; a reload, a restart, or a change that must also
 * reach the disk needs the same of many. Control thread only.
 */
#pragma once

#include "policy/policy.h"

struct fb_batch;

/* NULL without memory. Unless `undoable`, the batch keeps no earlier states. */
struct fb_batch *fb_batch_create(struct fb_policy *policy, bool undoable);
/* The changes stand. */
void fb_batch_destroy(struct fb_batch *batch);

/* Call before changing or releasing a session. Returns 0 or -ENOMEM. */
int fb_batch_note(struct fb_batch *batch, const char *id, struct fb_error *err);

/* Notes and puts a session. If another has its address, it waits for fb_batch_finish(). */
int fb_batch_put(struct fb_batch *batch, const struct fb_session_spec *spec, struct fb_error *err);

/* Hears of a session that can't be put. Returns 0 to go on without it. */
typedef int fb_batch_refusal_fn(void *context, const char *id, int result, struct fb_error *err);

/*
 * Puts the sessions that wait. Those that wait for each other, as when two swap addresses, are
 * released first. Returns 0, or the first other result of `refused`.
 */
int fb_batch_finish(struct fb_batch *batch, fb_batch_refusal_fn *refused, void *context,
		    struct fb_error *err);

/* Puts back the sessions and the app sessions that ended with them. False if memory ran out. */
bool fb_batch_undo(struct fb_batch *batch);
