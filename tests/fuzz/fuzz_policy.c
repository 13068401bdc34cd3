/* SPDX-License-Identifier: BSD-3-Clause */
/* A policy file either is refused, or plays to its end and leaves a state whose export loads. */
#include <stdlib.h>

#include "codec/encode.h"
#include "codec/file.h"

#define MAX_COUNT 200 /* more would only be slow */

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static void
ignore(void *context FB_UNUSED, const char *text FB_UNUSED)
{
}

static struct fb_warner warner = {.warn = ignore};

static bool
is_small(const struct fb_policy_file *file)
{
	for (size_t i = 0; i < file->sessions.count; i++)
		if (((const struct fb_session_spec *)file->sessions.items[i].value)->count.value >
		    MAX_COUNT)
			return false;
	return true;
}

/* Returns whether it loaded, and then writes the export to `out`. */
static bool
play(const void *bytes, size_t length, FILE *out)
{
	struct fb_policy *policy = fb_policy_create(NULL);
	struct fb_timeline *timeline = fb_timeline_create();
	struct fb_policy_file *file;
	struct fb_error err;
	bool loaded = fb_policy_file_parse("p.yaml", bytes, length, &warner, &file, &err) == 0 &&
		      is_small(file) &&
		      fb_policy_file_load(file, policy, timeline, &warner, &err) == 0;

	if (loaded) {
		fb_timeline_advance(timeline, policy, FB_NEVER - 1, fb_warn_of_outcome, &warner);
		if (fb_policy_export(policy, &file->plane, out) < 0)
			abort();
	}
	fb_policy_file_free(file);
	fb_policy_destroy(policy);
	fb_timeline_destroy(timeline);
	return loaded;
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
	char *export = NULL, *second = NULL;
	size_t export_length, second_length;
	FILE *out = open_memstream(&export, &export_length);
	bool loaded = play(bytes, length, out);

	fclose(out);
	out = open_memstream(&second, &second_length);
	if (loaded && !play(export, export_length, out))
		abort();
	fclose(out);
	free(second);
	free(export);
	return 0;
}
