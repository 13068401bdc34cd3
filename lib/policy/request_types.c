/* SPDX-License-Identifier: BSD-3-Clause */
/* The JSON names and ranges of AF requests (TS 29.514 5.6.2), events and settings. */
#include "policy/binding.h"
#include "policy/services.h"
#include "policy/types.h"

const struct fb_type fb_seconds_type = {.kind = FB_KIND_SECONDS, .max = FB_OPT_MAX};
static const struct fb_type dscp_type = {.kind = FB_KIND_DICT, .item = NUMBER(0, 63), .max = 255};
static const struct fb_type ppi_type = {.kind = FB_KIND_DICT, .item = NUMBER(0, 7), .max = 255};

#define SELF fb_media_sub_component
static const struct fb_member sub_component_members[] = {
	MEMBER("fNum", f_num, NUMBER(0, UINT32_MAX)),
	MEMBER("fStatus", f_status, &fb_flow_status_type),
	MEMBER("flowUsage", flow_usage, OPEN_ENUM(NAMES("NO_INFO", "RTCP", "AF_SIGNALLING"))),
	PAIR("marBw", mar_bw_bps, BIT_RATE),
	MEMBER("fDescs", f_descs, TEXTS),
	MEMBER("ethfDescs", ethf_descs, LIST_OF(&fb_eth_flow_type)),
	MEMBER("tosTrCl", tos_tr_cl, TEXT),
};
static const struct fb_type sub_component_type = {
	RECORD("MediaSubComponent", sub_component_members), .open = true};
#undef SELF

#define SELF fb_media_component
static const struct fb_member component_members[] = {
	MEMBER("medCompN", med_comp_n, NUMBER(0, UINT32_MAX)),
	MEMBER("medType", med_type, TEXT),
	MEMBER("fStatus", f_status, &fb_flow_status_type),
	PAIR("marBw", mar_bw_bps, BIT_RATE),
	PAIR("mirBw", mir_bw_bps, BIT_RATE),
	MEMBER("rsBw", rs_bw_bps, BIT_RATE),
	MEMBER("rrBw", rr_bw_bps, BIT_RATE),
	PAIR("sharingKey", sharing_key, NUMBER(0, UINT32_MAX)),
	MEMBER("afAppId", af_app_id, TEXT),
	MEMBER("qosReference", qos_reference, TEXT),
	MEMBER("resPrio", res_prio, TEXT),
	PAIR("tscaiInput", tscai_input, JSON),
	MEMBER("altSerReqs", alt_ser_reqs, TEXTS),
	MEMBER("codecs", codecs, TEXTS),
	MEMBER("medSubComps", med_sub_comps, DICT_OF(&sub_component_type)),
};
static const struct fb_type component_type = {RECORD("MediaComponent", component_members),
					      .open = true};
#undef SELF

#define SELF fb_af_event
static const struct fb_member af_event_members[] = {
	MEMBER("event", event, TEXT),
	MEMBER("notifMethod", notif_method, TEXT),
};
static const struct fb_type af_event_type = {RECORD("AfEventSubscription", af_event_members),
					     .open = true};
#undef SELF

#define SELF fb_events_subscription
static const struct fb_member events_subscription_members[] = {
	MEMBER("events", events, LIST_OF(&af_event_type)),
	MEMBER("notifUri", notif_uri, TEXT),
	MEMBER("notifCorreId", notif_corre_id, TEXT),
};
const struct fb_type fb_events_subscription_type = {
	RECORD("EventsSubscReqData", events_subscription_members), .open = true};
#undef SELF

#define SELF fb_app_request
static const struct fb_member app_request_members[] = {
	MEMBER("ueIpv4", ue_ipv4, &fb_ipv4_type),
	MEMBER("ueIpv6", ue_ipv6, &fb_ipv6_type),
	MEMBER("ueMac", ue_mac, &fb_mac_type),
	MEMBER("supi", supi, TEXT),
	MEMBER("gpsi", gpsi, TEXT),
	MEMBER("dnn", dnn, TEXT),
	MEMBER("ipDomain", ip_domain, TEXT),
	MEMBER("sliceInfo", slice_info, &fb_snssai_type),
	MEMBER("afAppId", af_app_id, TEXT),
	MEMBER("resPrio", res_prio, TEXT),
	MEMBER("servUrn", serv_urn, TEXT),
	MEMBER("medComponents", med_components, DICT_OF(&component_type)),
	MEMBER("notifUri", notif_uri, TEXT),
	MEMBER("suppFeat", supp_feat, TEXT),
	MEMBER("evSubsc", ev_subsc, &fb_events_subscription_type),
};
const struct fb_type fb_app_request_type = {RECORD("AppSessionContextReqData", app_request_members),
					    .open = true};
#undef SELF

#define SELF fb_app_spec
static const struct fb_member app_spec_members[] = {
	FLAGGED("id", id, TEXT, FB_MEMBER_REQUIRED),
	MEMBER("at", at_ns, &fb_seconds_type),
	MEMBER("groupId", group_id, TEXT),
	MEMBER("anyUe", any_ue, BOOL),
	MEMBER("session", session, TEXT),
	FLAGGED("ascReqData", request, &fb_app_request_type, FB_MEMBER_REQUIRED),
};
const struct fb_type fb_app_spec_type = {RECORD("app session", app_spec_members)};
#undef SELF

#define SELF fb_pending_status
static const struct fb_member pending_members[] = {
	FLAGGED("status", status, TEXT, FB_MEMBER_REQUIRED),
	FLAGGED("at", at_ns, &fb_seconds_type, FB_MEMBER_REQUIRED),
};
static const struct fb_type pending_type = {RECORD("pending status", pending_members)};
#undef SELF

#define SELF fb_counter_status
static const struct fb_member counter_status_members[] = {
	MEMBER("supi", supi, TEXT),
	FLAGGED("id", counter_id, TEXT, FB_MEMBER_REQUIRED),
	MEMBER("status", status, TEXT),
	MEMBER("pending", pending, LIST_OF(&pending_type)),
};
const struct fb_type fb_counter_status_type = {RECORD("counter", counter_status_members)};
#undef SELF

#define SELF fb_event
static const struct fb_member event_members[] = {
	MEMBER("at", at_ns, &fb_seconds_type),
	MEMBER("session", session, TEXT),
	MEMBER("appSession", app_session, TEXT),
	MEMBER("release", release, BOOL),
	FLAGGED("update", update, &fb_decision_type, FB_MEMBER_UPDATE),
	MEMBER("removeFlow", remove_flow, NUMBER(1, FB_MAX_QFI)),
	FLAGGED("tunnel", tunnel, &fb_tunnel_spec_type, FB_MEMBER_UPDATE),
	FLAGGED("tunnelNon3gpp", tunnel_non3gpp, &fb_tunnel_spec_type, FB_MEMBER_UPDATE),
	FLAGGED("eps", eps, &fb_eps_spec_type, FB_MEMBER_UPDATE),
	FLAGGED("ascReqData", request, &fb_app_request_type, FB_MEMBER_UPDATE),
	MEMBER("counter", counter, &fb_counter_status_type),
};
const struct fb_type fb_event_type = {RECORD("event", event_members)};
#undef SELF

#define SELF fb_options
static const struct fb_member options_members[] = {
	MEMBER("unmatched", unmatched, OUR_ENUM(NAMES("default", "drop"))),
	MEMBER("qfiFrom5qi", qfi_from_5qi, BOOL),
	MEMBER("splitDelayCritical", split_delay_critical, BOOL),
	MEMBER("dscp", dscp, &dscp_type),
	MEMBER("ppi", ppi, &ppi_type),
	MEMBER("decrementTtl", decrement_ttl, BOOL),
	MEMBER("clampMss", clamp_mss, BOOL),
	MEMBER("burstMs", burst_ms, NUMBER(1, 10000)),
};
const struct fb_type fb_options_type = {RECORD("options", options_members)};
#undef SELF

#define SELF fb_instance_spec
static const struct fb_member instance_members[] = {
	FLAGGED("name", name, TEXT, FB_MEMBER_REQUIRED),
	FLAGGED("vlan", vlan, NUMBER(1, 4094), FB_MEMBER_REQUIRED),
};
static const struct fb_type instance_type = {RECORD("network instance", instance_members)};
#undef SELF

#define SELF fb_limits
static const struct fb_member limits_members[] = {
	MEMBER("barred", barred, BOOL),
	PAIR("maxMbr", max_mbr_bps, BIT_RATE),
	PAIR("maxGbr", max_gbr_bps, BIT_RATE),
	MEMBER("mediaTypes", media_types, TEXTS),
};
static const struct fb_type limits_type = {RECORD("limits", limits_members)};
#undef SELF

#define SELF fb_authorization
static const struct fb_member authorization_members[] = {
	MEMBER("precedence", precedence, NUMBER(1, UINT32_MAX - 1)),
	MEMBER("media", media, &fb_qos_decs_type),
	MEMBER("qosReferences", qos_references, &fb_qos_decs_type),
	MEMBER("afAppIds", af_app_ids, &fb_qos_decs_type),
	MEMBER("resPrio", res_prio, DICT_OF(&fb_arp_type)),
	MEMBER("emergency", emergency, &fb_qos_data_type),
	MEMBER("emergencyDnns", emergency_dnns, TEXTS),
	MEMBER("requireSubscription", require_subscription, BOOL),
	MEMBER("limits", limits, &limits_type),
};
const struct fb_type fb_authorization_type = {RECORD("authorization", authorization_members)};
#undef SELF

#define SELF fb_subscriber
static const struct fb_member subscriber_members[] = {
	MEMBER("groups", groups, TEXTS),
	MEMBER("limits", limits, &limits_type),
};
static const struct fb_type subscriber_type = {RECORD("subscriber", subscriber_members)};
#undef SELF

#define SELF fb_counter_policy
static const struct fb_member counter_policy_members[] = {
	MEMBER("dnn", dnn, TEXT),
	FLAGGED("statuses", statuses, DICT_OF(&fb_decision_type), FB_MEMBER_UPDATE),
};
static const struct fb_type counter_policy_type = {
	RECORD("policy counter", counter_policy_members)};
#undef SELF

#define SELF fb_pcf_spec
static const struct fb_member pcf_members[] = {
	FLAGGED("uri", uri, TEXT, FB_MEMBER_REQUIRED),
	MEMBER("dnn", dnn, TEXT),
	MEMBER("sliceInfo", slice_info, &fb_snssai_type),
	MEMBER("priority", priority, NUMBER(0, 65535)),
};
static const struct fb_type pcf_type = {RECORD("PCF", pcf_members)};
#undef SELF

#define SELF fb_services
static const struct fb_member services_members[] = {
	MEMBER("apiRoot", api_root, TEXT),
	MEMBER("pcfs", pcfs, LIST_OF(&pcf_type)),
	MEMBER("nrf", nrf, TEXT),
	MEMBER("chf", chf, TEXT),
	MEMBER("allowedHosts", allowed_hosts, TEXTS),
	MEMBER("caFile", ca_file, TEXT),
	MEMBER("timeout", timeout_ns, &fb_seconds_type),
	MEMBER("retries", retries, NUMBER(0, 10)),
	MEMBER("pcfFallback", pcf_fallback, OUR_ENUM(NAMES("local", "release"))),
};
const struct fb_type fb_services_type = {RECORD("services", services_members)};
#undef SELF

#define SELF fb_settings
static const struct fb_member settings_members[] = {
	MEMBER("options", options, &fb_options_type),
	MEMBER("networkInstances", network_instances, LIST_OF(&instance_type)),
	MEMBER("profiles", profiles, DICT_OF(&fb_decision_type)),
	MEMBER("authorization", authorization, &fb_authorization_type),
	MEMBER("subscribers", subscribers, DICT_OF(&subscriber_type)),
	MEMBER("policyCounters", policy_counters, DICT_OF(&counter_policy_type)),
	MEMBER("services", services, &fb_services_type),
};
const struct fb_type fb_settings_type = {RECORD("settings", settings_members)};
#undef SELF
