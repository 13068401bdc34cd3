/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/publish.h"

#include <errno.h>
#include <stdlib.h>

#include "compile/names.h"

/* An Ethernet session's place among those that get its instance's broadcasts. */
struct fb_membership {
	struct fb_member member;
	struct fb_member **link; /* what points to it */
	uint16_t vlan;
	struct fb_retiree retiree;
};

/* A version's names are numbered: its local TEIDs, then its MACs or its prefixes. */
static unsigned int
name_count(const struct fb_version *version)
{
	const struct fb_rules *rules = version != NULL ? version->origin.rules : NULL;

	if (rules == NULL)
		return 0;
	return rules->n_local_teids +
	       (rules->type == FB_SESSION_ETHERNET ? rules->n_macs : rules->n_prefixes);
}

static struct fb_name
name_at(const struct fb_version *version, unsigned int i)
{
	const struct fb_rules *rules = version->origin.rules;

	if (i < rules->n_local_teids)
		return fb_name_of_teid(rules->local_teids[i]);
	if (rules->type == FB_SESSION_ETHERNET)
		return fb_name_of_mac(rules->vlan, &rules->macs[i - rules->n_local_teids]);
	return fb_name_of_prefix(rules->vlan, &rules->prefixes[i - rules->n_local_teids]);
}

static const struct fb_lane *
lane_at(const struct fb_version *version, unsigned int i)
{
	return version->lanes[i < version->origin.rules->n_local_teids ? 1 + i : 0];
}

static int
refuse(const struct fb_version *version, unsigned int i, const struct fb_lane *holder,
       struct fb_error *err)
{
	const struct fb_rules *rules = version->origin.rules;
	const char *id = holder->origin->rules->id;

	if (i < rules->n_local_teids)
		return fb_fail(err, -EEXIST, "session \"%s\" has the local TEID %u already", id,
			       rules->local_teids[i]);
	i -= rules->n_local_teids;
	return fb_fail(err, -EEXIST, "session \"%s\" has %s already, in the same network instance",
		       id,
		       rules->type == FB_SESSION_ETHERNET ? fb_mac_text(&rules->macs[i], ':').s
							  : fb_prefix_text(&rules->prefixes[i]).s);
}

/* Releases those of a version's first names that lead to its own lanes, or nowhere. */
static void
release_names(struct fb_tables *tables, const struct fb_version *version, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		struct fb_name name = name_at(version, i);
		const struct fb_lane *lane = fb_names_get(tables, &name);

		if (lane == NULL || lane->origin == &version->origin)
			fb_names_release(tables, &name);
	}
}

int
fb_publish_prepare(struct fb_tables *tables, struct fb_session *session,
		   const struct fb_version *version, struct fb_membership **membership,
		   struct fb_error *err)
{
	const struct fb_rules *rules = version->origin.rules;
	unsigned int i;
	int rc = 0;

	for (i = 0; rc == 0 && i < name_count(version); i++) {
		struct fb_name name = name_at(version, i);
		const struct fb_lane *holder = fb_names_get(tables, &name);

		if (holder == NULL)
			rc = fb_names_claim(tables, &name);
		else if (session->current == NULL || holder->origin != &session->current->origin)
			rc = refuse(version, i, holder, err);
	}
	*membership = NULL;
	if (rc == 0 && rules->type == FB_SESSION_ETHERNET) {
		if (session->membership != NULL && session->membership->vlan == rules->vlan)
			*membership = session->membership;
		else if ((*membership = calloc(1, sizeof(**membership))) == NULL)
			rc = -ENOMEM;
	}
	if (rc != 0)
		release_names(tables, version, i);
	return rc;
}

static void
join(struct fb_directory *directory, struct fb_membership *membership, uint16_t vlan)
{
	struct fb_member **head = &directory->members[vlan];

	membership->vlan = vlan;
	membership->link = head;
	membership->member.next = *head;
	if (*head != NULL)
		((struct fb_membership *)*head)->link = &membership->member.next;
	FB_PUBLISH(*head, &membership->member);
	FB_STORE(directory->n_ethernet_sessions, directory->n_ethernet_sessions + 1);
}

static bool
reclaim_membership(struct fb_tables *tables __rte_unused, struct fb_retiree *retiree)
{
	free(FB_CONTAINER_OF(retiree, struct fb_membership, retiree));
	return true;
}

static void
leave(struct fb_tables *tables, struct fb_membership *membership)
{
	struct fb_directory *directory = &tables->plane->directory;
	struct fb_member *next = membership->member.next;

	FB_PUBLISH(*membership->link, next);
	if (next != NULL)
		((struct fb_membership *)next)->link = membership->link;
	FB_STORE(directory->n_ethernet_sessions, directory->n_ethernet_sessions - 1);
	fb_retire(tables, &membership->retiree, reclaim_membership);
}

void
fb_publish(struct fb_tables *tables, struct fb_session *session, const struct fb_version *version,
	   struct fb_membership *membership)
{
	/* Backwards, so that of two equal TEIDs the first counts. */
	for (unsigned int i = name_count(version); i-- > 0;) {
		struct fb_name name = name_at(version, i);

		fb_names_set(tables, &name, lane_at(version, i));
	}
	if (membership != NULL) {
		FB_PUBLISH(membership->member.lane, version->lanes[0]);
		if (membership != session->membership)
			join(&tables->plane->directory, membership, version->origin.vlan);
	}
	if (session->membership != NULL && session->membership != membership)
		leave(tables, session->membership);
	session->membership = membership;
	release_names(tables, session->current, name_count(session->current));
}
