/* SPDX-License-Identifier: BSD-3-Clause */
/* SIGHUP reads the policy file again. */
#include "reload.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

#include "admin/reload.h"
#include "internal.h"
#include "sbi.h"
#include "state.h"

static struct fb_manifest *manifest;
static struct event *hangup;

struct fb_manifest *const *
run_manifest(void)
{
	return &manifest;
}

/* A pipe has given all that it had, and opening one again could block for ever. */
static int
read_again(const char *path, struct fb_policy_file **file, struct fb_error *err)
{
	struct stat status;

	if (path == NULL || strcmp(path, "-") == 0 ||
	    (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
		return fb_fail(err, -ESPIPE, "the policy didn't come from a regular file");
	return fb_policy_file_read(path, &run_warner, file, err);
}

static void
catch_up(struct run *run, uint64_t now_ns)
{
	fb_timeline_advance(run->timeline, run->policy, now_ns, fb_warn_of_outcome,
			    (void *)&run_warner);
}

static void
reload_policy(evutil_socket_t signal_number FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct run *run = context;
	struct fb_reload reload = {
		.policy = run->policy,
		.timeline = run->timeline,
		.now_ns = run_elapsed_ns(run),
		.datapath = run->datapath,
		.tables = run->tables,
		.plane = &run->file->plane,
		.manifest = &manifest,
		.warner = &run_warner,
	};
	struct fb_policy_file *file = NULL;
	struct fb_error err;

	catch_up(run, reload.now_ns);
	if (read_again(run->policy_path, &file, &err) < 0 ||
	    run_sbi_check(file->settings, &err) < 0 || fb_reload(&reload, file, &err) < 0) {
		cli_warn("reload failed, and nothing has changed: %s", err.text);
		fb_policy_file_free(file);
		return;
	}
	catch_up(run, reload.now_ns);
	fb_policy_file_free(run->file);
	run->file = file;
	run_sbi_reloaded();
	if (fb_journal_begin(run_journal(), &err) < 0 || fb_journal_commit(run_journal(), &err) < 0)
		cli_warn("the kept state is behind: %s", err.text);
	cli_note("reloaded %s: sessions added: %zu, changed: %zu, removed: %zu", run->policy_path,
		 reload.added, reload.changed, reload.removed);
}

static void
stop(struct run *run FB_UNUSED)
{
	if (hangup != NULL)
		event_free(hangup);
	fb_manifest_destroy(manifest);
}

static int
remember_file(struct run *run, const struct fb_policy_file *file, struct fb_error *err)
{
	/* Loading can take seconds, and a reload asked for meanwhile must not end the run. */
	hangup = evsignal_new(run->events, SIGHUP, reload_policy, run);
	manifest = fb_manifest_create(file);
	if (hangup == NULL || manifest == NULL || evsignal_add(hangup, NULL) < 0) {
		stop(run);
		return fb_fail(err, -ENOMEM, "out of memory");
	}
	fb_manifest_shrink(manifest);
	return 0;
}

RUN_SERVICE(reload, .stage = RUN_RESTORE, .read = remember_file, .stop = stop)
