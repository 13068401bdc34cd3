/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Errors for people. A function that can fail returns a negative errno (or NULL) and says why in a
 * struct fb_error. Each caller that knows more about the place puts it in front.
 */
#pragma once

#include "base/macros.h"

struct fb_error {
	char text[640];
};

/* Sets the text, unless `err` is NULL. */
void fb_error_set(struct fb_error *err, const char *format, ...) FB_PRINTF(2, 3);

/* Puts "PLACE: " before the text, unless `err` is NULL. */
void fb_error_prefix(struct fb_error *err, const char *format, ...) FB_PRINTF(2, 3);

/* Sets the text and yields `code`: return fb_fail(err, -EINVAL, "..."); */
#define fb_fail(err, code, ...) (fb_error_set(err, __VA_ARGS__), (code))
