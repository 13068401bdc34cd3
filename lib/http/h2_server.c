/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/h2_server.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "http/h2_link.h"
#include "http/h2_tls.h"

/* Connections past the limit that are kept for a moment, to be told so. */
#define MAX_SURPLUS_CONNECTIONS 64
#define SURPLUS_SECONDS 1

struct stream {
	LIST_ENTRY(stream) entry;
	struct connection *connection;
	int32_t id;
	struct fb_http_exchange *exchange; /* NULL once it has been answered */
	bool with_handler;
	size_t head_bytes;
	size_t held_bytes; /* this stream's part of the server's count */
	struct evbuffer *reply;
	struct event *deadline;
};

struct connection {
	LIST_ENTRY(connection) entry;
	struct fb_h2_server *server;
	struct fb_h2_link link;
	LIST_HEAD(, stream) streams;
	struct event *deadline; /* for the next request */
	bool surplus;
	bool leaving;
};

struct fb_h2_server {
	struct event_base *base;
	struct fb_h2_server_config config;
	struct evconnlistener *listener;
	SSL_CTX *tls;
	nghttp2_session_callbacks *callbacks;
	LIST_HEAD(, connection) connections;
	unsigned int n_connections, n_surplus;
	size_t held_bytes; /* of requests that are unfinished and responses that are unread */
};

static void
set_deadline(struct event *deadline, int seconds)
{
	evtimer_add(deadline, &(struct timeval){.tv_sec = seconds});
}

static void
stream_hold(struct stream *stream, size_t bytes)
{
	stream->connection->server->held_bytes += bytes - stream->held_bytes;
	stream->held_bytes = bytes;
}

static void
stream_destroy(struct stream *stream)
{
	if (stream->exchange != NULL && stream->with_handler)
		stream->exchange->send = NULL;
	else if (stream->exchange != NULL)
		fb_http_exchange_destroy(stream->exchange);
	if (stream->reply != NULL)
		evbuffer_free(stream->reply);
	if (stream->deadline != NULL)
		event_free(stream->deadline);
	stream_hold(stream, 0);
	LIST_REMOVE(stream, entry);
	free(stream);
}

static void
stream_reset(struct stream *stream, uint32_t code)
{
	struct fb_h2_link *link = &stream->connection->link;

	nghttp2_submit_rst_stream(link->session, NGHTTP2_FLAG_NONE, stream->id, code);
	fb_h2_link_flush(link);
}

static ssize_t
read_reply(nghttp2_session *session FB_UNUSED, int32_t id FB_UNUSED, uint8_t *into, size_t room,
	   uint32_t *flags, nghttp2_data_source *source, void *context FB_UNUSED)
{
	return fb_h2_read_body(source->ptr, into, room, flags);
}

static int
submit_reply(struct stream *stream, struct fb_http_exchange *exchange)
{
	const struct fb_http_fields *fields = &exchange->reply_headers;
	size_t length = evbuffer_get_length(exchange->reply_body), n = 0;
	bool has_body = length > 0 && strcmp(exchange->method ?: "", "HEAD") != 0;
	nghttp2_data_provider body = {.source.ptr = stream->reply, .read_callback = read_reply};
	nghttp2_nv headers[fields->count + 2];
	char status[12], length_text[24];

	snprintf(status, sizeof(status), "%d", exchange->status);
	snprintf(length_text, sizeof(length_text), "%zu", length);
	headers[n++] = fb_h2_header(":status", status);
	if (exchange->status != 204)
		headers[n++] = fb_h2_header("content-length", length_text);
	for (unsigned int i = 0; i < fields->count; i++)
		headers[n++] = fb_h2_header(fields->items[i].name, fields->items[i].value);
	if (has_body && evbuffer_add_buffer(stream->reply, exchange->reply_body) != 0)
		return -ENOMEM;
	stream_hold(stream, evbuffer_get_length(stream->reply));
	return nghttp2_submit_response(stream->connection->link.session, stream->id, headers, n,
				       has_body ? &body : NULL);
}

/* What is left of a refused request is read and discarded, until the stream's deadline. */
static void
send_reply(struct fb_http_exchange *exchange)
{
	struct stream *stream = exchange->transport;

	stream->exchange = NULL;
	if (submit_reply(stream, exchange) != 0)
		stream_reset(stream, NGHTTP2_INTERNAL_ERROR);
	set_deadline(stream->deadline,
		     stream->with_handler ? FB_HTTP_IDLE_SECONDS : FB_HTTP_REQUEST_SECONDS);
	fb_h2_link_flush(&stream->connection->link);
}

static void
on_stream_deadline(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct stream *stream = context;

	if (stream->exchange == NULL)
		stream_reset(stream, NGHTTP2_CANCEL);
	else
		fb_http_reply_problem(stream->exchange, 408, NULL,
				      "the request took more than %d seconds to arrive",
				      FB_HTTP_REQUEST_SECONDS);
}

static int
on_begin_headers(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	struct connection *connection = context;
	struct stream *stream;

	if (frame->headers.cat != NGHTTP2_HCAT_REQUEST)
		return 0;
	stream = calloc(1, sizeof(*stream));
	if (stream == NULL)
		return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
	stream->connection = connection;
	stream->id = frame->hd.stream_id;
	LIST_INSERT_HEAD(&connection->streams, stream, entry);
	stream->exchange = fb_http_exchange_create(send_reply, stream);
	stream->reply = evbuffer_new();
	stream->deadline = evtimer_new(connection->server->base, on_stream_deadline, stream);
	if (stream->exchange == NULL || stream->reply == NULL || stream->deadline == NULL) {
		stream_destroy(stream);
		return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
	}
	set_deadline(stream->deadline, FB_HTTP_REQUEST_SECONDS);
	if (!connection->surplus && !connection->leaving)
		set_deadline(connection->deadline, FB_HTTP_REQUEST_SECONDS + FB_HTTP_IDLE_SECONDS);
	return nghttp2_session_set_stream_user_data(session, stream->id, stream);
}

/* The stream, if its request is still being read. */
static struct stream *
reading_stream(nghttp2_session *session, int32_t id)
{
	struct stream *stream = nghttp2_session_get_stream_user_data(session, id);

	return stream != NULL && stream->exchange != NULL && !stream->with_handler ? stream : NULL;
}

static int
keep_header(struct fb_http_exchange *exchange, const char *name, const char *value)
{
	if (strcmp(name, ":method") == 0)
		return (exchange->method = strdup(value)) == NULL ? -ENOMEM : 0;
	if (strcmp(name, ":path") == 0)
		return (exchange->target = strdup(value)) == NULL ? -ENOMEM : 0;
	if (strcmp(name, ":authority") == 0)
		name = "host";
	if (name[0] == ':')
		return 0;
	return fb_http_fields_add(&exchange->headers, name, strlen(name), value, strlen(value));
}

/* nghttp2 has checked the characters, and that no pseudo-header comes twice. */
static int
on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
	  size_t name_length, const uint8_t *value, size_t value_length, uint8_t flags FB_UNUSED,
	  void *context FB_UNUSED)
{
	struct stream *stream = reading_stream(session, frame->hd.stream_id);

	if (stream == NULL || frame->headers.cat != NGHTTP2_HCAT_REQUEST)
		return 0;
	stream->head_bytes += name_length + value_length;
	if (stream->head_bytes > FB_HTTP_MAX_HEAD ||
	    stream->exchange->headers.count == FB_HTTP_MAX_HEADERS) {
		fb_http_reply_problem(stream->exchange,
				      strcmp((const char *)name, ":path") == 0 ? 414 : 431, NULL,
				      "a request may have %d headers, of %d bytes with its target",
				      FB_HTTP_MAX_HEADERS, FB_HTTP_MAX_HEAD);
		return 0;
	}
	if (keep_header(stream->exchange, (const char *)name, (const char *)value) != 0)
		return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
	return 0;
}

/* Counts a request that has grown to `body_bytes`, or refuses it. */
static bool
make_room(struct stream *stream, size_t body_bytes)
{
	if (body_bytes > FB_HTTP_MAX_BODY) {
		fb_http_reply_problem(stream->exchange, 413, NULL, "a body may have %d bytes",
				      FB_HTTP_MAX_BODY);
		return false;
	}
	stream_hold(stream, stream->head_bytes + body_bytes);
	if (stream->connection->server->held_bytes > FB_HTTP_MAX_BUFFERED) {
		fb_http_reply_problem(stream->exchange, 429, "NF_CONGESTION_RISK",
				      "too many requests are unfinished; try again");
		return false;
	}
	return true;
}

static bool
admit(struct stream *stream, bool has_body)
{
	struct fb_http_exchange *exchange = stream->exchange;
	const char *declared = fb_http_header(exchange, "content-length");
	size_t length = declared == NULL ? 0 : strtoull(declared, NULL, 10);

	if (stream->connection->surplus) {
		fb_http_reply_problem(exchange, 429, "NF_CONGESTION_RISK",
				      "%d connections are open already", FB_HTTP_MAX_CONNECTIONS);
		return false;
	}
	if (exchange->method == NULL || exchange->target == NULL) {
		fb_http_reply_problem(exchange, 400, NULL, "the request has no path");
		return false;
	}
	/* Some clients end a request that has no body with an empty DATA frame. */
	return fb_http_guard_admit(&stream->connection->server->config.guard, exchange,
				   has_body && length > 0) &&
	       make_room(stream, length > FB_HTTP_MAX_BODY ? length : 0);
}

static int
on_data(nghttp2_session *session, uint8_t flags FB_UNUSED, int32_t id, const uint8_t *bytes,
	size_t length, void *context)
{
	const struct connection *connection = context;
	struct stream *stream = reading_stream(session, id);
	size_t before = stream == NULL ? 0 : evbuffer_get_length(stream->exchange->body);

	if (stream == NULL || length == 0)
		return 0;
	if (before == 0 &&
	    !fb_http_guard_admit(&connection->server->config.guard, stream->exchange, true))
		return 0;
	if (make_room(stream, before + length) &&
	    evbuffer_add(stream->exchange->body, bytes, length) != 0)
		fb_http_reply_problem(stream->exchange, 503, NULL, "out of memory");
	return 0;
}

static int
on_frame(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	const struct fb_h2_server_config *config = &((struct connection *)context)->server->config;
	struct stream *stream = reading_stream(session, frame->hd.stream_id);
	bool headers = frame->hd.type == NGHTTP2_HEADERS;
	bool last = frame->hd.flags & NGHTTP2_FLAG_END_STREAM;

	if (stream == NULL || (!headers && frame->hd.type != NGHTTP2_DATA))
		return 0;
	if (headers && frame->headers.cat == NGHTTP2_HCAT_REQUEST && !admit(stream, !last))
		return 0;
	if (last) {
		stream->with_handler = true;
		evtimer_del(stream->deadline);
		config->handler(config->context, stream->exchange);
	}
	return 0;
}

static int
on_stream_close(nghttp2_session *session, int32_t id, uint32_t code FB_UNUSED, void *context)
{
	struct connection *connection = context;
	struct stream *stream = nghttp2_session_get_stream_user_data(session, id);

	if (stream != NULL)
		stream_destroy(stream);
	if (LIST_EMPTY(&connection->streams) && !connection->surplus && !connection->leaving)
		set_deadline(connection->deadline, FB_HTTP_IDLE_SECONDS);
	return 0;
}

static void
connection_destroy(struct connection *connection)
{
	struct fb_h2_server *server = connection->server;

	fb_h2_link_clear(&connection->link);
	for (struct stream *stream = LIST_FIRST(&connection->streams), *next; stream != NULL;
	     stream = next) {
		next = LIST_NEXT(stream, entry);
		stream_destroy(stream);
	}
	if (connection->deadline != NULL)
		event_free(connection->deadline);
	(*(connection->surplus ? &server->n_surplus : &server->n_connections))--;
	LIST_REMOVE(connection, entry);
	free(connection);
}

/* Says GOAWAY first, and hangs up if even that isn't read. */
static void
on_connection_deadline(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct connection *connection = context;

	if (connection->leaving) {
		connection_destroy(connection);
		return;
	}
	connection->leaving = true;
	nghttp2_session_terminate_session(connection->link.session, NGHTTP2_NO_ERROR);
	fb_h2_link_flush(&connection->link);
	set_deadline(connection->deadline, 1);
}

static void
on_link_ended(struct fb_h2_link *link, int code, const char *why FB_UNUSED)
{
	static const char hint[] =
		"HTTP/1.1 505 HTTP Version Not Supported\r\n"
		"content-type: application/problem+json\r\nconnection: close\r\n\r\n"
		"{\"status\":505,\"detail\":\"only HTTP/2 is served here, as by "
		"curl --http2-prior-knowledge\"}\n";
	struct connection *connection = FB_CONTAINER_OF(link, struct connection, link);

	if (code == -EPROTONOSUPPORT && connection->server->tls == NULL)
		send(bufferevent_getfd(link->socket), hint, sizeof(hint) - 1, MSG_NOSIGNAL);
	connection_destroy(connection);
}

/* Our SETTINGS wait for the client's first bytes, so that an HTTP/1 client can be told instead. */
static int
connection_start(struct connection *connection, int fd)
{
	static const nghttp2_settings_entry settings[] = {
		{NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, FB_H2_MAX_STREAMS},
	};
	struct fb_h2_server *server = connection->server;
	struct fb_h2_link *link = &connection->link;

	link->ended = on_link_ended;
	link->socket = fb_h2_tls_wrap(server->base, server->tls, fd, NULL);
	connection->deadline = evtimer_new(server->base, on_connection_deadline, connection);
	if (link->socket == NULL || connection->deadline == NULL ||
	    nghttp2_session_server_new(&link->session, server->callbacks, connection) != 0 ||
	    nghttp2_submit_settings(link->session, 0, settings, FB_DIM(settings)) != 0)
		return -ENOMEM;
	set_deadline(connection->deadline,
		     connection->surplus ? SURPLUS_SECONDS : FB_HTTP_IDLE_SECONDS);
	return fb_h2_link_start(link);
}

static void
on_accept(struct evconnlistener *listener FB_UNUSED, evutil_socket_t fd,
	  struct sockaddr *address FB_UNUSED, int length FB_UNUSED, void *context)
{
	struct fb_h2_server *server = context;
	bool surplus = server->n_connections == FB_HTTP_MAX_CONNECTIONS;
	struct connection *connection = surplus && server->n_surplus == MAX_SURPLUS_CONNECTIONS
						? NULL
						: calloc(1, sizeof(*connection));

	if (connection == NULL) {
		close(fd);
		return;
	}
	connection->server = server;
	connection->surplus = surplus;
	(*(surplus ? &server->n_surplus : &server->n_connections))++;
	LIST_INSERT_HEAD(&server->connections, connection, entry);
	if (connection_start(connection, fd) != 0)
		connection_destroy(connection);
}

struct fb_h2_server *
fb_h2_server_create(struct event_base *base, const struct fb_h2_server_config *config,
		    struct fb_error *err)
{
	struct fb_h2_server *server = calloc(1, sizeof(*server));

	if (server == NULL || nghttp2_session_callbacks_new(&server->callbacks) != 0) {
		free(server);
		fb_error_set(err, "out of memory");
		return NULL;
	}
	server->base = base;
	server->config = *config;
	nghttp2_session_callbacks_set_on_begin_headers_callback(server->callbacks,
								on_begin_headers);
	nghttp2_session_callbacks_set_on_header_callback(server->callbacks, on_header);
	nghttp2_session_callbacks_set_on_data_chunk_recv_callback(server->callbacks, on_data);
	nghttp2_session_callbacks_set_on_frame_recv_callback(server->callbacks, on_frame);
	nghttp2_session_callbacks_set_on_stream_close_callback(server->callbacks, on_stream_close);
	if (config->certificate_file != NULL)
		server->tls = fb_h2_tls_server(config->certificate_file,
					       config->key_file ?: config->certificate_file, err);
	if (config->certificate_file == NULL || server->tls != NULL)
		server->listener =
			fb_http_listen(base, &server->config.guard, on_accept, server, err);
	if (server->listener == NULL) {
		fb_h2_server_destroy(server);
		return NULL;
	}
	return server;
}

const struct fb_http_address *
fb_h2_server_address(const struct fb_h2_server *server)
{
	return &server->config.guard.address;
}

void
fb_h2_server_destroy(struct fb_h2_server *server)
{
	if (server == NULL)
		return;
	for (struct connection *connection = LIST_FIRST(&server->connections), *next;
	     connection != NULL; connection = next) {
		next = LIST_NEXT(connection, entry);
		connection_destroy(connection);
	}
	if (server->listener != NULL)
		evconnlistener_free(server->listener);
	SSL_CTX_free(server->tls);
	nghttp2_session_callbacks_del(server->callbacks);
	free(server);
}
