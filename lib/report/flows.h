/* SPDX-License-Identifier: BSD-3-Clause */
/* Flows as reports know them: summed over all sessions that give them one number and 5QI. */
#pragma once

#include "rules/rules.h"

struct fb_flow_key {
	uint8_t id;      /* the QFI or EBI; 0 if the rules name neither */
	uint8_t five_qi; /* or the QCI; 0 if unknown */
	bool is_bearer;
};

static inline struct fb_flow_key
fb_flow_key_of(const struct fb_rule *rule)
{
	return (struct fb_flow_key){
		.id = rule->flow,
		.five_qi = rule->five_qi,
		.is_bearer = rule->flow != 0 && !rule->has_qfi && rule->qfi != rule->flow,
	};
}

/* Orders flows, and is below FB_FLOW_RANKS. */
static inline uint32_t
fb_flow_rank(struct fb_flow_key key)
{
	return key.is_bearer << 14 | (key.id & 63) << 8 | key.five_qi;
}

#define FB_FLOW_RANKS (1 << 15)

static inline struct fb_flow_key
fb_flow_of_rank(uint32_t rank)
{
	return (struct fb_flow_key){.id = rank >> 8 & 63, .five_qi = rank, .is_bearer = rank >> 14};
}

struct fb_flow_text {
	char s[32];
};

/* "QFI 2 (5QI 1)", "EBI 6 (QCI 1)" or "no QFI". */
struct fb_flow_text fb_flow_text(struct fb_flow_key key);
