/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The IEs that hold addresses and names (TS 29.244 8.2), as plain values. A reader leaves `overrun`
 * set in its argument if the IE is too short for what its flags announce. Any thread.
 */
#pragma once

#include "pfcp/wire.h"

/* Indexes what there is one of for each IP version. */
enum fb_pfcp_version {
	FB_PFCP_V4,
	FB_PFCP_V6
};
#define FB_PFCP_VERSIONS 2

static inline enum fb_pfcp_version
fb_pfcp_version_of(const struct fb_ip *ip)
{
	return ip->family == FB_IPV6 ? FB_PFCP_V6 : FB_PFCP_V4;
}

/* Where a datagram comes from or goes to. It has no padding, so it can be hashed. */
struct fb_pfcp_endpoint {
	struct fb_ip ip;
	uint8_t zero;
	uint16_t port;
};

struct fb_pfcp_f_teid {
	uint32_t teid;
	struct fb_ip address[FB_PFCP_VERSIONS];
	bool has_version[FB_PFCP_VERSIONS]; /* with `choose`, those that are asked for */
	bool choose;
	bool has_choose_id;
	uint8_t choose_id;
};

struct fb_pfcp_f_seid {
	uint64_t seid;
	struct fb_ip address[FB_PFCP_VERSIONS];
};

struct fb_pfcp_ue_address {
	struct fb_ip address[FB_PFCP_VERSIONS];
	bool choose[FB_PFCP_VERSIONS];
	uint8_t length[FB_PFCP_VERSIONS]; /* of the prefix; as sent, so it may be above 128 */
};

struct fb_pfcp_name {
	char s[256];
};

struct fb_pfcp_f_teid fb_pfcp_take_f_teid(struct fb_pfcp_bytes *value);
struct fb_pfcp_f_seid fb_pfcp_take_f_seid(struct fb_pfcp_bytes *value);
struct fb_pfcp_ue_address fb_pfcp_take_ue_address(struct fb_pfcp_bytes *value);
/* A Network Instance or an FQDN, in lower case. SMFs send both DNS labels and plain text. */
struct fb_pfcp_name fb_pfcp_name(struct fb_pfcp_bytes value);

/* A message's mandatory Node ID, as text, and its mandatory F-SEID. */
int fb_pfcp_need_node_id(struct fb_pfcp_bytes ies, struct fb_pfcp_name *node_id,
			 struct fb_pfcp_refusal *refusal);
int fb_pfcp_need_f_seid(struct fb_pfcp_bytes ies, struct fb_pfcp_f_seid *f_seid,
			struct fb_pfcp_refusal *refusal);

/* These put whole IEs. */
void fb_pfcp_put_f_teid(struct fb_pfcp_writer *out, uint32_t teid,
			const struct fb_ip address[FB_PFCP_VERSIONS]);
void fb_pfcp_put_f_seid(struct fb_pfcp_writer *out, uint64_t seid, const struct fb_ip *address);
void fb_pfcp_put_ue_address(struct fb_pfcp_writer *out,
			    const struct fb_ip address[FB_PFCP_VERSIONS]);
/* `name` is an address or an FQDN, and wins unless it is NULL. */
void fb_pfcp_put_node_id(struct fb_pfcp_writer *out, const char *name, struct fb_ip address);

bool fb_pfcp_is_fqdn(const char *text);
