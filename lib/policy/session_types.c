/* SPDX-License-Identifier: BSD-3-Clause */
/* The JSON names and ranges of a session (for its context, TS 29.512 5.6.2.3). */
#include "policy/policy.h"
#include "policy/types.h"

#define ADDRESS(its_kind, type, its_family)                                                        \
	.kind = (its_kind), .size = sizeof(type), .family = (its_family)

const struct fb_type fb_ipv4_type = {ADDRESS(FB_KIND_IP, struct fb_ip, FB_IPV4)};
const struct fb_type fb_ipv6_type = {ADDRESS(FB_KIND_IP, struct fb_ip, FB_IPV6)};
const struct fb_type fb_ipv6_prefix_type = {ADDRESS(FB_KIND_PREFIX, struct fb_prefix, FB_IPV6)};
const struct fb_type fb_mac_type = {ADDRESS(FB_KIND_MAC, struct fb_mac, FB_NO_IP)};
static const struct fb_type ip_type = {ADDRESS(FB_KIND_IP, struct fb_ip, FB_NO_IP)};
static const struct fb_type ipv4_prefix_type = {ADDRESS(FB_KIND_PREFIX, struct fb_prefix, FB_IPV4)};
static const struct fb_type sd_type = {.kind = FB_KIND_HEX, .max = 0xffffff};
static const struct fb_type teid_type = {.kind = FB_KIND_NUMBER, .min = 1, .max = UINT32_MAX};
static const struct fb_type teids_type = {
	.kind = FB_KIND_DICT,
	.item = &teid_type,
	.min = FB_DEFAULT_EBI,
	.max = FB_MAX_EBI,
};

#define SELF fb_snssai
static const struct fb_member snssai_members[] = {
	MEMBER("sst", sst, NUMBER(0, 255)),
	MEMBER("sd", sd, &sd_type),
};
const struct fb_type fb_snssai_type = {RECORD("Snssai", snssai_members), .open = true};
#undef SELF

#define SELF fb_context
static const struct fb_member context_members[] = {
	FLAGGED("supi", supi, TEXT, FB_MEMBER_PERSONAL),
	FLAGGED("gpsi", gpsi, TEXT, FB_MEMBER_PERSONAL),
	FLAGGED("pduSessionId", pdu_session_id, NUMBER(0, 255), FB_MEMBER_PERSONAL),
	MEMBER("pduSessionType", pdu_session_type,
	       OPEN_ENUM(NAMES("IPV4V6", "IPV4", "IPV6", "ETHERNET", "UNSTRUCTURED"))),
	MEMBER("dnn", dnn, TEXT),
	MEMBER("sliceInfo", slice_info, &fb_snssai_type),
	MEMBER("ipDomain", ip_domain, TEXT),
	FLAGGED("ipv4Address", ipv4_address, &fb_ipv4_type, FB_MEMBER_PERSONAL),
	FLAGGED("ipv6AddressPrefix", ipv6_prefix, &fb_ipv6_prefix_type, FB_MEMBER_PERSONAL),
	FLAGGED("ipv4FrameRouteList", ipv4_frame_routes, LIST_OF(&ipv4_prefix_type),
		FB_MEMBER_PERSONAL),
	FLAGGED("ipv6FrameRouteList", ipv6_frame_routes, LIST_OF(&fb_ipv6_prefix_type),
		FB_MEMBER_PERSONAL),
	MEMBER("subsSessAmbr", subs_sess_ambr, &fb_ambr_type),
	MEMBER("subsDefQos", subs_def_qos, &fb_qos_data_type),
	MEMBER("interGrpIds", inter_grp_ids, TEXTS),
	MEMBER("accessType", access_type, TEXT),
	MEMBER("ratType", rat_type, TEXT),
	FLAGGED("pei", pei, TEXT, FB_MEMBER_PERSONAL),
	MEMBER("servingNetwork", serving_network, JSON),
};
const struct fb_type fb_context_type = {RECORD("SmPolicyContextData", context_members),
					.open = true, .has_personal = true};
#undef SELF

#define SELF fb_tunnel_spec
static const struct fb_member tunnel_spec_members[] = {
	MEMBER("peer", peer, &ip_type),
	FLAGGED("teid", teid, &teid_type, FB_MEMBER_PERSONAL),
	FLAGGED("localTeid", local_teid, &teid_type, FB_MEMBER_PERSONAL),
};
const struct fb_type fb_tunnel_spec_type = {RECORD("tunnel", tunnel_spec_members),
					    .has_personal = true};
#undef SELF

#define SELF fb_n6_tunnel_spec
static const struct fb_member n6_tunnel_members[] = {
	FLAGGED("peer", peer, &ip_type, FB_MEMBER_REQUIRED),
	FLAGGED("peerPort", peer_port, NUMBER(1, 65535), FB_MEMBER_REQUIRED),
	FLAGGED("localPort", local_port, NUMBER(1, 65535), FB_MEMBER_REQUIRED),
};
static const struct fb_type n6_tunnel_type = {RECORD("n6Tunnel", n6_tunnel_members)};
#undef SELF

#define SELF fb_tft_filter
static const struct fb_member tft_filter_members[] = {
	MEMBER("precedence", precedence, NUMBER(0, UINT32_MAX)),
	FLAGGED("flowDescription", flow_description, TEXT, FB_MEMBER_REQUIRED),
};
static const struct fb_type tft_filter_type = {RECORD("TFT filter", tft_filter_members)};
#undef SELF

#define SELF fb_bearer_spec
static const struct fb_member bearer_members[] = {
	FLAGGED("ebi", ebi, NUMBER(FB_DEFAULT_EBI, FB_MAX_EBI), FB_MEMBER_REQUIRED),
	MEMBER("qci", qci, NUMBER(0, 255)),
	MEMBER("arp", arp, &fb_arp_type),
	MEMBER("tft", tft, LIST_OF(&tft_filter_type)),
};
static const struct fb_type bearer_type = {RECORD("bearer", bearer_members)};
#undef SELF

const struct fb_type fb_bearers_type = {.kind = FB_KIND_LIST, .item = &bearer_type};

#define SELF fb_eps_spec
static const struct fb_member eps_spec_members[] = {
	MEMBER("binding", binding, OUR_ENUM(NAMES("pcef", "pcrf"))),
	MEMBER("singleBearer", single_bearer, BOOL),
	MEMBER("separateMbr", separate_mbr, BOOL),
	FLAGGED("teids", teids, &teids_type, FB_MEMBER_PERSONAL),
	MEMBER("bearers", bearers, &fb_bearers_type),
};
const struct fb_type fb_eps_spec_type = {RECORD("eps", eps_spec_members), .has_personal = true};
#undef SELF

#define SELF fb_pin
static const struct fb_member pin_members[] = {
	MEMBER("flow", flow, NUMBER(1, FB_MAX_QFI)),
	MEMBER("removed", removed, BOOL),
	MEMBER("unbound", unbound, BOOL),
	MEMBER("pccRule", pcc_rule, &fb_pcc_rule_type),
	MEMBER("qosData", qos_data, &fb_qos_data_type),
	MEMBER("tcData", tc_data, &fb_traffic_control_type),
};
const struct fb_type fb_pin_type = {RECORD("pin", pin_members)};
#undef SELF

const struct fb_type fb_pins_type = {.kind = FB_KIND_DICT, .item = &fb_pin_type};

#define SELF fb_session_spec
static const struct fb_member session_spec_members[] = {
	FLAGGED("id", id, TEXT, FB_MEMBER_PERSONAL),
	FLAGGED("count", count, NUMBER(1, FB_MAX_SESSION_COUNT), FB_MEMBER_PERSONAL),
	MEMBER("context", context, &fb_context_type),
	MEMBER("tunnel", tunnel, &fb_tunnel_spec_type),
	MEMBER("tunnelNon3gpp", tunnel_non3gpp, &fb_tunnel_spec_type),
	MEMBER("n6Tunnel", n6_tunnel, &n6_tunnel_type),
	MEMBER("profile", profile, TEXT),
	FLAGGED("decision", decision, &fb_decision_type, FB_MEMBER_PERSONAL | FB_MEMBER_UPDATE),
	MEMBER("networkInstance", network_instance, TEXT),
	FLAGGED("ueMacs", ue_macs, LIST_OF(&fb_mac_type), FB_MEMBER_PERSONAL),
	FLAGGED("dsttMac", dstt_mac, &fb_mac_type, FB_MEMBER_PERSONAL),
	MEMBER("dynamicCnPdb", dynamic_cn_pdb, BOOL),
	MEMBER("eps", eps, &fb_eps_spec_type),
	MEMBER("pcf", pcf, TEXT),
	FLAGGED("pins", pins, &fb_pins_type, FB_MEMBER_PERSONAL),
};
const struct fb_type fb_session_spec_type = {RECORD("session", session_spec_members),
					     .has_personal = true};
#undef SELF
