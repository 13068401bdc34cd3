/* SPDX-License-Identifier: BSD-3-Clause */
/* Builds one rte_acl trie from filter sets. Any thread: it reads only what never changes. */
#pragma once

#include "compile/sets.h"

/*
 * The sets must have one width, and each gets its index as its slot. NULL if the trie would be too
 * large or take too long, or without memory.
 */
struct rte_acl_ctx *fb_trie_build(struct fb_interned_set *const *sets, unsigned int count,
				  int socket_id);
