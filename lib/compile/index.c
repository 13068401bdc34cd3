/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/index.h"

#include <errno.h>

#include "datapath/pages.h"

/* A node takes 2 KB, so beyond the first ones they must be earned: sparse addresses are hashed. */
#define FREE_NODES 4096
#define ADDRESSES_PER_NODE 16

struct node {
	struct fb_index_node node;
	uint64_t claimed[4];
	struct fb_retiree retiree;
};

/* The way from an instance's index to one address. */
struct path {
	struct fb_index *index;
	struct node *middle, *leaf;
	unsigned int at[3];
};

static struct fb_index *
create_index(struct fb_tables *tables, uint16_t vlan)
{
	struct fb_index *index = fb_pages_map(sizeof(*index), tables->plane->socket_id);

	FB_PUBLISH(tables->plane->directory.indexes[vlan], index);
	return index;
}

int
fb_index_init(struct fb_tables *tables)
{
	return create_index(tables, 0) != NULL ? 0 : -ENOMEM;
}

void
fb_index_free(struct fb_tables *tables)
{
	for (unsigned int vlan = 0; vlan < FB_VLAN_IDS; vlan++)
		fb_pages_unmap(tables->plane->directory.indexes[vlan], sizeof(struct fb_index));
}

static bool
is_single_address(const struct fb_name *name)
{
	return FB_NAME_KIND(name->tag) == FB_NAME_IPV4 && FB_NAME_LENGTH(name->tag) == 32;
}

static struct path
walk(const struct fb_tables *tables, const struct fb_name *name)
{
	const uint8_t *address = (const uint8_t *)name->bits;
	struct path path = {
		.index = tables->plane->directory.indexes[FB_NAME_VLAN(name->tag)],
		.at = {address[0] << 8 | address[1], address[2], address[3]},
	};

	if (path.index != NULL)
		path.middle = (struct node *)path.index->below[path.at[0]];
	if (path.middle != NULL)
		path.leaf = (struct node *)path.middle->node.below[path.at[1]];
	return path;
}

static bool
has(const struct node *node, unsigned int at)
{
	return node != NULL && node->claimed[at / 64] >> at % 64 & 1;
}

static void
flip(struct node *node, unsigned int at)
{
	node->claimed[at / 64] ^= UINT64_C(1) << at % 64;
}

static bool
is_empty(const struct node *node)
{
	return (node->claimed[0] | node->claimed[1] | node->claimed[2] | node->claimed[3]) == 0;
}

static bool
add_nodes(struct fb_tables *tables, struct path *path, uint16_t vlan)
{
	struct node *middle = path->middle;

	if (tables->n_index_nodes > FREE_NODES + tables->n_indexed / ADDRESSES_PER_NODE)
		return false;
	if (path->index == NULL && (path->index = create_index(tables, vlan)) == NULL)
		return false;
	path->leaf = fb_pool_get(&tables->index_nodes, sizeof(struct node));
	if (middle == NULL && path->leaf != NULL)
		middle = fb_pool_get(&tables->index_nodes, sizeof(struct node));
	if (middle == NULL || path->leaf == NULL) {
		fb_pool_put(&tables->index_nodes, path->leaf, sizeof(struct node));
		return false;
	}
	tables->n_index_nodes += 1 + (path->middle == NULL);
	flip(middle, path->at[1]);
	FB_PUBLISH(middle->node.below[path->at[1]], &path->leaf->node);
	FB_PUBLISH(path->index->below[path->at[0]], &middle->node);
	return true;
}

bool
fb_index_claim(struct fb_tables *tables, const struct fb_name *name)
{
	struct path path;

	/* Workers trust the index without asking whether a packet is for this host. */
	if (!is_single_address(name) ||
	    fb_datapath_has_address(tables->plane, FB_IPV4, (const uint8_t *)name->bits))
		return false;
	path = walk(tables, name);
	if (path.leaf == NULL && !add_nodes(tables, &path, FB_NAME_VLAN(name->tag)))
		return false;
	if (!has(path.leaf, path.at[2])) {
		flip(path.leaf, path.at[2]);
		tables->n_indexed++;
	}
	return true;
}

const void **
fb_index_find(const struct fb_tables *tables, const struct fb_name *name)
{
	struct path path;

	if (!is_single_address(name))
		return NULL;
	path = walk(tables, name);
	return has(path.leaf, path.at[2]) ? &path.leaf->node.below[path.at[2]] : NULL;
}

static bool
reclaim_node(struct fb_tables *tables, struct fb_retiree *retiree)
{
	fb_pool_put(&tables->index_nodes, FB_CONTAINER_OF(retiree, struct node, retiree),
		    sizeof(struct node));
	tables->n_index_nodes--;
	return true;
}

/* Returns whether that has left the node empty. */
static bool
vacate(struct node *node, unsigned int at)
{
	FB_STORE(node->node.below[at], NULL);
	flip(node, at);
	return is_empty(node);
}

bool
fb_index_release(struct fb_tables *tables, const struct fb_name *name)
{
	struct path path;

	if (fb_index_find(tables, name) == NULL)
		return false;
	path = walk(tables, name);
	tables->n_indexed--;
	if (!vacate(path.leaf, path.at[2]))
		return true;
	if (vacate(path.middle, path.at[1])) {
		FB_STORE(path.index->below[path.at[0]], NULL);
		fb_retire(tables, &path.middle->retiree, reclaim_node);
	}
	fb_retire(tables, &path.leaf->retiree, reclaim_node);
	return true;
}
