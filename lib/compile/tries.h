/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Decides which sets go into which trie.
 *
 * rte_acl can't be changed in place, and a burst costs a call for each trie that it touches. So new
 * sets are built into a small trie together, which swallows any shard that is not much larger than
 * itself: shards double in size as they age, there are few of them, and a set is rebuilt only a few
 * times in its life. Until its trie is published, a set is scanned.
 */
#pragma once

#include "compile/sets.h"

int fb_tries_init(struct fb_tables *tables, enum fb_classifier classifier);
/* Ends building. */
void fb_tries_stop(struct fb_tables *tables);
/* After that, and once all sets are gone and reclaimed. */
void fb_tries_free(struct fb_tables *tables);

void fb_tries_add(struct fb_tables *tables, struct fb_interned_set *set);
void fb_tries_remove(struct fb_tables *tables, struct fb_interned_set *set);

/* Publishes a build that is done, and starts the next. */
void fb_tries_poll(struct fb_tables *tables);
