/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/guard.h"

#include <ctype.h>
#include <errno.h>
#include <event2/event.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct fb_ip localhost = {FB_IPV4, {127, 0, 0, 1}};

static bool
is_loopback(const struct fb_ip *ip)
{
	return ip->family == FB_IPV4 ? ip->bytes[0] == 127
				     : memcmp(ip->bytes, &in6addr_loopback, sizeof(ip->bytes)) == 0;
}

/* An IPv4 address, an IPv6 one in brackets, or localhost. */
static bool
parse_host(const char *text, size_t length, struct fb_ip *ip)
{
	bool bracketed = length >= 2 && text[0] == '[' && text[length - 1] == ']';
	struct fb_addr_text host = {0};

	if (length >= sizeof(host.s))
		return false;
	memcpy(host.s, text + bracketed, length - 2 * bracketed);
	if (strcasecmp(host.s, "localhost") == 0) {
		*ip = localhost;
		return true;
	}
	return fb_ip_parse(host.s, ip, NULL) == 0 && bracketed == (ip->family == FB_IPV6);
}

int
fb_http_address_parse(const char *text, struct fb_http_address *address, struct fb_error *err)
{
	const char *colon = strrchr(text, ':');
	const char *port = colon != NULL ? colon + 1 : text;
	char *end;
	unsigned long number = strtoul(port, &end, 10);

	address->ip = localhost;
	if (!isdigit((unsigned char)*port) || *end != '\0' || number > UINT16_MAX ||
	    (colon != NULL && colon != text && !parse_host(text, colon - text, &address->ip)))
		return fb_fail(err, -EINVAL,
			       "\"%s\" is not an address and a port, such as 127.0.0.1:8080 or "
			       "[::1]:8080",
			       text);
	address->port = number;
	return 0;
}

struct fb_http_address_text
fb_http_address_text(const struct fb_http_address *address)
{
	struct fb_http_address_text text;

	snprintf(text.s, sizeof(text.s), address->ip.family == FB_IPV6 ? "[%s]:%u" : "%s:%u",
		 fb_ip_text(&address->ip).s, address->port);
	return text;
}

socklen_t
fb_http_address_to_socket(const struct fb_http_address *address,
			  struct sockaddr_storage *socket_address)
{
	struct sockaddr_in in = {.sin_family = AF_INET, .sin_port = htons(address->port)};
	struct sockaddr_in6 in6 = {.sin6_family = AF_INET6, .sin6_port = htons(address->port)};

	if (address->ip.family == FB_IPV6) {
		memcpy(&in6.sin6_addr, address->ip.bytes, sizeof(in6.sin6_addr));
		memcpy(socket_address, &in6, sizeof(in6));
		return sizeof(in6);
	}
	memcpy(&in.sin_addr, address->ip.bytes, sizeof(in.sin_addr));
	memcpy(socket_address, &in, sizeof(in));
	return sizeof(in);
}

int
fb_http_token_read(const char *path, char token[FB_HTTP_MAX_TOKEN + 1], struct fb_error *err)
{
	char content[2 * FB_HTTP_MAX_TOKEN] = "";
	FILE *file = fopen(path, "re");

	if (file == NULL)
		return fb_fail(err, -EINVAL, "%s: %s", path, strerror(errno));

	const char *start = content, *end = content + fread(content, 1, sizeof(content), file);
	int failure = ferror(file) ? errno : 0;

	fclose(file);
	if (failure != 0)
		return fb_fail(err, -EINVAL, "%s: %s", path, strerror(failure));
	if (memcmp(start, "\xef\xbb\xbf", 3) == 0)
		start += 3;
	while (start < end && isspace((unsigned char)*start))
		start++;
	while (start < end && isspace((unsigned char)end[-1]))
		end--;
	if (start == end || end - start > FB_HTTP_MAX_TOKEN)
		return fb_fail(err, -EINVAL, "%s: a token has from 1 to %d characters", path,
			       FB_HTTP_MAX_TOKEN);
	for (const char *c = start; c < end; c++)
		if (*c <= ' ' || *c > '~')
			return fb_fail(err, -EINVAL,
				       "%s: a token is one line of ASCII without spaces; save the "
				       "file as ASCII or UTF-8",
				       path);
	memcpy(token, start, end - start);
	token[end - start] = '\0';
	return 0;
}

int
fb_http_guard_init(struct fb_http_guard *guard, const char *address, const char *token_file,
		   struct fb_error *err)
{
	*guard = (struct fb_http_guard){0};
	if (fb_http_address_parse(address, &guard->address, err) < 0)
		return -EINVAL;
	if (token_file != NULL)
		return fb_http_token_read(token_file, guard->token, err);
	if (!is_loopback(&guard->address.ip))
		return fb_fail(err, -EINVAL,
			       "%s is not a loopback address, so it needs --token-file FILE",
			       address);
	return 0;
}

static void
resume_accepting(evutil_socket_t fd, short what, void *listener)
{
	(void)fd, (void)what;
	evconnlistener_enable(listener);
}

/* Out of descriptors, the socket stays readable; trying again at once would spin. */
static void
pause_accepting(struct evconnlistener *listener, void *context)
{
	static const struct timeval pause = {.tv_usec = 100000};

	(void)context;
	if (event_base_once(evconnlistener_get_base(listener), -1, EV_TIMEOUT, resume_accepting,
			    listener, &pause) == 0)
		evconnlistener_disable(listener);
}

struct evconnlistener *
fb_http_listen(struct event_base *base, struct fb_http_guard *guard, evconnlistener_cb accept,
	       void *context, struct fb_error *err)
{
	union {
		struct sockaddr_storage storage;
		struct sockaddr any;
		struct sockaddr_in in;
		struct sockaddr_in6 in6;
	} address;
	socklen_t length = fb_http_address_to_socket(&guard->address, &address.storage);
	struct evconnlistener *listener = evconnlistener_new_bind(
		base, accept, context,
		LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE, SOMAXCONN,
		&address.any, (int)length);
	int fd = listener != NULL ? evconnlistener_get_fd(listener) : -1;

	/* Accepted sockets inherit the option. */
	if (fd < 0 || setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) < 0 ||
	    getsockname(fd, &address.any, &length) < 0) {
		fb_error_set(err, "can't listen on %s: %s", fb_http_address_text(&guard->address).s,
			     strerror(errno));
		if (listener != NULL)
			evconnlistener_free(listener);
		return NULL;
	}
	guard->address.port = ntohs(address.any.sa_family == AF_INET6 ? address.in6.sin6_port
								      : address.in.sin_port);
	evconnlistener_set_error_cb(listener, pause_accepting);
	return listener;
}

/* The time taken depends on the length of what was offered alone. */
static bool
bears_token(const char *authorization, const char *token)
{
	if (authorization == NULL || strncasecmp(authorization, "Bearer ", 7) != 0)
		return false;

	const char *offered = authorization + 7 + strspn(authorization + 7, " ");
	size_t length = strlen(offered);
	volatile unsigned char difference = 0;

	if (length > FB_HTTP_MAX_TOKEN)
		return false;
	for (size_t i = 0; i <= length; i++)
		difference |= offered[i] ^ token[i];
	return difference == 0;
}

static bool
names_loopback(const char *host)
{
	const char *bracket = strchr(host, ']');
	const char *end = strchrnul(bracket != NULL ? bracket : host, ':');
	struct fb_ip ip;

	if (*end == ':' && end[1 + strspn(end + 1, "0123456789")] != '\0')
		return false;
	return parse_host(host, end - host, &ip) && is_loopback(&ip);
}

/* application/json or application/NAME+json, with any parameters. */
static bool
is_json(const char *media_type)
{
	size_t length = strcspn(media_type, "; \t");

	if (strncasecmp(media_type, "application/", 12) != 0 || length < 16)
		return false;
	return strncasecmp(media_type + length - 4, "json", 4) == 0 &&
	       (length == 16 || media_type[length - 5] == '+');
}

bool
fb_http_guard_admit(const struct fb_http_guard *guard, struct fb_http_exchange *exchange,
		    bool has_body)
{
	const char *host = fb_http_header(exchange, "host");
	const char *media_type = fb_http_header(exchange, "content-type");
	bool open = guard->token[0] == '\0';
	/* A form that is posted empty has a media type, but no body. */
	bool is_typed = has_body || (media_type != NULL && strcmp(exchange->method, "POST") == 0);

	if (!open && !bears_token(fb_http_header(exchange, "authorization"), guard->token)) {
		fb_http_add_header(exchange, "www-authenticate", "Bearer");
		fb_http_reply_problem(exchange, 401, NULL,
				      "send the token as \"Authorization: Bearer TOKEN\"");
	} else if (host == NULL) {
		fb_http_reply_problem(exchange, 400, "INVALID_MSG_FORMAT", "Host is missing");
	} else if (open && !names_loopback(host)) {
		fb_http_reply_problem(exchange, 403, NULL,
				      "without --token-file, Host must be localhost or a loopback "
				      "address");
	} else if (open && fb_http_header(exchange, "origin") != NULL) {
		fb_http_reply_problem(exchange, 403, NULL, "requests from web pages are refused");
	} else if (is_typed && (media_type == NULL || !is_json(media_type))) {
		fb_http_reply_problem(exchange, 415, "UNSUPPORTED_MEDIA_TYPE",
				      "send the body with \"Content-Type: application/json\"");
	} else {
		return true;
	}
	return false;
}
