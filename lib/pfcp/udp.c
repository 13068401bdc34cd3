/* SPDX-License-Identifier: BSD-3-Clause */
#include "pfcp/udp.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define RECEIVE_BUFFER                                                                             \
	(8 << 20) /* for the storm of requests when a region's UEs attach at once                  \
		   */

union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

union control {
	struct cmsghdr header;
	char room[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

/* A socket on "::" sees IPv4 addresses in IPv6's form. */
static struct in6_addr
to_ipv6(const struct fb_ip *ip)
{
	struct in6_addr address = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
	size_t length = fb_ip_bits(ip) / 8;

	memcpy(address.s6_addr + sizeof(address) - length, ip->bytes, length);
	return address;
}

static struct fb_ip
from_ipv6(const struct in6_addr *address)
{
	return IN6_IS_ADDR_V4MAPPED(address) ? fb_ip_from(FB_IPV4, address->s6_addr + 12)
					     : fb_ip_from(FB_IPV6, address);
}

static socklen_t
to_address(enum fb_family family, const struct fb_pfcp_endpoint *endpoint, union address *address)
{
	if (family == FB_IPV6) {
		address->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6,
						    .sin6_port = htons(endpoint->port),
						    .sin6_addr = to_ipv6(&endpoint->ip)};
		return sizeof(address->v6);
	}
	address->v4 =
		(struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(endpoint->port)};
	memcpy(&address->v4.sin_addr, endpoint->ip.bytes, sizeof(address->v4.sin_addr));
	return sizeof(address->v4);
}

static struct fb_pfcp_endpoint
from_address(const union address *address)
{
	if (address->any.sa_family == AF_INET6)
		return (struct fb_pfcp_endpoint){.ip = from_ipv6(&address->v6.sin6_addr),
						 .port = ntohs(address->v6.sin6_port)};
	return (struct fb_pfcp_endpoint){.ip = fb_ip_from(FB_IPV4, &address->v4.sin_addr),
					 .port = ntohs(address->v4.sin_port)};
}

/* Of a name's addresses, an IPv4 one is the likeliest to be what the SMF is told. */
static int
resolve(const char *host, struct fb_ip *ip, struct fb_error *err)
{
	struct addrinfo hints = {.ai_socktype = SOCK_DGRAM}, *found;
	int result = fb_ip_parse(host, ip, err);

	if (result == 0 || strchr(host, ':') != NULL || host[strspn(host, "0123456789./")] == '\0')
		return result;
	if (getaddrinfo(host, NULL, &hints, &found) != 0)
		return fb_fail(err, -EINVAL, "\"%s\" is neither an address nor a known host", host);
	*ip = (struct fb_ip){0};
	for (const struct addrinfo *at = found; at != NULL; at = at->ai_next) {
		union address address = {0};

		memcpy(&address, at->ai_addr, FB_MIN(at->ai_addrlen, sizeof(address)));
		if (ip->family != FB_IPV4)
			*ip = from_address(&address).ip;
	}
	freeaddrinfo(found);
	return 0;
}

int
fb_pfcp_endpoint_parse(const char *text, struct fb_pfcp_endpoint *endpoint, struct fb_error *err)
{
	const char *host = text, *rest = strchr(text, '\0');
	unsigned long port = FB_PFCP_PORT;
	char name[256], *end;

	if (text[0] == '[' && strchr(text, ']') != NULL)
		rest = strchr(++host, ']');
	else if (strchr(text, ':') != NULL && strchr(text, ':') == strrchr(text, ':'))
		rest = strchr(text, ':');
	snprintf(name, sizeof(name), "%.*s", (int)(rest - host), host);
	rest += *rest == ']';
	if (*rest != '\0') {
		port = strtoul(rest + 1, &end, 10);
		if (*rest != ':' || end == rest + 1 || *end != '\0' || port > UINT16_MAX)
			return fb_fail(err, -EINVAL, "\"%s\" has no port from 0 to 65535", text);
	}
	*endpoint = (struct fb_pfcp_endpoint){.port = port};
	return resolve(name, &endpoint->ip, err);
}

struct fb_pfcp_endpoint_text
fb_pfcp_endpoint_text(const struct fb_pfcp_endpoint *endpoint)
{
	struct fb_pfcp_endpoint_text text;

	snprintf(text.s, sizeof(text.s), endpoint->ip.family == FB_IPV6 ? "[%s]:%u" : "%s:%u",
		 fb_ip_text(&endpoint->ip).s, endpoint->port);
	return text;
}

static int
set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static int
bind_socket(struct fb_pfcp_socket *udp, const struct fb_pfcp_endpoint *local)
{
	bool is_ipv6 = local->ip.family == FB_IPV6;
	union address address;
	socklen_t length = to_address(local->ip.family, local, &address);

	udp->fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (udp->fd < 0)
		return -errno;
	if (set_option(udp->fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER) < 0)
		set_option(udp->fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER);
	if (is_ipv6)
		set_option(udp->fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
	if (set_option(udp->fd, is_ipv6 ? IPPROTO_IPV6 : IPPROTO_IP,
		       is_ipv6 ? IPV6_RECVPKTINFO : IP_PKTINFO, 1) < 0 ||
	    bind(udp->fd, &address.any, length) < 0 ||
	    getsockname(udp->fd, &address.any, &length) < 0)
		return -errno;
	udp->local = *local;
	udp->local.port = from_address(&address).port;
	return 0;
}

int
fb_pfcp_socket_open(struct fb_pfcp_socket *udp, const struct fb_pfcp_endpoint *local,
		    struct fb_error *err)
{
	int result = bind_socket(udp, local);

	if (result == 0)
		return 0;
	fb_pfcp_socket_close(udp);
	return fb_fail(err, result, "cannot listen on %s: %s", fb_pfcp_endpoint_text(local).s,
		       result == -EADDRNOTAVAIL
			       ? "no kernel interface of this host has that address"
			       : strerror(-result));
}

void
fb_pfcp_socket_close(struct fb_pfcp_socket *udp)
{
	if (udp->fd >= 0)
		close(udp->fd);
	udp->fd = -1;
}

ssize_t
fb_pfcp_socket_receive(const struct fb_pfcp_socket *udp, void *buffer, size_t size,
		       struct fb_pfcp_path *path)
{
	union address sender = {0};
	union control control;
	struct iovec data = {buffer, size};
	struct msghdr message = {&sender, sizeof(sender), &data, 1, &control, sizeof(control), 0};
	ssize_t length = recvmsg(udp->fd, &message, 0);
	struct cmsghdr *info;

	if (length < 0)
		return -errno;
	*path = (struct fb_pfcp_path){udp->local, from_address(&sender)};
	info = CMSG_FIRSTHDR(&message);
	if (info != NULL && info->cmsg_level == IPPROTO_IPV6)
		path->local.ip = from_ipv6(&((struct in6_pktinfo *)CMSG_DATA(info))->ipi6_addr);
	else if (info != NULL)
		path->local.ip =
			fb_ip_from(FB_IPV4, &((struct in_pktinfo *)CMSG_DATA(info))->ipi_spec_dst);
	return length;
}

static void
set_source(struct msghdr *message, int level, int type, const void *info, size_t size)
{
	struct cmsghdr *header = message->msg_control;

	message->msg_controllen = CMSG_SPACE(size);
	header->cmsg_level = level;
	header->cmsg_type = type;
	header->cmsg_len = CMSG_LEN(size);
	memcpy(CMSG_DATA(header), info, size);
}

int
fb_pfcp_socket_send(const struct fb_pfcp_socket *udp, const struct fb_pfcp_path *path,
		    const void *bytes, size_t length)
{
	const struct fb_ip *source = &path->local.ip;
	union address receiver;
	union control control = {0};
	struct iovec data = {(void *)bytes, length};
	struct msghdr message = {.msg_name = &receiver,
				 .msg_namelen =
					 to_address(udp->local.ip.family, &path->remote, &receiver),
				 .msg_iov = &data,
				 .msg_iovlen = 1,
				 .msg_control = &control};

	if (udp->local.ip.family == FB_IPV4 && path->remote.ip.family != FB_IPV4)
		return -EAFNOSUPPORT;
	if (source->family != FB_NO_IP && udp->local.ip.family == FB_IPV6) {
		struct in6_pktinfo info = {.ipi6_addr = to_ipv6(source)};

		set_source(&message, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof(info));
	} else if (source->family != FB_NO_IP) {
		struct in_pktinfo info = {0};

		memcpy(&info.ipi_spec_dst, source->bytes, sizeof(info.ipi_spec_dst));
		set_source(&message, IPPROTO_IP, IP_PKTINFO, &info, sizeof(info));
	}
	return sendmsg(udp->fd, &message, 0) < 0 ? -errno : 0;
}
