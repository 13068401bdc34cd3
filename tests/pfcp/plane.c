/* SPDX-License-Identifier: BSD-3-Clause */
#include "plane.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int
slot_of(const struct plane *plane, const char *id)
{
	for (int i = 0; i < PLANE_SESSIONS; i++)
		if (id == NULL
			    ? plane->sessions[i] == NULL
			    : plane->sessions[i] != NULL && strcmp(plane->sessions[i]->id, id) == 0)
			return i;
	return -1;
}

const struct fb_rules *
plane_find(const struct plane *plane, const char *id)
{
	int slot = slot_of(plane, id);

	return slot >= 0 ? plane->sessions[slot] : NULL;
}

unsigned int
plane_count(const struct plane *plane)
{
	unsigned int count = 0;

	for (int i = 0; i < PLANE_SESSIONS; i++)
		count += plane->sessions[i] != NULL;
	return count;
}

static const char *
teid_owner(void *context, uint32_t teid)
{
	const struct plane *plane = context;

	for (int i = 0; i < PLANE_SESSIONS; i++)
		for (int t = 0; plane->sessions[i] != NULL && t < plane->sessions[i]->n_local_teids;
		     t++)
			if (plane->sessions[i]->local_teids[t] == teid)
				return plane->sessions[i]->id;
	return NULL;
}

static const char *
prefix_owner(const struct plane *plane, uint16_t vlan, const struct fb_prefix *prefix,
	     bool (*relation)(const struct fb_prefix *, const struct fb_prefix *))
{
	for (int i = 0; i < PLANE_SESSIONS; i++) {
		const struct fb_rules *rules = plane->sessions[i];

		for (int p = 0; rules != NULL && rules->vlan == vlan && p < rules->n_prefixes; p++)
			if (relation(&rules->prefixes[p], prefix))
				return rules->id;
	}
	return NULL;
}

static const char *
address_owner(void *context, uint16_t vlan, const struct fb_ip *address)
{
	struct fb_prefix host = fb_prefix_of(address, fb_ip_bits(address));

	return prefix_owner(context, vlan, &host, fb_prefix_covers);
}

static bool
is_another(const char *owner, const struct fb_rules *rules)
{
	return owner != NULL && strcmp(owner, rules->id) != 0;
}

/* Rules that the real tables would find out of range are a fault of the translation. */
static void
check(const struct fb_rules *rules)
{
	if (fb_rule_list_check(rules->list, NULL) < 0)
		abort();
	for (uint32_t i = 0; i < rules->list->n_rules; i++) {
		const struct fb_rule *rule = &rules->list->rules[i];

		if ((rule->ingress != FB_FROM_N6 && rule->ingress >= rules->n_local_teids) ||
		    (rule->egress != FB_TO_N6 && rule->egress >= rules->n_tunnels))
			abort();
	}
}

static int
put(void *context, const struct fb_rules *rules, struct fb_error *err)
{
	struct plane *plane = context;
	int slot = slot_of(plane, rules->id);

	check(rules);
	for (int i = 0; i < rules->n_local_teids; i++)
		if (is_another(teid_owner(plane, rules->local_teids[i]), rules))
			return fb_fail(err, -EEXIST, "the TEID is taken");
	for (int i = 0; i < rules->n_prefixes; i++)
		if (is_another(
			    prefix_owner(plane, rules->vlan, &rules->prefixes[i], fb_prefix_equal),
			    rules))
			return fb_fail(err, -EEXIST, "the address is taken");
	if (slot < 0 && (slot = slot_of(plane, NULL)) < 0)
		return fb_fail(err, -ENOMEM, "the tables are full");
	fb_rules_free(plane->sessions[slot]);
	plane->sessions[slot] = fb_rules_copy(rules);
	plane->puts++;
	return 0;
}

static void
remove_session(void *context, const char *id)
{
	struct plane *plane = context;
	int slot = slot_of(plane, id);

	if (slot < 0)
		abort();
	fb_rules_free(plane->sessions[slot]);
	plane->sessions[slot] = NULL;
}

static const struct fb_plane_config *
config(void *context)
{
	return &((struct plane *)context)->config;
}

static bool
has_id(void *context, const char *id)
{
	return plane_find(context, id) != NULL;
}

static struct fb_pfcp_counts
counts(void *context, const char *id FB_UNUSED, uint32_t urr)
{
	return ((struct plane *)context)->counts[urr % PLANE_URRS];
}

static void
forget_counts(void *context, const char *id FB_UNUSED, uint32_t urr)
{
	((struct plane *)context)->counts[urr % PLANE_URRS] = (struct fb_pfcp_counts){0};
}

/* There are no workers to wait for. */
static void
settle(void *context FB_UNUSED)
{
}

struct fb_pfcp_plane
plane_start(struct plane *plane)
{
	static const struct fb_network_instance instance = {"Corp.Example", 7};

	*plane = (struct plane){.config = {.side[FB_N3].address = {FB_IPV4, {192, 0, 2, 1}},
					   .instances = &instance,
					   .n_instances = 1}};
	return (struct fb_pfcp_plane){{put, remove_session, plane},
				      config,
				      has_id,
				      address_owner,
				      teid_owner,
				      counts,
				      forget_counts,
				      settle};
}

void
plane_clear(struct plane *plane)
{
	for (int i = 0; i < PLANE_SESSIONS; i++) {
		fb_rules_free(plane->sessions[i]);
		plane->sessions[i] = NULL;
	}
}
