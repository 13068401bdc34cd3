/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/ethernet.h"

#include <rte_ether.h>

#include "datapath/ip.h"

#define MAX_TAGS 8

static bool
is_tag(uint16_t type)
{
	return type == RTE_ETHER_TYPE_VLAN || type == RTE_ETHER_TYPE_QINQ ||
	       type == RTE_ETHER_TYPE_QINQ1;
}

bool
fb_ethernet_read(struct fb_span frame, struct fb_ethernet_view *ethernet)
{
	if (frame.present < FB_ETHER_SIZE)
		return false;
	*ethernet = (struct fb_ethernet_view){
		.frame = frame,
		.payload = fb_span_after(frame, FB_ETHER_SIZE),
		.type = fb_read16(frame.data + 2 * RTE_ETHER_ADDR_LEN),
	};
	while (is_tag(ethernet->type) && ethernet->n_tags < MAX_TAGS) {
		if (ethernet->payload.present < FB_TAG_SIZE)
			return false;
		if (ethernet->n_tags < RTE_DIM(ethernet->tags))
			ethernet->tags[ethernet->n_tags] = fb_read16(ethernet->payload.data);
		ethernet->is_outer_s_tag =
			ethernet->n_tags++ > 0 || ethernet->type != RTE_ETHER_TYPE_VLAN;
		ethernet->type = fb_read16(ethernet->payload.data + 2);
		ethernet->payload = fb_span_after(ethernet->payload, FB_TAG_SIZE);
	}
	return true;
}

enum fb_family
fb_ethernet_family(uint16_t type)
{
	if (type == RTE_ETHER_TYPE_IPV4)
		return FB_IPV4;
	return type == RTE_ETHER_TYPE_IPV6 ? FB_IPV6 : FB_NO_IP;
}

void
fb_ethernet_fill_key(struct fb_burst *burst, struct fb_packet *packet,
		     const struct fb_ethernet_view *ethernet, enum fb_direction direction)
{
	const uint8_t *destination = ethernet->frame.data;
	const uint8_t *source = destination + RTE_ETHER_ADDR_LEN;
	enum fb_family family = fb_ethernet_family(ethernet->type);
	union fb_key *key = &packet->in.key;
	unsigned int c_tag = ethernet->is_outer_s_tag;
	struct fb_ip_view ip;

	packet->data = ethernet->frame.data;
	packet->length = ethernet->frame.length;
	memcpy(&key->remote_mac, direction == FB_DOWNLINK ? source : destination,
	       sizeof(key->remote_mac));
	memcpy(&key->ue_mac, direction == FB_DOWNLINK ? destination : source, sizeof(key->ue_mac));
	key->ether_type = rte_cpu_to_be_16(ethernet->type);
	if (ethernet->is_outer_s_tag) {
		key->flags |= FB_KEY_S_TAG;
		key->s_tag = rte_cpu_to_be_16(ethernet->tags[0]);
	}
	if (ethernet->n_tags > c_tag) {
		key->flags |= FB_KEY_C_TAG;
		key->c_tag = rte_cpu_to_be_16(ethernet->tags[c_tag]);
	}

	/* A bridge passes a frame on whatever is in it, so a broken IP packet is merely not IP. */
	if (family != FB_NO_IP && fb_ip_read(ethernet->payload, family, &ip))
		fb_ip_fill_key(burst, packet, &ip, direction);
	else
		packet->entropy = fb_mix(fb_load64(destination), fb_load32(destination + 8)) >> 48;
}
