/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/trie.h"

#include <stdio.h>
#include <time.h>

#include <rte_acl.h>

#include "base/clock.h"

#define MAX_FIELDS (1 + 2 * FB_WIDTH_ETHERNET)
#define MAX_TRIE_BYTES ((size_t)64 << 20)

/*
 * Overlapping filters can make a build explode, and it can't be interrupted. So a large set is
 * tried with more and more of its entries, and given up when a trial takes long.
 */
#define FIRST_TRIAL 256
#define TRIAL_GROWTH 4
#define MAX_TRIAL_NS (400 * FB_NS_PER_MS)

RTE_ACL_RULE_DEF(rule, MAX_FIELDS);

static void
define(struct rte_acl_config *config, uint8_t type, uint8_t size, uint8_t group, uint32_t offset)
{
	config->defs[config->num_fields] = (struct rte_acl_field_def){
		.type = type,
		.size = size,
		.field_index = config->num_fields,
		.input_index = group,
		.offset = offset,
	};
	config->num_fields++;
}

static struct rte_acl_config
configure(unsigned int width)
{
	struct rte_acl_config config = {.num_categories = 1, .max_size = MAX_TRIE_BYTES};

	define(&config, RTE_ACL_FIELD_TYPE_BITMASK, 1, 0, offsetof(struct fb_trie_input, slot_low));
	for (unsigned int word = 0; word < width; word++) {
		uint32_t offset = offsetof(struct fb_trie_input, key) + word * sizeof(uint32_t);

		if (fb_key_word_has_ranges(word)) {
			define(&config, RTE_ACL_FIELD_TYPE_RANGE, 2, 1 + word, offset);
			define(&config, RTE_ACL_FIELD_TYPE_RANGE, 2, 1 + word, offset + 2);
		} else {
			define(&config, RTE_ACL_FIELD_TYPE_BITMASK, 4, 1 + word, offset);
		}
	}
	return config;
}

static struct rte_acl_field
range(uint16_t low, uint16_t span)
{
	return (struct rte_acl_field){.value.u16 = low, .mask_range.u16 = low + span};
}

static struct rule
rule_of(const struct fb_set *set, uint32_t entry, uint32_t slot)
{
	/* The largest priority wins, and a result of 0 means no match. */
	struct rule rule = {.data = {.category_mask = 1,
				     .priority = (int32_t)(set->stride - entry),
				     .userdata = set->stride - entry}};
	struct rte_acl_field *field = rule.field;

	*field++ = (struct rte_acl_field){.value.u8 = slot, .mask_range.u8 = UINT8_MAX};
	for (unsigned int word = 0; word < set->width; word++) {
		uint32_t first = set->columns[2 * word * set->stride + entry];
		uint32_t second = set->columns[(2 * word + 1) * set->stride + entry];

		if (fb_key_word_has_ranges(word)) {
			*field++ = range(first >> 16, second >> 16);
			*field++ = range(first, second);
		} else {
			*field++ =
				(struct rte_acl_field){.value.u32 = rte_be_to_cpu_32(first),
						       .mask_range.u32 = rte_be_to_cpu_32(second)};
		}
	}
	/* The key's first byte is the rest of the slot. */
	rule.field[1].value.u32 |= slot >> 8 << 24;
	rule.field[1].mask_range.u32 |= (uint32_t)UINT8_MAX << 24;
	return rule;
}

/* Of each set it takes at most `limit` entries. */
static struct rte_acl_ctx *
build(struct fb_interned_set *const *sets, unsigned int count, uint32_t limit, int socket_id)
{
	static uint32_t serial;
	struct rte_acl_config config = configure(sets[0]->set->width);
	char name[RTE_ACL_NAMESIZE];
	struct rte_acl_param param = {name, socket_id, RTE_ACL_RULE_SZ(config.num_fields), 0};
	struct rte_acl_ctx *trie;
	int rc = 0;

	/* A name that is taken would give us that context, not a new one. */
	snprintf(name, sizeof(name), "fb%u", __atomic_add_fetch(&serial, 1, __ATOMIC_RELAXED));
	for (unsigned int slot = 0; slot < count; slot++)
		param.max_rule_num += RTE_MIN(sets[slot]->n_entries, limit);
	trie = rte_acl_create(&param);
	if (trie == NULL)
		return NULL;
	for (unsigned int slot = 0; slot < count; slot++) {
		for (uint32_t i = 0; rc == 0 && i < RTE_MIN(sets[slot]->n_entries, limit); i++) {
			struct rule rule = rule_of(sets[slot]->set, i, slot);

			rc = rte_acl_add_rules(trie, (const struct rte_acl_rule *)&rule, 1);
		}
	}
	if (rc != 0 || rte_acl_build(trie, &config) != 0) {
		rte_acl_free(trie);
		return NULL;
	}
	return trie;
}

static uint64_t
thread_time_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * FB_NS_PER_S + now.tv_nsec;
}

static bool
passes_trials(struct fb_interned_set *set, int socket_id)
{
	for (uint32_t limit = FIRST_TRIAL; limit < set->n_entries; limit *= TRIAL_GROWTH) {
		uint64_t start_ns = thread_time_ns();
		struct rte_acl_ctx *trie = build(&set, 1, limit, socket_id);
		bool is_built = trie != NULL;

		rte_acl_free(trie);
		if (!is_built || thread_time_ns() - start_ns > MAX_TRIAL_NS)
			return false;
	}
	return true;
}

struct rte_acl_ctx *
fb_trie_build(struct fb_interned_set *const *sets, unsigned int count, int socket_id)
{
	/* A set that is in a trie already has passed. */
	for (unsigned int i = 0; i < count; i++)
		if (FB_LOAD(sets[i]->set->place) == 0 && !passes_trials(sets[i], socket_id))
			return NULL;
	return build(sets, count, UINT32_MAX, socket_id);
}
