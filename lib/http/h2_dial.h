/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Makes a TCP connection to a host without ever blocking: resolves its name with evdns, then tries
 * its addresses in turn. Private to lib/http. Control thread only.
 */
#pragma once

#include <event2/dns.h>

#include "http/h2_uri.h"

struct fb_h2_dial;

/* Gives a connected socket, or a negative errno and the reason. The dial is over by then. */
typedef void fb_h2_dialled(void *context, int fd, const char *why);

/*
 * The addresses share `timeout_ms`, so that a silent one leaves time for the next; the caller
 * limits the whole. `done` is called from the event loop. NULL without memory.
 */
struct fb_h2_dial *fb_h2_dial(struct event_base *base, struct evdns_base *dns,
			      const struct fb_h2_origin *origin, unsigned int timeout_ms,
			      fb_h2_dialled *done, void *context);
/* `done` won't be called. */
void fb_h2_dial_cancel(struct fb_h2_dial *dial);

static inline struct timeval
fb_h2_milliseconds(uint64_t ms)
{
	return (struct timeval){.tv_sec = (time_t)(ms / 1000), .tv_usec = (long)(ms % 1000 * 1000)};
}
