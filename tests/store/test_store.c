/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <ftw.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/store.h"

static char directory[64], database[80];

static int
set_up(void **state FB_UNUSED)
{
	snprintf(directory, sizeof(directory), "/tmp/flowbind-store-XXXXXX");
	if (mkdtemp(directory) == NULL)
		return -1;
	snprintf(database, sizeof(database), "%s/state.db", directory);
	return 0;
}

static int
remove_entry(const char *path, const struct stat *status FB_UNUSED, int kind FB_UNUSED,
	     struct FTW *place FB_UNUSED)
{
	return remove(path);
}

static int
tear_down(void **state FB_UNUSED)
{
	return nftw(directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static int
print_record(void *out, const char *key, const char *value, struct fb_error *err FB_UNUSED)
{
	fprintf(out, "%s=%s ", key, value);
	return 0;
}

/* What the next start would find in the space "s". */
static void
assert_kept(const char *expected)
{
	struct fb_store *store = fb_store_open(directory, NULL);
	char text[256] = "";
	FILE *out = fmemopen(text, sizeof(text), "w");

	assert_non_null(store);
	assert_int_equal(fb_store_each(store, "s", print_record, out, NULL), 0);
	fclose(out);
	fb_store_close(store);
	assert_string_equal(text, expected);
}

static void
assert_refused(const char *why)
{
	struct fb_error err;

	assert_null(fb_store_open(directory, &err));
	assert_non_null(strstr(err.text, why));
}

static void
tamper(const char *sql)
{
	sqlite3 *handle;

	assert_int_equal(sqlite3_open(database, &handle), SQLITE_OK);
	assert_int_equal(sqlite3_exec(handle, sql, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(handle);
}

static void
records_come_back_in_the_order_of_their_first_put(void **state FB_UNUSED)
{
	struct fb_store *store = fb_store_open(directory, NULL);

	fb_store_put(store, "s", "z", "1", NULL);
	fb_store_put(store, "s", "gone", "2", NULL);
	fb_store_put(store, "other", "z", "3", NULL);
	fb_store_put(store, "s", "';--", "4", NULL);
	fb_store_put(store, "s", "z", "5", NULL);
	fb_store_remove(store, "s", "gone", NULL);
	assert_int_equal(fb_store_has(store, "s", "z", NULL), 1);
	assert_int_equal(fb_store_has(store, "s", "gone", NULL), 0);
	fb_store_close(store);
	assert_kept("z=5 ';--=4 ");
}

static void
a_killed_process_leaves_what_it_committed_and_no_more(void **state FB_UNUSED)
{
	pid_t child = fork();
	int status;

	if (child == 0) {
		struct fb_store *store = fb_store_open(directory, NULL);

		fb_store_put(store, "s", "a", "1", NULL);
		fb_store_begin(store, NULL);
		fb_store_put(store, "s", "a", "2", NULL);
		fb_store_put(store, "s", "b", "2", NULL);
		raise(SIGKILL);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status));
	assert_kept("a=1 ");
}

static void
an_inner_abort_spares_the_outer_change(void **state FB_UNUSED)
{
	struct fb_store *store = fb_store_open(directory, NULL);

	fb_store_begin(store, NULL);
	fb_store_put(store, "s", "outer", "1", NULL);
	fb_store_begin(store, NULL);
	fb_store_put(store, "s", "inner", "2", NULL);
	fb_store_abort(store);
	assert_int_equal(fb_store_commit(store, NULL), 0);
	fb_store_close(store);
	assert_kept("outer=1 ");
}

static void
a_write_that_does_not_fit_changes_nothing_and_later_ones_work(void **state FB_UNUSED)
{
	static char large[1 << 20];
	struct fb_store *store = fb_store_open(directory, NULL);
	struct rlimit usual;

	memset(large, 'x', sizeof(large) - 1);
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &usual);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){sizeof(large) / 2, usual.rlim_max});
	fb_store_begin(store, NULL);
	fb_store_put(store, "s", "small", "1", NULL);
	fb_store_put(store, "s", "large", large, NULL);

	int result = fb_store_commit(store, NULL);

	setrlimit(RLIMIT_FSIZE, &usual);
	assert_true(result == -ENOSPC || result == -EIO);
	assert_int_equal(fb_store_put(store, "s", "later", "2", NULL), 0);
	fb_store_close(store);
	assert_kept("later=2 ");
}

static void
a_store_that_is_in_use_is_refused(void **state FB_UNUSED)
{
	struct fb_store *store = fb_store_open(directory, NULL);

	assert_refused("in use");
	fb_store_close(store);
}

static void
a_newer_format_is_refused_and_left_alone(void **state FB_UNUSED)
{
	struct fb_store *store = fb_store_open(directory, NULL);

	fb_store_put(store, "s", "a", "1", NULL);
	fb_store_close(store);
	tamper("PRAGMA user_version = 2");
	assert_refused("format version 2");
	tamper("PRAGMA user_version = 1");
	assert_kept("a=1 ");
}

static void
a_file_that_is_not_ours_is_refused(void **state FB_UNUSED)
{
	tamper("CREATE TABLE recipes (name)");
	assert_refused("not a store of flowbind's");

	FILE *file = fopen(database, "w");

	fprintf(file, "%*s", 4096, "text");
	fclose(file);
	assert_refused("not a database");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(records_come_back_in_the_order_of_their_first_put,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(
			a_killed_process_leaves_what_it_committed_and_no_more, set_up, tear_down),
		cmocka_unit_test_setup_teardown(an_inner_abort_spares_the_outer_change, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(
			a_write_that_does_not_fit_changes_nothing_and_later_ones_work, set_up,
			tear_down),
		cmocka_unit_test_setup_teardown(a_store_that_is_in_use_is_refused, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(a_newer_format_is_refused_and_left_alone, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(a_file_that_is_not_ours_is_refused, set_up,
						tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
