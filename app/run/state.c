/* SPDX-License-Identifier: BSD-3-Clause */
#include "state.h"

#include <errno.h>

#include "internal.h"
#include "reload.h"

static const char *directory;

static const struct cli_option options[] = {
	{"state", "DIR", "keep what requests change here, across restarts and crashes", cli_text,
	 .target = &directory},
	{0},
};

static struct fb_journal *journal;

struct fb_journal *
run_journal(void)
{
	return journal;
}

static int
start(struct run *run, struct fb_error *err)
{
	if (directory == NULL)
		return 0;
	journal = fb_journal_open(directory, run->policy, run_manifest(), &run_warner, err);
	return journal != NULL ? 0 : -EINVAL;
}

static void
stop(struct run *run FB_UNUSED)
{
	fb_journal_close(journal);
	journal = NULL;
}

CLI_OPTIONS(run, "State", options)
RUN_SERVICE(state, .stage = RUN_RESTORE, .start = start, .stop = stop)
