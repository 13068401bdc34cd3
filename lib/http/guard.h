/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Where a listener may bind, and who may use it.
 *
 * Without a token only loopback is served. A web page in a local browser can reach loopback too, so
 * a request must also name a loopback host (against DNS rebinding), come from no other origin, and
 * give its body a JSON media type, which a page can't send across origins unasked.
 */
#pragma once

#include <event2/listener.h>
#include <sys/socket.h>

#include "base/addr.h"
#include "http/exchange.h"

#define FB_HTTP_MAX_TOKEN 1024

struct fb_http_address {
	struct fb_ip ip;
	uint16_t port;
};

struct fb_http_address_text {
	char s[64];
};

/* ADDR:PORT, [ADDR6]:PORT or localhost:PORT; PORT and :PORT mean 127.0.0.1. Port 0 is any. */
int fb_http_address_parse(const char *text, struct fb_http_address *address, struct fb_error *err);
struct fb_http_address_text fb_http_address_text(const struct fb_http_address *address);
socklen_t fb_http_address_to_socket(const struct fb_http_address *address,
				    struct sockaddr_storage *socket_address);

struct fb_http_guard {
	struct fb_http_address address;
	char token[FB_HTTP_MAX_TOKEN + 1]; /* empty if none is asked for */
};

/* Reads a file of one line. Returns 0 or a negative errno. */
int fb_http_token_read(const char *path, char token[FB_HTTP_MAX_TOKEN + 1], struct fb_error *err);

/* `token_file` may be NULL only for a loopback address. Returns 0 or a negative errno. */
int fb_http_guard_init(struct fb_http_guard *guard, const char *address, const char *token_file,
		       struct fb_error *err);

/*
 * Listens on the guard's address, and fills in its port if that was 0. Accepted sockets don't block
 * and have Nagle's algorithm off. NULL on failure.
 */
struct evconnlistener *fb_http_listen(struct event_base *base, struct fb_http_guard *guard,
				      evconnlistener_cb accept, void *context,
				      struct fb_error *err);

/*
 * Judges a request by its headers, so before its body is read. If it is refused, replies 400, 401,
 * 403 or 415 and returns false.
 */
bool fb_http_guard_admit(const struct fb_http_guard *guard, struct fb_http_exchange *exchange,
			 bool has_body);
