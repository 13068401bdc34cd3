/* SPDX-License-Identifier: BSD-3-Clause */
/* Packets as `explain` takes them: what parses can be built, and prints as text that parses alike.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "traffic/notation.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	struct fb_sketch sketch, again;

	if (fb_notation_parse(text, &sketch, NULL) == 0) {
		struct fb_packet_text printed = fb_notation_print(&sketch.packet);
		int result = fb_notation_parse(printed.s, &again, NULL);
		uint8_t *frame;

		assert(result == 0 && strcmp(printed.s, fb_notation_print(&again.packet).s) == 0);
		sketch.peer = sketch.local = (struct fb_ip){FB_IPV6, {1}};
		frame = malloc(fb_craft_length(&sketch));
		fb_craft(&sketch, frame);
		free(frame);
	}
	free(text);
	return 0;
}
