/* SPDX-License-Identifier: BSD-3-Clause */
#include "rules/rules.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Copies `size` bytes to `*at` and moves it on. Callers go from the strictest alignment down. */
static void *
append(char **at, const void *bytes, size_t size)
{
	void *copy = *at;

	if (size != 0)
		memcpy(copy, bytes, size);
	*at += size;
	return copy;
}

/* A rule's two directions usually follow each other with the same filters: keep those once. */
static bool
repeats_filters(const struct fb_rule *rules, uint32_t i)
{
	return i > 0 && rules[i].filters == rules[i - 1].filters &&
	       rules[i].n_filters == rules[i - 1].n_filters;
}

struct fb_rule_list *
fb_rule_list_create(const struct fb_rule *rules, uint32_t n_rules, const struct fb_meter *meters,
		    uint32_t n_meters)
{
	size_t size =
		sizeof(struct fb_rule_list) + n_rules * sizeof(*rules) + n_meters * sizeof(*meters);
	struct fb_rule_list *list;
	struct fb_rule *copies;
	char *at;

	for (uint32_t i = 0; i < n_rules; i++) {
		size += repeats_filters(rules, i) ? 0
						  : rules[i].n_filters * sizeof(*rules[i].filters);
		size += rules[i].n_usages * sizeof(*rules[i].usages);
		size += rules[i].id != NULL ? strlen(rules[i].id) + 1 : 0;
	}
	list = malloc(size);
	if (list == NULL)
		return NULL;
	at = (char *)(list + 1);
	copies = append(&at, rules, n_rules * sizeof(*rules));
	*list = (struct fb_rule_list){1, n_rules, n_meters, copies,
				      append(&at, meters, n_meters * sizeof(*meters))};
	for (uint32_t i = 0; i < n_rules; i++) {
		const struct fb_rule *rule = &rules[i];

		if (repeats_filters(rules, i))
			copies[i].filters = copies[i - 1].filters;
		else
			copies[i].filters = append(&at, rule->filters,
						   rule->n_filters * sizeof(*rule->filters));
		copies[i].usages =
			append(&at, rule->usages, rule->n_usages * sizeof(*rule->usages));
	}
	for (uint32_t i = 0; i < n_rules; i++)
		if (rules[i].id != NULL)
			copies[i].id = append(&at, rules[i].id, strlen(rules[i].id) + 1);
	return list;
}

struct fb_rule_list *
fb_rule_list_hold(struct fb_rule_list *list)
{
	list->references++;
	return list;
}

void
fb_rule_list_release(struct fb_rule_list *list)
{
	if (list != NULL && --list->references == 0)
		free(list);
}

struct fb_rules *
fb_rules_copy(const struct fb_rules *rules)
{
	size_t tunnels = rules->n_tunnels * sizeof(*rules->tunnels);
	size_t teids = rules->n_local_teids * sizeof(*rules->local_teids);
	size_t n6_tunnel = rules->n6_tunnel != NULL ? sizeof(*rules->n6_tunnel) : 0;
	size_t prefixes = rules->n_prefixes * sizeof(*rules->prefixes);
	size_t macs = rules->n_macs * sizeof(*rules->macs);
	size_t id = strlen(rules->id) + 1;
	struct fb_rules *copy =
		malloc(sizeof(*copy) + tunnels + teids + n6_tunnel + prefixes + macs + id);
	char *at;

	if (copy == NULL)
		return NULL;
	*copy = *rules;
	at = (char *)(copy + 1);
	copy->tunnels = append(&at, rules->tunnels, tunnels);
	copy->local_teids = append(&at, rules->local_teids, teids);
	if (rules->n6_tunnel != NULL)
		copy->n6_tunnel = append(&at, rules->n6_tunnel, n6_tunnel);
	copy->prefixes = append(&at, rules->prefixes, prefixes);
	copy->macs = append(&at, rules->macs, macs);
	copy->id = append(&at, rules->id, id);
	fb_rule_list_hold(copy->list);
	return copy;
}

void
fb_rules_free(struct fb_rules *copy)
{
	if (copy != NULL)
		fb_rule_list_release(copy->list);
	free(copy);
}

static bool
is_in_range(const struct fb_rule *rule, const struct fb_rule_list *list)
{
	if (rule->n_meters > FB_RULE_MAX_METERS || rule->n_usages > FB_RULE_MAX_USAGES)
		return false;
	for (unsigned int i = 0; i < rule->n_meters; i++)
		if (rule->meters[i] >= list->n_meters)
			return false;
	return rule->direction < FB_DIRECTIONS && rule->action <= FB_RULE_TO_CONTROL &&
	       rule->qfi < 64 && rule->dscp < 64 && rule->ppi < 8 &&
	       (rule->ingress < FB_MAX_TUNNELS ||
		(rule->ingress == FB_FROM_N6 && rule->direction == FB_DOWNLINK)) &&
	       (rule->egress < FB_MAX_TUNNELS || rule->egress == FB_TO_N6);
}

int
fb_rule_list_check(const struct fb_rule_list *list, struct fb_error *err)
{
	if (list->n_rules > FB_MAX_RULES || list->n_meters > FB_MAX_METERS)
		return fb_fail(err, -EINVAL,
			       "a session can have at most %u rules, both directions together",
			       FB_MAX_RULES);
	for (uint32_t i = 0; i < list->n_rules; i++)
		if (!is_in_range(&list->rules[i], list))
			return fb_fail(err, -EINVAL, "rule %u has a member out of range", i);
	return 0;
}

static bool
matches(const struct fb_rule *rule, int qfi, const struct fb_sdf_packet *packet)
{
	if (rule->direction != packet->direction)
		return false;
	if (rule->qfi_set != 0 && (qfi < 0 || (rule->qfi_set >> qfi & 1) == 0))
		return false;
	for (uint32_t i = 0; i < rule->n_filters; i++)
		if (fb_sdf_mismatch(&rule->filters[i], packet) == FB_SDF_FIELD_NONE)
			return true;
	return rule->n_filters == 0;
}

const struct fb_rule *
fb_rule_list_match(const struct fb_rule_list *list, uint8_t ingress, int qfi,
		   const struct fb_sdf_packet *packet)
{
	for (uint32_t i = 0; i < list->n_rules; i++)
		if (list->rules[i].ingress == ingress && matches(&list->rules[i], qfi, packet))
			return &list->rules[i];
	return NULL;
}
