/* SPDX-License-Identifier: BSD-3-Clause */
#include "datapath/fragments.h"

#include <string.h>

#include <rte_hash_crc.h>

#include "base/clock.h"

/* Long enough for any path's jitter, and short against the reuse of an IPv4 identification. */
#define LIFETIME_NS (5 * FB_NS_PER_S)

static struct fb_first_fragment *
set_of(struct fb_fragments *fragments, const struct fb_datagram *datagram)
{
	return fragments->sets[rte_hash_crc(datagram, sizeof(*datagram), 0) % FB_FRAGMENT_SETS];
}

static struct fb_first_fragment *
find(struct fb_first_fragment *set, const struct fb_datagram *datagram)
{
	for (unsigned int i = 0; i < FB_FRAGMENT_WAYS; i++)
		if (memcmp(&set[i].datagram, datagram, sizeof(*datagram)) == 0)
			return &set[i];
	return NULL;
}

void
fb_fragments_remember(struct fb_fragments *fragments, const struct fb_datagram *datagram,
		      const union fb_key *key, uint64_t now_ns)
{
	struct fb_first_fragment *set = set_of(fragments, datagram);
	const struct fb_first_fragment *old = find(set, datagram);

	/* The newest comes first. */
	memmove(set + 1, set, (old != NULL ? old - set : FB_FRAGMENT_WAYS - 1) * sizeof(*set));
	set[0] = (struct fb_first_fragment){
		.datagram = *datagram,
		.flags = key->flags & (FB_KEY_PORTS | FB_KEY_SPI),
		.protocol = key->protocol,
		.remote_port = key->remote_port,
		.ue_port = key->ue_port,
		.spi = key->spi,
		.time_ns = now_ns,
	};
}

void
fb_fragments_recall(struct fb_fragments *fragments, const struct fb_datagram *datagram,
		    union fb_key *key, uint64_t now_ns)
{
	const struct fb_first_fragment *first = find(set_of(fragments, datagram), datagram);

	if (first == NULL || now_ns > first->time_ns + LIFETIME_NS)
		return;
	key->flags |= first->flags;
	key->protocol = first->protocol;
	key->remote_port = first->remote_port;
	key->ue_port = first->ue_port;
	key->spi = first->spi;
}
