/* SPDX-License-Identifier: BSD-3-Clause */
/* The kinds of value that options take. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "cli.h"
#include "datapath/stats.h"

#define MAX_SECONDS 1e9

int
cli_flag(const struct cli_option *option, const char *text, struct fb_error *err)
{
	if (text != NULL)
		return fb_fail(err, -EINVAL, "takes no value");
	*(bool *)option->target = true;
	return 0;
}

int
cli_text(const struct cli_option *option, const char *text, struct fb_error *err)
{
	if (*text == '\0')
		return fb_fail(err, -EINVAL, "the %s is empty", option->value);
	*(const char **)option->target = text;
	return 0;
}

int
cli_number(const struct cli_option *option, const char *text, struct fb_error *err)
{
	uint64_t max = option->max != 0 ? option->max : UINT64_MAX;
	uint64_t number;
	char *end;

	errno = 0;
	number = strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
	if (!isdigit((unsigned char)*text) || *end != '\0' || errno != 0 || number < option->min ||
	    number > max)
		return fb_fail(err, -EINVAL,
			       "\"%s\" is not a whole number from %" PRIu64 " to %" PRIu64, text,
			       option->min, max);
	*(uint64_t *)option->target = number;
	return 0;
}

int
cli_seconds(const struct cli_option *option, const char *text, struct fb_error *err)
{
	char *end;
	double seconds = strtod(text, &end);

	if (end == text || *end != '\0' || !(seconds >= 0 && seconds <= MAX_SECONDS))
		return fb_fail(err, -EINVAL, "\"%s\" is not a number of seconds, such as 2 or 0.5",
			       text);
	*(double *)option->target = seconds;
	return 0;
}

int
cli_classifier(const struct cli_option *option, const char *text, struct fb_error *err)
{
	static const char *const names[] = {
		[FB_CLASSIFIER_AUTO] = "auto",
		[FB_CLASSIFIER_ACL] = "acl",
		[FB_CLASSIFIER_SCAN] = "scan",
	};

	for (size_t i = 0; i < FB_DIM(names); i++) {
		if (strcasecmp(text, names[i]) == 0) {
			*(enum fb_classifier *)option->target = i;
			return 0;
		}
	}
	return fb_fail(err, -EINVAL, "\"%s\" is not auto, acl or scan", text);
}
