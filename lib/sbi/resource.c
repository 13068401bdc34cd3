/* SPDX-License-Identifier: BSD-3-Clause */
/* What every resource needs: a name, a body that is checked, and a record that outlives us. */
#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>
#include <time.h>

#include "base/random.h"
#include "sbi/core.h"

struct fb_sbi_token
fb_sbi_token(void)
{
	static uint64_t spare;
	struct fb_sbi_token token;
	uint64_t bits;

	if (getrandom(&bits, sizeof(bits), GRND_NONBLOCK) != sizeof(bits))
		bits = fb_random(&spare) ^ (uint64_t)time(NULL) << 32;
	snprintf(token.s, sizeof(token.s), "%016" PRIx64, bits);
	return token;
}

void *
fb_sbi_find(const struct fb_map *map, const char *text, size_t offset)
{
	char *item;

	FB_MAP_FOREACH_HASH(item, map, fb_hash_text(text))
		if (strcmp(item + offset, text) == 0)
			return item;
	return NULL;
}

static int
write_record(struct fb_sbi *sbi, const struct fb_sbi_change *change, struct fb_error *err)
{
	struct fb_store *store;
	json_t *record;
	char *text;
	int ret;

	if (sbi->config.journal == NULL || change->space == NULL)
		return 0;
	store = fb_journal_store(sbi->config.journal);
	if (change->record == NULL)
		return fb_store_remove(store, change->space, change->key, err);
	record = change->record(change->context);
	text = record == NULL ? NULL : json_dumps(record, JSON_COMPACT);
	ret = text == NULL ? fb_fail(err, -ENOMEM, "out of memory")
			   : fb_store_put(store, change->space, change->key, text, err);
	json_decref(record);
	free(text);
	return ret;
}

int
fb_sbi_commit(struct fb_sbi *sbi, const struct fb_sbi_change *change, struct fb_error *err)
{
	int ret;

	if (fb_journal_begin(sbi->config.journal, err) != 0)
		return -EIO;
	ret = change->apply == NULL ? 0 : change->apply(sbi, change->context, err);
	if (ret >= 0 && write_record(sbi, change, err) != 0) {
		/* Inside the bracket, so that the journal doesn't keep half of the change. */
		if (change->undo != NULL)
			change->undo(sbi, change->context);
		ret = -EIO;
	}
	if (ret < 0) {
		fb_journal_commit(sbi->config.journal, NULL);
		return ret;
	}
	if (fb_journal_commit(sbi->config.journal, err) == 0)
		return 0;
	if (change->undo != NULL)
		change->undo(sbi, change->context);
	return -EIO;
}

void
fb_sbi_forget(struct fb_sbi *sbi, const char *space, const char *key)
{
	struct fb_sbi_change change = {.space = space, .key = key};
	struct fb_error err;

	if (fb_sbi_commit(sbi, &change, &err) != 0)
		fb_sbi_warn(sbi, "%s", err.text);
}

/* The causes are those of TS 29.500 5.2.7.2 and TS 29.514 5.7.3. */
void
fb_sbi_refuse(struct fb_http_exchange *exchange, int code, const struct fb_error *err)
{
	static const struct {
		int code, status;
		const char *cause;
	} refusals[] = {
		{-ENXIO, 500, "PDU_SESSION_NOT_AVAILABLE"},
		{-EACCES, 403, "REQUESTED_SERVICE_NOT_AUTHORIZED"},
		{-EBADMSG, 400, "FILTER_RESTRICTIONS"},
		{-EINVAL, 400, "INVALID_SERVICE_INFORMATION"},
		{-ERANGE, 400, "INVALID_SERVICE_INFORMATION"},
		{-ENODATA, 400, "MANDATORY_IE_MISSING"},
		{-EDOM, 400, "MANDATORY_IE_INCORRECT"},
		{-EPERM, 403, "CALLBACK_NOT_ALLOWED"},
		{-EROFS, 403, "MODIFICATION_NOT_ALLOWED"},
		{-EMSGSIZE, 413, NULL},
		{-EDQUOT, 429, "NF_CONGESTION_RISK"},
		{-EIO, 507, "INSUFFICIENT_RESOURCES"},
	};

	for (size_t i = 0; i < FB_DIM(refusals); i++) {
		if (refusals[i].code == code) {
			fb_http_reply_problem(exchange, refusals[i].status, refusals[i].cause, "%s",
					      err->text);
			return;
		}
	}
	fb_http_reply_problem(exchange, 503, "NF_CONGESTION", "%s",
			      code == -ENOMEM ? "out of memory" : err->text);
}

void
fb_sbi_conclude(struct fb_http_exchange *exchange, int result, const struct fb_error *err)
{
	if (result == 0)
		fb_http_reply(exchange, 204);
	else
		fb_sbi_refuse(exchange, result, err);
}
