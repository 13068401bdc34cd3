/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * SmPolicyDecision (TS 29.512 5.6.2), as far as binding and enforcement use it. These are values
 * (policy/value.h). Filters stay text here, so that a bad one fails its rule and not the decision.
 */
#pragma once

#include "policy/value.h"

enum fb_preempt_cap {
	FB_NOT_PREEMPT,
	FB_MAY_PREEMPT
};
enum fb_preempt_vuln {
	FB_PREEMPTABLE,
	FB_NOT_PREEMPTABLE
};
enum fb_resource_type {
	FB_NON_GBR,
	FB_NON_CRITICAL_GBR,
	FB_CRITICAL_GBR
};
enum fb_flow_direction {
	FB_FLOW_BIDIRECTIONAL,
	FB_FLOW_DOWNLINK,
	FB_FLOW_UPLINK,
	FB_FLOW_UNSPECIFIED
};
enum fb_flow_status {
	FB_ENABLED,
	FB_ENABLED_UPLINK,
	FB_ENABLED_DOWNLINK,
	FB_DISABLED,
	FB_REMOVED
};
enum fb_access {
	FB_3GPP_ACCESS,
	FB_NON_3GPP_ACCESS
};

struct fb_arp {
	struct fb_opt priority_level, preempt_cap, preempt_vuln;
};

struct fb_ambr {
	struct fb_opt bps[2]; /* by enum fb_direction, as all pairs here */
};

/* QosData; also AuthorizedDefaultQos and SubscribedDefaultQos, which have some of its members. */
struct fb_qos_data {
	struct fb_opt five_qi;
	const struct fb_arp *arp;
	struct fb_opt qnc, priority_level, aver_window_ms, mdbv_bytes, ext_mdbv_bytes;
	struct fb_opt gbr_bps[2], mbr_bps[2];
	const char *sharing_key[2];
	const char *pdu_set_qos[2];
	struct fb_opt reflective_qos;
	struct fb_opt def_qos_flow_indication, apply_to_def_qos_flow;
};

struct fb_qos_characteristics {
	struct fb_opt five_qi, resource_type, priority_level, pdb_ms, aver_window_ms;
	struct fb_opt mdbv_bytes, ext_mdbv_bytes;
	const char *packet_error_rate;
};

struct fb_session_rule {
	const struct fb_ambr *auth_sess_ambr;
	const struct fb_qos_data *auth_def_qos;
	const char *ref_cond_data;
};

struct fb_eth_flow_description {
	const char *eth_type, *f_desc;
	const char *source_mac, *source_mac_end, *dest_mac, *dest_mac_end;
	struct fb_opt f_dir;             /* enum fb_flow_direction */
	const struct fb_list *vlan_tags; /* text */
};

struct fb_flow_information {
	const char *flow_description;
	const struct fb_eth_flow_description *eth_flow_description;
	struct fb_opt flow_direction;
	const char *tos_traffic_class, *spi, *flow_label;
};

struct fb_pcc_rule {
	const struct fb_list *flow_infos; /* struct fb_flow_information */
	const char *app_id;
	struct fb_opt precedence;
	const struct fb_list *ref_qos_data, *ref_tc_data, *ref_alt_qos_params,
		*ref_qos_mon; /* text */
	const char *tscai_input[2];
	const char *traff_para_data;
};

struct fb_route_to_location {
	const char *dnai;
};

struct fb_steering_mode {
	struct fb_opt active; /* enum fb_access */
};

struct fb_traffic_control_data {
	struct fb_opt flow_status;
	const struct fb_list *route_to_locs; /* struct fb_route_to_location */
	const struct fb_steering_mode *steer_mode_dl;
	const char *l4s_ind;
	struct fb_opt dat_end_mark_ind;
};

struct fb_decision {
	const struct fb_dict *sess_rules;      /* struct fb_session_rule */
	const struct fb_dict *pcc_rules;       /* struct fb_pcc_rule */
	const struct fb_dict *qos_decs;        /* struct fb_qos_data */
	const struct fb_dict *traff_cont_decs; /* struct fb_traffic_control_data */
	const struct fb_dict *qos_chars;       /* struct fb_qos_characteristics */
	const struct fb_list *triggers;        /* text: policyCtrlReqTriggers */
};

extern const struct fb_type fb_decision_type;
