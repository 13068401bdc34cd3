/* SPDX-License-Identifier: BSD-3-Clause */
/* What sessions, events and settings must be, beyond what their types can say. */
#include <errno.h>
#include <string.h>

#include "policy/engine.h"

size_t
fb_ue_count_addresses(const struct fb_session_spec *spec)
{
	const struct fb_context *context = spec->context;

	return (context->ipv4_address != NULL) + (context->ipv6_prefix != NULL) +
	       fb_list_count(context->ipv4_frame_routes) +
	       fb_list_count(context->ipv6_frame_routes) + fb_list_count(spec->ue_macs);
}

static int
check_addresses(const struct fb_session_spec *spec, struct fb_error *err)
{
	enum fb_pdu_session_type type =
		spec->context != NULL ? spec->context->pdu_session_type.value : FB_PDU_IPV4V6;
	size_t count = spec->context != NULL ? fb_ue_count_addresses(spec) : 0;
	size_t n_macs = fb_list_count(spec->ue_macs);

	if (type != FB_PDU_ETHERNET && n_macs != 0)
		return fb_fail(err, -EINVAL,
			       "ueMacs: only for a context with pduSessionType: ETHERNET");
	if (type == FB_PDU_ETHERNET && count > n_macs)
		return fb_fail(err, -EINVAL,
			       "context: an Ethernet session has ueMacs, not IP addresses");
	if (count == 0 && type != FB_PDU_UNSTRUCTURED &&
	    (type != FB_PDU_ETHERNET || spec->dstt_mac == NULL))
		return fb_fail(err, -EINVAL,
			       "context: needs an address: ipv4Address, ipv6AddressPrefix, or "
			       "pduSessionType: ETHERNET with ueMacs");
	if (count > FB_MAX_UE_ADDRESSES)
		return fb_fail(err, -ERANGE,
			       "%zu addresses and routes are too many: a session can have %u",
			       count, FB_MAX_UE_ADDRESSES);
	for (size_t i = 0; i < n_macs; i++)
		if (((const struct fb_mac *)spec->ue_macs->items[i].value)->bytes[0] & 1)
			return fb_fail(err, -EINVAL, "ueMacs[%zu]: %s is a group address", i,
				       fb_mac_text(spec->ue_macs->items[i].value, ':').s);
	if (spec->n6_tunnel != NULL &&
	    (type != FB_PDU_UNSTRUCTURED || count == 0 || spec->n6_tunnel->peer == NULL))
		return fb_fail(err, -EINVAL,
			       "n6Tunnel: needs a peer, and a context with pduSessionType: "
			       "UNSTRUCTURED and an address");
	return 0;
}

/* A tunnel with neither a peer nor a TEID is one that the RAN hasn't answered for yet. */
static int
check_tunnel(const char *name, const struct fb_tunnel_spec *tunnel, bool has_bearer_teid,
	     struct fb_error *err)
{
	if (tunnel != NULL && tunnel->peer != NULL && !tunnel->teid.set && !has_bearer_teid)
		return fb_fail(err, -EINVAL, "%s: has a peer, but no teid", name);
	if (tunnel != NULL && tunnel->peer == NULL && tunnel->teid.set)
		return fb_fail(err, -EINVAL, "%s: has a teid, but no peer", name);
	return 0;
}

int
fb_ue_check(const struct fb_session_spec *spec, struct fb_error *err)
{
	const struct fb_eps_spec *eps = spec->eps;
	int result;

	if (spec->id == NULL || spec->id[0] == '\0')
		return fb_fail(err, -EINVAL, "a session needs an id");
	result = check_addresses(spec, err);
	if (result == 0)
		result = check_tunnel(
			"tunnel", spec->tunnel,
			eps != NULL && fb_dict_at_number(eps->teids, FB_DEFAULT_EBI).set, err);
	if (result == 0)
		result = check_tunnel("tunnelNon3gpp", spec->tunnel_non3gpp, false, err);
	if (result < 0 || eps == NULL)
		return result;
	if (spec->tunnel_non3gpp != NULL)
		return fb_fail(err, -EINVAL, "tunnelNon3gpp: a 4G session has one access");
	return fb_bearers_check(eps->bearers, err);
}

int
fb_event_check(const struct fb_event *event, const char *session, struct fb_error *err)
{
	bool has_session = session != NULL || event->session != NULL;
	bool changes = event->update != NULL || event->remove_flow.set || event->tunnel != NULL ||
		       event->tunnel_non3gpp != NULL || event->eps != NULL;
	int n_actions = changes + event->release.value + (event->request != NULL) +
			(event->counter != NULL);

	if (n_actions == 0)
		return fb_fail(err, -EINVAL,
			       "the event does nothing: give it update, removeFlow, tunnel, "
			       "tunnelNon3gpp, eps, counter, ascReqData or release: true");
	if (n_actions > 1)
		return fb_fail(err, -EINVAL,
			       "release, counter and ascReqData each need an event of their own");
	if (event->app_session != NULL && (has_session || changes || event->counter != NULL))
		return fb_fail(
			err, -EINVAL,
			"an event with appSession has release or ascReqData, and no session");
	if (event->app_session == NULL && event->request != NULL)
		return fb_fail(err, -EINVAL, "ascReqData: needs the appSession that it changes");
	if (event->counter != NULL && event->counter->counter_id == NULL)
		return fb_fail(err, -EINVAL, "counter: needs an id");
	if (event->counter != NULL && !has_session && event->counter->supi == NULL)
		return fb_fail(err, -EINVAL, "counter: needs a supi, or the event a session");
	if (event->counter == NULL && event->app_session == NULL && !has_session)
		return fb_fail(err, -EINVAL, "the event names neither a session nor an appSession");
	return 0;
}

int
fb_instances_check(const struct fb_list *instances, struct fb_error *err)
{
	for (size_t i = 0; i < fb_list_count(instances); i++) {
		const struct fb_instance_spec *instance = instances->items[i].value;

		if (instance->name == NULL || !instance->vlan.set)
			return fb_fail(err, -EINVAL,
				       "networkInstances[%zu]: needs a name and a vlan", i);
		for (size_t j = 0; j < i; j++) {
			const struct fb_instance_spec *other = instances->items[j].value;

			if (strcasecmp(other->name, instance->name) == 0 ||
			    other->vlan.value == instance->vlan.value)
				return fb_fail(err, -EINVAL,
					       "networkInstances[%zu]: has the same name or vlan "
					       "as \"%s\"",
					       i, other->name);
		}
	}
	return 0;
}
