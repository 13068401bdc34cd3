/* SPDX-License-Identifier: BSD-3-Clause */
#include "load.h"

#define MAX_WARNINGS 200

static void
warn(void *context FB_UNUSED, const char *text)
{
	static uint64_t count;

	if (++count <= MAX_WARNINGS)
		cli_warn("%s", text);
	else if (count == MAX_WARNINGS + 1)
		cli_warn("there are more warnings, which 'flowbind bind --json' lists");
}

static struct fb_warner warner = {.warn = warn};

enum cli_status
load_read(struct loaded_policy *loaded, const char *path)
{
	struct fb_error err;
	int result = fb_policy_file_read(path, &warner, &loaded->file, &err);

	return result < 0 ? cli_fail(cli_input_status(result), "%s", err.text) : CLI_DONE;
}

enum cli_status
load_install(struct loaded_policy *loaded, const struct fb_rules_sink *sink)
{
	struct fb_error err;
	int result;

	loaded->policy = fb_policy_create(sink);
	loaded->timeline = fb_timeline_create();
	if (loaded->policy == NULL || loaded->timeline == NULL)
		return cli_fail(CLI_FAILED, "out of memory");
	result = fb_policy_file_load(loaded->file, loaded->policy, loaded->timeline, &warner, &err);
	return result < 0 ? cli_fail(cli_input_status(result), "%s", err.text) : CLI_DONE;
}

void
load_advance(struct loaded_policy *loaded, uint64_t now_ns)
{
	fb_timeline_advance(loaded->timeline, loaded->policy, now_ns, fb_warn_of_outcome, &warner);
}

void
load_free(struct loaded_policy *loaded)
{
	if (loaded->timeline != NULL)
		fb_timeline_destroy(loaded->timeline);
	if (loaded->policy != NULL)
		fb_policy_destroy(loaded->policy);
	if (loaded->file != NULL)
		fb_policy_file_free(loaded->file);
}
