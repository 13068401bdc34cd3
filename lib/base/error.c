/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void
fb_error_set(struct fb_error *err, const char *format, ...)
{
	struct fb_error fresh; /* an argument may be the old text */
	va_list args;

	if (err == NULL)
		return;
	va_start(args, format);
	vsnprintf(fresh.text, sizeof(fresh.text), format, args);
	va_end(args);
	memcpy(err->text, fresh.text, strlen(fresh.text) + 1);
}

void
fb_error_prefix(struct fb_error *err, const char *format, ...)
{
	char place[sizeof(err->text) / 2];
	va_list args;

	if (err == NULL)
		return;
	va_start(args, format);
	vsnprintf(place, sizeof(place), format, args);
	va_end(args);
	fb_error_set(err, "%s: %s", place, err->text);
}
