/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The URIs that the HTTP/2 client can call. Whoever decides which hosts may be called reads them
 * with this parser too, so that the host that was checked is the host that is reached.
 */
#pragma once

#include "base/addr.h"

#define FB_H2_MAX_URI 2048

struct fb_h2_origin {
	bool tls;
	uint16_t port;
	struct fb_ip ip; /* FB_NO_IP if the host is a name */
	char host[254];  /* in lower case, without brackets */
};

struct fb_h2_origin_text {
	char s[272];
};

/*
 * Takes http://HOST[:PORT][/PATH] or https://, without user or fragment. `path`, unless NULL, is
 * set to the rest of `uri`, which is empty or starts with a slash. Returns 0 or -EINVAL.
 */
int fb_h2_uri_parse(const char *uri, struct fb_h2_origin *origin, const char **path,
		    struct fb_error *err);
bool fb_h2_origin_equal(const struct fb_h2_origin *a, const struct fb_h2_origin *b);
/* "https://[2001:db8::1]:443" */
struct fb_h2_origin_text fb_h2_origin_text(const struct fb_h2_origin *origin);
