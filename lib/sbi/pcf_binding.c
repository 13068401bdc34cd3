/* SPDX-License-Identifier: BSD-3-Clause */
#include "sbi/pcf_binding.h"

#include "policy/types.h"

static const struct fb_type ipv4_prefix_type = {
	.kind = FB_KIND_PREFIX, .size = sizeof(struct fb_prefix), .family = FB_IPV4};

#define SELF fb_ip_end_point
static const struct fb_member end_point_members[] = {
	MEMBER("ipv4Address", ipv4, &fb_ipv4_type),
	MEMBER("ipv6Address", ipv6, &fb_ipv6_type),
	MEMBER("port", port, NUMBER(0, 65535)),
};
static const struct fb_type end_point_type = {RECORD("IpEndPoint", end_point_members),
					      .open = true};
#undef SELF

#define SELF fb_pcf_binding
static const struct fb_member members[] = {
	MEMBER("supi", supi, TEXT),
	MEMBER("gpsi", gpsi, TEXT),
	MEMBER("dnn", dnn, TEXT),
	MEMBER("ipDomain", ip_domain, TEXT),
	MEMBER("snssai", snssai, &fb_snssai_type),
	MEMBER("ipv4Addr", ipv4, &fb_ipv4_type),
	MEMBER("ipv6Prefix", ipv6_prefix, &fb_ipv6_prefix_type),
	MEMBER("macAddr48", mac, &fb_mac_type),
	MEMBER("addIpv6Prefixes", more_prefixes, LIST_OF(&fb_ipv6_prefix_type)),
	MEMBER("ipv4FrameRouteList", ipv4_routes, LIST_OF(&ipv4_prefix_type)),
	MEMBER("ipv6FrameRouteList", ipv6_routes, LIST_OF(&fb_ipv6_prefix_type)),
	MEMBER("addMacAddrs", more_macs, LIST_OF(&fb_mac_type)),
	MEMBER("pcfFqdn", fqdn, TEXT),
	MEMBER("pcfSmFqdn", sm_fqdn, TEXT),
	MEMBER("pcfDiamHost", diameter_host, TEXT),
	MEMBER("pcfIpEndPoints", end_points, LIST_OF(&end_point_type)),
	MEMBER("pcfSmIpEndPoints", sm_end_points, LIST_OF(&end_point_type)),
	MEMBER("paraCom", para_com, &fb_pcf_binding_type),
};
const struct fb_type fb_pcf_binding_type = {RECORD("PcfBinding", members), .open = true};
#undef SELF

struct fb_ue_identity
fb_pcf_binding_identity(const struct fb_pcf_binding *binding)
{
	return (struct fb_ue_identity){.supi = binding->supi,
				       .gpsi = binding->gpsi,
				       .dnn = binding->dnn,
				       .ip_domain = binding->ip_domain,
				       .slice = binding->snssai};
}

bool
fb_pcf_binding_key(const struct fb_pcf_binding *binding, size_t n, struct fb_prefix *key)
{
	const struct fb_list *lists[] = {binding->more_prefixes, binding->ipv4_routes,
					 binding->ipv6_routes, binding->more_macs};

	if (binding->ipv4 != NULL && n-- == 0) {
		*key = fb_prefix_of(binding->ipv4, fb_ip_bits(binding->ipv4));
		return true;
	}
	if (binding->ipv6_prefix != NULL && n-- == 0) {
		*key = *binding->ipv6_prefix;
		return true;
	}
	if (binding->mac != NULL && n-- == 0) {
		*key = fb_ue_key_of_mac(binding->mac);
		return true;
	}
	for (size_t i = 0; i < FB_DIM(lists); n -= fb_list_count(lists[i++])) {
		if (n >= fb_list_count(lists[i]))
			continue;
		*key = lists[i] == binding->more_macs
			       ? fb_ue_key_of_mac(lists[i]->items[n].value)
			       : *(const struct fb_prefix *)lists[i]->items[n].value;
		return true;
	}
	return false;
}

int
fb_pcf_binding_insert(struct fb_ue_index *index, const struct fb_pcf_binding **item)
{
	struct fb_prefix key;
	size_t n_keys = 0;

	while (fb_pcf_binding_key(*item, n_keys, &key))
		n_keys++;
	if (fb_ue_index_reserve(index, n_keys) != 0)
		return -ENOMEM;
	for (size_t n = 0; fb_pcf_binding_key(*item, n, &key); n++)
		fb_ue_index_insert(index, &key, item);
	return 0;
}

void
fb_pcf_binding_remove(struct fb_ue_index *index, const struct fb_pcf_binding **item)
{
	struct fb_prefix key;

	for (size_t n = 0; fb_pcf_binding_key(*item, n, &key); n++)
		fb_ue_index_remove(index, &key, item);
}

static bool
describe(const void *item, const struct fb_prefix *wanted, struct fb_ue_identity *identity)
{
	const struct fb_pcf_binding *binding = *(const struct fb_pcf_binding *const *)item;
	struct fb_prefix key;

	*identity = fb_pcf_binding_identity(binding);
	for (size_t n = 0; fb_pcf_binding_key(binding, n, &key); n++)
		if (memcmp(&key, wanted, sizeof(key)) == 0)
			return true;
	return false;
}

int
fb_pcf_binding_find(const struct fb_ue_index *index, const struct fb_ue_query *query,
		    const struct fb_pcf_binding ***item)
{
	return fb_ue_index_find(index, query, describe, (void **)item);
}

static int
add_macs(json_t *binding, const struct fb_session_spec *session)
{
	json_t *macs = json_array();
	int ret = 0;

	for (size_t i = 0; i <= fb_list_count(session->ue_macs); i++) {
		const struct fb_mac *mac = i < fb_list_count(session->ue_macs)
						   ? session->ue_macs->items[i].value
						   : session->dstt_mac;

		if (mac != NULL)
			ret |= json_array_append_new(macs, json_string(fb_mac_text(mac, '-').s));
	}
	if (json_array_size(macs) > 0) {
		ret |= json_object_set(binding, "macAddr48", json_array_get(macs, 0));
		json_array_remove(macs, 0);
	}
	if (json_array_size(macs) > 0)
		ret |= json_object_set(binding, "addMacAddrs", macs);
	json_decref(macs);
	return ret;
}

static int
add_pcf(json_t *binding, const char *uri)
{
	struct fb_h2_origin pcf;

	fb_h2_uri_parse(uri, &pcf, NULL, NULL);
	if (pcf.ip.family == FB_NO_IP &&
	    json_object_set_new(binding, "pcfFqdn", json_string(pcf.host)) != 0)
		return -ENOMEM;
	return json_object_set_new(
		binding, "pcfIpEndPoints",
		json_pack("[{ss* si}]", pcf.ip.family == FB_IPV6 ? "ipv6Address" : "ipv4Address",
			  pcf.ip.family == FB_NO_IP ? NULL : fb_ip_text(&pcf.ip).s, "port",
			  pcf.port));
}

json_t *
fb_pcf_binding_of_session(const struct fb_session_spec *session, const char *pcf_uri)
{
	static const struct fb_sbi_renaming from_context[] = {
		{"supi", "supi"},
		{"gpsi", "gpsi"},
		{"dnn", "dnn"},
		{"ipDomain", "ipDomain"},
		{"sliceInfo", "snssai"},
		{"ipv4Address", "ipv4Addr"},
		{"ipv6AddressPrefix", "ipv6Prefix"},
		{"ipv4FrameRouteList", "ipv4FrameRouteList"},
		{"ipv6FrameRouteList", "ipv6FrameRouteList"},
	};
	json_t *context = session->context == NULL ? json_object()
						   : fb_encode(&fb_context_type, session->context);
	json_t *binding =
		fb_sbi_json_rename(json_object(), context, from_context, FB_DIM(from_context));

	if (context == NULL || add_macs(binding, session) != 0 || add_pcf(binding, pcf_uri) != 0) {
		json_decref(binding);
		binding = NULL;
	}
	json_decref(context);
	return binding;
}
