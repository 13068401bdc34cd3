/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/entries.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define MAC_HALVES 3
#define MAX_MAC_BOXES (2 * MAC_HALVES - 1)

/* A part of a MAC range that is a range in each of the MAC's 16-bit pieces. */
struct mac_box {
	rte_be16_t low[MAC_HALVES], high[MAC_HALVES];
};

/* What one end of a filter may be. */
struct choices {
	unsigned int n_ports, n_macs;
	const struct fb_port_range *ports;
	struct mac_box macs[MAX_MAC_BOXES];
};

void
fb_entries_init(struct fb_entries *entries, uint16_t fallback)
{
	entries->items = entries->room;
	entries->count = 0;
	entries->size = FB_ENTRIES_INLINE;
	entries->width = FB_WIDTH_IPV4;
	entries->is_closed = false;
	entries->fallback = fallback;
}

void
fb_entries_free(struct fb_entries *entries)
{
	if (entries->items != entries->room)
		free(entries->items);
}

static int
reserve(struct fb_entries *entries, uint64_t extra)
{
	struct fb_entry *items;
	uint32_t size;

	if (entries->count + extra <= entries->size)
		return 0;
	if (entries->count + extra > FB_MAX_ENTRIES)
		return -E2BIG;
	size = rte_align32pow2(entries->count + extra);
	items = malloc(size * sizeof(*items));
	if (items == NULL)
		return -ENOMEM;
	memcpy(items, entries->items, entries->count * sizeof(*items));
	fb_entries_free(entries);
	entries->items = items;
	entries->size = size;
	return 0;
}

/* From the low end, takes the largest aligned run of whole pieces each time. */
static unsigned int
split_mac_range(uint64_t low, uint64_t high, struct mac_box *boxes)
{
	unsigned int count = 0;

	while (low <= high) {
		unsigned int bits = 16 * (MAC_HALVES - 1);
		uint64_t last;

		while (bits > 0 && (low % (1ULL << bits) != 0 || high - low + 1 < 1ULL << bits))
			bits -= 16;
		last = RTE_MIN(((high + 1) >> bits << bits) - 1, low | ((1ULL << (bits + 16)) - 1));
		for (unsigned int i = 0; i < MAC_HALVES; i++) {
			boxes[count].low[i] = rte_cpu_to_be_16(low >> 16 * (MAC_HALVES - 1 - i));
			boxes[count].high[i] = rte_cpu_to_be_16(last >> 16 * (MAC_HALVES - 1 - i));
		}
		count++;
		low = last + 1;
	}
	return count;
}

static void
list_choices(const struct fb_sdf_end *end, bool has_macs, struct choices *choices)
{
	static const struct fb_port_range any_port = {0, UINT16_MAX};

	choices->n_ports = end->n_ports != 0 ? end->n_ports : 1;
	choices->ports = end->n_ports != 0 ? end->ports : &any_port;
	choices->n_macs = split_mac_range(has_macs ? fb_mac_to_number(&end->macs.low) : 0,
					  has_macs ? fb_mac_to_number(&end->macs.high)
						   : (1ULL << 16 * MAC_HALVES) - 1,
					  choices->macs);
}

/* Returns false if the entry wants the opposite already. */
static bool
want_flags(struct fb_entry *entry, uint8_t mask, uint8_t value)
{
	bool agrees = ((entry->first.flags ^ value) & entry->second.flags & mask) == 0;

	entry->first.flags |= value;
	entry->second.flags |= mask;
	return agrees;
}

static bool
want_prefix(struct fb_entry *entry, const struct fb_prefix *prefix, unsigned int length,
	    uint8_t *value, uint8_t *mask)
{
	if (prefix->ip.family == FB_NO_IP)
		return true;
	for (unsigned int i = 0; 8 * i < length; i++) {
		mask[i] = 0xff00 >> RTE_MIN(length - 8 * i, 8U);
		value[i] = prefix->ip.bytes[i] & mask[i];
	}
	return want_flags(entry, FB_KEY_IP | FB_KEY_IPV6,
			  FB_KEY_IP | (prefix->ip.family == FB_IPV6 ? FB_KEY_IPV6 : 0));
}

/* Returns false if no packet can match. */
static bool
want_ip(struct fb_entry *entry, const struct fb_sdf_filter *filter, enum fb_ue_match ue_match)
{
	union fb_key *value = &entry->first, *mask = &entry->second;

	if (filter->parts & FB_SDF_IP_PARTS)
		want_flags(entry, FB_KEY_IP, FB_KEY_IP);
	if (filter->remote.n_ports != 0 || filter->ue.n_ports != 0)
		want_flags(entry, FB_KEY_PORTS, FB_KEY_PORTS);
	if (filter->parts & FB_SDF_PROTOCOL) {
		value->protocol = filter->protocol;
		mask->protocol = UINT8_MAX;
	}
	if (filter->parts & FB_SDF_TOS) {
		value->tos = filter->tos & filter->tos_mask;
		mask->tos = filter->tos_mask;
	}
	if (filter->parts & FB_SDF_SPI) {
		want_flags(entry, FB_KEY_SPI, FB_KEY_SPI);
		value->spi = rte_cpu_to_be_32(filter->spi);
		mask->spi = UINT32_MAX;
	}
	if (filter->parts & FB_SDF_FLOW_LABEL) {
		rte_be32_t label = rte_cpu_to_be_32(filter->flow_label << 8);

		want_flags(entry, FB_KEY_IPV6, FB_KEY_IPV6);
		memcpy(value->flow_label, &label, sizeof(value->flow_label));
		memset(mask->flow_label, UINT8_MAX, sizeof(mask->flow_label));
	}
	return ue_match != FB_UE_NEVER &&
	       want_prefix(entry, &filter->remote.prefix, filter->remote.prefix.length,
			   value->remote, mask->remote) &&
	       want_prefix(entry, &filter->ue.prefix,
			   ue_match == FB_UE_ALWAYS ? 0 : filter->ue.prefix.length, value->ue,
			   mask->ue);
}

static void
want_ethernet(struct fb_entry *entry, const struct fb_sdf_filter *filter)
{
	union fb_key *value = &entry->first, *mask = &entry->second;

	if (filter->parts & FB_SDF_ETHER_TYPE) {
		value->ether_type = rte_cpu_to_be_16(filter->ether_type);
		mask->ether_type = UINT16_MAX;
	}
	if (filter->parts & FB_SDF_C_TAG) {
		want_flags(entry, FB_KEY_C_TAG, FB_KEY_C_TAG);
		value->c_tag = rte_cpu_to_be_16(filter->c_tag.value & filter->c_tag.mask);
		mask->c_tag = rte_cpu_to_be_16(filter->c_tag.mask);
	}
	if (filter->parts & FB_SDF_S_TAG) {
		want_flags(entry, FB_KEY_S_TAG, FB_KEY_S_TAG);
		value->s_tag = rte_cpu_to_be_16(filter->s_tag.value & filter->s_tag.mask);
		mask->s_tag = rte_cpu_to_be_16(filter->s_tag.mask);
	}
}

static bool
wants_any(const struct fb_entry *entry, unsigned int from_word, unsigned int to_word)
{
	uint32_t bits = 0;

	for (unsigned int word = from_word; word < to_word; word++)
		bits |= entry->second.words[word];
	return bits != 0;
}

static uint32_t
width_of(const struct fb_entry *entry, const struct fb_sdf_filter *filter)
{
	if (filter->parts & FB_SDF_ETHERNET_PARTS)
		return FB_WIDTH_ETHERNET;
	if (wants_any(entry, FB_WIDTH_IPV6, FB_WIDTH_IP))
		return FB_WIDTH_IP;
	return wants_any(entry, FB_WIDTH_IPV4, FB_WIDTH_IPV6) ? FB_WIDTH_IPV6 : FB_WIDTH_IPV4;
}

static void
choose(const struct choices *choices, unsigned int choice, rte_be16_t *low_port,
       rte_be16_t *high_port, struct fb_mac *low_mac, struct fb_mac *high_mac)
{
	const struct fb_port_range *ports = &choices->ports[choice % choices->n_ports];
	const struct mac_box *macs = &choices->macs[choice / choices->n_ports];

	*low_port = rte_cpu_to_be_16(ports->low);
	*high_port = rte_cpu_to_be_16(ports->high);
	memcpy(low_mac, macs->low, sizeof(*low_mac));
	memcpy(high_mac, macs->high, sizeof(*high_mac));
}

static int
add_alternatives(struct fb_entries *entries, const struct fb_sdf_filter *filter,
		 struct fb_entry *entry)
{
	union fb_key *low = &entry->first, *high = &entry->second;
	unsigned int n_remote, n_ue;
	struct choices remote, ue;
	int rc;

	list_choices(&filter->remote, filter->parts & FB_SDF_REMOTE_MAC, &remote);
	list_choices(&filter->ue, filter->parts & FB_SDF_UE_MAC, &ue);
	n_remote = remote.n_ports * remote.n_macs;
	n_ue = ue.n_ports * ue.n_macs;
	rc = reserve(entries, n_remote * n_ue);
	for (unsigned int i = 0; rc == 0 && i < n_remote; i++) {
		choose(&remote, i, &low->remote_port, &high->remote_port, &low->remote_mac,
		       &high->remote_mac);
		for (unsigned int j = 0; j < n_ue; j++) {
			choose(&ue, j, &low->ue_port, &high->ue_port, &low->ue_mac, &high->ue_mac);
			entries->items[entries->count++] = *entry;
		}
	}
	return rc;
}

int
fb_entries_add(struct fb_entries *entries, const struct fb_sdf_filter *filter,
	       enum fb_ue_match ue_match, enum fb_session_type type, uint64_t qfi_set,
	       uint16_t action)
{
	struct fb_entry entry = {.action = action};
	uint32_t width;
	int rc = 0;

	if (entries->is_closed || !want_ip(&entry, filter, ue_match) ||
	    (filter->parts & FB_SDF_ETHERNET_PARTS && type != FB_SESSION_ETHERNET))
		return 0;
	want_ethernet(&entry, filter);
	if (qfi_set != 0) {
		want_flags(&entry, FB_KEY_QFI, FB_KEY_QFI);
		entry.second.qfi = UINT8_MAX;
	}
	if (type == FB_SESSION_IP) {
		entry.first.flags &= ~FB_KEY_IP;
		entry.second.flags &= ~FB_KEY_IP;
	}
	width = width_of(&entry, filter);
	if (width == FB_WIDTH_IPV4 && !wants_any(&entry, 0, width)) {
		entries->is_closed = true;
		entries->fallback = action;
		return 0;
	}
	entries->width = FB_MAX(entries->width, width);
	do {
		entry.first.qfi = qfi_set != 0 ? __builtin_ctzll(qfi_set) : 0;
		rc = add_alternatives(entries, filter, &entry);
		qfi_set &= qfi_set - 1;
	} while (rc == 0 && qfi_set != 0);
	return rc;
}
