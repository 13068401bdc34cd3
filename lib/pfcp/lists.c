/* SPDX-License-Identifier: BSD-3-Clause */
/* Interns rule lists. An SMF spells out each session in full, but most say the same. */
#include <stdlib.h>
#include <string.h>

#include "pfcp/editor.h"

/* A rule's members but for its pointers. The translation zeroes the padding. */
struct plain_rule {
	unsigned char bytes[sizeof(struct fb_rule)];
};

static struct plain_rule
plain(const struct fb_rule *rule)
{
	struct plain_rule copy;

	memcpy(copy.bytes, rule, sizeof(*rule));
	memset(copy.bytes + offsetof(struct fb_rule, id), 0, sizeof(void *));
	memset(copy.bytes + offsetof(struct fb_rule, filters), 0, sizeof(void *));
	memset(copy.bytes + offsetof(struct fb_rule, usages), 0, sizeof(void *));
	return copy;
}

static uint64_t
hash_end(const struct fb_sdf_end *end, uint64_t hash)
{
	hash = fb_hash(&end->prefix, sizeof(end->prefix), hash);
	hash = fb_hash(&end->macs, sizeof(end->macs), hash);
	return fb_hash(end->ports, end->n_ports * sizeof(*end->ports), hash);
}

static uint64_t
hash_rule(const struct fb_rule *rule, uint64_t hash)
{
	hash = fb_hash(plain(rule).bytes, sizeof(*rule), hash + fb_hash_text(rule->id));
	hash = fb_hash(rule->usages, rule->n_usages * sizeof(*rule->usages), hash);
	for (const struct fb_sdf_filter *f = rule->filters; f < rule->filters + rule->n_filters;
	     f++) {
		const uint32_t rest[] = {f->protocol,   f->tos,        f->spi,
					 f->flow_label, f->ether_type, f->c_tag.value,
					 f->s_tag.value};

		hash = hash_end(&f->remote, hash_end(&f->ue, fb_hash(rest, sizeof(rest), hash)));
	}
	return hash;
}

static bool
are_equal(const struct fb_rule *a, const struct fb_rule *b)
{
	if (memcmp(plain(a).bytes, plain(b).bytes, sizeof(*a)) != 0 || strcmp(a->id, b->id) != 0 ||
	    memcmp(a->usages, b->usages, a->n_usages * sizeof(*a->usages)) != 0)
		return false;
	for (uint32_t i = 0; i < a->n_filters; i++)
		if (!fb_sdf_equal(&a->filters[i], &b->filters[i]))
			return false;
	return true;
}

static bool
is_translation(const struct fb_rule_list *list, const struct fb_pfcp_editor *editor)
{
	if (list->n_rules != editor->n_rules || list->n_meters != editor->n_meters ||
	    memcmp(list->meters, editor->meters, list->n_meters * sizeof(*list->meters)) != 0)
		return false;
	for (uint32_t i = 0; i < list->n_rules; i++)
		if (!are_equal(&list->rules[i], &editor->rules[i]))
			return false;
	return true;
}

struct fb_pfcp_shared_list *
fb_pfcp_share_list(struct fb_pfcp_editor *editor)
{
	uint64_t hash = fb_hash(editor->meters, editor->n_meters * sizeof(*editor->meters), 0);
	struct fb_pfcp_shared_list *shared;

	for (uint32_t i = 0; i < editor->n_rules; i++)
		hash = hash_rule(&editor->rules[i], hash);
	FB_MAP_FOREACH_HASH(shared, &editor->lists, hash) {
		if (is_translation(shared->list, editor)) {
			shared->users++;
			return shared;
		}
	}
	shared = malloc(sizeof(*shared));
	if (shared == NULL)
		return NULL;
	*shared =
		(struct fb_pfcp_shared_list){fb_rule_list_create(editor->rules, editor->n_rules,
								 editor->meters, editor->n_meters),
					     hash, 1};
	if (shared->list != NULL && fb_map_add(&editor->lists, hash, shared) == 0)
		return shared;
	fb_rule_list_release(shared->list);
	free(shared);
	return NULL;
}

void
fb_pfcp_unshare_list(struct fb_pfcp_editor *editor, struct fb_pfcp_shared_list *shared)
{
	if (--shared->users != 0)
		return;
	fb_map_remove(&editor->lists, shared->hash, shared);
	fb_rule_list_release(shared->list);
	free(shared);
}
