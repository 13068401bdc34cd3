/* SPDX-License-Identifier: BSD-3-Clause */
/* Inside the library: what a 5QI means, and which session rule is in force. */
#pragma once

#include "policy/decision.h"

struct fb_5qi {
	bool known; /* standardized, or in the decision's qosChars */
	bool standardized;
	uint8_t resource_type; /* enum fb_resource_type */
	uint32_t pdb_ms;
	uint32_t mdbv_bytes;
};

/* `decision` may be NULL. */
struct fb_5qi fb_5qi_describe(const struct fb_decision *decision, unsigned int five_qi);

/* Of the first session rule that has one, those without a condition first. NULL if none has. */
const struct fb_qos_data *fb_authorized_default_qos(const struct fb_decision *decision);
const struct fb_ambr *fb_authorized_ambr(const struct fb_decision *decision);
