/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Numbers, flags, enumerations, rates and times as text: read as people type them, and written as
 * 3GPP does (TS 29.571 5.5.2). Any thread.
 */
#pragma once

#include "base/error.h"
#include "policy/value.h"

#define FB_MAX_SECONDS 1000000000
#define FB_NS_PER_SECOND UINT64_C(1000000000)

/* Returned by value, so that printf("%s", fb_bit_rate_text(bps).s) needs no buffer. */
struct fb_scalar_text {
	char s[32];
};

/* For a type that a struct fb_opt holds; `text` has no spaces around it. Returns 0 or -EINVAL. */
int fb_scalar_parse(const struct fb_type *type, const char *text, uint64_t *value,
		    struct fb_error *err);

/* "100.8 Kbps", exactly. */
struct fb_scalar_text fb_bit_rate_text(uint64_t bps);
/* "1.5" */
struct fb_scalar_text fb_seconds_text(uint64_t ns);
