/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/ue.h"

#include <stdlib.h>
#include <string.h>

#include "policy/types.h"

static void
add_key(struct fb_ue *ue, struct fb_prefix key)
{
	for (unsigned int i = 0; i < ue->n_keys; i++)
		if (fb_prefix_equal(&ue->keys[i], &key))
			return;
	ue->keys[ue->n_keys++] = key;
}

static void
add_keys(struct fb_ue *ue, const struct fb_session_spec *spec)
{
	const struct fb_context *context = spec->context;
	const struct fb_list *routes[] = {context->ipv4_frame_routes, context->ipv6_frame_routes};

	if (context->ipv4_address != NULL)
		add_key(ue, fb_prefix_of(context->ipv4_address, 32));
	if (context->ipv6_prefix != NULL)
		add_key(ue, *context->ipv6_prefix);
	for (size_t family = 0; family < FB_DIM(routes); family++)
		for (size_t i = 0; i < fb_list_count(routes[family]); i++)
			add_key(ue, *(const struct fb_prefix *)routes[family]->items[i].value);
	for (size_t i = 0; i < fb_list_count(spec->ue_macs); i++)
		add_key(ue, fb_ue_key_of_mac(spec->ue_macs->items[i].value));
	ue->n_addresses = ue->n_keys;
	if (spec->dstt_mac != NULL)
		add_key(ue, fb_ue_key_of_mac(spec->dstt_mac));
}

static bool
fits_block(const struct fb_session_spec *spec)
{
	const struct fb_context *context = spec->context;

	return context->ipv4_frame_routes == NULL && context->ipv6_frame_routes == NULL &&
	       context->pei == NULL && spec->ue_macs == NULL && spec->dstt_mac == NULL &&
	       (spec->eps == NULL || spec->eps->teids == NULL);
}

static const struct fb_session_spec *
share_common(struct fb_map *commons, const struct fb_session_spec *spec)
{
	uint32_t hash = fb_record_hash_in_common(spec);
	struct fb_session_spec *common;

	FB_MAP_FOREACH_HASH(common, commons, hash)
		if (fb_record_equal_in_common(common, spec))
			return fb_value_hold(common);
	common = fb_record_copy_in_common(spec);
	if (common != NULL && fb_map_add(commons, hash, common) == 0)
		return fb_value_hold(common);
	fb_value_release(common);
	return NULL;
}

static const struct fb_session_spec *
keep_whole(const struct fb_session_spec *spec)
{
	struct fb_session_spec *copy = fb_record_copy(&fb_session_spec_type, spec);

	if (copy != NULL) {
		fb_value_replace(&copy->decision, NULL);
		fb_value_replace(&copy->pins, NULL);
	}
	return copy;
}

struct fb_ue *
fb_ue_pack(struct fb_ues *ues, const struct fb_session_spec *spec, uint16_t vlan)
{
	const struct fb_context *context = spec->context;
	const struct fb_tunnel_spec *tunnels[FB_ACCESSES] = {spec->tunnel, spec->tunnel_non3gpp};
	const char *texts[] = {spec->id, context->supi, context->gpsi};
	size_t size =
		offsetof(struct fb_ue, keys) +
		(fb_ue_count_addresses(spec) + (spec->dstt_mac != NULL)) * sizeof(struct fb_prefix);
	uint8_t size_class;
	struct fb_ue *ue;
	char *text;

	for (size_t i = 0; i < FB_DIM(texts); i++)
		size += texts[i] != NULL ? strlen(texts[i]) + 1 : 0;
	ue = fb_slab_allocate(&ues->slab, FB_MAX(size, sizeof(*ue)), &size_class);
	if (ue == NULL)
		return NULL;
	*ue = (struct fb_ue){
		.vlan = vlan,
		.size_class = size_class,
		.pdu_session_id = context->pdu_session_id.value,
		.has_pdu_session_id = context->pdu_session_id.set,
		.has_supi = context->supi != NULL,
		.has_gpsi = context->gpsi != NULL,
		.whole = !fits_block(spec),
	};
	for (int access = 0; access < FB_ACCESSES; access++) {
		ue->teid[access] = tunnels[access] != NULL ? tunnels[access]->teid.value : 0;
		ue->local_teid[access] =
			tunnels[access] != NULL ? tunnels[access]->local_teid.value : 0;
	}
	add_keys(ue, spec);
	text = (char *)fb_ue_id(ue);
	for (size_t i = 0; i < FB_DIM(texts); i++)
		if (texts[i] != NULL)
			text = stpcpy(text, texts[i]) + 1;
	ue->spec = ue->whole ? keep_whole(spec) : share_common(&ues->commons, spec);
	if (ue->spec != NULL)
		return ue;
	fb_slab_free(&ues->slab, ue, size_class);
	return NULL;
}

void
fb_ue_free(struct fb_ues *ues, struct fb_ue *ue)
{
	if (ue == NULL)
		return;
	/* The other reference to a shared spec is the map's. */
	if (!ue->whole && fb_value_references(ue->spec) == 2) {
		fb_map_remove(&ues->commons, fb_record_hash_in_common(ue->spec), ue->spec);
		fb_value_release(ue->spec);
	}
	fb_value_release(ue->spec);
	fb_slab_free(&ues->slab, ue, ue->size_class);
}

/* Puts a new value at `member`. False if there was no memory to make it. */
static bool
put(void *member, const void *value)
{
	fb_value_replace(member, value);
	return value != NULL;
}

static bool
unpack_context(const struct fb_ue *ue, const struct fb_context **member)
{
	struct fb_context *context = fb_record_copy(&fb_context_type, *member);
	struct fb_ue_identity identity = fb_ue_identity(ue);
	bool ok = put(member, context);

	if (ok && ue->has_pdu_session_id)
		context->pdu_session_id = FB_OPT(ue->pdu_session_id);
	ok = ok && (identity.supi == NULL || put(&context->supi, fb_text_from(identity.supi)));
	ok = ok && (identity.gpsi == NULL || put(&context->gpsi, fb_text_from(identity.gpsi)));
	for (const struct fb_prefix *key = ue->keys; ok && key < ue->keys + ue->n_keys; key++)
		ok = key->ip.family == FB_IPV4
			     ? put(&context->ipv4_address, fb_value_from(&fb_ipv4_type, &key->ip))
			     : put(&context->ipv6_prefix, fb_value_from(&fb_ipv6_prefix_type, key));
	return ok;
}

static bool
unpack_tunnel(const struct fb_ue *ue, enum fb_access access, const struct fb_tunnel_spec **member)
{
	struct fb_tunnel_spec *tunnel;

	if (*member == NULL)
		return true;
	tunnel = fb_record_copy(&fb_tunnel_spec_type, *member);
	if (tunnel != NULL && ue->teid[access] != 0)
		tunnel->teid = FB_OPT(ue->teid[access]);
	if (tunnel != NULL && ue->local_teid[access] != 0)
		tunnel->local_teid = FB_OPT(ue->local_teid[access]);
	return put(member, tunnel);
}

struct fb_session_spec *
fb_ue_unpack(const struct fb_ue *ue)
{
	struct fb_session_spec *spec = fb_record_copy(&fb_session_spec_type, ue->spec);

	if (spec == NULL || ue->whole)
		return spec;
	if (put(&spec->id, fb_text_from(fb_ue_id(ue))) && unpack_context(ue, &spec->context) &&
	    unpack_tunnel(ue, FB_3GPP_ACCESS, &spec->tunnel) &&
	    unpack_tunnel(ue, FB_NON_3GPP_ACCESS, &spec->tunnel_non3gpp))
		return spec;
	fb_value_release(spec);
	return NULL;
}

struct fb_ue_identity
fb_ue_identity(const struct fb_ue *ue)
{
	const struct fb_context *context = ue->spec->context;
	struct fb_ue_identity identity = {
		.dnn = context->dnn, .ip_domain = context->ip_domain, .slice = context->slice_info};
	const char *text = fb_ue_id(ue);

	if (ue->has_supi)
		identity.supi = text = text + strlen(text) + 1;
	if (ue->has_gpsi)
		identity.gpsi = text + strlen(text) + 1;
	return identity;
}

bool
fb_ue_has_address(const struct fb_ue *ue, const struct fb_prefix *key)
{
	for (unsigned int i = 0; i < ue->n_addresses; i++)
		if (fb_prefix_equal(&ue->keys[i], key))
			return true;
	return false;
}

bool
fb_ue_overlaps(const struct fb_ue *ue, const struct fb_prefix *prefix)
{
	for (unsigned int i = 0; i < ue->n_addresses; i++)
		if (ue->keys[i].ip.family == prefix->ip.family &&
		    fb_prefix_overlaps(&ue->keys[i], prefix))
			return true;
	return false;
}

unsigned int
fb_ue_local_teids(const struct fb_ue *ue, uint32_t teids[FB_ACCESSES])
{
	unsigned int count = 0;

	for (int access = 0; access < FB_ACCESSES; access++)
		if (ue->local_teid[access] != 0 &&
		    (count == 0 || teids[0] != ue->local_teid[access]))
			teids[count++] = ue->local_teid[access];
	return count;
}

/* The TEIDs of an EPS session by EBI, 0 where there is none. */
static void
read_bearer_teids(const struct fb_eps_spec *eps, uint32_t teids[FB_MAX_EBI + 1])
{
	memset(teids, 0, (FB_MAX_EBI + 1) * sizeof(*teids));
	for (size_t i = 0; i < fb_dict_count(eps->teids); i++) {
		unsigned long ebi = strtoul(eps->teids->entries[i].key, NULL, 10);

		if (ebi >= FB_DEFAULT_EBI && ebi <= FB_MAX_EBI)
			teids[ebi] = eps->teids->entries[i].item.opt.value;
	}
}

void
fb_ue_inputs(const struct fb_ue *ue, struct fb_bind_inputs *inputs)
{
	const struct fb_session_spec *spec = ue->spec;
	enum fb_pdu_session_type type = spec->context->pdu_session_type.value;
	struct fb_traits *traits = &inputs->traits;
	uint32_t teids[FB_MAX_EBI + 1];

	inputs->subs_def_qos = spec->context->subs_def_qos;
	inputs->subs_sess_ambr = spec->context->subs_sess_ambr;
	inputs->bearers = spec->eps != NULL ? spec->eps->bearers : NULL;
	*traits = (struct fb_traits){
		.type = type == FB_PDU_ETHERNET       ? FB_SESSION_ETHERNET
			: type == FB_PDU_UNSTRUCTURED ? FB_SESSION_UNSTRUCTURED
						      : FB_SESSION_IP,
		.n_local_teids = fb_ue_local_teids(ue, teids),
		.multi_access = spec->tunnel_non3gpp != NULL,
		.dynamic_cn_pdb = spec->dynamic_cn_pdb.value,
		.eps = spec->eps != NULL,
	};
	if (spec->eps == NULL)
		return;
	traits->single_bearer = spec->eps->single_bearer.value;
	traits->separate_mbr = spec->eps->separate_mbr.value;
	traits->by_pcrf = spec->eps->binding.value == FB_BY_PCRF && !traits->single_bearer;
	read_bearer_teids(spec->eps, teids);
	for (unsigned int ebi = FB_DEFAULT_EBI + 1; ebi <= FB_MAX_EBI; ebi++)
		traits->bearer_teids |= teids[ebi] != 0 ? FB_FLOW_BIT(ebi) : 0;
}

static void
add_tunnel(struct fb_ue_rules *out, const struct fb_tunnel_spec *spec, uint32_t teid)
{
	struct fb_tunnel *tunnel = &out->tunnels[out->rules.n_tunnels++];

	memset(tunnel, 0, sizeof(*tunnel));
	tunnel->teid = teid;
	if (spec != NULL && spec->peer != NULL)
		tunnel->peer = *spec->peer;
}

/* The default one, then that of the other access or those of the dedicated bearers. */
static void
add_tunnels(const struct fb_ue *ue, struct fb_ue_rules *out)
{
	const struct fb_session_spec *spec = ue->spec;
	uint32_t teids[FB_MAX_EBI + 1];

	add_tunnel(out, spec->tunnel, ue->teid[FB_3GPP_ACCESS]);
	if (spec->tunnel_non3gpp != NULL)
		add_tunnel(out, spec->tunnel_non3gpp, ue->teid[FB_NON_3GPP_ACCESS]);
	if (spec->eps == NULL)
		return;
	read_bearer_teids(spec->eps, teids);
	if (teids[FB_DEFAULT_EBI] != 0)
		out->tunnels[0].teid = teids[FB_DEFAULT_EBI];
	for (unsigned int ebi = FB_DEFAULT_EBI + 1; ebi <= FB_MAX_EBI; ebi++)
		if (teids[ebi] != 0)
			add_tunnel(out, spec->tunnel, teids[ebi]);
}

void
fb_ue_rules(const struct fb_ue *ue, const struct fb_shared_binding *shared, struct fb_ue_rules *out)
{
	const struct fb_n6_tunnel_spec *n6 = ue->spec->n6_tunnel;
	struct fb_rules *rules = &out->rules;

	*rules = (struct fb_rules){
		.id = fb_ue_id(ue),
		.list = shared->binding.list,
		.prefixes = ue->keys,
		.macs = out->macs,
		.tunnels = out->tunnels,
		.local_teids = out->local_teids,
		.n_local_teids = fb_ue_local_teids(ue, out->local_teids),
		.type = shared->inputs.traits.type,
		.vlan = ue->vlan,
	};
	if (rules->type != FB_SESSION_ETHERNET)
		rules->n_prefixes = ue->n_addresses;
	for (unsigned int i = rules->n_prefixes; i < ue->n_addresses; i++)
		memcpy(&out->macs[rules->n_macs++], ue->keys[i].ip.bytes, sizeof(struct fb_mac));
	add_tunnels(ue, out);
	if (n6 != NULL) {
		out->n6_tunnel =
			(struct fb_n6_tunnel){*n6->peer, n6->peer_port.value, n6->local_port.value};
		rules->n6_tunnel = &out->n6_tunnel;
	}
}
