/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/h2_dial.h"

#include <errno.h>
#include <event2/event.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "http/guard.h"

#define MAX_ADDRESSES 4

struct fb_h2_dial {
	struct event_base *base;
	struct event *step;
	fb_h2_dialled *done; /* NULL if cancelled while resolving */
	void *context;
	unsigned int timeout_ms;
	uint16_t port;

	bool resolving;
	struct fb_ip addresses[MAX_ADDRESSES];
	unsigned int n_addresses, n_tried;
	int fd;

	int code; /* of the last failure */
	const char *why;
};

static void on_step(evutil_socket_t fd, short what, void *context);

static void
dial_destroy(struct fb_h2_dial *dial)
{
	if (dial->step != NULL)
		event_free(dial->step);
	if (dial->fd >= 0)
		close(dial->fd);
	free(dial);
}

static void
give_up_address(struct fb_h2_dial *dial, int code)
{
	dial->code = -code;
	dial->why = strerror(code);
	if (dial->fd >= 0)
		close(dial->fd);
	dial->fd = -1;
}

/* Returns 0 or an errno. */
static int
start_connecting(struct fb_h2_dial *dial, const struct fb_ip *ip)
{
	struct timeval share = fb_h2_milliseconds(dial->timeout_ms / dial->n_addresses);
	struct sockaddr_storage to;
	socklen_t length =
		fb_http_address_to_socket(&(struct fb_http_address){*ip, dial->port}, &to);

	dial->fd = socket(to.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (dial->fd < 0 ||
	    setsockopt(dial->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) != 0 ||
	    (connect(dial->fd, (struct sockaddr *)&to, length) != 0 && errno != EINPROGRESS))
		return errno;
	event_assign(dial->step, dial->base, dial->fd, EV_WRITE, on_step, dial);
	return event_add(dial->step, &share) == 0 ? 0 : ENOMEM;
}

static void
finish(struct fb_h2_dial *dial)
{
	struct fb_h2_dial result = *dial;

	dial->fd = -1;
	dial_destroy(dial);
	result.done(result.context, result.fd >= 0 ? result.fd : result.code, result.why);
}

static void
on_step(evutil_socket_t fd FB_UNUSED, short what, void *context)
{
	struct fb_h2_dial *dial = context;
	int code = ETIMEDOUT;

	if (dial->fd >= 0) {
		if (what & EV_WRITE)
			getsockopt(dial->fd, SOL_SOCKET, SO_ERROR, &code,
				   &(socklen_t){sizeof(code)});
		if (code != 0)
			give_up_address(dial, code);
	}
	while (dial->fd < 0 && dial->n_tried < dial->n_addresses) {
		code = start_connecting(dial, &dial->addresses[dial->n_tried++]);
		if (code == 0)
			return;
		give_up_address(dial, code);
	}
	finish(dial);
}

static void
on_resolved(int result, struct evutil_addrinfo *found, void *context)
{
	struct fb_h2_dial *dial = context;

	for (const struct evutil_addrinfo *at = found;
	     at != NULL && dial->n_addresses < MAX_ADDRESSES; at = at->ai_next)
		dial->addresses[dial->n_addresses++] =
			at->ai_family == AF_INET
				? fb_ip_from(FB_IPV4,
					     &((struct sockaddr_in *)at->ai_addr)->sin_addr)
				: fb_ip_from(FB_IPV6,
					     &((struct sockaddr_in6 *)at->ai_addr)->sin6_addr);
	if (found != NULL)
		evutil_freeaddrinfo(found);
	dial->code = -EHOSTUNREACH;
	dial->why = evutil_gai_strerror(result);
	dial->resolving = false;
	if (dial->done == NULL)
		dial_destroy(dial);
	else
		event_active(dial->step, 0, 0);
}

struct fb_h2_dial *
fb_h2_dial(struct event_base *base, struct evdns_base *dns, const struct fb_h2_origin *origin,
	   unsigned int timeout_ms, fb_h2_dialled *done, void *context)
{
	static const struct evutil_addrinfo hints = {.ai_socktype = SOCK_STREAM};
	struct fb_h2_dial *dial = malloc(sizeof(*dial));

	if (dial == NULL)
		return NULL;
	*dial = (struct fb_h2_dial){.base = base,
				    .step = event_new(base, -1, 0, on_step, dial),
				    .done = done,
				    .context = context,
				    .timeout_ms = timeout_ms,
				    .port = origin->port,
				    .fd = -1};
	if (dial->step == NULL) {
		dial_destroy(dial);
		return NULL;
	}
	if (origin->ip.family != FB_NO_IP) {
		dial->addresses[dial->n_addresses++] = origin->ip;
	} else if (strcmp(origin->host, "localhost") == 0) {
		/* RFC 6761 6.3: no name server gets to say where this is. */
		dial->addresses[dial->n_addresses++] = (struct fb_ip){FB_IPV4, {127, 0, 0, 1}};
		dial->addresses[dial->n_addresses++] = (struct fb_ip){FB_IPV6, {[15] = 1}};
	} else {
		dial->resolving = true;
		evdns_getaddrinfo(dns, origin->host, NULL, &hints, on_resolved, dial);
		return dial;
	}
	event_active(dial->step, 0, 0);
	return dial;
}

void
fb_h2_dial_cancel(struct fb_h2_dial *dial)
{
	/* evdns calls back even for a look-up that is cancelled, so it may as well finish. */
	if (dial->resolving)
		dial->done = NULL;
	else
		dial_destroy(dial);
}
