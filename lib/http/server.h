/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An HTTP/1.1 server with keep-alive and pipelining, within the limits of exchange.h.
 *
 * libevent's own server can't bound its connections, give a request a deadline, or judge one before
 * its body is in, so this one sits on plain events. It never waits for a client, and serves each
 * only a few requests before the others' turn. Control thread only.
 */
#pragma once

#include "http/guard.h"

struct fb_http_server;

/* Requests that the guard admits go to `handler`. The guard must outlive the server. */
struct fb_http_server *fb_http_server_create(struct event_base *base, struct fb_http_guard *guard,
					     fb_http_handler *handler, void *context,
					     struct fb_error *err);
/* Handlers that have yet to reply must still do so. */
void fb_http_server_destroy(struct fb_http_server *server);

/* In place of FB_HTTP_REQUEST_SECONDS and FB_HTTP_IDLE_SECONDS. */
void fb_http_server_set_timeouts(struct fb_http_server *server, unsigned int request_ms,
				 unsigned int idle_ms);
