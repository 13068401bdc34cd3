/* SPDX-License-Identifier: BSD-3-Clause */
/* Our own addresses, and the way to others. Any thread. */
#include "datapath/plane.h"

static const struct fb_ip *
of_family(enum fb_family family, const struct fb_ip *ipv4, const struct fb_ip *ipv6)
{
	return family == FB_IPV6 ? ipv6 : ipv4;
}

bool
fb_datapath_side_has_address(const struct fb_datapath *datapath, enum fb_side side,
			     enum fb_family family, const uint8_t *address)
{
	const struct fb_side_config *config = &datapath->config.side[side];
	const struct fb_ip *own = of_family(family, &config->address, &config->address6);

	if (own->family == FB_NO_IP)
		return false;
	return family == FB_IPV6 ? memcmp(own->bytes, address, 16) == 0
				 : memcmp(own->bytes, address, 4) == 0;
}

bool
fb_datapath_has_address(const struct fb_datapath *datapath, enum fb_family family,
			const uint8_t *address)
{
	return fb_datapath_side_has_address(datapath, FB_N3, family, address) ||
	       fb_datapath_side_has_address(datapath, FB_N6, family, address);
}

const struct fb_ip *
fb_datapath_route(const struct fb_datapath *datapath, enum fb_side side,
		  const struct fb_ip *destination)
{
	const struct fb_side_config *config = &datapath->config.side[side];
	const struct fb_ip *gateway =
		of_family(destination->family, &config->gateway, &config->gateway6);

	return gateway->family != FB_NO_IP ? gateway : destination;
}

union fb_next_hop
fb_datapath_next_hop(const struct fb_datapath *datapath, enum fb_side side, uint16_t vlan,
		     const struct fb_ip *neighbour)
{
	union fb_next_hop hop = {.word = FB_LOAD(datapath->settings.fixed_next_hop[side].word)};

	if (!hop.is_known) {
		struct fb_name name = fb_name_of_neighbour(side, vlan, neighbour);

		hop.value = fb_directory_find(&datapath->directory, &name);
	}
	return hop;
}
