/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What the HTTP/2 server and client share: an nghttp2 session fed from, and drained into, a
 * bufferevent. Private to lib/http. Control thread only.
 */
#pragma once

#include <event2/bufferevent.h>
#include <nghttp2/nghttp2.h>
#include <stdbool.h>

struct fb_h2_link {
	/* Set by the owner, and freed by fb_h2_link_clear(). */
	struct bufferevent *socket;
	nghttp2_session *session;
	/*
	 * The connection is over: `code` is a negative errno, which is -EPROTONOSUPPORT if a client
	 * doesn't speak HTTP/2. Never called from inside nghttp2, so it may free the link.
	 */
	void (*ended)(struct fb_h2_link *link, int code, const char *why);

	struct event *flusher;
};

/* Starts reading. Returns 0 or -ENOMEM. */
int fb_h2_link_start(struct fb_h2_link *link);
/* Has the frames that were submitted sent from the event loop. */
void fb_h2_link_flush(struct fb_h2_link *link);
/* Calls none of nghttp2's callbacks. */
void fb_h2_link_clear(struct fb_h2_link *link);

/* A header that nghttp2 will copy. */
nghttp2_nv fb_h2_header(const char *name, const char *value);
/* The work of an nghttp2_data_source_read_callback. */
ssize_t fb_h2_read_body(struct evbuffer *body, uint8_t *into, size_t room, uint32_t *flags);
