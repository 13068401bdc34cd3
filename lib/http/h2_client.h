/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An HTTP/2 client that never blocks. Each origin has one connection and one queue, so a slow peer
 * holds up only its own calls.
 *
 * A call lives in its caller's memory and its request is written only when its turn comes, so a
 * hundred thousand can wait for next to nothing. The time-out runs from that turn. When a peer
 * can't be reached, or has sent nothing for a whole time-out, all that wait for it fail at once
 * rather than one window after another. Control thread only.
 */
#pragma once

#include <event2/buffer.h>
#include <event2/event.h>
#include <sys/queue.h>

#include "http/h2_uri.h"

#define FB_H2_MAX_PEERS 256         /* origins that are being called at once */
#define FB_H2_MAX_IN_FLIGHT 64      /* calls to one peer that await their response */
#define FB_H2_MAX_WAITING (1 << 20) /* calls to one peer that await their turn */

struct fb_h2_client;
struct fb_h2_call;

/* Valid during the callback. */
struct fb_h2_response {
	int status;           /* or a negative errno, if there is no whole response */
	const char *why;      /* of that errno */
	const char *location; /* the header, or NULL */
	const char *body;     /* at most FB_HTTP_MAX_BODY bytes, without a final NUL */
	size_t length;
};

struct fb_h2_call {
	const char *method;
	const char *uri; /* must last as long as the call */
	/* Writes the JSON body, if there is one. Returns 0, or a negative errno to fail the call.
	 */
	int (*write)(struct fb_h2_call *call, struct evbuffer *body);
	/* Called once, from the event loop. The call is over by then, and may be started again. */
	void (*done)(struct fb_h2_call *call, const struct fb_h2_response *response);

	/* The client's; zero before the first start. */
	TAILQ_ENTRY(fb_h2_call) entry;
	struct fb_h2_queue *queue;
	struct fb_h2_stream *stream;
	const char *why;
	int code;
	bool was_refused;
};

struct fb_h2_client_config {
	unsigned int timeout_ms; /* for a connection, and then for each response */
	const char *ca_file;     /* whom to trust for https; NULL for the system's authorities */
	const char *user_agent;
};

/* NULL on failure. */
struct fb_h2_client *fb_h2_client_create(struct event_base *base,
					 const struct fb_h2_client_config *config,
					 struct fb_error *err);
/* Every call must have ended or been cancelled. */
void fb_h2_client_destroy(struct fb_h2_client *client);

/* For the calls that start from now on. */
void fb_h2_client_set_timeout(struct fb_h2_client *client, unsigned int timeout_ms);

/* Whatever goes wrong is told to `done`. */
void fb_h2_call_start(struct fb_h2_client *client, struct fb_h2_call *call);
/* `done` won't be called. Does nothing to a call that isn't under way. */
void fb_h2_call_cancel(struct fb_h2_call *call);
