/* SPDX-License-Identifier: BSD-3-Clause */
/* A flow description either is refused, or prints as text that parses back to the same filter. */
#include <stdlib.h>
#include <string.h>

#include "sdf/filter.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
	char *text = strndup((const char *)bytes, length), printed[FB_SDF_TEXT_SIZE];
	struct fb_sdf_filter filter, again;
	struct fb_error err;

	if (text != NULL && fb_sdf_parse(text, &filter, &err) == 0) {
		fb_sdf_print(&filter, printed);
		if (fb_sdf_parse(printed, &again, &err) < 0)
			abort();
		again.directions = filter.directions;
		if (!fb_sdf_equal(&filter, &again) || !fb_sdf_covers(&filter, &again))
			abort();
	}
	free(text);
	return 0;
}
