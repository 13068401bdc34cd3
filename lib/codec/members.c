/* SPDX-License-Identifier: BSD-3-Clause */
/* Telling a member that is known from one that is misspelt or only unused. */
#include "codec/decoder.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

/* Of TS 29.512 and TS 29.514: those that are common, or close to a member that is used. */
static const char *const unused[] = {
	"pccRuleId",    "qosId",           "tcId",        "sessRuleId",        "suppFeat",
	"refChgData",   "refUmData",       "refCondData", "refQosMon",         "refUmN3gData",
	"chgDecs",      "umDecs",          "qosMonDecs",  "steerModeUl",       "steerModeValue",
	"notifUri",     "notificationUri", "packFiltId",  "packetFilterUsage", "mpsId",
	"mcsId",        "aspId",           "afChargId",   "afSigProtocol",     "appReloc",
	"contVer",      "ipv4Index",       "ipv6Index",   "ipv4Addr",          "ipv6Addr",
	"preemptCap",   "preemptVuln",     "preempCap",   "preempVuln",        "sponId",
	"maxSuppBwDl",  "maxSuppBwUl",     "minDesBwDl",  "minDesBwUl",        "smfId",
	"tscaiTimeDom", "qosMonParams",    "routeInfo",   "routeProfId",       "altSerReqsData",
	"notifMethod",  "repPeriod",       "afAppId",     "sharingKeyDl",      "sharingKeyUl",
};

const struct fb_member *
fb_member_named(const struct fb_type *record, const char *name)
{
	for (unsigned int i = 0; i < record->n_members; i++) {
		const struct fb_member *member = &record->members[i];

		if (member->name[0] == name[0] && strcmp(member->name, name) == 0)
			return member;
	}
	return NULL;
}

static size_t
common_start(const char *a, const char *b)
{
	size_t length = 0;

	while (a[length] != '\0' && strncasecmp(a + length, b + length, 1) == 0)
		length++;
	return length;
}

/* Of several, the one that stays alike the longest: "gbrUL" is nearer "gbrUl" than "gbrDl". */
const char *
fb_member_like(const struct fb_type *record, const char *typed)
{
	const char *best = NULL;

	for (unsigned int i = 0; i < record->n_members; i++) {
		const char *name = record->members[i].name;

		if (fb_text_resembles(typed, name) &&
		    (best == NULL || common_start(typed, name) > common_start(typed, best)))
			best = name;
	}
	return best;
}

static bool
is_unused(const char *name)
{
	for (size_t i = 0; i < FB_DIM(unused); i++)
		if (unused[i][0] == name[0] && strcmp(unused[i], name) == 0)
			return true;
	return false;
}

static bool
is_one_word(const char *name)
{
	for (; *name != '\0'; name++)
		if (*name <= ' ' || *name > '~')
			return false;
	return true;
}

/* The member, a record or a list of them, that has a member of this name; or NULL. */
static const char *
home_of(const struct fb_type *record, const char *name)
{
	for (unsigned int i = 0; i < record->n_members; i++) {
		const struct fb_type *type = record->members[i].type;

		if (fb_member_named(type->kind == FB_KIND_LIST ? type->item : type, name) != NULL)
			return record->members[i].name;
	}
	return NULL;
}

static void
warn_if_slip(struct fb_decoder *decoder, const struct fb_type *record, const struct fb_place *place)
{
	const char *key = place->key, *home = home_of(record, key);
	const char *like = is_unused(key) ? NULL : fb_member_like(record, key);

	if (home != NULL)
		fb_decoder_warn(decoder, place, "\"%s\" is ignored here; it belongs in \"%s\"", key,
				home);
	else if (like != NULL)
		fb_decoder_warn(decoder, place,
				"\"%s\" is unknown and ignored; did you mean \"%s\"?",
				fb_text_safe(key).s, like);
	else if (!is_one_word(key))
		fb_decoder_warn(decoder, place,
				"\"%s\" is ignored: no member has a space or a letter beyond ASCII",
				fb_text_safe(key).s);
}

int
fb_meet_unknown_member(struct fb_decoder *decoder, const struct fb_type *record,
		       const struct fb_place *place)
{
	struct fb_error known = {""};
	const char *like, *home;

	if (record->open) {
		warn_if_slip(decoder, record, place);
		return 0;
	}
	home = home_of(record, place->key);
	if (home != NULL)
		return fb_refuse(decoder, place, "unknown member here; it belongs in \"%s\"", home);
	like = fb_member_like(record, place->key);
	if (like != NULL)
		return fb_refuse(decoder, place, "unknown member; did you mean \"%s\"?", like);
	for (unsigned int i = 0; i < record->n_members; i++)
		fb_error_set(&known, "%s%s%s", known.text, i > 0 ? ", " : "",
			     record->members[i].name);
	return fb_refuse(decoder, place, "unknown member; the known ones are %s", known.text);
}
