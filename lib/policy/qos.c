/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/qos.h"

#include <stdlib.h>

#include "base/macros.h"

#define NON_GBR(pdb)                                                                               \
	{                                                                                          \
		true, true, FB_NON_GBR, pdb, 0                                                     \
	}
#define GBR(pdb)                                                                                   \
	{                                                                                          \
		true, true, FB_NON_CRITICAL_GBR, pdb, 0                                            \
	}
#define CRITICAL(pdb, mdbv)                                                                        \
	{                                                                                          \
		true, true, FB_CRITICAL_GBR, pdb, mdbv                                             \
	}

/* TS 23.501 table 5.7.4-1. The QCIs of TS 23.203 table 6.1.7 are among them. */
/* clang-format off */
static const struct fb_5qi standardized[] = {
	[1] = GBR(100),  [2] = GBR(150),  [3] = GBR(50),   [4] = GBR(300),  [65] = GBR(75),
	[66] = GBR(100), [67] = GBR(100), [71] = GBR(150), [72] = GBR(300), [73] = GBR(300),
	[74] = GBR(500), [75] = GBR(50),  [76] = GBR(500),

	[5] = NON_GBR(100), [6] = NON_GBR(300),   [7] = NON_GBR(100), [8] = NON_GBR(300),
	[9] = NON_GBR(300), [10] = NON_GBR(1100), [69] = NON_GBR(60), [70] = NON_GBR(200),
	[79] = NON_GBR(50), [80] = NON_GBR(10),

	[82] = CRITICAL(10, 255),  [83] = CRITICAL(10, 1354),  [84] = CRITICAL(30, 1354),
	[85] = CRITICAL(5, 255),   [86] = CRITICAL(5, 1354),   [87] = CRITICAL(5, 500),
	[88] = CRITICAL(10, 1125), [89] = CRITICAL(15, 17000), [90] = CRITICAL(20, 63000),
};
/* clang-format on */

struct fb_5qi
fb_5qi_describe(const struct fb_decision *decision, unsigned int five_qi)
{
	const struct fb_dict *signalled = decision != NULL ? decision->qos_chars : NULL;
	struct fb_5qi meaning = {0};

	if (five_qi < FB_DIM(standardized))
		meaning = standardized[five_qi];
	for (size_t i = 0; i < fb_dict_count(signalled); i++) {
		const struct fb_dict_entry *entry = &signalled->entries[i];
		const struct fb_qos_characteristics *chars = entry->item.value;

		if (fb_opt_or(chars->five_qi, strtoul(entry->key, NULL, 10)) != five_qi)
			continue;
		meaning.known |= chars->resource_type.set;
		meaning.resource_type = fb_opt_or(chars->resource_type, meaning.resource_type);
		meaning.pdb_ms = fb_opt_or(chars->pdb_ms, meaning.pdb_ms);
		meaning.mdbv_bytes = fb_opt_or(chars->ext_mdbv_bytes,
					       fb_opt_or(chars->mdbv_bytes, meaning.mdbv_bytes));
		break;
	}
	return meaning;
}

static const void *
session_rule_member(const struct fb_decision *decision, size_t offset)
{
	const void *conditional = NULL;

	for (size_t i = 0; i < fb_dict_count(decision->sess_rules); i++) {
		const struct fb_session_rule *rule = decision->sess_rules->entries[i].item.value;
		const void *member = ((const union fb_slot *)((const char *)rule + offset))->value;

		if (member != NULL && rule->ref_cond_data == NULL)
			return member;
		if (conditional == NULL)
			conditional = member;
	}
	return conditional;
}

const struct fb_qos_data *
fb_authorized_default_qos(const struct fb_decision *decision)
{
	return session_rule_member(decision, offsetof(struct fb_session_rule, auth_def_qos));
}

const struct fb_ambr *
fb_authorized_ambr(const struct fb_decision *decision)
{
	return session_rule_member(decision, offsetof(struct fb_session_rule, auth_sess_ambr));
}
