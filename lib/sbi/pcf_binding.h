/* SPDX-License-Identifier: BSD-3-Clause */
/* PcfBinding (TS 29.521 5.6.2.2) as a value, and how one is found by a UE. Private to lib/sbi. */
#pragma once

#include "sbi/core.h"

struct fb_ip_end_point {
	const struct fb_ip *ipv4, *ipv6;
	struct fb_opt port;
};

/* Also a query, which has some of the same members. */
struct fb_pcf_binding {
	const char *supi, *gpsi, *dnn, *ip_domain;
	const struct fb_snssai *snssai;
	const struct fb_ip *ipv4;
	const struct fb_prefix *ipv6_prefix;
	const struct fb_mac *mac;
	const struct fb_list *more_prefixes, *ipv4_routes, *ipv6_routes; /* struct fb_prefix */
	const struct fb_list *more_macs;                                 /* struct fb_mac */
	const char *fqdn, *sm_fqdn, *diameter_host;
	const struct fb_list *end_points, *sm_end_points; /* struct fb_ip_end_point */
	const struct fb_pcf_binding *para_com;            /* only its identity */
};

extern const struct fb_type fb_pcf_binding_type;

struct fb_ue_identity fb_pcf_binding_identity(const struct fb_pcf_binding *binding);
/* Its key number `n`, from 0. False past the last. */
bool fb_pcf_binding_key(const struct fb_pcf_binding *binding, size_t n, struct fb_prefix *key);

/* An index's items are pointers to a pointer to their binding. Inserting returns 0 or -ENOMEM. */
int fb_pcf_binding_insert(struct fb_ue_index *index, const struct fb_pcf_binding **item);
void fb_pcf_binding_remove(struct fb_ue_index *index, const struct fb_pcf_binding **item);
/* As fb_ue_index_find(). */
int fb_pcf_binding_find(const struct fb_ue_index *index, const struct fb_ue_query *query,
			const struct fb_pcf_binding ***item);

/* One of our own sessions, with the PCF at that URI. NULL without memory. */
json_t *fb_pcf_binding_of_session(const struct fb_session_spec *session, const char *pcf_uri);

/* bsf.c: what another PCF has registered, and a new reference to its body. Or as finding fails. */
int fb_bsf_registered(const struct fb_sbi *sbi, const struct fb_ue_query *query,
		      const struct fb_pcf_binding **binding, json_t **body);
/* bsf_discovery.c */
fb_http_handler fb_bsf_discover;
