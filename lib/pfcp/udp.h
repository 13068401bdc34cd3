/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A kernel UDP socket for N4. It may listen on all addresses, and then answers from the one that
 * was asked, as peers insist. One thread at a time.
 */
#pragma once

#include <sys/types.h>

#include "pfcp/node.h"

struct fb_pfcp_socket {
	int fd; /* doesn't block; negative if closed */
	struct fb_pfcp_endpoint local;
};

struct fb_pfcp_endpoint_text {
	char s[64];
};

/* ADDR, ADDR:PORT, ADDR6 or [ADDR6]:PORT, where ADDR may be a host's name. */
int fb_pfcp_endpoint_parse(const char *text, struct fb_pfcp_endpoint *endpoint,
			   struct fb_error *err);
struct fb_pfcp_endpoint_text fb_pfcp_endpoint_text(const struct fb_pfcp_endpoint *endpoint);

/* Port 0 is any, and `udp->local` says which. Returns 0 or a negative errno. */
int fb_pfcp_socket_open(struct fb_pfcp_socket *udp, const struct fb_pfcp_endpoint *local,
			struct fb_error *err);
void fb_pfcp_socket_close(struct fb_pfcp_socket *udp);

/* Returns a datagram's length, or a negative errno, which is -EAGAIN when there is none. */
ssize_t fb_pfcp_socket_receive(const struct fb_pfcp_socket *udp, void *buffer, size_t size,
			       struct fb_pfcp_path *path);
/* `path->local` may be left without a family. Returns 0 or a negative errno. */
int fb_pfcp_socket_send(const struct fb_pfcp_socket *udp, const struct fb_pfcp_path *path,
			const void *bytes, size_t length);
