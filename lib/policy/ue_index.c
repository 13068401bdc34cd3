/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/ue_index.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

#define MAC_BITS 48
#define NO_SD 0xffffff /* TS 23.003 28.4.2 */

struct fb_prefix
fb_ue_key_of_mac(const struct fb_mac *mac)
{
	struct fb_prefix key = {.length = MAC_BITS};

	memcpy(key.ip.bytes, mac->bytes, sizeof(mac->bytes));
	return key;
}

uint64_t
fb_ue_key_hash(const struct fb_prefix *key)
{
	return fb_hash(key, sizeof(*key), 0);
}

int
fb_ue_index_reserve(struct fb_ue_index *index, size_t extra)
{
	return fb_map_reserve(&index->map, extra);
}

void
fb_ue_index_insert(struct fb_ue_index *index, const struct fb_prefix *key, void *item)
{
	fb_map_insert(&index->map, fb_ue_key_hash(key), item);
	if (key->ip.family != FB_NO_IP)
		index->n_with_length[key->ip.family == FB_IPV6][key->length]++;
}

void
fb_ue_index_remove(struct fb_ue_index *index, const struct fb_prefix *key, const void *item)
{
	size_t before = index->map.count;

	fb_map_remove(&index->map, fb_ue_key_hash(key), item);
	if (key->ip.family != FB_NO_IP && index->map.count < before)
		index->n_with_length[key->ip.family == FB_IPV6][key->length]--;
}

void
fb_ue_index_clear(struct fb_ue_index *index)
{
	fb_map_clear(&index->map);
	memset(index, 0, sizeof(*index));
}

/* The length of a DNN without its ".mnc001.mcc001.gprs". */
static size_t
network_id_length(const char *dnn)
{
	size_t length = strlen(dnn), suffix = strlen(".mnc001.mcc001.gprs");

	if (length > suffix && strncasecmp(dnn + length - suffix, ".mnc", 4) == 0 &&
	    strcasecmp(dnn + length - strlen(".gprs"), ".gprs") == 0)
		return length - suffix;
	return length;
}

bool
fb_dnn_equal(const char *a, const char *b)
{
	size_t length = network_id_length(a);

	return length == network_id_length(b) && strncasecmp(a, b, length) == 0;
}

bool
fb_snssai_equal(const struct fb_snssai *a, const struct fb_snssai *b)
{
	return a->sst.value == b->sst.value && fb_opt_or(a->sd, NO_SD) == fb_opt_or(b->sd, NO_SD);
}

static bool
text_equal(const char *a, const char *b)
{
	return strcmp(a, b) == 0;
}

int
fb_ue_identity_agreement(const struct fb_ue_identity *a, const struct fb_ue_identity *b)
{
	/* TS 29.513 6.2 b) to e), each "if available". Some cores write "" for what isn't. */
	const struct {
		const char *a, *b;
		bool (*equal)(const char *a, const char *b);
	} texts[] = {
		{a->supi, b->supi, text_equal},
		{a->gpsi, b->gpsi, text_equal},
		{a->dnn, b->dnn, fb_dnn_equal},
		{a->ip_domain, b->ip_domain, text_equal},
	};
	int agreement = 0;

	for (size_t i = 0; i < FB_DIM(texts); i++) {
		if (texts[i].a == NULL || texts[i].b == NULL || *texts[i].a == '\0' ||
		    *texts[i].b == '\0')
			continue;
		if (!texts[i].equal(texts[i].a, texts[i].b))
			return -1;
		agreement++;
	}
	if (a->slice == NULL || b->slice == NULL)
		return agreement;
	return fb_snssai_equal(a->slice, b->slice) ? agreement + 1 : -1;
}

static int
find_by_key(const struct fb_ue_index *index, const struct fb_prefix *key,
	    const struct fb_ue_identity *wanted, fb_ue_describe_fn *describe, void **found)
{
	int result = -ENOENT, best = -1;
	void *item;

	FB_MAP_FOREACH_HASH(item, &index->map, fb_ue_key_hash(key)) {
		struct fb_ue_identity identity = {0};
		int agreement;

		__builtin_prefetch((const char *)item +
				   64); /* its identity is likely to reach there */

		if (!describe(item, key, &identity))
			continue;
		if (key->ip.family != FB_IPV4)
			identity.ip_domain = NULL; /* it is a domain of IPv4 addresses */
		agreement = fb_ue_identity_agreement(wanted, &identity);
		if (agreement > best) {
			best = agreement;
			*found = item;
			result = 0;
		} else if (agreement == best && best >= 0 && item != *found) {
			result = -ENOTUNIQ;
		}
	}
	return result;
}

static int
find_by_longest_prefix(const struct fb_ue_index *index, const struct fb_ip *ip,
		       const struct fb_ue_identity *wanted, fb_ue_describe_fn *describe,
		       void **found)
{
	const uint32_t *n_with_length = index->n_with_length[ip->family == FB_IPV6];
	int result = -ENOENT;

	for (int length = fb_ip_bits(ip); length >= 0 && result == -ENOENT; length--) {
		struct fb_prefix key;

		if (n_with_length[length] == 0)
			continue;
		key = fb_prefix_of(ip, length);
		result = find_by_key(index, &key, wanted, describe, found);
	}
	return result;
}

int
fb_ue_index_find(const struct fb_ue_index *index, const struct fb_ue_query *query,
		 fb_ue_describe_fn *describe, void **item)
{
	const struct fb_ip *ips[] = {query->ipv4, query->ipv6};
	bool ambiguous = false;
	int result = -ENOENT;

	for (size_t i = 0; i < FB_DIM(ips) && result < 0; i++) {
		if (ips[i] != NULL)
			result = find_by_longest_prefix(index, ips[i], &query->identity, describe,
							item);
		ambiguous |= result == -ENOTUNIQ;
	}
	if (result < 0 && query->mac != NULL) {
		struct fb_prefix key = fb_ue_key_of_mac(query->mac);

		result = find_by_key(index, &key, &query->identity, describe, item);
	}
	return result < 0 && ambiguous ? -ENOTUNIQ : result;
}
