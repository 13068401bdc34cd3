/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The result of QoS Flow binding (TS 23.503 6.1.3.2.4) or bearer binding (TS 23.203 6.1.1): which
 * flow carries each PCC rule and why, and which rules could not be installed. It is immutable, says
 * nothing of any one UE, and is shared by all sessions with the same policy and history.
 */
#pragma once

#include "policy/spec.h"
#include "rules/rules.h"

#define FB_DEFAULT_QFI 1
#define FB_MAX_QFI 63
#define FB_DEFAULT_EBI 5
#define FB_MAX_EBI 15
#define FB_NO_PRECEDENCE (UINT64_C(1) << 32) /* after every other */

/* The binding parameters. A member that isn't available is 0. */
struct fb_binding_params {
	uint8_t five_qi; /* or the QCI */
	uint8_t arp_level;
	uint8_t preempt_cap;  /* enum fb_preempt_cap */
	uint8_t preempt_vuln; /* enum fb_preempt_vuln */
	bool qnc;
	uint8_t priority_level;
	uint16_t aver_window_ms;
	uint32_t mdbv_bytes;
};

/* A QoS Flow, or an EPS bearer. */
struct fb_qos_flow {
	uint8_t id; /* the QFI or EBI */
	bool is_default;
	bool is_gbr;
	bool exclusive; /* takes no second rule */
	uint8_t access; /* enum fb_access */
	uint32_t n_rules;
	struct fb_binding_params params;
	uint64_t gfbr_bps[FB_DIRECTIONS];
	uint64_t mfbr_bps[FB_DIRECTIONS]; /* the sum of the MBRs that its rules have */
};

/* A PCC rule with its references followed and its filters parsed. Shared between bindings. */
struct fb_installed_rule {
	uint32_t references;
	uint32_t n_filters; /* 0 with only an appId: it matches no packet */
	const char *id;
	uint64_t precedence;
	const struct fb_pcc_rule *pcc;
	const struct fb_qos_data *qos;            /* never NULL, but may be empty */
	const struct fb_traffic_control_data *tc; /* likewise */
	const char *segment_of; /* the id of the rule that the PCRF cut it from, or NULL */
	struct fb_sdf_filter filters[];
};

struct fb_bound_rule {
	const struct fb_installed_rule *rule;
	const char *reason; /* "own flow: has a TSC container" */
	uint8_t flow;       /* the QFI or EBI */
	struct fb_binding_params params;
};

/* RuleReport (TS 29.512 5.6.2.27), for one rule. */
struct fb_rule_report {
	const char *rule_id;
	const char *failure_code; /* "RES_ALLO_FAIL" */
	const char *detail;       /* for people */
	bool active;              /* a change failed, and the rule stands as it was */
	bool flow_removed;
};

struct fb_binding {
	bool eps; /* the flows are bearers */
	uint32_t n_flows, n_rules, n_reports;
	const struct fb_qos_flow *flows;      /* by id; the default is the first */
	const struct fb_bound_rule *rules;    /* in precedence order */
	const struct fb_rule_report *reports; /* by rule id */
	struct fb_opt ambr_bps[FB_DIRECTIONS];
	const struct fb_decision
		*decision; /* in force: with the AFs' rules and the counters' changes */
	struct fb_rule_list *list;
};

/* These return NULL if there is none. */
const struct fb_qos_flow *fb_binding_flow(const struct fb_binding *binding, unsigned int id);
const struct fb_bound_rule *fb_binding_rule(const struct fb_binding *binding, const char *id);
const struct fb_rule_report *fb_binding_report(const struct fb_binding *binding, const char *id);

/* 3GPP's names, by enum fb_preempt_cap and enum fb_preempt_vuln. */
extern const char *const fb_preempt_cap_names[], *const fb_preempt_vuln_names[];
