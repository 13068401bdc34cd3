/* SPDX-License-Identifier: BSD-3-Clause */
#include "codec/layout.h"

#include <errno.h>
#include <stdlib.h>

#define MIN_MTU 576 /* RFC 791 */

static const struct fb_type version_type = {FB_KIND_NUMBER, .min = 1, .max = FB_FILE_VERSION};
static const struct fb_type mtu_type = {FB_KIND_NUMBER, .min = MIN_MTU, .max = UINT16_MAX};
static const struct fb_type ipv4_type = {FB_KIND_IP, FB_IPV4, .size = sizeof(struct fb_ip)};
static const struct fb_type ipv6_type = {FB_KIND_IP, FB_IPV6, .size = sizeof(struct fb_ip)};
static const struct fb_type mac_type = {FB_KIND_MAC, .size = sizeof(struct fb_mac)};

static const struct fb_member side_members[] = {
	{"address", &ipv4_type, .offset = offsetof(struct fb_side_spec, address)},
	{"address6", &ipv6_type, .offset = offsetof(struct fb_side_spec, address6)},
	{"gateway", &ipv4_type, .offset = offsetof(struct fb_side_spec, gateway)},
	{"gateway6", &ipv6_type, .offset = offsetof(struct fb_side_spec, gateway6)},
	{"nextHopMac", &mac_type, .offset = offsetof(struct fb_side_spec, next_hop_mac)},
	{"mtu", &mtu_type, .offset = offsetof(struct fb_side_spec, mtu)},
};

static const struct fb_type side_type = {
	.kind = FB_KIND_RECORD,
	.name = "Side",
	.members = side_members,
	.n_members = FB_DIM(side_members),
	.size = sizeof(struct fb_side_spec),
};

static const struct fb_member head_members[] = {
	{"version", &version_type, offsetof(struct fb_file_head, version), FB_MEMBER_REQUIRED},
	{"n3", &side_type, .offset = offsetof(struct fb_file_head, side[FB_N3])},
	{"n6", &side_type, .offset = offsetof(struct fb_file_head, side[FB_N6])},
};

const struct fb_type fb_file_head_type = {
	.kind = FB_KIND_RECORD,
	.name = "Head",
	.members = head_members,
	.n_members = FB_DIM(head_members),
	.size = sizeof(struct fb_file_head),
};

const struct fb_section fb_sections[FB_N_SECTIONS] = {
	{"counters", &fb_counter_status_type, offsetof(struct fb_policy_file, counters)},
	{"sessions", &fb_session_spec_type, offsetof(struct fb_policy_file, sessions)},
	{"appSessions", &fb_app_spec_type, offsetof(struct fb_policy_file, app_sessions)},
	{"events", &fb_event_type, offsetof(struct fb_policy_file, events)},
};

static struct fb_ip
ip_or_none(const struct fb_ip *ip)
{
	return ip != NULL ? *ip : (struct fb_ip){0};
}

static struct fb_side_config
side_from_spec(const struct fb_side_spec *spec)
{
	return (struct fb_side_config){
		.address = ip_or_none(spec->address),
		.address6 = ip_or_none(spec->address6),
		.gateway = ip_or_none(spec->gateway),
		.gateway6 = ip_or_none(spec->gateway6),
		.has_next_hop_mac = spec->next_hop_mac != NULL,
		.next_hop_mac =
			spec->next_hop_mac != NULL ? *spec->next_hop_mac : (struct fb_mac){{0}},
		.mtu = spec->mtu.value,
	};
}

int
fb_plane_from_head(const struct fb_file_head *head, const struct fb_settings *settings,
		   struct fb_plane_config *plane)
{
	size_t count = fb_list_count(settings->network_instances);
	struct fb_network_instance *instances = calloc(count + 1, sizeof(*instances));

	if (instances == NULL)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		const struct fb_instance_spec *spec = settings->network_instances->items[i].value;

		instances[i] = (struct fb_network_instance){spec->name, spec->vlan.value};
	}
	*plane = (struct fb_plane_config){.instances = instances, .n_instances = count};
	for (int side = 0; side < FB_SIDES; side++)
		if (head->side[side] != NULL)
			plane->side[side] = side_from_spec(head->side[side]);
	if (settings->options != NULL) {
		plane->decrement_ttl = settings->options->decrement_ttl.value;
		plane->clamp_mss = settings->options->clamp_mss.value;
		plane->burst_ms = settings->options->burst_ms.value;
	}
	return 0;
}

/* Returns false without memory. */
static bool
put_ip(const struct fb_ip **member, const struct fb_ip *ip)
{
	if (ip->family == FB_NO_IP)
		return true;
	*member = fb_value_from(ip->family == FB_IPV4 ? &ipv4_type : &ipv6_type, ip);
	return *member != NULL;
}

static bool
put_side(const struct fb_side_spec **member, const struct fb_side_config *side)
{
	struct fb_side_spec *spec = fb_value_create(&side_type);

	*member = spec;
	if (spec == NULL)
		return false;
	if (side->mtu != 0)
		spec->mtu = FB_OPT(side->mtu);
	if (side->has_next_hop_mac)
		spec->next_hop_mac = fb_value_from(&mac_type, &side->next_hop_mac);
	return side->has_next_hop_mac == (spec->next_hop_mac != NULL) &&
	       put_ip(&spec->address, &side->address) && put_ip(&spec->address6, &side->address6) &&
	       put_ip(&spec->gateway, &side->gateway) && put_ip(&spec->gateway6, &side->gateway6);
}

const struct fb_file_head *
fb_head_from_plane(const struct fb_plane_config *plane)
{
	struct fb_file_head *head = fb_value_create(&fb_file_head_type);

	if (head == NULL)
		return NULL;
	head->version = FB_OPT(FB_FILE_VERSION);
	if (put_side(&head->side[FB_N3], &plane->side[FB_N3]) &&
	    put_side(&head->side[FB_N6], &plane->side[FB_N6]))
		return head;
	fb_value_release(head);
	return NULL;
}
