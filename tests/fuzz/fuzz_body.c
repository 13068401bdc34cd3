/* SPDX-License-Identifier: BSD-3-Clause */
/* A request body of any type either is refused, or encodes as text that decodes back the same. */
#include <stdlib.h>
#include <string.h>

#include "codec/decode.h"
#include "codec/encode.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static void
ignore(void *context FB_UNUSED, const char *text FB_UNUSED)
{
}

static void
try_as(const struct fb_type *type, bool update, const char *body, size_t length)
{
	struct fb_decode_options options = {.update = update, .warner.warn = ignore};
	const void *value, *again;
	struct fb_error err;
	char *text;

	if (fb_decode_text(type, body, length, &options, &value, &err) < 0)
		return;
	text = fb_encode_text(type, value);
	if (text == NULL || fb_decode_text(type, text, strlen(text), &options, &again, &err) < 0 ||
	    !fb_value_equal(value, again))
		abort();
	fb_value_release(again);
	fb_value_release(value);
	free(text);
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
	static const struct fb_type *const types[] = {
		&fb_session_spec_type, &fb_event_type,       &fb_decision_type,
		&fb_context_type,      &fb_app_request_type,
	};

	for (size_t i = 0; i < FB_DIM(types); i++)
		try_as(types[i], length % 2, (const char *)bytes, length);
	return 0;
}
