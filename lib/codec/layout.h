/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The top of a policy file. It has three kinds of members: the head, which is the user plane's;
 * the engine's settings (fb_settings_type); and the sections, which are lists of entries.
 */
#pragma once

#include "codec/file.h"
#include "codec/tree.h"

#define FB_FILE_VERSION 1
#define FB_N_SECTIONS 4

struct fb_side_spec {
	const struct fb_ip *address, *address6, *gateway, *gateway6;
	const struct fb_mac *next_hop_mac;
	struct fb_opt mtu;
};

struct fb_file_head {
	struct fb_opt version;
	const struct fb_side_spec *side[FB_SIDES];
};

struct fb_section {
	const char *name;
	const struct fb_type *type; /* of an entry */
	size_t offset;              /* in struct fb_policy_file */
};

extern const struct fb_type fb_file_head_type;
extern const struct fb_section fb_sections[FB_N_SECTIONS];

static inline struct fb_file_entries *
fb_section_entries(const struct fb_policy_file *file, const struct fb_section *section)
{
	return (struct fb_file_entries *)((const char *)file + section->offset);
}

struct fb_file_lines fb_file_lines_of(const struct fb_type *type, const struct fb_node *map);
/* Takes over the entry's value, unless it returns -ENOMEM. */
int fb_file_entries_add(struct fb_file_entries *entries, struct fb_file_entry entry);
void fb_file_entries_clear(struct fb_file_entries *entries);
/* That no two sessions, or no two app sessions, have one id. Returns 0, -EINVAL or -ENOMEM. */
int fb_file_entries_check_ids(const struct fb_policy_file *file,
			      const struct fb_file_entries *entries, struct fb_error *err);

/* `plane` points into `settings`, and its `instances` are for free(). Returns 0 or -ENOMEM. */
int fb_plane_from_head(const struct fb_file_head *head, const struct fb_settings *settings,
		       struct fb_plane_config *plane);
/* A value to release, or NULL without memory. */
const struct fb_file_head *fb_head_from_plane(const struct fb_plane_config *plane);
