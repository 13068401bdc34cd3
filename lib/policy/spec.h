/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What the engine is told, as values (policy/value.h): sessions, requests from an AF, events and
 * the operator's settings. Each is an entry of the policy file, and its type has the JSON names.
 */
#pragma once

#include "base/addr.h"
#include "policy/decision.h"

enum fb_pdu_session_type {
	FB_PDU_IPV4V6,
	FB_PDU_IPV4,
	FB_PDU_IPV6,
	FB_PDU_ETHERNET,
	FB_PDU_UNSTRUCTURED
};
enum fb_bearer_binder {
	FB_BY_PCEF,
	FB_BY_PCRF
};
enum fb_flow_usage {
	FB_USAGE_NO_INFO,
	FB_USAGE_RTCP,
	FB_USAGE_AF_SIGNALLING
};
enum fb_unmatched {
	FB_UNMATCHED_DEFAULT,
	FB_UNMATCHED_DROP
};

struct fb_snssai {
	struct fb_opt sst, sd;
};

/* SmPolicyContextData (TS 29.512 5.6.2.3). */
struct fb_context {
	const char *supi, *gpsi, *dnn, *ip_domain;
	const struct fb_snssai *slice_info;
	struct fb_opt pdu_session_id, pdu_session_type;
	const struct fb_ip *ipv4_address;
	const struct fb_prefix *ipv6_prefix;
	const struct fb_list *ipv4_frame_routes, *ipv6_frame_routes; /* struct fb_prefix */
	const struct fb_ambr *subs_sess_ambr;
	const struct fb_qos_data *subs_def_qos;
	const struct fb_list *inter_grp_ids;                        /* text */
	const char *access_type, *rat_type, *pei, *serving_network; /* only passed on to a PCF */
};

struct fb_tunnel_spec {
	const struct fb_ip *peer;
	struct fb_opt teid, local_teid;
};

struct fb_n6_tunnel_spec {
	const struct fb_ip *peer;
	struct fb_opt peer_port, local_port;
};

struct fb_tft_filter {
	struct fb_opt precedence;
	const char *flow_description;
};

struct fb_bearer_spec {
	struct fb_opt ebi, qci;
	const struct fb_arp *arp;
	const struct fb_list *tft; /* struct fb_tft_filter */
};

struct fb_eps_spec {
	struct fb_opt binding, single_bearer, separate_mbr;
	const struct fb_dict *teids;   /* EBI to number */
	const struct fb_list *bearers; /* struct fb_bearer_spec */
};

/* What a rule's history adds to the decision, so that an exported session binds as it was bound. */
struct fb_pin {
	struct fb_opt flow;    /* its QFI or EBI */
	struct fb_opt removed; /* it went with its flow */
	struct fb_opt unbound; /* no flow was left for it, or for its last change */
	/* The version in force, where a later change of it failed. */
	const struct fb_pcc_rule *pcc_rule;
	const struct fb_qos_data *qos_data;
	const struct fb_traffic_control_data *tc_data;
};

struct fb_session_spec {
	const char *id;
	struct fb_opt count;
	const struct fb_context *context;
	const struct fb_tunnel_spec *tunnel, *tunnel_non3gpp;
	const struct fb_n6_tunnel_spec *n6_tunnel;
	const char *profile;
	const struct fb_decision *decision; /* an update over the profile */
	const char *network_instance;
	const struct fb_list *ue_macs; /* struct fb_mac */
	const struct fb_mac *dstt_mac;
	struct fb_opt dynamic_cn_pdb;
	const struct fb_eps_spec *eps;
	const char *pcf;            /* the API root of the PCF that the AMF chose */
	const struct fb_dict *pins; /* rule id to struct fb_pin */
};

/* TS 29.514 5.6.2.8. */
struct fb_media_sub_component {
	struct fb_opt f_num, f_status, flow_usage, mar_bw_bps[2];
	const struct fb_list *f_descs;    /* text */
	const struct fb_list *ethf_descs; /* struct fb_eth_flow_description */
	const char *tos_tr_cl;
};

/* TS 29.514 5.6.2.7. */
struct fb_media_component {
	struct fb_opt med_comp_n, f_status, mar_bw_bps[2], mir_bw_bps[2], rs_bw_bps, rr_bw_bps;
	struct fb_opt sharing_key[2];
	const char *med_type, *af_app_id, *qos_reference, *res_prio;
	const char *tscai_input[2];
	const struct fb_list *alt_ser_reqs;  /* text */
	const struct fb_list *codecs;        /* text */
	const struct fb_dict *med_sub_comps; /* struct fb_media_sub_component */
};

struct fb_af_event {
	const char *event, *notif_method;
};

struct fb_events_subscription {
	const struct fb_list *events; /* struct fb_af_event */
	const char *notif_uri, *notif_corre_id;
};

/* AppSessionContextReqData (TS 29.514 5.6.2.3). */
struct fb_app_request {
	const struct fb_ip *ue_ipv4, *ue_ipv6;
	const struct fb_mac *ue_mac;
	const char *supi, *gpsi, *dnn, *ip_domain;
	const struct fb_snssai *slice_info;
	const char *af_app_id, *res_prio, *serv_urn;
	const struct fb_dict *med_components; /* struct fb_media_component */
	const char *notif_uri, *supp_feat;
	const struct fb_events_subscription *ev_subsc;
};

/*
 * An AF's request for one UE; or, with `group_id` or `any_ue`, a standing one for every session,
 * present or to come, that has the request's DNN and slice (TS 29.513 5.6).
 */
struct fb_app_spec {
	const char *id;
	struct fb_opt at_ns;
	const struct fb_app_request *request;
	const char *group_id;
	struct fb_opt any_ue;
	const char *session; /* the result of an earlier session binding, in an export */
};

struct fb_pending_status {
	const char *status;
	struct fb_opt at_ns;
};

/* A subscriber's policy counter (TS 29.594 5.6.2.4). */
struct fb_counter_status {
	const char *supi; /* may be left out in an event that names a session */
	const char *counter_id, *status;
	const struct fb_list *pending; /* struct fb_pending_status, which a timeline activates */
};

struct fb_event {
	struct fb_opt at_ns;
	const char *session, *app_session;
	struct fb_opt release;
	/* Of a session. All that are given apply as one change. */
	const struct fb_decision *update;
	struct fb_opt remove_flow;
	const struct fb_tunnel_spec *tunnel, *tunnel_non3gpp; /* merged over the present ones */
	const struct fb_eps_spec *eps;                        /* likewise: new TFTs or TEIDs */
	/* Of an app session: a merge patch. */
	const struct fb_app_request *request;
	const struct fb_counter_status *counter;
};

struct fb_options {
	struct fb_opt unmatched, qfi_from_5qi, split_delay_critical;
	const struct fb_dict *dscp, *ppi; /* 5QI to number */
	/* The user plane's (rules/config.h), which the engine only keeps. */
	struct fb_opt decrement_ttl, clamp_mss, burst_ms;
};

struct fb_instance_spec {
	const char *name;
	struct fb_opt vlan;
};

/* What an AF may ask for. */
struct fb_limits {
	struct fb_opt barred;
	struct fb_opt max_mbr_bps[2];      /* of one media component */
	struct fb_opt max_gbr_bps[2];      /* of all the app sessions of a PDU session together */
	const struct fb_list *media_types; /* text; all, if absent */
};

/* The operator's table for PCC rule authorization (TS 29.513 7.3.3). Dicts hold struct fb_qos_data.
 */
struct fb_authorization {
	struct fb_opt precedence;
	const struct fb_dict *af_app_ids, *qos_references, *media;
	const struct fb_dict *res_prio; /* to struct fb_arp */
	const struct fb_qos_data *emergency;
	const struct fb_list *emergency_dnns; /* text */
	struct fb_opt require_subscription;
	const struct fb_limits *limits;
};

struct fb_subscriber {
	const struct fb_list *groups; /* text */
	const struct fb_limits *limits;
};

struct fb_counter_policy {
	const char *dnn; /* only sessions to this one depend on the counter */
	const struct fb_dict
		*statuses; /* to struct fb_decision, an update while the status lasts */
};

/* The members of the policy file that hold for all sessions. Any may be absent. */
struct fb_settings {
	const struct fb_options *options;
	const struct fb_list *network_instances; /* struct fb_instance_spec */
	const struct fb_dict *profiles;          /* struct fb_decision */
	const struct fb_authorization *authorization;
	const struct fb_dict *subscribers;     /* SUPI to struct fb_subscriber */
	const struct fb_dict *policy_counters; /* struct fb_counter_policy */
	const struct fb_services *services;    /* policy/services.h */
};

extern const struct fb_type fb_snssai_type, fb_context_type, fb_session_spec_type;
extern const struct fb_type fb_app_request_type, fb_events_subscription_type, fb_app_spec_type;
extern const struct fb_type fb_counter_status_type, fb_event_type, fb_settings_type;

/*
 * Session number `n` of a spec with a `count`: its id, addresses, TEIDs, SUPI and GPSI counted up.
 * Returns 0, -ENOMEM, or -ERANGE if one of them runs out.
 */
int fb_session_spec_nth(const struct fb_session_spec *spec, uint64_t n,
			const struct fb_session_spec **nth, struct fb_error *err);
