/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The next hops that workers have asked for. Workers don't say which they still use, so each is
 * confirmed in the background for as long as it answers, and traffic never waits for a refresh.
 * Only when a side's table is full does the oldest make room.
 */
#include <stdlib.h>
#include <string.h>

#include "host/internal.h"

/* RFC 4861 10 */
#define RETRY_NS (1000 * FB_NS_PER_MS)
#define REACHABLE_NS (30000 * FB_NS_PER_MS)
#define TRIES 3

#define MAX_NEIGHBOURS 4096 /* on a side */
#define MAX_UNRESOLVED 1024
#define QUESTION_INTERVAL_NS FB_NS_PER_MS /* between those for new addresses */
#define MIN_SCAN_INTERVAL_NS (20 * FB_NS_PER_MS)

struct neighbour {
	struct question question;
	struct fb_mac mac;
	bool resolved;
	unsigned int tries; /* since its last answer */
	uint64_t due_ns;
	TAILQ_ENTRY(neighbour) by_age;
};

static uint64_t
hash_of(enum fb_side side, uint16_t vlan, const struct fb_ip *address)
{
	return fb_hash(address, sizeof(*address), (uint64_t)vlan * FB_SIDES + side);
}

static struct neighbour *
find(const struct fb_host *host, enum fb_side side, uint16_t vlan, const struct fb_ip *address)
{
	struct neighbour *neighbour;

	FB_MAP_FOREACH_HASH(neighbour, &host->neighbours.by_address, hash_of(side, vlan, address))
		if (neighbour->question.side == side && neighbour->question.vlan == vlan &&
		    fb_ip_equal(&neighbour->question.target, address))
			return neighbour;
	return NULL;
}

static int
publish(struct fb_host *host, const struct question *question, const struct fb_mac *mac)
{
	return fb_tables_set_neighbour(host->tables, question->side, question->vlan,
				       &question->target, mac);
}

static void
forget(struct fb_host *host, struct neighbour *neighbour)
{
	const struct question *question = &neighbour->question;
	struct neighbours *all = &host->neighbours;

	if (neighbour->resolved)
		publish(host, question, NULL);
	else
		all->unresolved[question->side]--;
	all->count[question->side]--;
	TAILQ_REMOVE(&all->by_age[question->side], neighbour, by_age);
	fb_map_remove(&all->by_address, hash_of(question->side, question->vlan, &question->target),
		      neighbour);
	free(neighbour);
}

static void
schedule(struct fb_host *host, struct neighbour *neighbour, uint64_t delay_ns)
{
	neighbour->due_ns = host->now_ns + delay_ns;
	host->neighbours.next_due_ns = FB_MIN(host->neighbours.next_due_ns, neighbour->due_ns);
}

/* A refresh first goes to the known MAC, and then to everyone, in case the address has moved. */
static void
ask(struct fb_host *host, struct neighbour *neighbour)
{
	bool directly = neighbour->resolved && neighbour->tries == 0;

	fb_host_ask(host, &neighbour->question, directly ? &neighbour->mac : NULL);
	neighbour->tries++;
	schedule(host, neighbour, RETRY_NS);
}

/* The oldest that has yet to answer, so that a sweep of dead addresses can't shut out a live one.
 */
static struct neighbour *
victim(struct neighbours *all, enum fb_side side)
{
	struct neighbour *neighbour;

	if (all->unresolved[side] >= MAX_UNRESOLVED)
		TAILQ_FOREACH(neighbour, &all->by_age[side], by_age)
			if (!neighbour->resolved)
				return neighbour;
	return all->count[side] >= MAX_NEIGHBOURS ? TAILQ_FIRST(&all->by_age[side]) : NULL;
}

void
fb_neighbours_need(struct fb_host *host, const struct fb_notice *notice)
{
	enum fb_side side = notice->arrival == FB_ON_N6 ? FB_N6 : FB_N3;
	uint16_t vlan = side == FB_N6 ? notice->vlan : 0;
	struct neighbours *all = &host->neighbours;
	struct neighbour *neighbour;

	if (!fb_host_is_unicast(&notice->address) ||
	    find(host, side, vlan, &notice->address) != NULL ||
	    !fb_host_allow(host, &all->questions[side], QUESTION_INTERVAL_NS, MAX_UNRESOLVED))
		return;
	neighbour = victim(all, side);
	if (neighbour != NULL)
		forget(host, neighbour);

	neighbour = calloc(1, sizeof(*neighbour));
	if (neighbour == NULL ||
	    fb_map_add(&all->by_address, hash_of(side, vlan, &notice->address), neighbour) != 0) {
		free(neighbour);
		return;
	}
	neighbour->question = (struct question){side, vlan, notice->address, notice->source};
	TAILQ_INSERT_TAIL(&all->by_age[side], neighbour, by_age);
	all->count[side]++;
	all->unresolved[side]++;
	ask(host, neighbour);
}

static void
confirm(struct fb_host *host, struct neighbour *neighbour, const struct fb_mac *mac, bool override)
{
	bool is_news = mac != NULL &&
		       (!neighbour->resolved || memcmp(mac, &neighbour->mac, sizeof(*mac)) != 0);

	if (is_news) {
		/* RFC 4861 7.2.5: a proxy doesn't displace an owner that still answers. */
		if (neighbour->resolved && !override && neighbour->tries < 2)
			return;
		if (publish(host, &neighbour->question, mac) != 0)
			return;
		host->neighbours.unresolved[neighbour->question.side] -= !neighbour->resolved;
		neighbour->resolved = true;
		neighbour->mac = *mac;
	}
	if (neighbour->resolved) {
		neighbour->tries = 0;
		schedule(host, neighbour, REACHABLE_NS);
	}
}

void
fb_neighbours_learn(struct fb_host *host, const struct fb_notice *notice,
		    const struct fb_ip *address, const struct fb_mac *mac, bool override)
{
	for (enum fb_side side = 0; side < FB_SIDES; side++) {
		struct neighbour *neighbour =
			find(host, side, side == FB_N6 ? notice->vlan : 0, address);

		if (neighbour != NULL && arrived_on(notice, side))
			confirm(host, neighbour, mac, override);
	}
}

void
fb_neighbours_poll(struct fb_host *host)
{
	struct neighbours *all = &host->neighbours;
	uint64_t next_due_ns = UINT64_MAX;

	if (host->now_ns < all->next_due_ns)
		return;
	for (int side = 0; side < FB_SIDES; side++) {
		struct neighbour *neighbour, *next;

		for (neighbour = TAILQ_FIRST(&all->by_age[side]); neighbour != NULL;
		     neighbour = next) {
			next = TAILQ_NEXT(neighbour, by_age);
			if (neighbour->due_ns <= host->now_ns && neighbour->tries >= TRIES) {
				host->stats.neighbour_failures++;
				forget(host, neighbour);
				continue;
			}
			if (neighbour->due_ns <= host->now_ns)
				ask(host, neighbour);
			next_due_ns = FB_MIN(next_due_ns, neighbour->due_ns);
		}
	}
	all->next_due_ns = FB_MAX(next_due_ns, host->now_ns + MIN_SCAN_INTERVAL_NS);
}

void
fb_neighbours_init(struct fb_host *host)
{
	for (int side = 0; side < FB_SIDES; side++)
		TAILQ_INIT(&host->neighbours.by_age[side]);
}

void
fb_neighbours_clear(struct fb_host *host)
{
	struct neighbour *neighbour;

	FB_MAP_FOREACH(neighbour, &host->neighbours.by_address)
		free(neighbour);
	fb_map_clear(&host->neighbours.by_address);
}
