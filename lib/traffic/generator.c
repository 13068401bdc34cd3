/* SPDX-License-Identifier: BSD-3-Clause */
#include "traffic/generator.h"

#include <errno.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/map.h"
#include "base/random.h"
#include "traffic/sample.h"

#define ATTEMPTS 8        /* to find a packet that no earlier rule takes */
#define METER_SLOTS 65536 /* meters that share a slot only wait longer than they must */

struct fb_generator {
	struct fb_generator_params params;
	uint64_t random;
	uint64_t n_packets;
	uint64_t time_ns;
	uint64_t meter_free_ns[METER_SLOTS];
	size_t n_sessions;
	const struct fb_policy_session *sessions[];
};

static const struct fb_sdf_filter everything = {.directions = FB_BOTH_DIRECTIONS};

/* 1 if the session can have packets, 0 if not, or -ENOMEM. */
static int
can_have_packets(const struct fb_generator_params *params, const struct fb_policy_session *session,
		 struct fb_error *err)
{
	struct fb_rules *rules = fb_session_rules(session);
	struct fb_sketch sketch = {0};
	uint64_t random = 0;
	bool can = false;

	if (rules == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	for (int i = 0; i < ATTEMPTS && !can; i++)
		can = fb_sample_packet(&everything, rules, params->direction, &random,
				       &sketch.packet);
	if (can && params->direction == FB_UPLINK)
		can = fb_sketch_enter_tunnel(&sketch, rules, params->plane, err) == 0;
	fb_rules_free(rules);
	return can;
}

int
fb_generator_create(const struct fb_generator_params *params, struct fb_generator **generator,
		    struct fb_error *err)
{
	size_t room = fb_policy_n_sessions(params->policy), cursor = 0;
	struct fb_generator *made = calloc(1, sizeof(*made) + room * sizeof(made->sessions[0]));
	const struct fb_policy_session *session;
	int status = 0;

	if (made == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	made->params = *params;
	made->random = params->seed;
	fb_error_set(err, "there is no session to make packets for");
	while (status >= 0 && (session = fb_policy_next(params->policy, &cursor)) != NULL) {
		status = can_have_packets(params, session, err);
		if (status > 0)
			made->sessions[made->n_sessions++] = session;
	}
	if (status < 0 || made->n_sessions == 0) {
		free(made);
		return status < 0 ? status : -EINVAL;
	}
	*generator = made;
	return 0;
}

void
fb_generator_destroy(struct fb_generator *generator)
{
	free(generator);
}

static bool
is_target(const struct fb_generator *generator, const struct fb_rule *rule)
{
	return rule->id != NULL && rule->direction == generator->params.direction;
}

/* A random PCC rule, or NULL for none. */
static const struct fb_rule *
draw_rule(struct fb_generator *generator, const struct fb_rule_list *list)
{
	uint64_t n_rules = 0, n_filters = 0, place;

	for (uint32_t i = 0; i < list->n_rules; i++) {
		if (is_target(generator, &list->rules[i])) {
			n_rules++;
			n_filters += FB_MAX(list->rules[i].n_filters, 1);
		}
	}
	if (fb_random_below(&generator->random, n_filters + 1) == 0)
		return NULL;
	place = fb_random_below(&generator->random, n_rules);
	for (uint32_t i = 0;; i++)
		if (is_target(generator, &list->rules[i]) && place-- == 0)
			return &list->rules[i];
}

static const struct fb_sdf_filter *
draw_filter(struct fb_generator *generator, const struct fb_rule *rule)
{
	if (rule == NULL || rule->n_filters == 0)
		return &everything;
	return &rule->filters[fb_random_below(&generator->random, rule->n_filters)];
}

/* The rule that the packet will meet. An uplink packet is put into that rule's tunnel. */
static const struct fb_rule *
route(const struct fb_generator *generator, const struct fb_rules *session,
      struct fb_sketch *sketch)
{
	uint8_t ingress = 0;

	if (sketch->packet.direction == FB_DOWNLINK)
		return fb_rule_list_match(session->list, FB_FROM_N6, -1, &sketch->packet);
	fb_sketch_enter_tunnel(sketch, session, generator->params.plane, NULL);
	while (session->local_teids[ingress] != sketch->teid)
		ingress++;
	return fb_rule_list_match(session->list, ingress, sketch->qfi, &sketch->packet);
}

/* Returns the rule that the packet will meet: another than the one drawn, if that is shadowed. */
static const struct fb_rule *
draw_packet(struct fb_generator *generator, const struct fb_rules *session,
	    struct fb_sketch *sketch)
{
	const struct fb_rule *wanted = draw_rule(generator, session->list);

	for (int attempt = 1;; attempt++) {
		const struct fb_sdf_filter *filter =
			draw_filter(generator, attempt <= ATTEMPTS ? wanted : NULL);
		const struct fb_rule *met;

		if (!fb_sample_packet(filter, session, generator->params.direction,
				      &generator->random, &sketch->packet))
			continue;
		met = route(generator, session, sketch);
		if (attempt >= ATTEMPTS || wanted == (met != NULL && met->id != NULL ? met : NULL))
			return met;
	}
}

static uint32_t
draw_size(struct fb_generator *generator)
{
	/* The simple IMIX, 7:4:1 of 64, 594 and 1518 bytes, less the FCS. */
	static const uint16_t imix[] = {60, 60, 60, 60, 60, 60, 60, 590, 590, 590, 590, 1514};

	if (generator->params.size != FB_SIZE_IMIX)
		return generator->params.size;
	return imix[fb_random_below(&generator->random, FB_DIM(imix))];
}

/* Moves the clock on until the rule's meters have paid for their last packets, and charges them. */
static void
wait_for_meters(struct fb_generator *generator, const struct fb_rules *session,
		const struct fb_rule *rule, uint32_t length)
{
	uint64_t *free_ns[FB_RULE_MAX_METERS];

	for (int i = 0; i < rule->n_meters; i++) {
		uint64_t hash = fb_hash(&rule->meters[i], sizeof(rule->meters[i]),
					fb_hash_text(session->id));

		free_ns[i] = &generator->meter_free_ns[hash % METER_SLOTS];
		generator->time_ns = FB_MAX(generator->time_ns, *free_ns[i]);
	}
	for (int i = 0; i < rule->n_meters; i++) {
		uint64_t rate_bps = session->list->meters[rule->meters[i]].rate_bps;
		uint64_t cost_ns = rate_bps != 0 ? 8 * FB_NS_PER_S * length / rate_bps + 1 : 0;

		*free_ns[i] = FB_MAX(*free_ns[i], generator->time_ns + cost_ns);
	}
}

int
fb_generator_next(struct fb_generator *generator, struct fb_sketch *sketch, uint64_t *time_ns)
{
	uint64_t rate_pps = generator->params.rate_pps;
	size_t place = fb_random_below(&generator->random, generator->n_sessions);
	struct fb_rules *session = fb_session_rules(generator->sessions[place]);
	const struct fb_rule *rule;

	if (session == NULL)
		return -ENOMEM;
	*sketch = (struct fb_sketch){
		.size = draw_size(generator),
		.sequence = generator->n_packets + 1,
		.vlan = session->vlan,
		.to = generator->params.to,
	};
	rule = draw_packet(generator, session, sketch);
	if (rate_pps != 0)
		generator->time_ns =
			(unsigned __int128)generator->n_packets * FB_NS_PER_S / rate_pps;
	else if (rule != NULL && rule->action == FB_RULE_FORWARD)
		wait_for_meters(generator, session, rule, fb_craft_length(sketch));
	*time_ns = generator->time_ns;
	generator->time_ns += FB_NS_PER_S / FB_GENERATOR_TOP_PPS;
	generator->n_packets++;
	fb_rules_free(session);
	return 0;
}
