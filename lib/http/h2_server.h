/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An HTTP/2 server, in cleartext with prior knowledge or over TLS. It keeps the limits of
 * exchange.h and the rules of guard.h, and hands each complete request to one handler.
 * Control thread only.
 */
#pragma once

#include "http/guard.h"

#define FB_H2_MAX_STREAMS 128 /* requests at a time on one connection */

struct fb_h2_server;

struct fb_h2_server_config {
	struct fb_http_guard guard;
	const char *certificate_file; /* NULL for cleartext */
	const char *key_file;         /* NULL if the certificate's file holds the key too */
	fb_http_handler *handler;
	void *context;
};

/* Listens at once. NULL on failure. */
struct fb_h2_server *fb_h2_server_create(struct event_base *base,
					 const struct fb_h2_server_config *config,
					 struct fb_error *err);
/* With the port that was chosen, if 0 was asked for. */
const struct fb_http_address *fb_h2_server_address(const struct fb_h2_server *server);
/* Exchanges that a handler still holds stay valid until it replies. */
void fb_h2_server_destroy(struct fb_h2_server *server);
