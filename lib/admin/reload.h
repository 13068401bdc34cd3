/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Moves a running instance from one version of its policy file to the next.
 *
 * The two versions are compared with each other, not with the present state: what requests and
 * events have done stays, but where an entry was edited. The new file is first loaded whole into an
 * engine of its own, so that a bad one is found out before anything changes. Control thread only.
 */
#pragma once

#include "compile/tables.h"
#include "store/manifest.h"

struct fb_reload {
	struct fb_policy *policy;
	struct fb_timeline *timeline; /* advance it to `now_ns` before and after */
	uint64_t now_ns;
	struct fb_datapath *datapath;
	const struct fb_tables *tables;
	const struct fb_plane_config *plane; /* the one in force */
	struct fb_manifest **manifest;       /* of the file in force; replaced on success */
	const struct fb_warner *warner;

	/* Sessions that it dealt with. */
	size_t added, changed, removed;
};

/* Uses up the file's entries. After a failure everything is as it was. */
int fb_reload(struct fb_reload *reload, struct fb_policy_file *file, struct fb_error *err);
