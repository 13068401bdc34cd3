/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/server.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/clock.h"
#include "http/parser.h"

#define READ_BYTES (16 << 10)
#define MAX_UNSENT_BYTES (256 << 10) /* with more, a client's next request waits */
#define REQUESTS_PER_TURN 8
#define LINGER_MS 2000   /* for a client to finish sending and read why it was refused */
#define EVICTION_MS 1000 /* a client that has stalled this long gives way to a new one */

enum phase {
	IDLE,      /* between requests */
	RECEIVING, /* a request has begun */
	HANDLING,  /* the handler has the exchange */
	CLOSING,   /* what is left is sent, and what comes is discarded */
};

struct connection {
	TAILQ_ENTRY(connection) link;
	struct fb_http_server *server;
	int fd;
	struct event *readable, *writable, *turn, *deadline;
	struct evbuffer *input, *output;
	struct fb_http_parser parser;
	struct fb_http_exchange *exchange; /* while RECEIVING or HANDLING */
	size_t buffered;                   /* this one's share of the server's */
	enum phase phase;
	uint64_t since_ns; /* when the phase began */
	bool in_turn;
	bool at_end; /* the client will send no more */
	bool broken;
};

struct fb_http_server {
	struct evconnlistener *listener;
	const struct fb_http_guard *guard;
	fb_http_handler *handler;
	void *context;
	TAILQ_HEAD(, connection) connections; /* by `since_ns` */
	unsigned int n_connections, n_closing;
	size_t buffered;
	unsigned int request_ms, idle_ms;
};

static void
set_timer(struct connection *c, struct event *timer, unsigned int ms)
{
	struct timeval delay = {.tv_sec = ms / 1000, .tv_usec = ms % 1000 * 1000L};

	c->broken |= evtimer_add(timer, &delay) < 0;
}

static void
set_buffered(struct connection *c, size_t bytes)
{
	c->server->buffered += bytes - c->buffered;
	c->buffered = bytes;
}

static void
enter(struct connection *c, enum phase phase)
{
	struct fb_http_server *server = c->server;

	server->n_closing += (phase == CLOSING) - (c->phase == CLOSING);
	c->phase = phase;
	c->since_ns = fb_now_ns();
	TAILQ_REMOVE(&server->connections, c, link);
	TAILQ_INSERT_TAIL(&server->connections, c, link);
	if (phase == HANDLING)
		evtimer_del(c->deadline);
	else
		set_timer(c, c->deadline,
			  phase == RECEIVING ? server->request_ms : server->idle_ms);
}

static void
close_connection(struct connection *c)
{
	struct event *events[] = {c->readable, c->writable, c->turn, c->deadline};

	if (c->phase == HANDLING)
		c->exchange->send = NULL;
	else
		fb_http_exchange_destroy(c->exchange);
	for (size_t i = 0; i < FB_DIM(events); i++)
		if (events[i] != NULL)
			event_free(events[i]);
	if (c->input != NULL)
		evbuffer_free(c->input);
	if (c->output != NULL)
		evbuffer_free(c->output);
	set_buffered(c, 0);
	TAILQ_REMOVE(&c->server->connections, c, link);
	c->server->n_connections--;
	c->server->n_closing -= c->phase == CLOSING;
	close(c->fd);
	free(c);
}

static bool
write_response(struct evbuffer *output, struct fb_http_exchange *exchange, bool keep_alive)
{
	bool failed = evbuffer_add_printf(output, "HTTP/1.1 %d %s\r\nconnection: %s\r\n",
					  exchange->status, fb_http_status_text(exchange->status),
					  keep_alive ? "keep-alive" : "close") < 0;

	for (unsigned int i = 0; i < exchange->reply_headers.count; i++) {
		const struct fb_http_field *header = &exchange->reply_headers.items[i];

		failed |=
			evbuffer_add_printf(output, "%s: %s\r\n", header->name, header->value) < 0;
	}
	if (exchange->status != 204)
		failed |= evbuffer_add_printf(output, "content-length: %zu\r\n",
					      evbuffer_get_length(exchange->reply_body)) < 0;
	failed |= evbuffer_add(output, "\r\n", 2) < 0;
	if (exchange->method == NULL || strcmp(exchange->method, "HEAD") != 0)
		failed |= evbuffer_add_buffer(output, exchange->reply_body) < 0;
	return !failed;
}

static void
send_response(struct fb_http_exchange *exchange)
{
	struct connection *c = exchange->transport;
	/* A request that was refused early leaves unread bytes, where the next can't be found. */
	bool keep_alive = c->parser.keep_alive && c->phase == HANDLING;

	c->broken |= !write_response(c->output, exchange, keep_alive);
	c->exchange = NULL;
	set_buffered(c, 0);
	enter(c, keep_alive ? IDLE : CLOSING);
	if (!c->in_turn)
		event_active(c->turn, EV_TIMEOUT, 0);
}

static bool
begin_request(struct connection *c)
{
	c->parser = (struct fb_http_parser){0};
	c->exchange = fb_http_exchange_create(send_response, c);
	if (c->exchange == NULL)
		c->broken = true;
	else
		enter(c, RECEIVING);
	return c->exchange != NULL;
}

static void
refuse(struct connection *c, int status, const char *why)
{
	if (c->phase == IDLE && !begin_request(c))
		return;
	if (status == 429)
		fb_http_add_header(c->exchange, "retry-after", "1");
	fb_http_reply_problem(c->exchange, status, NULL, "%s", why);
}

/* Returns false if it needs more input. */
static bool
serve_request(struct connection *c)
{
	static const char go_on[] = "HTTP/1.1 100 Continue\r\n\r\n";
	struct fb_http_server *server = c->server;
	struct fb_error err;

	if (c->phase == IDLE && (evbuffer_get_length(c->input) == 0 || !begin_request(c)))
		return false;

	int progress = fb_http_parse(&c->parser, c->input, c->exchange, &err);

	if (progress == FB_HTTP_HEAD_IS_IN) {
		if (!fb_http_guard_admit(server->guard, c->exchange, c->parser.has_body))
			return true;
		if (c->parser.expects_continue)
			c->broken |= evbuffer_add(c->output, go_on, sizeof(go_on) - 1) < 0;
		progress = fb_http_parse(&c->parser, c->input, c->exchange, &err);
	}
	set_buffered(c, evbuffer_get_length(c->exchange->body));
	if (progress < 0) {
		refuse(c, -progress, err.text);
	} else if (progress == FB_HTTP_COMPLETE) {
		enter(c, HANDLING);
		server->handler(server->context, c->exchange);
	} else if (server->buffered > FB_HTTP_MAX_BUFFERED && c->buffered > READ_BYTES) {
		refuse(c, 429, "too many long requests are on their way at once");
	} else {
		return false;
	}
	return true;
}

static void
receive(struct connection *c)
{
	char bytes[READ_BYTES];
	ssize_t length = recv(c->fd, bytes, sizeof(bytes), 0);

	if (length < 0)
		c->broken |= errno != EAGAIN && errno != EINTR;
	else if (length == 0)
		c->at_end = true;
	else if (c->phase != CLOSING)
		c->broken |= evbuffer_add(c->input, bytes, length) < 0;
}

static void
transmit(struct connection *c)
{
	struct iovec pieces[64];

	if (evbuffer_get_length(c->output) == 0)
		return;

	size_t n_pieces = evbuffer_peek(c->output, -1, NULL, pieces, FB_DIM(pieces));
	struct msghdr message = {.msg_iov = pieces, .msg_iovlen = FB_MIN(n_pieces, FB_DIM(pieces))};
	ssize_t length = sendmsg(c->fd, &message, MSG_NOSIGNAL);

	if (length < 0) {
		c->broken |= errno != EAGAIN && errno != EINTR;
		return;
	}
	evbuffer_drain(c->output, length);
	if (c->phase == CLOSING && evbuffer_get_length(c->output) == 0) {
		/* Closing with unread input would reset the connection, and lose the response. */
		shutdown(c->fd, SHUT_WR);
		set_timer(c, c->deadline, LINGER_MS);
	} else if (c->phase == IDLE || c->phase == CLOSING) {
		enter(c, c->phase);
	}
}

static void
watch(struct connection *c, struct event *event, bool wanted)
{
	if (wanted != (event_pending(event, EV_READ | EV_WRITE, NULL) != 0))
		c->broken |= (wanted ? event_add(event, NULL) : event_del(event)) < 0;
}

static bool
can_serve(const struct connection *c)
{
	return (c->phase == IDLE || c->phase == RECEIVING) && !c->broken &&
	       evbuffer_get_length(c->output) < MAX_UNSENT_BYTES;
}

static void
take_turn(evutil_socket_t fd, short what, void *connection)
{
	struct connection *c = connection;
	bool starved = false;

	(void)fd;
	c->in_turn = true;
	if (what & EV_READ)
		receive(c);
	for (int i = 0; i < REQUESTS_PER_TURN && !starved && can_serve(c); i++)
		starved = !serve_request(c);
	if (starved && c->at_end && c->phase == RECEIVING)
		refuse(c, 400, "the request ends early");
	if (!c->broken)
		transmit(c);
	c->in_turn = false;

	bool wants_input = starved || c->phase == CLOSING;
	bool has_output = evbuffer_get_length(c->output) > 0;

	/* A timer, unlike an activated event, lets the loop look at other sockets first. */
	if (!starved && can_serve(c))
		set_timer(c, c->turn, 0);
	watch(c, c->readable, wants_input && !c->at_end);
	watch(c, c->writable, has_output);
	if (c->broken || (wants_input && c->at_end && !has_output))
		close_connection(c);
}

static void
pass_deadline(evutil_socket_t fd, short what, void *connection)
{
	struct connection *c = connection;

	(void)fd, (void)what;
	if (c->phase == CLOSING || evbuffer_get_length(c->output) > 0)
		close_connection(c);
	else
		refuse(c, 408,
		       c->phase == IDLE ? "the connection was idle for too long"
					: "the request took too long to arrive");
}

static struct connection *
open_connection(struct fb_http_server *server, int fd)
{
	struct event_base *base = evconnlistener_get_base(server->listener);
	struct connection *c = calloc(1, sizeof(*c));

	if (c == NULL) {
		close(fd);
		return NULL;
	}
	c->server = server;
	c->fd = fd;
	TAILQ_INSERT_TAIL(&server->connections, c, link);
	server->n_connections++;
	c->readable = event_new(base, fd, EV_READ | EV_PERSIST, take_turn, c);
	c->writable = event_new(base, fd, EV_WRITE | EV_PERSIST, take_turn, c);
	c->turn = evtimer_new(base, take_turn, c);
	c->deadline = evtimer_new(base, pass_deadline, c);
	c->input = evbuffer_new();
	c->output = evbuffer_new();
	if (c->readable == NULL || c->writable == NULL || c->turn == NULL || c->deadline == NULL ||
	    c->input == NULL || c->output == NULL || event_add(c->readable, NULL) < 0) {
		close_connection(c);
		return NULL;
	}
	enter(c, IDLE);
	return c;
}

static struct connection *
oldest_in(const struct fb_http_server *server, unsigned int phases)
{
	struct connection *c;

	TAILQ_FOREACH(c, &server->connections, link)
		if (phases & 1U << c->phase)
			return c;
	return NULL;
}

static void
accept_connection(struct evconnlistener *listener, evutil_socket_t fd, struct sockaddr *peer,
		  int peer_length, void *context)
{
	struct fb_http_server *server = context;

	(void)listener, (void)peer, (void)peer_length;
	if (server->n_closing >= FB_HTTP_MAX_CONNECTIONS / 2)
		close_connection(oldest_in(server, 1U << CLOSING));

	struct connection *c = open_connection(server, fd);

	if (c == NULL || server->n_connections - server->n_closing <= FB_HTTP_MAX_CONNECTIONS)
		return;

	struct connection *oldest = oldest_in(server, 1U << IDLE | 1U << RECEIVING);

	refuse(fb_now_ns() - oldest->since_ns >= EVICTION_MS * FB_NS_PER_MS ? oldest : c, 429,
	       "there are too many connections");
}

struct fb_http_server *
fb_http_server_create(struct event_base *base, struct fb_http_guard *guard,
		      fb_http_handler *handler, void *context, struct fb_error *err)
{
	struct fb_http_server *server = malloc(sizeof(*server));

	if (server == NULL)
		return fb_fail(err, NULL, "out of memory");
	*server = (struct fb_http_server){.guard = guard, .handler = handler, .context = context};
	TAILQ_INIT(&server->connections);
	fb_http_server_set_timeouts(server, FB_HTTP_REQUEST_SECONDS * 1000,
				    FB_HTTP_IDLE_SECONDS * 1000);
	server->listener = fb_http_listen(base, guard, accept_connection, server, err);
	if (server->listener == NULL) {
		free(server);
		return NULL;
	}
	return server;
}

void
fb_http_server_destroy(struct fb_http_server *server)
{
	if (server == NULL)
		return;
	for (struct connection *c = TAILQ_FIRST(&server->connections), *next; c != NULL; c = next) {
		next = TAILQ_NEXT(c, link);
		close_connection(c);
	}
	evconnlistener_free(server->listener);
	free(server);
}

void
fb_http_server_set_timeouts(struct fb_http_server *server, unsigned int request_ms,
			    unsigned int idle_ms)
{
	server->request_ms = request_ms;
	server->idle_ms = idle_ms;
}
