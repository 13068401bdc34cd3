/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/peers.h"

#include <errno.h>

#include "compile/names.h"
#include "compile/notices.h"
#include "datapath/encap.h"

struct shared_peer {
	struct fb_peer peer;
	uint32_t references;
};

static uint64_t
hash_of(const struct fb_ip *address)
{
	return fb_hash(address, sizeof(*address), 0);
}

static void
ask_for(struct fb_tables *tables, enum fb_side side, uint16_t vlan, const struct fb_ip *neighbour)
{
	struct fb_notice notice = {
		.kind = FB_NOTICE_NEED_NEIGHBOUR,
		.arrival = (enum fb_arrival)side,
		.vlan = vlan,
		.address = *neighbour,
	};

	/* If this is lost, the first packet asks again. */
	fb_notices_add(&tables->notices, &notice);
}

const struct fb_peer *
fb_peer_get(struct fb_tables *tables, const struct fb_ip *address)
{
	uint64_t hash = hash_of(address);
	struct shared_peer *shared;

	FB_MAP_FOREACH_HASH(shared, &tables->peers, hash) {
		if (fb_ip_equal(&shared->peer.address, address)) {
			shared->references++;
			return &shared->peer;
		}
	}
	if (fb_map_reserve(&tables->peers, 1) != 0)
		return NULL;
	shared = fb_pool_get(&tables->lines, sizeof(*shared));
	if (shared == NULL)
		return NULL;
	shared->references = 1;
	shared->peer.address = *address;
	fb_peer_init(&shared->peer, tables->plane);
	fb_map_insert(&tables->peers, hash, shared);
	if (address->family != FB_NO_IP && !shared->peer.is_resolved)
		ask_for(tables, FB_N3, 0, &shared->peer.next_address);
	return &shared->peer;
}

void
fb_peer_release(struct fb_tables *tables, const struct fb_peer *peer)
{
	struct shared_peer *shared = (struct shared_peer *)peer;

	if (shared == NULL || --shared->references != 0)
		return;
	fb_map_remove(&tables->peers, hash_of(&peer->address), shared);
	fb_pool_put(&tables->lines, shared, sizeof(*shared));
}

/* Those behind one neighbour, or with NULL all. */
static void
refresh(struct fb_tables *tables, const struct fb_ip *neighbour)
{
	struct shared_peer *shared;

	FB_MAP_FOREACH(shared, &tables->peers)
		if (neighbour == NULL || fb_ip_equal(&shared->peer.next_address, neighbour))
			fb_peer_refresh(&shared->peer, tables->plane);
}

void
fb_peers_refresh(void *context)
{
	fb_tables_step_epoch(context);
	refresh(context, NULL);
	fb_tables_step_epoch(context);
}

int
fb_tables_set_neighbour(struct fb_tables *tables, enum fb_side side, uint16_t vlan,
			const struct fb_ip *address, const struct fb_mac *mac)
{
	struct fb_name name = fb_name_of_neighbour(side, vlan, address);
	union fb_next_hop hop = {0};

	if (mac != NULL) {
		hop.mac = *mac;
		hop.is_known = true;
	}
	if (fb_names_get(tables, &name) == hop.value)
		return 0;
	if (mac != NULL && fb_names_claim(tables, &name) != 0)
		return -ENOMEM;

	fb_tables_step_epoch(tables);
	if (mac != NULL)
		fb_names_set(tables, &name, hop.value);
	else
		fb_names_release(tables, &name);
	if (side == FB_N3)
		refresh(tables, address);
	fb_tables_step_epoch(tables);
	return 0;
}

bool
fb_tables_next_hop(struct fb_tables *tables, enum fb_side side, uint16_t vlan,
		   const struct fb_ip *destination, struct fb_mac *mac)
{
	const struct fb_ip *neighbour = fb_datapath_route(tables->plane, side, destination);
	union fb_next_hop hop = fb_datapath_next_hop(tables->plane, side, vlan, neighbour);

	if (hop.is_known)
		*mac = hop.mac;
	else
		ask_for(tables, side, vlan, neighbour);
	return hop.is_known;
}
