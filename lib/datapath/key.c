/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/key.h"

struct fb_sdf_packet
fb_key_unpack(const union fb_key *key, enum fb_direction direction, bool is_ethernet)
{
	struct fb_sdf_packet packet = {
		.direction = direction,
		.has_ports = key->flags & FB_KEY_PORTS,
		.has_spi = key->flags & FB_KEY_SPI,
		.has_ethernet = is_ethernet,
		.has_c_tag = key->flags & FB_KEY_C_TAG,
		.has_s_tag = key->flags & FB_KEY_S_TAG,
	};

	if (key->flags & FB_KEY_IP) {
		enum fb_family family = key->flags & FB_KEY_IPV6 ? FB_IPV6 : FB_IPV4;

		packet.remote.ip = fb_ip_from(family, key->remote);
		packet.ue.ip = fb_ip_from(family, key->ue);
		packet.protocol = key->protocol;
		packet.tos = key->tos;
	}
	if (key->flags & FB_KEY_IPV6)
		packet.flow_label =
			key->flow_label[0] << 16 | key->flow_label[1] << 8 | key->flow_label[2];
	if (packet.has_ports) {
		packet.remote.port = rte_be_to_cpu_16(key->remote_port);
		packet.ue.port = rte_be_to_cpu_16(key->ue_port);
	}
	if (packet.has_spi)
		packet.spi = rte_be_to_cpu_32(key->spi);
	if (is_ethernet) {
		packet.remote.mac = key->remote_mac;
		packet.ue.mac = key->ue_mac;
		packet.ether_type = rte_be_to_cpu_16(key->ether_type);
		packet.c_tag = packet.has_c_tag ? rte_be_to_cpu_16(key->c_tag) : 0;
		packet.s_tag = packet.has_s_tag ? rte_be_to_cpu_16(key->s_tag) : 0;
	}
	return packet;
}
