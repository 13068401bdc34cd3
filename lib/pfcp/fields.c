/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The members of PDRs, FARs, QERs and URRs (TS 29.244 7.5.2 and 7.5.4), read from tables. What an
 * Update leaves out stays, and an optional IE of length 0 takes its member away (5.2.1).
 */
#include <errno.h>
#include <string.h>

#include "pfcp/editor.h"

/* Outer Header Creation's description (8.2.56). */
enum {
	OUTER_GTPU_V4 = 0x0100,
	OUTER_GTPU_V6 = 0x0200,
	OUTER_OTHER = 0xfc00, /* UDP, IP or VLAN tags */
};

struct field;

/* `value` has just been found among `group`. Reading past its end refuses the request. */
struct reading {
	struct fb_pfcp_editor *editor;
	const struct field *field;
	void *rule;
	void *member;
	struct fb_pfcp_bytes group;
	struct fb_pfcp_bytes value;
};

typedef int read_fn(struct reading *r);

struct field {
	uint16_t type;
	read_fn *read;
	uint16_t offset, size;         /* of the member */
	enum fb_pfcp_cause if_missing; /* from a Create; 0 if it is optional */
};

#define MEMBER(type, member) offsetof(struct type, member), sizeof(((struct type *)0)->member)
#define NO_MEMBER 0, 0
#define MANDATORY FB_PFCP_MANDATORY_IE_MISSING
#define CONDITIONAL FB_PFCP_CONDITIONAL_IE_MISSING
#define OPTIONAL 0

static int read_group(struct fb_pfcp_editor *editor, const struct field *fields, void *rule,
		      struct fb_pfcp_bytes ies, bool is_new);

static bool
is_removal(const struct reading *r)
{
	return r->value.length == 0 && r->field->if_missing == OPTIONAL;
}

/* A number of one byte or of four, as wide as its member. */
static int
read_number(struct reading *r)
{
	uint32_t number = is_removal(r) ? 0 : fb_pfcp_take(&r->value, r->field->size);

	if (r->field->size == 1)
		*(uint8_t *)r->member = number;
	else
		*(uint32_t *)r->member = number;
	return 0;
}

/* All the IEs of this type, which replace the list. */
static int
read_ids(struct reading *r)
{
	struct fb_pfcp_ids *ids = r->member;

	ids->count = 0;
	while (!r->value.overrun && fb_pfcp_take_next(&r->group, r->field->type, &r->value)) {
		uint32_t id;

		if (is_removal(r) || fb_pfcp_ids_have(ids, id = fb_pfcp_take(&r->value, 4)))
			continue;
		if (ids->count == FB_PFCP_MAX_IDS)
			return fb_pfcp_refuse(r->editor->refusal, FB_PFCP_RULE_FAILED,
					      r->field->type, "it can have at most %u of %s",
					      FB_PFCP_MAX_IDS, fb_pfcp_ie_name(r->field->type));
		ids->id[ids->count++] = id;
	}
	return 0;
}

static int
read_unsupported(struct reading *r)
{
	if (is_removal(r))
		return 0;
	return fb_pfcp_refuse(r->editor->refusal, FB_PFCP_RULE_FAILED, r->field->type,
			      "%s is not supported", fb_pfcp_ie_name(r->field->type));
}

static int
read_pdi(struct reading *r)
{
	return fb_pfcp_read_pdi(r->editor, r->rule, r->value);
}

static const struct field pdr_fields[] = {
	{FB_IE_PRECEDENCE, read_number, MEMBER(fb_pfcp_pdr, precedence), OPTIONAL},
	{FB_IE_PDI, read_pdi, NO_MEMBER, MANDATORY},
	{FB_IE_FAR_ID, read_number, MEMBER(fb_pfcp_pdr, far_id), CONDITIONAL},
	{FB_IE_QER_ID, read_ids, MEMBER(fb_pfcp_pdr, qers), OPTIONAL},
	{FB_IE_URR_ID, read_ids, MEMBER(fb_pfcp_pdr, urrs), OPTIONAL},
	{0},
};

static int
read_action(struct reading *r)
{
	struct fb_pfcp_far *far = r->rule;

	far->action = fb_pfcp_take(&r->value, 1);
	far->has_notified = false;
	if (__builtin_popcount(far->action & (FB_PFCP_DROP | FB_PFCP_FORWARD | FB_PFCP_BUFFER)) !=
	    1)
		return fb_pfcp_refuse(r->editor->refusal, FB_PFCP_MANDATORY_IE_INCORRECT,
				      FB_IE_APPLY_ACTION,
				      "Apply Action must have one of DROP, FORW and BUFF");
	if (far->action & FB_PFCP_DUPLICATE)
		return fb_pfcp_refuse(r->editor->refusal, FB_PFCP_RULE_FAILED, FB_IE_APPLY_ACTION,
				      "duplicating packets is not supported");
	return 0;
}

static int
read_destination(struct reading *r)
{
	struct fb_pfcp_far *far = r->rule;

	far->destination = fb_pfcp_take(&r->value, 1) & 0x0f;
	if (far->destination > FB_PFCP_CP_FUNCTION)
		return fb_pfcp_refuse(r->editor->refusal, FB_PFCP_MANDATORY_IE_INCORRECT,
				      FB_IE_DESTINATION_INTERFACE,
				      "Destination Interface %u is not supported",
				      far->destination);
	return 0;
}

static int
read_instance(struct reading *r)
{
	*(uint16_t *)r->member = fb_pfcp_vlan(r->editor, r->group);
	return 0;
}

static int
read_outer_header(struct reading *r)
{
	uint16_t description = is_removal(r) ? 0 : fb_pfcp_take(&r->value, 2);
	struct fb_tunnel *tunnel = r->member;

	*tunnel = (struct fb_tunnel){0};
	if ((description & (OUTER_GTPU_V4 | OUTER_GTPU_V6)) == 0)
		return description & OUTER_OTHER
			       ? fb_pfcp_refuse(r->editor->refusal, FB_PFCP_RULE_FAILED,
						FB_IE_OUTER_HEADER_CREATION,
						"the only outer header that is supported is GTP-U")
			       : 0;
	tunnel->teid = fb_pfcp_take(&r->value, 4);
	if (description & OUTER_GTPU_V4)
		tunnel->peer = fb_pfcp_take_ip(&r->value, FB_IPV4);
	if (description & OUTER_GTPU_V6) {
		struct fb_ip peer = fb_pfcp_take_ip(&r->value, FB_IPV6);

		if (tunnel->peer.family == FB_NO_IP ||
		    r->editor->chooser->tunnel_version == FB_PFCP_V6)
			tunnel->peer = peer;
	}
	return 0;
}

static int
read_request_flags(struct reading *r)
{
	if (!is_removal(r))
		r->editor->flags |= fb_pfcp_take(&r->value, 1);
	return 0;
}

static const struct field forwarding_fields[] = {
	{FB_IE_DESTINATION_INTERFACE, read_destination, NO_MEMBER, MANDATORY},
	{FB_IE_NETWORK_INSTANCE, read_instance, MEMBER(fb_pfcp_far, vlan), OPTIONAL},
	{FB_IE_OUTER_HEADER_CREATION, read_outer_header, MEMBER(fb_pfcp_far, tunnel), OPTIONAL},
	{FB_IE_TRANSPORT_MARKING, read_number, MEMBER(fb_pfcp_far, tos), OPTIONAL},
	{FB_IE_REQUEST_FLAGS, read_request_flags, NO_MEMBER, OPTIONAL},
	{FB_IE_REDIRECT, read_unsupported, NO_MEMBER, OPTIONAL},
	{0},
};

static int
read_forwarding(struct reading *r)
{
	const struct fb_pfcp_far *far = r->rule;

	return read_group(r->editor, forwarding_fields, r->rule, r->value,
			  r->field->type == FB_IE_FORWARDING && !is_removal(r) &&
				  far->rule.change == FB_PFCP_CREATED);
}

static const struct field far_fields[] = {
	{FB_IE_APPLY_ACTION, read_action, NO_MEMBER, MANDATORY},
	{FB_IE_FORWARDING, read_forwarding, NO_MEMBER, OPTIONAL},
	{FB_IE_UPDATE_FORWARDING, read_forwarding, NO_MEMBER, OPTIONAL},
	{FB_IE_REQUEST_FLAGS, read_request_flags, NO_MEMBER, OPTIONAL},
	{0},
};

static int
read_gates(struct reading *r)
{
	struct fb_pfcp_qer *qer = r->rule;
	uint8_t gates = fb_pfcp_take(&r->value, 1);

	qer->is_closed[FB_UPLINK] = gates & 0x0c;
	qer->is_closed[FB_DOWNLINK] = gates & 0x03;
	return 0;
}

static int
read_rates(struct reading *r)
{
	struct fb_pfcp_qer *qer = r->rule;
	size_t length = is_removal(r) ? 0 : 5;
	uint64_t uplink = fb_pfcp_take(&r->value, length);
	uint64_t downlink = fb_pfcp_take(&r->value, length);

	if (r->field->type == FB_IE_GBR) {
		qer->has_gbr = uplink != 0 || downlink != 0;
	} else {
		qer->mbr_kbps[FB_UPLINK] = uplink;
		qer->mbr_kbps[FB_DOWNLINK] = downlink;
	}
	return 0;
}

static int
read_qfi(struct reading *r)
{
	struct fb_pfcp_qer *qer = r->rule;

	qer->has_qfi = !is_removal(r);
	qer->qfi = fb_pfcp_take(&r->value, qer->has_qfi) & 0x3f;
	return 0;
}

static int
read_ppi(struct reading *r)
{
	struct fb_pfcp_qer *qer = r->rule;

	qer->has_ppi = !is_removal(r);
	qer->ppi = fb_pfcp_take(&r->value, qer->has_ppi) & 0x07;
	return 0;
}

static const struct field qer_fields[] = {
	{FB_IE_GATE_STATUS, read_gates, NO_MEMBER, MANDATORY},
	{FB_IE_MBR, read_rates, NO_MEMBER, OPTIONAL},
	{FB_IE_GBR, read_rates, NO_MEMBER, OPTIONAL},
	{FB_IE_QFI, read_qfi, NO_MEMBER, OPTIONAL},
	{FB_IE_RQI, read_number, MEMBER(fb_pfcp_qer, rqi), OPTIONAL},
	{FB_IE_PPI, read_ppi, NO_MEMBER, OPTIONAL},
	{0},
};

static int
read_triggers(struct reading *r)
{
	struct fb_pfcp_urr *urr = r->rule;

	urr->triggers = fb_pfcp_take(&r->value, 1) << 8;
	urr->triggers |= fb_pfcp_take(&r->value, r->value.length > 0);
	return 0;
}

static int
read_period(struct reading *r)
{
	((struct fb_pfcp_urr *)r->rule)->is_period_new = true;
	return read_number(r);
}

/* A flag for each of total, uplink and downlink, and then those that are flagged (8.2.13). */
static int
read_volumes(struct reading *r)
{
	uint8_t flags = is_removal(r) ? 0 : fb_pfcp_take(&r->value, 1);
	struct fb_pfcp_limit *limit = r->member;

	for (int i = FB_PFCP_BYTES; i <= FB_PFCP_BYTES_DL; i++) {
		limit->amount[i] = flags >> i & 1 ? fb_pfcp_take(&r->value, 8) : FB_PFCP_NO_LIMIT;
		limit->renewed |= 1 << i;
	}
	return 0;
}

static int
read_seconds(struct reading *r)
{
	struct fb_pfcp_limit *limit = r->member;

	limit->amount[FB_PFCP_MILLISECONDS] =
		is_removal(r) ? FB_PFCP_NO_LIMIT : fb_pfcp_take(&r->value, 4) * 1000;
	limit->renewed |= 1 << FB_PFCP_MILLISECONDS;
	return 0;
}

static const struct field urr_fields[] = {
	{FB_IE_MEASUREMENT_METHOD, read_number, MEMBER(fb_pfcp_urr, method), MANDATORY},
	{FB_IE_REPORTING_TRIGGERS, read_triggers, NO_MEMBER, MANDATORY},
	{FB_IE_MEASUREMENT_PERIOD, read_period, MEMBER(fb_pfcp_urr, period_s), OPTIONAL},
	{FB_IE_MEASUREMENT_INFORMATION, read_number, MEMBER(fb_pfcp_urr, information), OPTIONAL},
	{FB_IE_VOLUME_THRESHOLD, read_volumes, MEMBER(fb_pfcp_urr, threshold), OPTIONAL},
	{FB_IE_TIME_THRESHOLD, read_seconds, MEMBER(fb_pfcp_urr, threshold), OPTIONAL},
	{FB_IE_VOLUME_QUOTA, read_volumes, MEMBER(fb_pfcp_urr, quota), OPTIONAL},
	{FB_IE_TIME_QUOTA, read_seconds, MEMBER(fb_pfcp_urr, quota), OPTIONAL},
	{FB_IE_QUOTA_HOLDING_TIME, read_number, MEMBER(fb_pfcp_urr, holding_time_s), OPTIONAL},
	{FB_IE_LINKED_URR_ID, read_ids, MEMBER(fb_pfcp_urr, links), OPTIONAL},
	{0},
};

static int
read_group(struct fb_pfcp_editor *editor, const struct field *fields, void *rule,
	   struct fb_pfcp_bytes ies, bool is_new)
{
	for (const struct field *field = fields; field->type != 0; field++) {
		struct reading r = {editor, field, rule, (char *)rule + field->offset, ies, {0}};
		int result;

		if (!fb_pfcp_find(ies, field->type, &r.value)) {
			if (is_new && field->if_missing != OPTIONAL)
				return fb_pfcp_refuse(editor->refusal, field->if_missing,
						      field->type, "%s is missing",
						      fb_pfcp_ie_name(field->type));
			continue;
		}
		result = field->read(&r);
		if (r.value.overrun)
			return fb_pfcp_refuse_short(editor->refusal, field->type);
		if (result < 0)
			return result;
	}
	return 0;
}

static int
read_urr(struct fb_pfcp_editor *editor, struct fb_pfcp_urr *urr, struct fb_pfcp_bytes ies,
	 bool is_new)
{
	for (int i = 0; is_new && i < FB_PFCP_LIMITED_MEASURES; i++)
		urr->threshold.amount[i] = urr->quota.amount[i] = FB_PFCP_NO_LIMIT;
	if (read_group(editor, urr_fields, urr, ies, is_new) < 0)
		return -EINVAL;
	if (urr->quota.renewed == 0)
		return 0;
	/* 5.2.2.3.1: a quota of zero stops the traffic, and any other lets it go on. */
	urr->is_exhausted = false;
	for (int i = 0; i < FB_PFCP_LIMITED_MEASURES; i++)
		urr->is_exhausted |= urr->quota.amount[i] == 0;
	return 0;
}

int
fb_pfcp_read_fields(struct fb_pfcp_editor *editor, enum fb_pfcp_rule_kind kind, void *rule,
		    struct fb_pfcp_bytes ies, bool is_new)
{
	switch (kind) {
	case FB_PFCP_PDR:
		/* An SGW-U's PDRs have no precedence. Such a one comes last. */
		if (is_new)
			((struct fb_pfcp_pdr *)rule)->precedence = UINT32_MAX;
		return read_group(editor, pdr_fields, rule, ies, is_new);
	case FB_PFCP_FAR:
		if (is_new)
			((struct fb_pfcp_far *)rule)->destination = FB_PFCP_NO_INTERFACE;
		return read_group(editor, far_fields, rule, ies, is_new);
	case FB_PFCP_QER:
		return read_group(editor, qer_fields, rule, ies, is_new);
	default:
		return read_urr(editor, rule, ies, is_new);
	}
}
