/* SPDX-License-Identifier: BSD-3-Clause */
/* Inside the library: from a PCC rule as it was provisioned to one that can be installed. */
#pragma once

#include "policy/binding.h"

enum fb_failure {
	FB_NOT_FAILED,
	FB_FAILED_NO_FILTER,
	FB_FAILED_BAD_FILTER,
	FB_FAILED_WRONG_FILTER,
	FB_FAILED_UNKNOWN_REFERENCE,
	FB_FAILED_NO_FLOW_LEFT,
	FB_FAILED_FLOW_REMOVED,
};

/* A PCC rule and what it refers to, as values. The last two may be NULL. */
struct fb_rule_definition {
	const struct fb_pcc_rule *pcc;
	const struct fb_qos_data *qos;
	const struct fb_traffic_control_data *tc;
};

/* These two return an enum fb_failure, with its cause in `why`. The second also -ENOMEM. */
int fb_rule_define(const struct fb_decision *decision, const struct fb_pcc_rule *pcc,
		   struct fb_rule_definition *definition, struct fb_error *why);
/* `id` is a text value. */
int fb_rule_install(const char *id, const struct fb_rule_definition *definition,
		    enum fb_session_type type, struct fb_installed_rule **rule,
		    struct fb_error *why);

/* A copy without filters, with room for them all, named for its bearer. NULL without memory. */
struct fb_installed_rule *fb_rule_segment(const struct fb_installed_rule *rule, unsigned int ebi);
struct fb_installed_rule *fb_rule_hold(const struct fb_installed_rule *rule);
void fb_rule_release(const struct fb_installed_rule *rule);

struct fb_rule_definition fb_rule_definition_of(const struct fb_installed_rule *rule);
bool fb_rule_definitions_equal(const struct fb_rule_definition *a,
			       const struct fb_rule_definition *b);
/* Its QosData as far as it counts: a bare defQosFlowIndication voids the rest. Never NULL. */
const struct fb_qos_data *fb_rule_qos(const struct fb_installed_rule *rule);

/* Returns 0, or -EINVAL with the cause. */
int fb_flow_information_parse(const struct fb_flow_information *info, struct fb_sdf_filter *filter,
			      struct fb_error *err);
