/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Records that outlive the process: text values under text keys, in named spaces, in one SQLite
 * database in a directory that one process uses at a time.
 *
 * A write that has returned 0 is there after the process is killed. Writes between
 * fb_store_begin() and fb_store_commit() are kept together or not at all. Control thread only.
 */
#pragma once

#include <stddef.h>

#include "base/error.h"

#define FB_STORE_VERSION 1

struct fb_store;

/* Creates the directory if need be. Refuses a store that is in use, or of a newer version. */
struct fb_store *fb_store_open(const char *directory, struct fb_error *err);
void fb_store_close(struct fb_store *store);

/* Writes fail with -ENOSPC, -ENOMEM or -EIO, and have then changed nothing. */
int fb_store_put(struct fb_store *store, const char *space, const char *key, const char *value,
		 struct fb_error *err);
/* It is no error if the record isn't there. */
int fb_store_remove(struct fb_store *store, const char *space, const char *key,
		    struct fb_error *err);

/* Returns 1 if the record is there, 0 if not, or fails as writes do. */
int fb_store_has(struct fb_store *store, const char *space, const char *key, struct fb_error *err);

/* These nest; only the outermost commit writes. Each begin that returned 0 needs one of the two. */
int fb_store_begin(struct fb_store *store, struct fb_error *err);
int fb_store_commit(struct fb_store *store, struct fb_error *err);
void fb_store_abort(struct fb_store *store);

/* A result other than 0 ends the walk, and is its result. The visitor must not write. */
typedef int fb_store_visitor(void *context, const char *key, const char *value,
			     struct fb_error *err);

/* Visits a space's records in the order in which they were first put. */
int fb_store_each(struct fb_store *store, const char *space, fb_store_visitor *visit, void *context,
		  struct fb_error *err);
