/* SPDX-License-Identifier: BSD-3-Clause */
#include "store/store.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define APPLICATION_ID 0x666c6f77 /* "flow" */

enum statement {
	PUT,
	REMOVE,
	FIND,
	EACH,
	BEGIN,
	COMMIT,
	UNDO,
	STATEMENTS
};

static const char *const statement_text[STATEMENTS] = {
	[PUT] = ("INSERT INTO records (space, key, value) VALUES (?1, ?2, ?3) "
		 "ON CONFLICT DO UPDATE SET value = ?3"),
	[REMOVE] = "DELETE FROM records WHERE space = ?1 AND key = ?2",
	[FIND] = "SELECT 1 FROM records WHERE space = ?1 AND key = ?2",
	[EACH] = "SELECT key, value FROM records WHERE space = ?1 ORDER BY number",
	[BEGIN] = "SAVEPOINT change",
	[COMMIT] = "RELEASE change",
	[UNDO] = "ROLLBACK TO change",
};

struct fb_store {
	char *path;
	sqlite3 *database;
	sqlite3_stmt *statements[STATEMENTS];
	unsigned int depth; /* of fb_store_begin() */
};

static int
fail(const struct fb_store *store, struct fb_error *err)
{
	int code = sqlite3_errcode(store->database);
	int cause = sqlite3_system_errno(store->database);

	if (code == SQLITE_BUSY)
		return fb_fail(err, -EBUSY, "%s is in use by another process", store->path);
	if (code == SQLITE_NOMEM)
		return fb_fail(err, -ENOMEM, "%s: out of memory", store->path);
	if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause != 0)
		return fb_fail(
			err, cause == ENOSPC || cause == EDQUOT || cause == EFBIG ? -ENOSPC : -EIO,
			"%s: %s", store->path, strerror(cause));
	return fb_fail(err, code == SQLITE_FULL ? -ENOSPC : -EIO, "%s: %s", store->path,
		       sqlite3_errmsg(store->database));
}

static int
execute(struct fb_store *store, const char *sql, struct fb_error *err)
{
	if (sqlite3_exec(store->database, sql, NULL, NULL, NULL) != SQLITE_OK)
		return fail(store, err);
	return 0;
}

static int
read_number(struct fb_store *store, const char *sql, int *number, struct fb_error *err)
{
	sqlite3_stmt *statement;
	int result = 0;

	if (sqlite3_prepare_v2(store->database, sql, -1, &statement, NULL) == SQLITE_OK &&
	    sqlite3_step(statement) == SQLITE_ROW)
		*number = sqlite3_column_int(statement, 0);
	else
		result = fail(store, err);
	sqlite3_finalize(statement);
	return result;
}

static int
check_format(struct fb_store *store, bool *is_new, struct fb_error *err)
{
	int application = 0, version = 0, tables = 0;

	if (read_number(store, "PRAGMA application_id", &application, err) < 0 ||
	    read_number(store, "PRAGMA user_version", &version, err) < 0 ||
	    read_number(store, "SELECT count(*) FROM sqlite_schema", &tables, err) < 0)
		return -EIO;
	*is_new = tables == 0;
	if (!*is_new && application != APPLICATION_ID)
		return fb_fail(err, -EINVAL, "%s is not a store of flowbind's", store->path);
	if (version > FB_STORE_VERSION)
		return fb_fail(err, -EINVAL,
			       "%s has format version %d, and this flowbind reads up to %d; use a "
			       "newer one, or another directory",
			       store->path, version, FB_STORE_VERSION);
	return 0;
}

static int
create_schema(struct fb_store *store, struct fb_error *err)
{
	char sql[400];

	snprintf(sql, sizeof(sql),
		 "BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d; "
		 "CREATE TABLE records (number INTEGER PRIMARY KEY, space TEXT NOT NULL, "
		 "key TEXT NOT NULL, value TEXT NOT NULL, UNIQUE (space, key)); COMMIT",
		 APPLICATION_ID, FB_STORE_VERSION);
	return execute(store, sql, err);
}

/*
 * The lock is the kernel's, so it goes with a killed process. A commit is written to the log but
 * not synchronised: it outlives the process, and a power cut loses the latest commits, each one
 * whole.
 */
static int
prepare(struct fb_store *store, struct fb_error *err)
{
	bool is_new;

	if (sqlite3_open(store->path, &store->database) != SQLITE_OK)
		return fail(store, err);
	if (sqlite3_db_readonly(store->database, "main") == 1)
		return fb_fail(err, -EROFS, "%s can't be written to", store->path);
	if (execute(store, "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT", err) < 0 ||
	    check_format(store, &is_new, err) < 0 ||
	    execute(store,
		    "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; "
		    "PRAGMA temp_store = MEMORY",
		    err) < 0 ||
	    (is_new && create_schema(store, err) < 0))
		return -EIO;
	for (int i = 0; i < STATEMENTS; i++)
		if (sqlite3_prepare_v2(store->database, statement_text[i], -1,
				       &store->statements[i], NULL) != SQLITE_OK)
			return fail(store, err);
	return 0;
}

struct fb_store *
fb_store_open(const char *directory, struct fb_error *err)
{
	/* Records name subscribers, so a new directory is private. */
	if (mkdir(directory, S_IRWXU) < 0 && errno != EEXIST)
		return fb_fail(err, NULL, "can't create %s: %s", directory, strerror(errno));

	struct fb_store *store = calloc(1, sizeof(*store));

	if (store == NULL || asprintf(&store->path, "%s/state.db", directory) < 0) {
		free(store);
		return fb_fail(err, NULL, "out of memory");
	}
	if (prepare(store, err) < 0) {
		fb_store_close(store);
		return NULL;
	}
	return store;
}

void
fb_store_close(struct fb_store *store)
{
	if (store == NULL)
		return;
	for (int i = 0; i < STATEMENTS; i++)
		sqlite3_finalize(store->statements[i]);
	sqlite3_close(store->database);
	free(store->path);
	free(store);
}

/* After a full disk SQLite may undo the whole transaction, and would commit what follows by itself.
 */
static bool
transaction_is_lost(const struct fb_store *store)
{
	return store->depth > 0 && sqlite3_get_autocommit(store->database);
}

/* Returns 1 if the statement found a row. */
static int
run(struct fb_store *store, enum statement which, const char *const *texts, int n_texts,
    struct fb_error *err)
{
	sqlite3_stmt *statement = store->statements[which];
	int result = 0;

	if (transaction_is_lost(store))
		return fb_fail(err, -EIO, "%s: an earlier write of this change failed",
			       store->path);
	for (int i = 0; i < n_texts && result == 0; i++)
		if (sqlite3_bind_text(statement, i + 1, texts[i], -1, SQLITE_STATIC) != SQLITE_OK)
			result = fail(store, err);
	if (result == 0) {
		int step = sqlite3_step(statement);

		result = step == SQLITE_DONE ? 0 : step == SQLITE_ROW ? 1 : fail(store, err);
	}
	sqlite3_reset(statement);
	return result;
}

int
fb_store_put(struct fb_store *store, const char *space, const char *key, const char *value,
	     struct fb_error *err)
{
	return run(store, PUT, (const char *[]){space, key, value}, 3, err);
}

int
fb_store_remove(struct fb_store *store, const char *space, const char *key, struct fb_error *err)
{
	return run(store, REMOVE, (const char *[]){space, key}, 2, err);
}

int
fb_store_has(struct fb_store *store, const char *space, const char *key, struct fb_error *err)
{
	return run(store, FIND, (const char *[]){space, key}, 2, err);
}

int
fb_store_begin(struct fb_store *store, struct fb_error *err)
{
	int result = run(store, BEGIN, NULL, 0, err);

	store->depth += result == 0;
	return result;
}

int
fb_store_commit(struct fb_store *store, struct fb_error *err)
{
	int result = run(store, COMMIT, NULL, 0, err);

	if (result < 0)
		fb_store_abort(store);
	else
		store->depth--;
	return result;
}

void
fb_store_abort(struct fb_store *store)
{
	if (store->depth == 1 || run(store, UNDO, NULL, 0, NULL) < 0 ||
	    run(store, COMMIT, NULL, 0, NULL) < 0)
		execute(store, "ROLLBACK", NULL);
	store->depth--;
}

int
fb_store_each(struct fb_store *store, const char *space, fb_store_visitor *visit, void *context,
	      struct fb_error *err)
{
	sqlite3_stmt *statement = store->statements[EACH];
	int result = 0;

	if (sqlite3_bind_text(statement, 1, space, -1, SQLITE_STATIC) != SQLITE_OK)
		return fail(store, err);
	for (int step; result == 0 && (step = sqlite3_step(statement)) != SQLITE_DONE;) {
		const char *key = (const char *)sqlite3_column_text(statement, 0);
		const char *value = (const char *)sqlite3_column_text(statement, 1);

		if (step != SQLITE_ROW || key == NULL || value == NULL)
			result = fail(store, err);
		else
			result = visit(context, key, value, err);
	}
	sqlite3_reset(statement);
	return result;
}
