/* SPDX-License-Identifier: BSD-3-Clause */
#include "pfcp/values.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/* An F-TEID has its version bits one way round, an F-SEID and a UE IP Address the other. */
enum {
	TEID_V4 = 0x01,
	TEID_V6 = 0x02,
	TEID_CHOOSE = 0x04,
	TEID_CHOOSE_ID = 0x08,
};

enum {
	HAS_V6 = 0x01,
	HAS_V4 = 0x02,
	UE_DELEGATION = 0x08,
	UE_CHOOSE_V4 = 0x10,
	UE_CHOOSE_V6 = 0x20,
	UE_PREFIX_LENGTH = 0x40,
};

enum {
	NODE_IPV4,
	NODE_IPV6,
	NODE_FQDN
};

static void
take_addresses(struct fb_pfcp_bytes *value, bool v4, bool v6,
	       struct fb_ip address[FB_PFCP_VERSIONS])
{
	if (v4)
		address[FB_PFCP_V4] = fb_pfcp_take_ip(value, FB_IPV4);
	if (v6)
		address[FB_PFCP_V6] = fb_pfcp_take_ip(value, FB_IPV6);
}

struct fb_pfcp_f_teid
fb_pfcp_take_f_teid(struct fb_pfcp_bytes *value)
{
	uint8_t flags = fb_pfcp_take(value, 1);
	struct fb_pfcp_f_teid f_teid = {
		.has_version = {flags & TEID_V4, flags & TEID_V6},
		.choose = flags & TEID_CHOOSE,
	};

	if (!f_teid.choose) {
		f_teid.teid = fb_pfcp_take(value, 4);
		take_addresses(value, flags & TEID_V4, flags & TEID_V6, f_teid.address);
	} else if (flags & TEID_CHOOSE_ID) {
		f_teid.has_choose_id = true;
		f_teid.choose_id = fb_pfcp_take(value, 1);
	}
	return f_teid;
}

struct fb_pfcp_f_seid
fb_pfcp_take_f_seid(struct fb_pfcp_bytes *value)
{
	uint8_t flags = fb_pfcp_take(value, 1);
	struct fb_pfcp_f_seid f_seid = {.seid = fb_pfcp_take(value, 8)};

	take_addresses(value, flags & HAS_V4, flags & HAS_V6, f_seid.address);
	return f_seid;
}

struct fb_pfcp_ue_address
fb_pfcp_take_ue_address(struct fb_pfcp_bytes *value)
{
	uint8_t flags = fb_pfcp_take(value, 1);
	struct fb_pfcp_ue_address ue = {
		.choose = {flags & UE_CHOOSE_V4, flags & UE_CHOOSE_V6},
		.length = {32, 64},
	};
	uint8_t length;

	/* Some SMFs set the version's bit beside the CHOOSE bit, with no address behind it. */
	take_addresses(value, (flags & HAS_V4) && !(ue.choose[FB_PFCP_V4] && value->length < 4),
		       (flags & HAS_V6) && !(ue.choose[FB_PFCP_V6] && value->length < 16),
		       ue.address);
	if (flags & UE_DELEGATION)
		ue.length[FB_PFCP_V6] -= fb_pfcp_take(value, 1);
	if ((flags & UE_PREFIX_LENGTH) && (length = fb_pfcp_take(value, 1)) != 0)
		ue.length[FB_PFCP_V6] = length;

	/* SMFs from before the CHOOSE bits ask with an address of zero. */
	for (int v = 0; v < FB_PFCP_VERSIONS; v++) {
		struct fb_ip zero = {.family = ue.address[v].family};

		ue.choose[v] |= zero.family != FB_NO_IP && fb_ip_equal(&ue.address[v], &zero);
		if (ue.choose[v])
			ue.address[v] = (struct fb_ip){0};
	}
	return ue;
}

static bool
is_labels(struct fb_pfcp_bytes value)
{
	size_t at = 0;

	while (at < value.length && value.at[at] != 0 && value.at[at] < 64)
		at += 1 + value.at[at];
	return at == value.length;
}

struct fb_pfcp_name
fb_pfcp_name(struct fb_pfcp_bytes value)
{
	struct fb_pfcp_name name;
	size_t length = 0, next_label;

	while (value.length > 0 && value.at[value.length - 1] == 0)
		value.length--;
	next_label = is_labels(value) ? 0 : SIZE_MAX;
	for (size_t at = 0; at < value.length && length < sizeof(name.s) - 1; at++) {
		if (at != next_label) {
			name.s[length++] = (char)tolower(value.at[at]);
			continue;
		}
		next_label += 1 + value.at[at];
		if (at != 0)
			name.s[length++] = '.';
	}
	name.s[length] = '\0';
	return name;
}

int
fb_pfcp_need_node_id(struct fb_pfcp_bytes ies, struct fb_pfcp_name *node_id,
		     struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_bytes value;
	struct fb_ip address;
	uint8_t type;

	if (!fb_pfcp_find(ies, FB_IE_NODE_ID, &value))
		return fb_pfcp_refuse_missing(refusal, FB_IE_NODE_ID);
	type = fb_pfcp_take(&value, 1) & 0x0f;
	if (type > NODE_FQDN)
		return fb_pfcp_refuse(refusal, FB_PFCP_MANDATORY_IE_INCORRECT, FB_IE_NODE_ID,
				      "a Node ID has no type %u", type);
	if (type == NODE_FQDN) {
		*node_id = fb_pfcp_name(value);
		return value.length == 0 ? fb_pfcp_refuse_short(refusal, FB_IE_NODE_ID) : 0;
	}
	address = fb_pfcp_take_ip(&value, type == NODE_IPV4 ? FB_IPV4 : FB_IPV6);
	if (value.overrun)
		return fb_pfcp_refuse_short(refusal, FB_IE_NODE_ID);
	snprintf(node_id->s, sizeof(node_id->s), "%s", fb_ip_text(&address).s);
	return 0;
}

int
fb_pfcp_need_f_seid(struct fb_pfcp_bytes ies, struct fb_pfcp_f_seid *f_seid,
		    struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_bytes value;

	*f_seid = (struct fb_pfcp_f_seid){0};
	if (!fb_pfcp_find(ies, FB_IE_F_SEID, &value))
		return fb_pfcp_refuse_missing(refusal, FB_IE_F_SEID);
	*f_seid = fb_pfcp_take_f_seid(&value);
	return value.overrun ? fb_pfcp_refuse_short(refusal, FB_IE_F_SEID) : 0;
}

static uint8_t
version_flags(const struct fb_ip address[FB_PFCP_VERSIONS], uint8_t v4, uint8_t v6)
{
	return (address[FB_PFCP_V4].family != FB_NO_IP ? v4 : 0) |
	       (address[FB_PFCP_V6].family != FB_NO_IP ? v6 : 0);
}

void
fb_pfcp_put_f_teid(struct fb_pfcp_writer *out, uint32_t teid,
		   const struct fb_ip address[FB_PFCP_VERSIONS])
{
	size_t ie = fb_pfcp_open(out, FB_IE_F_TEID);

	fb_pfcp_put(out, version_flags(address, TEID_V4, TEID_V6), 1);
	fb_pfcp_put(out, teid, 4);
	fb_pfcp_put_ip(out, &address[FB_PFCP_V4]);
	fb_pfcp_put_ip(out, &address[FB_PFCP_V6]);
	fb_pfcp_close(out, ie);
}

void
fb_pfcp_put_f_seid(struct fb_pfcp_writer *out, uint64_t seid, const struct fb_ip *address)
{
	size_t ie = fb_pfcp_open(out, FB_IE_F_SEID);

	fb_pfcp_put(out, address->family == FB_IPV6 ? HAS_V6 : HAS_V4, 1);
	fb_pfcp_put(out, seid, 8);
	fb_pfcp_put_ip(out, address);
	fb_pfcp_close(out, ie);
}

void
fb_pfcp_put_ue_address(struct fb_pfcp_writer *out, const struct fb_ip address[FB_PFCP_VERSIONS])
{
	size_t ie = fb_pfcp_open(out, FB_IE_UE_ADDRESS);

	fb_pfcp_put(out, version_flags(address, HAS_V4, HAS_V6), 1);
	fb_pfcp_put_ip(out, &address[FB_PFCP_V4]);
	fb_pfcp_put_ip(out, &address[FB_PFCP_V6]);
	fb_pfcp_close(out, ie);
}

void
fb_pfcp_put_node_id(struct fb_pfcp_writer *out, const char *name, struct fb_ip address)
{
	size_t ie = fb_pfcp_open(out, FB_IE_NODE_ID);

	if (name == NULL || fb_ip_parse(name, &address, NULL) == 0) {
		fb_pfcp_put(out, address.family == FB_IPV6 ? NODE_IPV6 : NODE_IPV4, 1);
		fb_pfcp_put_ip(out, &address);
	} else {
		fb_pfcp_put(out, NODE_FQDN, 1);
		while (*name != '\0') {
			size_t length = strcspn(name, ".");

			fb_pfcp_put(out, length, 1);
			fb_pfcp_put_bytes(out, name, length);
			name += length + (name[length] == '.');
		}
	}
	fb_pfcp_close(out, ie);
}

bool
fb_pfcp_is_fqdn(const char *text)
{
	size_t label = 0, at;

	for (at = 0; text[at] != '\0'; at++) {
		if (text[at] == '.' && label != 0)
			label = 0;
		else if (!(isalnum((unsigned char)text[at]) || strchr("-_", text[at])) ||
			 ++label > 63)
			return false;
	}
	return at != 0 && at <= 253;
}
