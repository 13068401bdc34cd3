/* SPDX-License-Identifier: BSD-3-Clause */
#include "pfcp/wire.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define VERSION_1 0x20
#define FLAG_SEID 0x01
#define FLAG_FOLLOW_ON 0x04
#define IE_HEADER 4
#define MAX_DEPTH 3 /* Create PDR, PDI, Ethernet Packet Filter */

static const struct {
	const char *name;
	bool is_group;
} known_ies[] = {
#define X(constant, number, name, is_group) [number] = {name, is_group},
	FB_PFCP_IES(X)
#undef X
};

const char *
fb_pfcp_ie_name(uint16_t type)
{
	return type < FB_DIM(known_ies) && known_ies[type].name != NULL ? known_ies[type].name
									: "an unknown IE";
}

int
fb_pfcp_refuse(struct fb_pfcp_refusal *refusal, enum fb_pfcp_cause cause, uint16_t ie,
	       const char *format, ...)
{
	va_list arguments;

	refusal->cause = cause;
	refusal->offending_ie = ie;
	refusal->has_rule = false;
	va_start(arguments, format);
	vsnprintf(refusal->why.text, sizeof(refusal->why.text), format, arguments);
	va_end(arguments);
	return -EINVAL;
}

int
fb_pfcp_refuse_missing(struct fb_pfcp_refusal *refusal, uint16_t ie)
{
	return fb_pfcp_refuse(refusal, FB_PFCP_MANDATORY_IE_MISSING, ie, "%s is missing",
			      fb_pfcp_ie_name(ie));
}

int
fb_pfcp_refuse_short(struct fb_pfcp_refusal *refusal, uint16_t ie)
{
	return fb_pfcp_refuse(refusal, FB_PFCP_INVALID_LENGTH, ie, "%s is too short",
			      fb_pfcp_ie_name(ie));
}

int
fb_pfcp_blame(struct fb_pfcp_refusal *refusal, enum fb_pfcp_rule_kind kind, uint32_t id)
{
	static const char *const names[FB_PFCP_RULE_KINDS] = {"PDR", "FAR", "QER", "URR"};

	refusal->has_rule = true;
	refusal->rule_kind = kind;
	refusal->rule_id = id;
	fb_error_prefix(&refusal->why, "%s %u", names[kind], id);
	return -EINVAL;
}

struct fb_pfcp_bytes
fb_pfcp_take_bytes(struct fb_pfcp_bytes *bytes, size_t length)
{
	struct fb_pfcp_bytes taken = {bytes->at, FB_MIN(length, bytes->length),
				      length > bytes->length};

	if (taken.length != 0)
		bytes->at += taken.length;
	bytes->length -= taken.length;
	bytes->overrun |= taken.overrun;
	return taken;
}

uint64_t
fb_pfcp_take(struct fb_pfcp_bytes *bytes, size_t length)
{
	struct fb_pfcp_bytes taken = fb_pfcp_take_bytes(bytes, length);
	uint64_t number = 0;

	for (size_t i = 0; i < taken.length; i++)
		number = number << 8 | taken.at[i];
	return taken.overrun ? 0 : number;
}

struct fb_ip
fb_pfcp_take_ip(struct fb_pfcp_bytes *bytes, enum fb_family family)
{
	struct fb_pfcp_bytes taken = fb_pfcp_take_bytes(bytes, family == FB_IPV6 ? 16 : 4);

	return taken.overrun ? (struct fb_ip){0} : fb_ip_from(family, taken.at);
}

bool
fb_pfcp_take_message(struct fb_pfcp_bytes *datagram, struct fb_pfcp_message *message)
{
	struct fb_pfcp_bytes start = *datagram;
	uint8_t flags = fb_pfcp_take(datagram, 1);
	struct fb_pfcp_bytes body;
	bool is_cut;

	message->version = flags >> 5;
	message->has_seid = flags & FLAG_SEID;
	message->type = fb_pfcp_take(datagram, 1);
	body = fb_pfcp_take_bytes(datagram, fb_pfcp_take(datagram, 2));
	is_cut = body.overrun;
	body.overrun = false;
	message->whole = fb_pfcp_take_bytes(&start, start.length - datagram->length);
	message->seid = message->has_seid ? fb_pfcp_take(&body, 8) : 0;
	message->sequence = fb_pfcp_take(&body, 4) >> 8;
	message->ies = (struct fb_pfcp_bytes){body.at, body.length, is_cut};
	if ((flags & FLAG_FOLLOW_ON) == 0)
		datagram->length = 0;
	return !body.overrun;
}

bool
fb_pfcp_take_ie(struct fb_pfcp_bytes *ies, struct fb_pfcp_ie *ie)
{
	if (ies->length == 0)
		return false;
	ie->type = fb_pfcp_take(ies, 2);
	ie->value = fb_pfcp_take_bytes(ies, fb_pfcp_take(ies, 2));
	return !ies->overrun;
}

int
fb_pfcp_check(const struct fb_pfcp_message *message, struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_bytes groups[1 + MAX_DEPTH] = {
		{message->ies.at, message->ies.length, false}};
	struct fb_pfcp_ie ie = {0};

	for (int depth = 0; depth >= 0;) {
		if (fb_pfcp_take_ie(&groups[depth], &ie)) {
			if (depth < MAX_DEPTH && ie.type < FB_DIM(known_ies) &&
			    known_ies[ie.type].is_group)
				groups[++depth] = ie.value;
		} else if (groups[depth--].overrun) {
			return fb_pfcp_refuse(refusal, FB_PFCP_INVALID_LENGTH, ie.type,
					      "%s (IE %u) is longer than what holds it",
					      fb_pfcp_ie_name(ie.type), ie.type);
		}
	}
	if (message->ies.overrun)
		return fb_pfcp_refuse(refusal, FB_PFCP_INVALID_LENGTH, 0,
				      "the message is shorter than its header says");
	return 0;
}

bool
fb_pfcp_take_next(struct fb_pfcp_bytes *ies, uint16_t type, struct fb_pfcp_bytes *value)
{
	struct fb_pfcp_ie ie;

	while (fb_pfcp_take_ie(ies, &ie)) {
		if (ie.type != type)
			continue;
		if (value != NULL)
			*value = ie.value;
		return true;
	}
	return false;
}

bool
fb_pfcp_find(struct fb_pfcp_bytes ies, uint16_t type, struct fb_pfcp_bytes *value)
{
	ies.overrun = false;
	return fb_pfcp_take_next(&ies, type, value);
}

uint64_t
fb_pfcp_number(struct fb_pfcp_bytes ies, uint16_t type, size_t length, uint64_t absent)
{
	struct fb_pfcp_bytes value;

	if (!fb_pfcp_find(ies, type, &value) || value.length < length)
		return absent;
	return fb_pfcp_take(&value, length);
}

int
fb_pfcp_need_number(struct fb_pfcp_bytes ies, uint16_t type, size_t length, uint64_t *number,
		    struct fb_pfcp_refusal *refusal)
{
	struct fb_pfcp_bytes value;

	*number = 0;
	if (!fb_pfcp_find(ies, type, &value))
		return fb_pfcp_refuse_missing(refusal, type);
	*number = fb_pfcp_take(&value, length);
	return value.overrun ? fb_pfcp_refuse_short(refusal, type) : 0;
}

void
fb_pfcp_put_bytes(struct fb_pfcp_writer *out, const void *bytes, size_t length)
{
	out->overrun |= length > out->size - out->length;
	if (out->overrun || length == 0)
		return;
	memcpy(out->start + out->length, bytes, length);
	out->length += length;
}

void
fb_pfcp_put(struct fb_pfcp_writer *out, uint64_t number, size_t length)
{
	uint8_t bytes[sizeof(number)];

	for (size_t i = length; i-- > 0; number >>= 8)
		bytes[i] = number;
	fb_pfcp_put_bytes(out, bytes, length);
}

void
fb_pfcp_put_ip(struct fb_pfcp_writer *out, const struct fb_ip *ip)
{
	if (ip->family != FB_NO_IP)
		fb_pfcp_put_bytes(out, ip->bytes, fb_ip_bits(ip) / 8);
}

size_t
fb_pfcp_open(struct fb_pfcp_writer *out, uint16_t type)
{
	fb_pfcp_put(out, (uint32_t)type << 16, IE_HEADER);
	return out->length;
}

void
fb_pfcp_close(struct fb_pfcp_writer *out, size_t opened)
{
	if (out->overrun)
		return;
	out->start[opened - 2] = (out->length - opened) >> 8;
	out->start[opened - 1] = out->length - opened;
}

/* A message starts as an IE does: two bytes that say what it is, and the length of the rest. */
void
fb_pfcp_begin(struct fb_pfcp_writer *out, uint8_t type, uint64_t seid, uint32_t sequence)
{
	bool has_seid = type >= FB_PFCP_ESTABLISHMENT;

	out->length = 0;
	out->overrun = false;
	fb_pfcp_open(out, (VERSION_1 | (has_seid ? FLAG_SEID : 0)) << 8 | type);
	if (has_seid)
		fb_pfcp_put(out, seid, 8);
	fb_pfcp_put(out, sequence << 8, 4);
}

void
fb_pfcp_end(struct fb_pfcp_writer *out)
{
	fb_pfcp_close(out, IE_HEADER);
}

void
fb_pfcp_put_ie(struct fb_pfcp_writer *out, uint16_t type, uint64_t number, size_t length)
{
	size_t ie = fb_pfcp_open(out, type);

	fb_pfcp_put(out, number, length);
	fb_pfcp_close(out, ie);
}

void
fb_pfcp_put_refusal(struct fb_pfcp_writer *out, const struct fb_pfcp_refusal *refusal)
{
	fb_pfcp_put_ie(out, FB_IE_CAUSE, refusal->cause, 1);
	if (refusal->offending_ie != 0)
		fb_pfcp_put_ie(out, FB_IE_OFFENDING_IE, refusal->offending_ie, 2);
	if (refusal->cause == FB_PFCP_RULE_FAILED && refusal->has_rule) {
		size_t ie = fb_pfcp_open(out, FB_IE_FAILED_RULE_ID);

		fb_pfcp_put(out, refusal->rule_kind, 1);
		fb_pfcp_put(out, refusal->rule_id, refusal->rule_kind == FB_PFCP_PDR ? 2 : 4);
		fb_pfcp_close(out, ie);
	}
}
