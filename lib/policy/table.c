/* SPDX-License-Identifier: BSD-3-Clause */
/* Where sessions are kept and how they are found, session binding (TS 29.513 6.2) included. */
#include <stdlib.h>
#include <string.h>

#include "policy/engine.h"

#define CHUNK_SLOTS 1024

static struct fb_policy_session *
slot(const struct fb_session_table *table, size_t index)
{
	return &table->chunks[index / CHUNK_SLOTS][index % CHUNK_SLOTS];
}

struct fb_policy_session *
fb_table_take(struct fb_session_table *table)
{
	struct fb_policy_session *session = table->free;
	size_t n_chunks = table->n_slots / CHUNK_SLOTS;

	if (session != NULL) {
		table->free = session->next;
		session->next = NULL;
		return session;
	}
	if (table->n_slots % CHUNK_SLOTS == 0) {
		struct fb_policy_session **chunks =
			reallocarray(table->chunks, n_chunks + 1, sizeof(*chunks));

		if (chunks == NULL)
			return NULL;
		table->chunks = chunks;
		chunks[n_chunks] = calloc(CHUNK_SLOTS, sizeof(*session));
		if (chunks[n_chunks] == NULL)
			return NULL;
	}
	session = slot(table, table->n_slots);
	session->slot = table->n_slots++;
	return session;
}

void
fb_table_give_back(struct fb_session_table *table, struct fb_policy_session *session)
{
	*session = (struct fb_policy_session){.slot = session->slot, .next = table->free};
	table->free = session;
}

struct fb_policy_session *
fb_table_next(const struct fb_session_table *table, size_t *cursor)
{
	while (*cursor < table->n_slots) {
		struct fb_policy_session *session = slot(table, (*cursor)++);

		if (session->state.ue != NULL)
			return session;
	}
	return NULL;
}

void
fb_table_clear(struct fb_session_table *table)
{
	for (size_t i = 0; i * CHUNK_SLOTS < table->n_slots; i++)
		free(table->chunks[i]);
	free(table->chunks);
	fb_map_clear(&table->by_id);
	fb_map_clear(&table->by_local_teid);
	fb_map_clear(&table->by_supi);
	fb_ue_index_clear(&table->by_address);
}

struct fb_policy_session *
fb_table_find(const struct fb_session_table *table, const char *id)
{
	struct fb_policy_session *session;

	FB_MAP_FOREACH_HASH(session, &table->by_id, fb_hash_text(id))
		if (strcmp(fb_ue_id(session->state.ue), id) == 0)
			break;
	return session;
}

struct fb_policy_session *
fb_table_first_of(const struct fb_session_table *table, const char *supi)
{
	struct fb_policy_session *session;

	FB_MAP_FOREACH_HASH(session, &table->by_supi, fb_hash_text(supi))
		if (strcmp(fb_ue_identity(session->state.ue).supi, supi) == 0)
			break;
	return session;
}

static uint64_t
teid_hash(uint32_t teid)
{
	return fb_hash(&teid, sizeof(teid), 0);
}

static struct fb_addr_text
key_text(const struct fb_prefix *key)
{
	if (key->ip.family == FB_NO_IP)
		return fb_mac_text((const struct fb_mac *)key->ip.bytes, ':');
	return key->length == fb_ip_bits(&key->ip) ? fb_ip_text(&key->ip) : fb_prefix_text(key);
}

int
fb_table_reserve(struct fb_session_table *table, const struct fb_ue *ue, size_t count)
{
	uint32_t teids[FB_ACCESSES];

	if (fb_map_reserve(&table->by_id, count) < 0 ||
	    fb_map_reserve(&table->by_supi, count * ue->has_supi) < 0 ||
	    fb_map_reserve(&table->by_local_teid, count * fb_ue_local_teids(ue, teids)) < 0)
		return -ENOMEM;
	return fb_ue_index_reserve(&table->by_address, count * ue->n_keys);
}

static void
prefetch(const struct fb_map *map, uint64_t hash)
{
	if (map->size != 0)
		__builtin_prefetch(&map->slots[hash & (map->size - 1)]);
}

void
fb_table_prefetch(const struct fb_session_table *table, const struct fb_session_spec *spec)
{
	const struct fb_context *context = spec->context;

	prefetch(&table->by_id, fb_hash_text(spec->id));
	if (context->supi != NULL)
		prefetch(&table->by_supi, fb_hash_text(context->supi));
	if (spec->tunnel != NULL)
		prefetch(&table->by_local_teid, teid_hash(spec->tunnel->local_teid.value));
	if (context->ipv6_prefix != NULL)
		prefetch(&table->by_address.map, fb_ue_key_hash(context->ipv6_prefix));
	if (context->ipv4_address != NULL)
		prefetch(&table->by_address.map,
			 fb_ue_key_hash(&(struct fb_prefix){*context->ipv4_address, 32}));
}

int
fb_table_admit(struct fb_session_table *table, const struct fb_ue *ue, const struct fb_ue *old,
	       struct fb_error *err)
{
	uint32_t teids[FB_ACCESSES];
	unsigned int n_teids = fb_ue_local_teids(ue, teids);
	const struct fb_ue *other;

	if (fb_table_reserve(table, ue, 1) < 0)
		return FB_OUT_OF_MEMORY(err);
	for (const struct fb_prefix *key = ue->keys; key < ue->keys + ue->n_addresses; key++)
		FB_MAP_FOREACH_HASH(other, &table->by_address.map, fb_ue_key_hash(key))
			if (other != old && other->vlan == ue->vlan &&
			    fb_ue_has_address(other, key))
				return fb_fail(
					err, -EEXIST,
					"session \"%s\" has the address %s already; to use it "
					"twice, put the two in different networkInstances",
					fb_ue_id(other), key_text(key).s);
	for (unsigned int i = 0; i < n_teids; i++)
		FB_MAP_FOREACH_HASH(other, &table->by_local_teid, teid_hash(teids[i]))
			if (other != old &&
			    (other->local_teid[0] == teids[i] || other->local_teid[1] == teids[i]))
				return fb_fail(err, -EEXIST,
					       "session \"%s\" has the localTeid %u already",
					       fb_ue_id(other), teids[i]);
	return 0;
}

void
fb_table_index(struct fb_session_table *table, struct fb_policy_session *session)
{
	struct fb_ue *ue = session->state.ue;
	const char *supi = fb_ue_identity(ue).supi;
	uint32_t teids[FB_ACCESSES];

	ue->slot = session->slot;
	session->previous = NULL;
	table->count++;
	fb_map_insert(&table->by_id, fb_hash_text(fb_ue_id(ue)), session);
	for (unsigned int i = fb_ue_local_teids(ue, teids); i-- > 0;)
		fb_map_insert(&table->by_local_teid, teid_hash(teids[i]), ue);
	for (unsigned int i = 0; i < ue->n_keys; i++)
		fb_ue_index_insert(&table->by_address, &ue->keys[i], ue);
	if (supi == NULL)
		return;
	session->previous = fb_table_first_of(table, supi);
	if (session->previous == NULL) {
		fb_map_insert(&table->by_supi, fb_hash_text(supi), session);
		return;
	}
	session->next = session->previous->next;
	session->previous->next = session;
	if (session->next != NULL)
		session->next->previous = session;
}

void
fb_table_unindex(struct fb_session_table *table, struct fb_policy_session *session)
{
	const struct fb_ue *ue = session->state.ue;
	const char *supi = fb_ue_identity(ue).supi;
	uint32_t teids[FB_ACCESSES];

	table->count--;
	fb_map_remove(&table->by_id, fb_hash_text(fb_ue_id(ue)), session);
	for (unsigned int i = fb_ue_local_teids(ue, teids); i-- > 0;)
		fb_map_remove(&table->by_local_teid, teid_hash(teids[i]), ue);
	for (unsigned int i = 0; i < ue->n_keys; i++)
		fb_ue_index_remove(&table->by_address, &ue->keys[i], ue);
	if (session->next != NULL)
		session->next->previous = session->previous;
	if (session->previous != NULL) {
		session->previous->next = session->next;
	} else if (supi != NULL) {
		fb_map_remove(&table->by_supi, fb_hash_text(supi), session);
		if (session->next != NULL)
			fb_map_insert(&table->by_supi, fb_hash_text(supi), session->next);
	}
	session->next = NULL;
	session->slot = ue->slot;
}

static bool
describe(const void *item, const struct fb_prefix *key, struct fb_ue_identity *identity)
{
	const struct fb_ue *ue = item;
	const struct fb_mac *dstt_mac = ue->spec->dstt_mac;

	*identity = fb_ue_identity(ue);
	if (key->ip.family != FB_NO_IP)
		return ue->spec->context->pdu_session_type.value != FB_PDU_UNSTRUCTURED &&
		       fb_ue_has_address(ue, key);
	if (dstt_mac != NULL &&
	    memcmp(dstt_mac->bytes, key->ip.bytes, sizeof(dstt_mac->bytes)) == 0)
		return true;
	return ue->reports_macs && fb_ue_has_address(ue, key);
}

int
fb_policy_bind_session(const struct fb_policy *policy, const struct fb_ue_query *query,
		       const struct fb_policy_session **session)
{
	void *found;
	int result = fb_ue_index_find(&policy->sessions.by_address, query, describe, &found);

	if (result == 0)
		*session = slot(&policy->sessions, ((const struct fb_ue *)found)->slot);
	return result;
}

size_t
fb_policy_n_sessions(const struct fb_policy *policy)
{
	return policy->sessions.count;
}

const struct fb_policy_session *
fb_policy_find(const struct fb_policy *policy, const char *id)
{
	return fb_table_find(&policy->sessions, id);
}

const struct fb_policy_session *
fb_policy_next(const struct fb_policy *policy, size_t *cursor)
{
	return fb_table_next(&policy->sessions, cursor);
}

const struct fb_policy_session *
fb_policy_next_of(const struct fb_policy *policy, const char *supi, size_t *cursor)
{
	const struct fb_policy_session *last, *session;

	memcpy(&last, cursor, sizeof(last));
	session = last != NULL ? last->next : fb_table_first_of(&policy->sessions, supi);
	if (session != NULL)
		memcpy(cursor, &session, sizeof(session));
	return session;
}
