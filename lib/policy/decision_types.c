/* SPDX-License-Identifier: BSD-3-Clause */
/* The JSON names and ranges of SmPolicyDecision (TS 29.512 5.6.2; TS 29.571 5.5). */
#include "policy/binding.h"
#include "policy/types.h"

const char *const fb_preempt_cap_names[] = {"NOT_PREEMPT", "MAY_PREEMPT", NULL};
const char *const fb_preempt_vuln_names[] = {"PREEMPTABLE", "NOT_PREEMPTABLE", NULL};

const struct fb_type fb_texts_type = {.kind = FB_KIND_LIST, .item = TEXT};
const struct fb_type fb_json_type = {.kind = FB_KIND_JSON};
const struct fb_type fb_bool_type = {.kind = FB_KIND_BOOL, .max = 1};
const struct fb_type fb_bit_rate_type = {.kind = FB_KIND_BIT_RATE, .max = FB_MAX_BIT_RATE};
const struct fb_type fb_flow_status_type = {
	.kind = FB_KIND_ENUM,
	.open = true,
	.names = NAMES("ENABLED", "ENABLED-UPLINK", "ENABLED-DOWNLINK", "DISABLED", "REMOVED"),
};
static const struct fb_type direction_type = {
	.kind = FB_KIND_ENUM,
	.open = true,
	.names = NAMES("BIDIRECTIONAL", "DOWNLINK", "UPLINK", "UNSPECIFIED"),
};

#define SELF fb_arp
static const struct fb_member arp_members[] = {
	MEMBER("priorityLevel", priority_level, NUMBER(1, 15)),
	MEMBER("preemptCap", preempt_cap, OPEN_ENUM(fb_preempt_cap_names)),
	MEMBER("preemptVuln", preempt_vuln, OPEN_ENUM(fb_preempt_vuln_names)),
};
const struct fb_type fb_arp_type = {RECORD("Arp", arp_members), .open = true};
#undef SELF

#define SELF fb_ambr
static const struct fb_member ambr_members[] = {
	MEMBER("uplink", bps[FB_UPLINK], BIT_RATE),
	MEMBER("downlink", bps[FB_DOWNLINK], BIT_RATE),
};
const struct fb_type fb_ambr_type = {RECORD("Ambr", ambr_members), .open = true};
#undef SELF

#define SELF fb_qos_data
static const struct fb_member qos_data_members[] = {
	MEMBER("5qi", five_qi, NUMBER(0, 255)),
	MEMBER("arp", arp, &fb_arp_type),
	MEMBER("qnc", qnc, BOOL),
	MEMBER("priorityLevel", priority_level, NUMBER(1, 127)),
	MEMBER("averWindow", aver_window_ms, NUMBER(1, 4095)),
	MEMBER("maxDataBurstVol", mdbv_bytes, NUMBER(1, 2000000)),
	MEMBER("extMaxDataBurstVol", ext_mdbv_bytes, NUMBER(1, 2000000)),
	PAIR("gbr", gbr_bps, BIT_RATE),
	PAIR("maxbr", mbr_bps, BIT_RATE),
	PAIR("sharingKey", sharing_key, TEXT),
	PAIR("pduSetQos", pdu_set_qos, JSON),
	MEMBER("reflectiveQos", reflective_qos, BOOL),
	MEMBER("defQosFlowIndication", def_qos_flow_indication, BOOL),
	MEMBER("applyToDefQosFlow", apply_to_def_qos_flow, BOOL),
};
const struct fb_type fb_qos_data_type = {RECORD("QosData", qos_data_members), .open = true};
#undef SELF

#define SELF fb_qos_characteristics
static const struct fb_member characteristics_members[] = {
	MEMBER("5qi", five_qi, NUMBER(0, 255)),
	MEMBER("resourceType", resource_type,
	       OPEN_ENUM(NAMES("NON_GBR", "NON_CRITICAL_GBR", "CRITICAL_GBR"))),
	MEMBER("priorityLevel", priority_level, NUMBER(1, 127)),
	MEMBER("packetDelayBudget", pdb_ms, NUMBER(1, UINT32_MAX)),
	MEMBER("packetErrorRate", packet_error_rate, TEXT),
	MEMBER("averagingWindow", aver_window_ms, NUMBER(1, 4095)),
	MEMBER("maxDataBurstVol", mdbv_bytes, NUMBER(1, 2000000)),
	MEMBER("extMaxDataBurstVol", ext_mdbv_bytes, NUMBER(1, 2000000)),
};
static const struct fb_type characteristics_type = {
	RECORD("QosCharacteristics", characteristics_members), .open = true};
#undef SELF

#define SELF fb_session_rule
static const struct fb_member session_rule_members[] = {
	MEMBER("authSessAmbr", auth_sess_ambr, &fb_ambr_type),
	MEMBER("authDefQos", auth_def_qos, &fb_qos_data_type),
	MEMBER("refCondData", ref_cond_data, TEXT),
};
static const struct fb_type session_rule_type = {RECORD("SessionRule", session_rule_members),
						 .open = true};
#undef SELF

#define SELF fb_eth_flow_description
static const struct fb_member eth_flow_members[] = {
	MEMBER("ethType", eth_type, TEXT),
	MEMBER("fDesc", f_desc, TEXT),
	MEMBER("fDir", f_dir, &direction_type),
	MEMBER("sourceMacAddr", source_mac, TEXT),
	MEMBER("srcMacAddrEnd", source_mac_end, TEXT),
	MEMBER("destMacAddr", dest_mac, TEXT),
	MEMBER("destMacAddrEnd", dest_mac_end, TEXT),
	MEMBER("vlanTags", vlan_tags, TEXTS),
};
const struct fb_type fb_eth_flow_type = {RECORD("EthFlowDescription", eth_flow_members),
					 .open = true};
#undef SELF

#define SELF fb_flow_information
static const struct fb_member flow_information_members[] = {
	MEMBER("flowDescription", flow_description, TEXT),
	MEMBER("ethFlowDescription", eth_flow_description, &fb_eth_flow_type),
	MEMBER("flowDirection", flow_direction, &direction_type),
	MEMBER("tosTrafficClass", tos_traffic_class, TEXT),
	MEMBER("spi", spi, TEXT),
	MEMBER("flowLabel", flow_label, TEXT),
};
const struct fb_type fb_flow_information_type = {
	RECORD("FlowInformation", flow_information_members), .open = true};
#undef SELF

const struct fb_type fb_flow_infos_type = {.kind = FB_KIND_LIST, .item = &fb_flow_information_type};

#define SELF fb_pcc_rule
static const struct fb_member pcc_rule_members[] = {
	MEMBER("precedence", precedence, NUMBER(0, UINT32_MAX)),
	MEMBER("flowInfos", flow_infos, &fb_flow_infos_type),
	MEMBER("appId", app_id, TEXT),
	MEMBER("refQosData", ref_qos_data, TEXTS),
	MEMBER("refTcData", ref_tc_data, TEXTS),
	MEMBER("refAltQosParams", ref_alt_qos_params, TEXTS),
	MEMBER("refQosMon", ref_qos_mon, TEXTS),
	PAIR("tscaiInput", tscai_input, JSON),
	MEMBER("traffParaData", traff_para_data, JSON),
};
const struct fb_type fb_pcc_rule_type = {RECORD("PccRule", pcc_rule_members), .open = true};
#undef SELF

#define SELF fb_route_to_location
static const struct fb_member route_members[] = {
	MEMBER("dnai", dnai, TEXT),
};
static const struct fb_type route_type = {RECORD("RouteToLocation", route_members), .open = true};
#undef SELF

#define SELF fb_steering_mode
static const struct fb_member steering_members[] = {
	MEMBER("active", active, OPEN_ENUM(NAMES("3GPP_ACCESS", "NON_3GPP_ACCESS"))),
};
static const struct fb_type steering_type = {RECORD("SteeringMode", steering_members),
					     .open = true};
#undef SELF

#define SELF fb_traffic_control_data
static const struct fb_member traffic_control_members[] = {
	MEMBER("flowStatus", flow_status, &fb_flow_status_type),
	MEMBER("routeToLocs", route_to_locs, LIST_OF(&route_type)),
	MEMBER("steerModeDl", steer_mode_dl, &steering_type),
	MEMBER("l4sInd", l4s_ind, JSON),
	MEMBER("datEndMarkInd", dat_end_mark_ind, BOOL),
};
const struct fb_type fb_traffic_control_type = {
	RECORD("TrafficControlData", traffic_control_members), .open = true};
#undef SELF

const struct fb_type fb_sess_rules_type = {.kind = FB_KIND_DICT, .item = &session_rule_type};
const struct fb_type fb_pcc_rules_type = {.kind = FB_KIND_DICT, .item = &fb_pcc_rule_type};
const struct fb_type fb_qos_decs_type = {.kind = FB_KIND_DICT, .item = &fb_qos_data_type};
const struct fb_type fb_traff_cont_decs_type = {.kind = FB_KIND_DICT,
						.item = &fb_traffic_control_type};

#define SELF fb_decision
static const struct fb_member decision_members[] = {
	MEMBER("sessRules", sess_rules, &fb_sess_rules_type),
	MEMBER("pccRules", pcc_rules, &fb_pcc_rules_type),
	MEMBER("qosDecs", qos_decs, &fb_qos_decs_type),
	MEMBER("traffContDecs", traff_cont_decs, &fb_traff_cont_decs_type),
	MEMBER("qosChars", qos_chars, DICT_OF(&characteristics_type)),
	MEMBER("policyCtrlReqTriggers", triggers, TEXTS),
};
const struct fb_type fb_decision_type = {RECORD("SmPolicyDecision", decision_members),
					 .open = true};
#undef SELF
