/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/h2_uri.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789-._"

/* Returns what follows the host, or NULL. */
static const char *
parse_host(const char *text, struct fb_h2_origin *origin)
{
	bool bracketed = text[0] == '[';
	size_t length = bracketed ? strcspn(++text, "]") : strcspn(text, ":/");
	uint8_t bytes[16];

	if (length == 0 || length >= sizeof(origin->host) || (bracketed && text[length] != ']'))
		return NULL;
	for (size_t i = 0; i < length; i++)
		origin->host[i] = (char)tolower((unsigned char)text[i]);
	if (inet_pton(bracketed ? AF_INET6 : AF_INET, origin->host, bytes) == 1)
		origin->ip = fb_ip_from(bracketed ? FB_IPV6 : FB_IPV4, bytes);
	else if (bracketed || strspn(origin->host, NAME_CHARACTERS) != length)
		return NULL;
	return text + length + bracketed;
}

/* Returns what follows the port, or NULL. */
static const char *
parse_port(const char *text, struct fb_h2_origin *origin)
{
	unsigned long port = origin->tls ? 443 : 80;
	char *end = (char *)text;

	if (text[0] == ':' && isdigit((unsigned char)text[1]))
		port = strtoul(text + 1, &end, 10);
	origin->port = port;
	return port >= 1 && port <= UINT16_MAX && (*end == '\0' || *end == '/') ? end : NULL;
}

int
fb_h2_uri_parse(const char *uri, struct fb_h2_origin *origin, const char **path,
		struct fb_error *err)
{
	const char *rest;

	memset(origin, 0, sizeof(*origin));
	if (strlen(uri) > FB_H2_MAX_URI)
		return fb_fail(err, -EINVAL, "a URI may have %d bytes", FB_H2_MAX_URI);
	for (rest = uri; *rest != '\0'; rest++)
		if ((unsigned char)*rest <= ' ' || (unsigned char)*rest > '~' || *rest == '#')
			return fb_fail(err, -EINVAL, "byte %td of the URI must be percent-encoded",
				       rest - uri + 1);
	origin->tls = strncasecmp(uri, "https://", 8) == 0;
	if (!origin->tls && strncasecmp(uri, "http://", 7) != 0)
		return fb_fail(err, -EINVAL, "\"%s\" doesn't start with http:// or https://", uri);
	rest = parse_host(uri + 7 + origin->tls, origin);
	if (rest == NULL)
		return fb_fail(err, -EINVAL, "\"%s\" has no host name or address", uri);
	rest = parse_port(rest, origin);
	if (rest == NULL)
		return fb_fail(err, -EINVAL, "\"%s\" has no port from 1 to 65535", uri);
	if (path != NULL)
		*path = rest;
	return 0;
}

struct fb_h2_origin_text
fb_h2_origin_text(const struct fb_h2_origin *origin)
{
	struct fb_h2_origin_text text;

	snprintf(text.s, sizeof(text.s),
		 origin->ip.family == FB_IPV6 ? "%s://[%s]:%u" : "%s://%s:%u",
		 origin->tls ? "https" : "http", origin->host, origin->port);
	return text;
}

bool
fb_h2_origin_equal(const struct fb_h2_origin *a, const struct fb_h2_origin *b)
{
	return a->tls == b->tls && a->port == b->port && strcmp(a->host, b->host) == 0;
}
