/* SPDX-License-Identifier: BSD-3-Clause */
/* Telling a member that is known from one that is misspelt or only unused. */
#include "codec/decoder.h"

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

bool
fb_is_unused_3gpp_member(const char *name)
{
	for (size_t i = 0; i < FB_DIM(unused); i++)
		if (unused[i][0] == name[0] && strcmp(unused[i], name) == 0)
			return true;
	return false;
}
