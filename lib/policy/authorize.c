/* SPDX-License-Identifier: BSD-3-Clause */
/* The operator's side of authorization: which QoS a medium gets, and what may be asked for. */
#include "policy/authorize.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "policy/types.h"
#include "policy/ue_index.h"
#include "sdf/filter.h"

#define SIGNALLING "AF_SIGNALLING"

/* The 5QIs are the example of TS 29.513 7.3.3. A zero is left to the session, or to the request. */
static const struct built_in {
	const char *media_type;
	uint8_t five_qi, arp_level;
	uint64_t mbr_bps;
} built_in[] = {
	{"AUDIO", 1, 2, 64000}, {"VIDEO", 2, 4, 2000000}, {"APPLICATION", 2, 6, 1000000},
	{SIGNALLING, 5, 0, 0},  {NULL, 9, 0, 0},
};

static const char *const direction_names[] = {"downlink", "uplink"};

static bool
starts_with(const char *text, const char *start)
{
	return strncasecmp(text, start, strlen(start)) == 0;
}

bool
fb_is_emergency(const struct fb_authorization *table, const struct fb_app_request *request,
		const char *dnn)
{
	const char *urn = request->serv_urn != NULL ? request->serv_urn : "";

	/* RFC 5031; TS 29.514 4.2.2.10 leaves out the prefix. */
	urn += starts_with(urn, "urn:service:") ? strlen("urn:service:") : 0;
	if (strcasecmp(urn, "sos") == 0 || starts_with(urn, "sos."))
		return true;
	if (dnn == NULL)
		return false;
	if (table->emergency_dnns == NULL)
		return fb_dnn_equal(dnn, "sos") || fb_dnn_equal(dnn, "emergency");
	for (size_t i = 0; i < table->emergency_dnns->count; i++)
		if (fb_dnn_equal(dnn, table->emergency_dnns->items[i].value))
			return true;
	return false;
}

static const void *
look_up(const struct fb_dict *dict, const char *key)
{
	for (size_t i = 0; key != NULL && i < fb_dict_count(dict); i++)
		if (strcasecmp(dict->entries[i].key, key) == 0)
			return dict->entries[i].item.value;
	return NULL;
}

/* A component without a type may still carry the AF's own signalling. */
static const char *
media_type(const struct fb_media_component *component)
{
	const struct fb_dict *subs = component->med_sub_comps;

	for (size_t i = 0; i < fb_dict_count(subs); i++)
		if (((const struct fb_media_sub_component *)subs->entries[i].item.value)
			    ->flow_usage.value == FB_USAGE_AF_SIGNALLING)
			return SIGNALLING;
	return component->med_type != NULL ? component->med_type : "OTHER";
}

/* These take over the reference to `qos`, and give NULL without memory or if that is NULL. */
static const struct fb_qos_data *
with_layer(const struct fb_qos_data *qos, const struct fb_qos_data *layer)
{
	if (qos != NULL)
		fb_value_replace(&qos, fb_value_merge(qos, layer));
	return qos;
}

static const struct fb_qos_data *
with_arp(const struct fb_qos_data *qos, const struct fb_arp *arp)
{
	struct fb_qos_data *copy = qos != NULL ? fb_record_copy(&fb_qos_data_type, qos) : NULL;
	struct fb_arp *own = copy != NULL ? fb_value_from(&fb_arp_type, arp) : NULL;

	fb_value_release(qos);
	if (own == NULL) {
		fb_value_release(copy);
		return NULL;
	}
	fb_value_replace(&copy->arp, own);
	return copy;
}

static const struct fb_qos_data *
built_in_qos(const char *type)
{
	struct fb_qos_data *qos = fb_value_create(&fb_qos_data_type);
	const struct built_in *row = built_in;

	if (qos == NULL)
		return NULL;
	while (row->media_type != NULL && strcasecmp(row->media_type, type) != 0)
		row++;
	qos->five_qi = FB_OPT(row->five_qi);
	if (row->mbr_bps != 0)
		qos->mbr_bps[FB_DOWNLINK] = qos->mbr_bps[FB_UPLINK] = FB_OPT(row->mbr_bps);
	if (row->arp_level == 0)
		return qos;
	return with_arp(qos, &(struct fb_arp){FB_OPT(row->arp_level), FB_OPT(FB_NOT_PREEMPT),
					      FB_OPT(FB_PREEMPTABLE)});
}

static bool
has_mbr(const struct fb_qos_data *qos)
{
	return qos != NULL && (qos->mbr_bps[FB_DOWNLINK].set || qos->mbr_bps[FB_UPLINK].set);
}

int
fb_media_qos(const struct fb_authorization *table, const struct fb_app_request *request,
	     const struct fb_media_component *component, bool emergency, struct fb_media_qos *found,
	     struct fb_error *err)
{
	const char *type = media_type(component);
	const struct fb_qos_data *by_reference =
		look_up(table->qos_references, component->qos_reference);
	const struct fb_qos_data *by_app =
		look_up(table->af_app_ids,
			component->af_app_id != NULL ? component->af_app_id : request->af_app_id);
	const struct fb_arp *by_priority =
		look_up(table->res_prio,
			component->res_prio != NULL ? component->res_prio : request->res_prio);
	const struct fb_qos_data *qos;

	if (component->qos_reference != NULL && by_reference == NULL && by_app == NULL &&
	    component->med_type == NULL)
		return fb_fail(err, -EACCES,
			       "qosReference: authorization.qosReferences has no \"%s\"",
			       component->qos_reference);
	/* TS 29.513 7.3.3, from the weakest source to the strongest. */
	qos = with_layer(built_in_qos(type), look_up(table->media, type));
	qos = with_layer(with_layer(qos, by_reference), by_app);
	if (by_priority != NULL)
		qos = with_arp(qos, by_priority);
	if (emergency) {
		qos = with_arp(qos, &(struct fb_arp){FB_OPT(1), FB_OPT(FB_MAY_PREEMPT),
						     FB_OPT(FB_NOT_PREEMPTABLE)});
		qos = with_layer(qos, table->emergency);
	}
	*found = (struct fb_media_qos){qos, has_mbr(by_reference) || has_mbr(by_app)};
	return qos != NULL ? 0 : fb_fail(err, -ENOMEM, "out of memory");
}

int
fb_check_limits(const struct fb_limits *limits, const char *whose,
		const struct fb_app_request *request, const struct fb_grant *grant,
		const uint64_t other_gbr_bps[2], struct fb_error *err)
{
	if (limits == NULL)
		return 0;
	if (limits->barred.value)
		return fb_fail(err, -EACCES, "the %s's limits bar all requests", whose);
	for (size_t i = 0;
	     limits->media_types != NULL && i < fb_dict_count(request->med_components); i++) {
		const struct fb_media_component *component =
			request->med_components->entries[i].item.value;

		if (component->f_status.value != FB_REMOVED &&
		    !fb_list_has(limits->media_types, media_type(component)))
			return fb_fail(err, -EACCES, "the %s's limits don't allow %s media", whose,
				       media_type(component));
	}
	for (int d = 0; d < FB_DIRECTIONS; d++) {
		uint64_t max_mbr_bps = fb_opt_or(limits->max_mbr_bps[d], UINT64_MAX);
		uint64_t max_gbr_bps = fb_opt_or(limits->max_gbr_bps[d], UINT64_MAX);
		uint64_t gbr_bps = other_gbr_bps[d] + grant->gbr_bps[d];

		if (grant->max_mbr_bps[d] > max_mbr_bps)
			return fb_fail(
				err, -EACCES,
				"a %s MBR of %" PRIu64 " bit/s is above the %s's limit of %" PRIu64,
				direction_names[d], grant->max_mbr_bps[d], whose, max_mbr_bps);
		if (grant->gbr_bps[d] != 0 && gbr_bps > max_gbr_bps)
			return fb_fail(err, -EACCES,
				       "a %s GBR of %" PRIu64
				       " bit/s in the session is above the %s's limit of %" PRIu64,
				       direction_names[d], gbr_bps, whose, max_gbr_bps);
	}
	return 0;
}

int
fb_check_subscription(const struct fb_settings *settings, const char *supi,
		      const struct fb_app_request *request, const struct fb_grant *grant,
		      const uint64_t other_gbr_bps[2], struct fb_error *err)
{
	const struct fb_subscriber *subscriber =
		supi != NULL ? fb_dict_get(settings->subscribers, supi).value : NULL;

	if (subscriber != NULL)
		return fb_check_limits(subscriber->limits, "subscriber", request, grant,
				       other_gbr_bps, err);
	if (settings->authorization->require_subscription.value)
		return fb_fail(err, -EACCES, "the session's SUPI is not among the subscribers");
	return 0;
}
