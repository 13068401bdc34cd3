/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Turns filters into entries: conjunctions that the scan and rte_acl can both match. A filter's
 * alternatives (port lists, MAC ranges, QFIs) multiply out into several.
 */
#pragma once

#include "datapath/lane.h"

/* In one set. The filters' port lists, multiplied out, must stay below it. */
#define FB_MAX_ENTRIES (1U << 18)

/* The two rows of struct fb_set, as keys in network order: `second` has masks or upper bounds. */
struct fb_entry {
	union fb_key first, second;
	uint16_t action;
};

#define FB_ENTRIES_INLINE 16

struct fb_entries {
	struct fb_entry *items;
	uint32_t count, size;
	uint32_t width;    /* enum fb_key_width: enough for all of them */
	bool is_closed;    /* one has matched every packet, so no later one counts */
	uint16_t fallback; /* the action of packets that match none */
	struct fb_entry room[FB_ENTRIES_INLINE];
};

/* What a session's own addresses say of the address at a filter's UE end. */
enum fb_ue_match {
	FB_UE_SOMETIMES,
	FB_UE_ALWAYS, /* for every packet of that family */
	FB_UE_NEVER,
};

void fb_entries_init(struct fb_entries *entries, uint16_t fallback);
void fb_entries_free(struct fb_entries *entries);

/* Adds a filter for a session of this type. Returns 0, -E2BIG or -ENOMEM. */
int fb_entries_add(struct fb_entries *entries, const struct fb_sdf_filter *filter,
		   enum fb_ue_match ue_match, enum fb_session_type type, uint64_t qfi_set,
		   uint16_t action);
