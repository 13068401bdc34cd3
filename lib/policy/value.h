/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Policy data as immutable, counted values that know their type.
 *
 * A record is an ordinary struct whose members are all one word: a struct fb_opt, or a pointer to
 * another value. Its struct fb_type lists them under their JSON names. So the binder reads
 * `qos->arp->priority_level.value`, while merging, comparing, decoding and encoding are each
 * written once, over the tables. A merge shares all that it doesn't change, which is why a million
 * sessions can hold one decision and an update costs only what it touches.
 *
 * A pointer member is NULL when absent. Only in an update may it be FB_NULL, "remove this". Values
 * come from the constructors here, never from the stack or a literal, and may be written to until
 * they are first handed on. One thread at a time.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A number, flag or enumeration that may be absent, in which case `value` is 0. */
struct fb_opt {
	uint64_t value : 62;
	uint64_t set : 1;
	uint64_t null : 1; /* in an update: remove it */
};

#define FB_OPT_MAX ((UINT64_C(1) << 62) - 1)
#define FB_OPT(number) ((struct fb_opt){.value = (number), .set = 1})
#define FB_OPT_NULL ((struct fb_opt){.null = 1})

extern const char fb_null_value[];
#define FB_NULL ((const void *)fb_null_value)

/* Any member or item. All zero is absent. */
union fb_slot {
	struct fb_opt opt;
	const void *value;
	uint64_t bits;
};

struct fb_list {
	size_t count;
	union fb_slot items[];
};

struct fb_dict_entry {
	const char *key; /* a text value */
	union fb_slot item;
};

/* Sorted bytewise by key, with no key twice. */
struct fb_dict {
	size_t count;
	struct fb_dict_entry entries[];
};

enum fb_kind {
	/* Held in a struct fb_opt. */
	FB_KIND_NUMBER,   /* from `min` to `max` */
	FB_KIND_HEX,      /* the same, written as text of as many hexadecimal digits as `max` has */
	FB_KIND_BOOL,     /* 0 or 1 */
	FB_KIND_ENUM,     /* an index of `names` */
	FB_KIND_BIT_RATE, /* bit/s */
	FB_KIND_SECONDS,  /* written in seconds, held in nanoseconds */
	/* Held by pointer. */
	FB_KIND_TEXT,
	FB_KIND_JSON,   /* anything, as compact JSON text: carried, compared and replaced whole */
	FB_KIND_IP,     /* struct fb_ip, of `family` unless that is 0 */
	FB_KIND_PREFIX, /* struct fb_prefix, likewise */
	FB_KIND_MAC,    /* struct fb_mac */
	FB_KIND_LIST,   /* struct fb_list of `item`; an update replaces it whole */
	FB_KIND_DICT,   /* struct fb_dict of `item`; if `max` isn't 0, keys are numbers in range */
	FB_KIND_RECORD,
};

enum fb_member_flag {
	FB_MEMBER_REQUIRED = 1 << 0,
	FB_MEMBER_PERSONAL = 1 << 1, /* differs from UE to UE, so a session keeps it for itself */
	FB_MEMBER_UPDATE = 1 << 2,   /* holds an update for later, so the nulls inside it stay */
};

struct fb_member {
	const char *name; /* in JSON */
	const struct fb_type *type;
	uint16_t offset;
	uint16_t flags; /* enum fb_member_flag */
};

struct fb_type {
	enum fb_kind kind;
	uint8_t family; /* enum fb_family */
	/* 3GPP's, which may grow: unknown members of a record, or names of an enum, are ignored. */
	bool open;
	bool has_personal; /* a record with an FB_MEMBER_PERSONAL member */
	uint64_t min, max;
	const char *const *names; /* ends with NULL */
	const struct fb_type *item;
	const char *name; /* of a record */
	const struct fb_member *members;
	unsigned int n_members;
	size_t size; /* of a record, IP, prefix or MAC */
};

extern const struct fb_type fb_text_type;

static inline bool
fb_type_is_opt(const struct fb_type *type)
{
	return type->kind < FB_KIND_TEXT;
}

static inline union fb_slot *
fb_member_slot(const void *record, const struct fb_member *member)
{
	return (union fb_slot *)((const char *)record + member->offset);
}

static inline uint64_t
fb_opt_or(struct fb_opt opt, uint64_t otherwise)
{
	return opt.set ? (uint64_t)opt.value : otherwise;
}

/*
 * Constructors return one reference, or NULL without memory. A record, list or dict owns a
 * reference to each value in it, keys included, and can be released when only partly filled.
 */
void *fb_value_create(const struct fb_type *type); /* a zeroed record, IP, prefix or MAC */
void *fb_value_from(const struct fb_type *type, const void *plain); /* an IP, prefix or MAC */
char *fb_text_create(const char *text, size_t length);              /* also for FB_KIND_JSON */
char *fb_text_from(const char *text);
/* With `count` absent items. `count` may be lowered over items that were left absent. */
struct fb_list *fb_list_create(const struct fb_type *type, size_t count);
struct fb_dict *fb_dict_create(const struct fb_type *type, size_t count);
/* To call once a dict is filled. Returns a key that it has twice, or NULL. */
const char *fb_dict_sort(struct fb_dict *dict);
/* A copy to write to, which shares its members with `record`; an empty one if that is NULL. */
void *fb_record_copy(const struct fb_type *type, const void *record);

/* These accept NULL and FB_NULL. */
const void *fb_value_hold(const void *value);
void fb_value_release(const void *value);
bool fb_value_equal(const void *a, const void *b);
uint32_t fb_value_hash(const void *value);
/* These two don't. */
const struct fb_type *fb_value_type(const void *value);
uint32_t fb_value_references(const void *value);
/* Releases the value at `member` and puts `value` there, taking over the caller's reference. */
void fb_value_replace(void *member, const void *value);

/* Compare and hash two records but for their FB_MEMBER_PERSONAL members, at any depth. */
bool fb_record_equal_in_common(const void *a, const void *b);
uint32_t fb_record_hash_in_common(const void *record);
/* A copy without those members. */
void *fb_record_copy_in_common(const void *record);

/*
 * `update` over `base` (TS 29.512 4.2.6.1): records and dicts merge member by member, FB_NULL
 * removes, and anything else replaces. Both are records or dicts of one type, and `base` may be
 * NULL. The result holds no FB_NULL. NULL without memory.
 */
const void *fb_value_merge(const void *base, const void *update);
/* The update that turns `from` into `to`, with the same demands. */
const void *fb_value_diff(const void *from, const void *to);

/* Hold, release and compare a member or item of any kind. */
union fb_slot fb_slot_hold(const struct fb_type *type, union fb_slot slot);
void fb_slot_release(const struct fb_type *type, union fb_slot slot);
bool fb_slot_equal(const struct fb_type *type, union fb_slot a, union fb_slot b);

/* These accept NULL for an empty list or dict. */
static inline size_t
fb_list_count(const struct fb_list *list)
{
	return list != NULL ? list->count : 0;
}

static inline size_t
fb_dict_count(const struct fb_dict *dict)
{
	return dict != NULL ? dict->count : 0;
}

/* Whether a list of text has this one, in any case. */
bool fb_list_has(const struct fb_list *list, const char *text);
union fb_slot fb_dict_get(const struct fb_dict *dict, const char *key);
/* For a dict from numbers to numbers. */
struct fb_opt fb_dict_at_number(const struct fb_dict *dict, unsigned int key);
/* A copy in which `key` has `item`, which it holds, or is gone if that is absent. */
const struct fb_dict *fb_dict_with(const struct fb_type *type, const struct fb_dict *dict,
				   const char *key, union fb_slot item);
/* An empty dict, and adding to it while there is room. It holds `key`, a text value, and `item`. */
struct fb_dict *fb_dict_with_room(const struct fb_type *type, size_t room);
void fb_dict_append(struct fb_dict *dict, const char *key, union fb_slot item);
