/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "base/text.h"
#include "cli.h"
#include "codec/encode.h"
#include "codec/file.h"
#include "codec/scalar.h"
#include "report/binding.h"

#define MAX_SHOWN_WARNINGS 200

static const char *policy_path;
static double at_seconds = INFINITY;
static bool as_json;

static const struct cli_option options[] = {
	{"policy", "FILE", "the policy file, in YAML or JSON", cli_text, &policy_path,
	 .required = true},
	{"at", "SECONDS", "show the state at this time, not after all events", cli_seconds,
	 .target = &at_seconds},
	{"json", NULL, "print one JSON document", cli_flag, .target = &as_json},
	{0},
};

struct binder {
	struct fb_policy *policy;
	struct fb_warner warner;
	json_t *apps; /* by id, in the order of their requests: the rejection, or null */
	json_t *warnings;
	bool out_of_memory;
};

static void
warn(void *context, const char *text)
{
	struct binder *binder = context;
	struct fb_error safe;

	if (json_array_size(binder->warnings) < MAX_SHOWN_WARNINGS)
		cli_warn("%s", text);
	else if (json_array_size(binder->warnings) == MAX_SHOWN_WARNINGS)
		cli_warn("there are more warnings, which --json lists");
	fb_text_escape(safe.text, sizeof(safe.text), text);
	binder->out_of_memory |=
		json_array_append_new(binder->warnings, json_string(safe.text)) < 0;
}

static void
warn_of_session(void *binder, const struct fb_policy_session *session, const char *text)
{
	struct fb_error message;

	fb_error_set(&message, "session \"%s\": %s", fb_text_safe(fb_session_id(session)).s, text);
	warn(binder, message.text);
}

static void
note_outcome(void *context, const struct fb_timeline_outcome *outcome)
{
	struct binder *binder = context;
	json_t *rejection;

	binder->out_of_memory |= outcome->result == -ENOMEM;
	fb_warn_of_outcome(&binder->warner, outcome);
	if (outcome->app == NULL)
		return;
	rejection = outcome->result < 0 ? json_pack("{ss ss}", "id", outcome->app->id, "rejected",
						    fb_app_refusal(outcome->result))
					: json_null();
	binder->out_of_memory |= json_object_set_new(binder->apps, outcome->app->id, rejection) < 0;
}

/* Those that stand and those that were rejected, but not those that have ended. */
static json_t *
list_apps(struct binder *binder)
{
	json_t *list = json_array(), *rejection;
	const char *id;

	json_object_foreach(binder->apps, id, rejection) {
		const struct fb_app_session *app = fb_policy_find_app(binder->policy, id);

		if (app != NULL)
			binder->out_of_memory |=
				json_array_append_new(list, fb_encode_app_session(app)) < 0;
		else if (!json_is_null(rejection))
			binder->out_of_memory |= json_array_append(list, rejection) < 0;
	}
	return list;
}

static int
show(struct binder *binder, struct fb_timeline *timeline)
{
	uint64_t at_ns =
		isinf(at_seconds) ? FB_NEVER - 1 : (uint64_t)llround(at_seconds * FB_NS_PER_SECOND);
	const struct fb_policy_session *session;
	size_t cursor = 0;
	json_t *apps;
	int result;

	fb_timeline_advance(timeline, binder->policy, at_ns, note_outcome, binder);
	while ((session = fb_policy_next(binder->policy, &cursor)) != NULL)
		fb_session_warnings(session, true, warn_of_session, binder);
	apps = list_apps(binder);
	if (apps == NULL || binder->out_of_memory)
		result = -ENOMEM;
	else if (as_json)
		result = fb_write_bindings(binder->policy, apps, binder->warnings, stdout);
	else if ((result = fb_print_bindings(stdout, binder->policy)) == 0)
		result = fb_print_app_sessions(stdout, apps);
	json_decref(apps);
	/* A failed write is reported for all commands alike. */
	return result == -ENOMEM ? cli_fail(CLI_FAILED, "out of memory") : CLI_DONE;
}

static int
load_and_show(struct binder *binder, struct fb_timeline *timeline)
{
	struct fb_policy_file *file;
	struct fb_error err;
	int result = fb_policy_file_read(policy_path, &binder->warner, &file, &err);

	/* Rules draw their warnings later, in the state that is shown. */
	if (result == 0)
		result = fb_policy_file_load(file, binder->policy, timeline, NULL, &err);
	fb_policy_file_free(file);
	if (result < 0)
		return cli_fail(cli_input_status(result), "%s", err.text);
	return show(binder, timeline);
}

static int
run_bind(const struct cli_args *args FB_UNUSED)
{
	struct fb_timeline *timeline = fb_timeline_create();
	struct binder binder = {
		.policy = fb_policy_create(NULL),
		.warner = {warn, &binder},
		.apps = json_object(),
		.warnings = json_array(),
	};
	int status;

	if (timeline == NULL || binder.policy == NULL || binder.apps == NULL ||
	    binder.warnings == NULL)
		status = cli_fail(CLI_FAILED, "out of memory");
	else
		status = load_and_show(&binder, timeline);
	json_decref(binder.warnings);
	json_decref(binder.apps);
	if (binder.policy != NULL)
		fb_policy_destroy(binder.policy);
	if (timeline != NULL)
		fb_timeline_destroy(timeline);
	return status;
}

CLI_COMMAND(
	bind, .summary = "show which QoS Flow carries each PCC rule, and why",
	.usage = "--policy FILE [--at SECONDS] [--json]",
	.description =
		"Binds the policy's PCC rules to QoS Flows, or to EPS bearers, and prints each "
		"session's flows, the rules on them with the reason for each, and the rules that "
		"failed. It needs no packets, so it also checks a policy file.\n"
		"Warnings tell of rules that failed, that can never match, or that overlap at "
		"one precedence. They don't change the exit status.",
	.examples = "flowbind bind --policy config/demo.yaml\n"
		    "flowbind bind --policy config/call.yaml --at 5 --json",
	.options = options, .run = run_bind)
