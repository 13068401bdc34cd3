/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/names.h"

#include <errno.h>
#include <stdlib.h>

#include "compile/index.h"

#define MIN_SLOTS 8

/* A table, with what only the writer needs before it. */
struct part {
	struct fb_retiree retiree;
	size_t n_used; /* slots that have a name, claimed or not */
	size_t n_claimed;
	struct fb_name_table table;
};

static size_t
part_size(size_t n_slots)
{
	return sizeof(struct part) + n_slots * sizeof(struct fb_name_slot);
}

static struct part *
create_part(size_t n_slots)
{
	struct part *part = aligned_alloc(__alignof__(*part), part_size(n_slots));

	if (part != NULL) {
		memset(part, 0, part_size(n_slots));
		part->table.mask = n_slots - 1;
	}
	return part;
}

static struct part *
part_at(const struct fb_tables *tables, unsigned int number)
{
	return FB_CONTAINER_OF(tables->plane->directory.parts[number], struct part, table);
}

static bool
reclaim_part(struct fb_tables *tables __rte_unused, struct fb_retiree *retiree)
{
	free(FB_CONTAINER_OF(retiree, struct part, retiree));
	return true;
}

int
fb_names_init(struct fb_tables *tables)
{
	struct fb_directory *directory = &tables->plane->directory;

	for (unsigned int i = 0; i < RTE_DIM(directory->parts); i++) {
		struct part *part = create_part(MIN_SLOTS);

		if (part == NULL)
			return -ENOMEM;
		directory->parts[i] = &part->table;
	}
	return fb_index_init(tables);
}

void
fb_names_free(struct fb_tables *tables)
{
	struct fb_directory *directory = &tables->plane->directory;

	for (unsigned int i = 0; i < RTE_DIM(directory->parts) && directory->parts[i] != NULL; i++)
		free(part_at(tables, i));
	fb_index_free(tables);
	memset(directory, 0, sizeof(*directory));
}

struct fb_name
fb_name_of_prefix(uint16_t vlan, const struct fb_prefix *prefix)
{
	struct fb_name mask = fb_name_mask(prefix->ip.family, vlan, prefix->length);

	return fb_name_masked(&mask, prefix->ip.bytes);
}

static struct fb_name_slot *
probe(struct part *part, const struct fb_name *name, bool *is_there)
{
	return &part->table.slots[fb_name_probe(&part->table, name, fb_name_hash(name), is_there) -
				  part->table.slots];
}

static struct fb_name_slot *
find_claimed(const struct fb_tables *tables, const struct fb_name *name)
{
	bool is_there;
	struct fb_name_slot *slot =
		probe(part_at(tables, fb_name_part(fb_name_hash(name))), name, &is_there);

	return is_there && slot->is_claimed ? slot : NULL;
}

/* Replaces a part by one that is at most half full, and has none of the released names. */
static struct part *
renew_part(struct fb_tables *tables, unsigned int number)
{
	struct part *old = part_at(tables, number);
	struct part *part =
		create_part(rte_align64pow2(RTE_MAX(2 * old->n_claimed + 2, (size_t)MIN_SLOTS)));

	if (part == NULL)
		return NULL;
	for (size_t i = 0; i <= old->table.mask; i++) {
		const struct fb_name_slot *slot = &old->table.slots[i];
		struct fb_name name = {{slot->bits[0], slot->bits[1]}, slot->tag};
		bool is_there;

		if (slot->is_claimed)
			*probe(part, &name, &is_there) = *slot;
	}
	part->n_used = part->n_claimed = old->n_claimed;
	FB_PUBLISH(tables->plane->directory.parts[number], &part->table);
	fb_retire(tables, &old->retiree, reclaim_part);
	return part;
}

static void
count_length(struct fb_tables *tables, const struct fb_name *name, int change)
{
	struct fb_directory *directory = &tables->plane->directory;
	bool is_ipv6 = FB_NAME_KIND(name->tag) == FB_NAME_IPV6;
	struct fb_lengths *lengths = is_ipv6 ? &directory->ipv6_lengths : &directory->ipv4_lengths;
	unsigned int length = FB_NAME_LENGTH(name->tag);
	uint32_t *count;

	if (!is_ipv6 && FB_NAME_KIND(name->tag) != FB_NAME_IPV4)
		return;
	count = &tables->names_of_length[is_ipv6][length];
	*count += change;
	if (*count == (change > 0 ? 1 : 0))
		FB_STORE(lengths->bits[length / 64],
			 lengths->bits[length / 64] ^ UINT64_C(1) << length % 64);
}

int
fb_names_claim(struct fb_tables *tables, const struct fb_name *name)
{
	unsigned int number = fb_name_part(fb_name_hash(name));
	struct part *part = part_at(tables, number);
	bool is_there;
	struct fb_name_slot *slot = probe(part, name, &is_there);

	if ((is_there && slot->is_claimed) || fb_index_claim(tables, name))
		return 0;
	if (!is_there) {
		if (8 * (part->n_used + 1) > 5 * (part->table.mask + 1)) {
			part = renew_part(tables, number);
			if (part == NULL)
				return -ENOMEM;
			slot = probe(part, name, &is_there);
		}
		memcpy(slot->bits, name->bits, sizeof(slot->bits));
		FB_PUBLISH(slot->tag, name->tag);
		part->n_used++;
	}
	slot->is_claimed = true;
	part->n_claimed++;
	count_length(tables, name, 1);
	return 0;
}

/* Where a claimed name's value is, or NULL. */
static const void **
find_value(const struct fb_tables *tables, const struct fb_name *name)
{
	const void **value = fb_index_find(tables, name);
	struct fb_name_slot *slot = value == NULL ? find_claimed(tables, name) : NULL;

	return slot != NULL ? &slot->value : value;
}

void
fb_names_set(struct fb_tables *tables, const struct fb_name *name, const void *value)
{
	FB_PUBLISH(*find_value(tables, name), value);
}

const void *
fb_names_get(const struct fb_tables *tables, const struct fb_name *name)
{
	const void **value = find_value(tables, name);

	return value != NULL ? *value : NULL;
}

void
fb_names_release(struct fb_tables *tables, const struct fb_name *name)
{
	struct fb_name_slot *slot =
		fb_index_release(tables, name) ? NULL : find_claimed(tables, name);

	if (slot == NULL)
		return;
	FB_STORE(slot->value, NULL);
	slot->is_claimed = false;
	part_at(tables, fb_name_part(fb_name_hash(name)))->n_claimed--;
	count_length(tables, name, -1);
}
