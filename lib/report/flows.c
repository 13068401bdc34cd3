/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/flows.h"

#include <stdio.h>

#include "base/text.h"

struct fb_flow_text
fb_flow_text(struct fb_flow_key key)
{
	struct fb_flow_text text = {"no QFI"};

	if (key.id == 0)
		return text;
	snprintf(text.s, sizeof(text.s), "%s %u", key.is_bearer ? "EBI" : "QFI", key.id);
	if (key.five_qi != 0)
		fb_text_append(text.s, sizeof(text.s), " (%s %u)", key.is_bearer ? "QCI" : "5QI",
			       key.five_qi);
	return text;
}
