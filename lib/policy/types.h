/* SPDX-License-Identifier: BSD-3-Clause */
/* Inside the library: the shorthand of the type tables, and the types that its files share. */
#pragma once

#include "policy/spec.h"

/* Low enough that the rates of all of a session's rules add up in 63 bits. */
#define FB_MAX_BIT_RATE UINT64_C(100000000000000)

#define NUMBER(low, high)                                                                          \
	(&(const struct fb_type){.kind = FB_KIND_NUMBER, .min = (low), .max = (high)})
#define LIST_OF(type) (&(const struct fb_type){.kind = FB_KIND_LIST, .item = (type)})
#define DICT_OF(type) (&(const struct fb_type){.kind = FB_KIND_DICT, .item = (type)})
#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define OUR_ENUM(list) (&(const struct fb_type){.kind = FB_KIND_ENUM, .names = (list)})
#define OPEN_ENUM(list)                                                                            \
	(&(const struct fb_type){.kind = FB_KIND_ENUM, .open = true, .names = (list)})

#define TEXT (&fb_text_type)
#define TEXTS (&fb_texts_type)
#define JSON (&fb_json_type)
#define BOOL (&fb_bool_type)
#define BIT_RATE (&fb_bit_rate_type)

/* In the table of `struct SELF`. */
#define FLAGGED(json_name, member, member_type, member_flags)                                      \
	{                                                                                          \
		json_name, member_type, offsetof(struct SELF, member), member_flags                \
	}
#define MEMBER(json_name, member, member_type) FLAGGED(json_name, member, member_type, 0)
/* Two members, for downlink and uplink. */
#define PAIR(stem, member, member_type)                                                            \
	{stem "Dl", member_type, offsetof(struct SELF, member), 0},                                \
	{                                                                                          \
		stem "Ul", member_type, offsetof(struct SELF, member) + sizeof(union fb_slot), 0   \
	}
#define RECORD(title, table)                                                                       \
	.kind = FB_KIND_RECORD, .name = (title), .members = (table), .n_members = FB_DIM(table),   \
	.size = sizeof(struct SELF)

extern const struct fb_type fb_texts_type, fb_json_type, fb_bool_type, fb_bit_rate_type;
extern const struct fb_type fb_flow_status_type, fb_arp_type, fb_ambr_type, fb_qos_data_type;
extern const struct fb_type fb_eth_flow_type, fb_flow_information_type, fb_flow_infos_type;
extern const struct fb_type fb_pcc_rule_type, fb_traffic_control_type;
extern const struct fb_type fb_sess_rules_type, fb_pcc_rules_type, fb_qos_decs_type;
extern const struct fb_type fb_traff_cont_decs_type;
extern const struct fb_type fb_ipv4_type, fb_ipv6_type, fb_ipv6_prefix_type, fb_mac_type;
extern const struct fb_type fb_seconds_type, fb_tunnel_spec_type, fb_bearers_type;
extern const struct fb_type fb_eps_spec_type, fb_pin_type, fb_pins_type;
extern const struct fb_type fb_options_type, fb_authorization_type;
