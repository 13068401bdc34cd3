/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/h2_client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "http/exchange.h"
#include "http/h2_dial.h"
#include "http/h2_link.h"
#include "http/h2_tls.h"

#define IDLE_MS 30000
#define FAILURES_AT_A_TIME 256 /* then other events get their turn */

struct fb_h2_queue {
	TAILQ_HEAD(, fb_h2_call) calls;
	unsigned int count;
};

struct fb_h2_stream {
	LIST_ENTRY(fb_h2_stream) entry;
	struct peer *peer;
	struct fb_h2_call *call; /* NULL once it was cancelled or has failed */
	int32_t id;
	struct evbuffer *request, *response;
	struct event *deadline;
	uint64_t frames_before; /* the peer's count when this was sent */
	int status;
	char *location;
	bool complete;
};

/* One connection, with the calls that wait for it. */
struct peer {
	LIST_ENTRY(peer) entry;
	struct fb_h2_client *client;
	struct fb_h2_origin origin;
	struct fb_h2_dial *dial;
	struct fb_h2_link link;
	struct fb_h2_queue waiting;
	LIST_HEAD(, fb_h2_stream) streams;
	unsigned int n_streams;
	uint64_t frames; /* received */
	struct event *turn, *deadline;
	bool retired; /* it finishes its streams, and a new connection takes later calls */
};

struct fb_h2_client {
	struct event_base *base;
	struct fb_h2_client_config config;
	struct evdns_base *dns; /* both made when first needed */
	SSL_CTX *tls;
	nghttp2_session_callbacks *callbacks;
	LIST_HEAD(, peer) peers;
	unsigned int n_peers;
	struct fb_h2_queue failed;
	struct event *reporter;
};

static void
enqueue(struct fb_h2_queue *queue, struct fb_h2_call *call)
{
	TAILQ_INSERT_TAIL(&queue->calls, call, entry);
	queue->count++;
	call->queue = queue;
}

static void
dequeue(struct fb_h2_call *call)
{
	TAILQ_REMOVE(&call->queue->calls, call, entry);
	call->queue->count--;
	call->queue = NULL;
}

static struct fb_h2_call *
take_first(struct fb_h2_queue *queue)
{
	struct fb_h2_call *call = TAILQ_FIRST(&queue->calls);

	if (call != NULL)
		dequeue(call);
	return call;
}

static void
set_deadline(struct event *deadline, unsigned int ms)
{
	struct timeval wait = fb_h2_milliseconds(ms);

	evtimer_add(deadline, &wait);
}

/* `why` must be static. */
static void
call_fail(struct fb_h2_client *client, struct fb_h2_call *call, int code, const char *why)
{
	call->code = code;
	call->why = why;
	enqueue(&client->failed, call);
	set_deadline(client->reporter, 0);
}

static void
report_failures(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct fb_h2_client *client = context;
	struct fb_h2_call *call;

	for (int n = 0; n < FAILURES_AT_A_TIME && (call = take_first(&client->failed)) != NULL; n++)
		call->done(call, &(struct fb_h2_response){.status = call->code, .why = call->why});
	if (client->failed.count > 0)
		set_deadline(client->reporter, 0);
}

/* Returns the call that it had, if any. */
static struct fb_h2_call *
stream_detach(struct fb_h2_stream *stream)
{
	struct fb_h2_call *call = stream->call;

	if (call != NULL)
		call->stream = NULL;
	stream->call = NULL;
	return call;
}

static void
stream_destroy(struct fb_h2_stream *stream)
{
	LIST_REMOVE(stream, entry);
	stream->peer->n_streams--;
	if (stream->request != NULL)
		evbuffer_free(stream->request);
	if (stream->response != NULL)
		evbuffer_free(stream->response);
	if (stream->deadline != NULL)
		event_free(stream->deadline);
	free(stream->location);
	free(stream);
}

static void
stream_reset(struct fb_h2_stream *stream)
{
	nghttp2_submit_rst_stream(stream->peer->link.session, 0, stream->id, NGHTTP2_CANCEL);
	fb_h2_link_flush(&stream->peer->link);
}

/* Fails all its calls. */
static void
peer_destroy(struct peer *peer, int code, const char *why)
{
	struct fb_h2_call *call;

	fb_h2_link_clear(&peer->link);
	for (struct fb_h2_stream *stream = LIST_FIRST(&peer->streams), *next; stream != NULL;
	     stream = next) {
		next = LIST_NEXT(stream, entry);
		if (stream->call != NULL)
			call_fail(peer->client, stream_detach(stream), code, why);
		stream_destroy(stream);
	}
	while ((call = take_first(&peer->waiting)) != NULL)
		call_fail(peer->client, call, code, why);
	if (peer->dial != NULL)
		fb_h2_dial_cancel(peer->dial);
	if (peer->turn != NULL)
		event_free(peer->turn);
	if (peer->deadline != NULL)
		event_free(peer->deadline);
	LIST_REMOVE(peer, entry);
	peer->client->n_peers--;
	free(peer);
}

static void
on_stream_deadline(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct fb_h2_stream *stream = context;
	struct peer *peer = stream->peer;

	/* The second time, not even our reset has got through. */
	if (peer->frames == stream->frames_before) {
		peer_destroy(peer, -ETIMEDOUT, "no answer in time");
		return;
	}
	if (stream->call != NULL)
		call_fail(peer->client, stream_detach(stream), -ETIMEDOUT, "no answer in time");
	stream->frames_before = peer->frames;
	set_deadline(stream->deadline, peer->client->config.timeout_ms);
	stream_reset(stream);
}

static ssize_t
read_request(nghttp2_session *session FB_UNUSED, int32_t id FB_UNUSED, uint8_t *into, size_t room,
	     uint32_t *flags, nghttp2_data_source *source, void *context FB_UNUSED)
{
	return fb_h2_read_body(source->ptr, into, room, flags);
}

/* Returns the stream's id, or an error of nghttp2's. */
static int32_t
submit_request(struct fb_h2_stream *stream, const struct fb_h2_call *call)
{
	struct peer *peer = stream->peer;
	struct fb_h2_origin_text origin = fb_h2_origin_text(&peer->origin);
	const char *path = strchr(strstr(call->uri, "://") + 3, '/');
	size_t length = evbuffer_get_length(stream->request);
	nghttp2_data_provider body = {.source.ptr = stream->request, .read_callback = read_request};
	char length_text[24];

	snprintf(length_text, sizeof(length_text), "%zu", length);

	const nghttp2_nv headers[] = {
		fb_h2_header(":method", call->method),
		fb_h2_header(":scheme", peer->origin.tls ? "https" : "http"),
		fb_h2_header(":authority", strstr(origin.s, "://") + 3),
		fb_h2_header(":path", path ?: "/"),
		fb_h2_header("user-agent", peer->client->config.user_agent),
		fb_h2_header("accept", "application/json, application/problem+json"),
		fb_h2_header("content-length", length_text),
		fb_h2_header("content-type", strcmp(call->method, "PATCH") == 0
						     ? "application/merge-patch+json"
						     : "application/json"),
	};

	return nghttp2_submit_request(peer->link.session, NULL, headers,
				      FB_DIM(headers) - (length > 0 ? 0 : 2),
				      length > 0 ? &body : NULL, stream);
}

static int
stream_start(struct peer *peer, struct fb_h2_call *call)
{
	struct fb_h2_stream *stream = calloc(1, sizeof(*stream));
	int ret = -ENOMEM;

	if (stream == NULL)
		return ret;
	stream->peer = peer;
	LIST_INSERT_HEAD(&peer->streams, stream, entry);
	peer->n_streams++;
	stream->request = evbuffer_new();
	stream->response = evbuffer_new();
	stream->deadline = evtimer_new(peer->client->base, on_stream_deadline, stream);
	if (stream->request != NULL && stream->response != NULL && stream->deadline != NULL)
		ret = call->write == NULL ? 0 : call->write(call, stream->request);
	if (ret == 0 && (stream->id = submit_request(stream, call)) < 0)
		ret = -ENOMEM;
	if (ret != 0) {
		stream_destroy(stream);
		return ret;
	}
	stream->call = call;
	call->stream = stream;
	stream->frames_before = peer->frames;
	set_deadline(stream->deadline, peer->client->config.timeout_ms);
	return 0;
}

static void place(struct fb_h2_client *client, struct fb_h2_call *call);

static void
retire(struct peer *peer)
{
	struct fb_h2_call *call;

	peer->retired = true;
	while ((call = take_first(&peer->waiting)) != NULL)
		place(peer->client, call);
}

/* Sends as many of the waiting calls as the peer takes. */
static void
on_turn(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct peer *peer = context;
	nghttp2_session *session = peer->link.session;
	uint32_t window;

	if (session == NULL)
		return;
	if (nghttp2_session_get_next_stream_id(session) > INT32_MAX - 2 * FB_H2_MAX_IN_FLIGHT)
		retire(peer);
	window = nghttp2_session_get_remote_settings(session,
						     NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS);
	window = FB_MIN(FB_MAX(window, 1), FB_H2_MAX_IN_FLIGHT);
	while (peer->n_streams < window && peer->waiting.count > 0) {
		struct fb_h2_call *call = take_first(&peer->waiting);
		int ret = stream_start(peer, call);

		if (ret != 0)
			call_fail(peer->client, call, ret, strerror(-ret));
	}
	if (peer->n_streams > 0)
		evtimer_del(peer->deadline);
	else
		set_deadline(peer->deadline, peer->retired ? 0 : IDLE_MS);
	fb_h2_link_flush(&peer->link);
}

static int
on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
	  size_t name_length FB_UNUSED, const uint8_t *value, size_t value_length,
	  uint8_t flags FB_UNUSED, void *context FB_UNUSED)
{
	struct fb_h2_stream *stream =
		nghttp2_session_get_stream_user_data(session, frame->hd.stream_id);

	if (stream == NULL)
		return 0;
	if (strcmp((const char *)name, ":status") == 0)
		stream->status = (int)strtol((const char *)value, NULL, 10);
	if (strcmp((const char *)name, "location") == 0 && stream->location == NULL &&
	    (stream->location = strndup((const char *)value, value_length)) == NULL)
		return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
	return 0;
}

static int
on_data(nghttp2_session *session, uint8_t flags FB_UNUSED, int32_t id, const uint8_t *bytes,
	size_t length, void *context FB_UNUSED)
{
	struct fb_h2_stream *stream = nghttp2_session_get_stream_user_data(session, id);

	if (stream == NULL || stream->call == NULL)
		return 0;
	if (evbuffer_get_length(stream->response) + length > FB_HTTP_MAX_BODY ||
	    evbuffer_add(stream->response, bytes, length) != 0) {
		call_fail(stream->peer->client, stream_detach(stream), -EMSGSIZE,
			  "the response is too large");
		stream_reset(stream);
	}
	return 0;
}

static int
on_frame(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	struct peer *peer = context;
	struct fb_h2_stream *stream =
		nghttp2_session_get_stream_user_data(session, frame->hd.stream_id);

	peer->frames++;
	if (frame->hd.type == NGHTTP2_GOAWAY) {
		retire(peer);
		event_active(peer->turn, 0, 0);
	}
	if (stream != NULL && (frame->hd.flags & NGHTTP2_FLAG_END_STREAM) &&
	    (frame->hd.type == NGHTTP2_HEADERS || frame->hd.type == NGHTTP2_DATA)) {
		stream->complete = true;
		/* A server may answer before it has read all of the request. */
		if (evbuffer_get_length(stream->request) > 0)
			stream_reset(stream);
	}
	return 0;
}

static int
on_stream_close(nghttp2_session *session, int32_t id, uint32_t code, void *context)
{
	struct peer *peer = context;
	struct fb_h2_stream *stream = nghttp2_session_get_stream_user_data(session, id);
	struct fb_h2_call *call = stream == NULL ? NULL : stream_detach(stream);

	if (call != NULL && stream->complete) {
		struct fb_h2_response response = {
			.status = stream->status,
			.location = stream->location,
			.body = (const char *)evbuffer_pullup(stream->response, -1)};

		response.length = response.body == NULL ? 0 : evbuffer_get_length(stream->response);
		call->done(call, &response);
	} else if (call != NULL && code == NGHTTP2_REFUSED_STREAM && !call->was_refused) {
		/* RFC 9113 8.7: the server hasn't acted on it. */
		call->was_refused = true;
		place(peer->client, call);
	} else if (call != NULL) {
		call_fail(peer->client, call, -ECONNRESET, "the HTTP/2 stream was reset");
	}
	if (stream != NULL)
		stream_destroy(stream);
	event_active(peer->turn, 0, 0);
	return 0;
}

static void
on_link_ended(struct fb_h2_link *link, int code, const char *why)
{
	peer_destroy(FB_CONTAINER_OF(link, struct peer, link), code, why);
}

static void
on_peer_deadline(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	peer_destroy(context, -ETIMEDOUT, "no connection in time");
}

static void
on_dialled(void *context, int fd, const char *why)
{
	static const nghttp2_settings_entry settings[] = {{NGHTTP2_SETTINGS_ENABLE_PUSH, 0}};
	struct peer *peer = context;
	struct fb_h2_client *client = peer->client;
	struct fb_h2_link *link = &peer->link;

	peer->dial = NULL;
	if (fd < 0) {
		peer_destroy(peer, fd, why);
		return;
	}
	link->ended = on_link_ended;
	link->socket = fb_h2_tls_wrap(client->base, peer->origin.tls ? client->tls : NULL, fd,
				      peer->origin.host);
	if (link->socket == NULL ||
	    nghttp2_session_client_new(&link->session, client->callbacks, peer) != 0 ||
	    nghttp2_submit_settings(link->session, 0, settings, FB_DIM(settings)) != 0 ||
	    fb_h2_link_start(link) != 0)
		peer_destroy(peer, -ENOMEM, "out of memory");
	else
		on_turn(-1, 0, peer);
}

static bool
prepare_for(struct fb_h2_client *client, const struct fb_h2_origin *origin)
{
	bool named = origin->ip.family == FB_NO_IP && strcmp(origin->host, "localhost") != 0;

	if (named && client->dns == NULL)
		client->dns = evdns_base_new(client->base, EVDNS_BASE_INITIALIZE_NAMESERVERS);
	if (origin->tls && client->tls == NULL)
		client->tls = fb_h2_tls_client(NULL, NULL);
	return (!named || client->dns != NULL) && (!origin->tls || client->tls != NULL);
}

/* The connection to an origin, which is begun if there is none. NULL if that can't be done. */
static struct peer *
peer_for(struct fb_h2_client *client, const struct fb_h2_origin *origin)
{
	struct peer *peer, *idle = NULL;

	LIST_FOREACH(peer, &client->peers, entry) {
		if (!peer->retired && fb_h2_origin_equal(&peer->origin, origin))
			return peer;
		if (!peer->retired && peer->n_streams == 0 && peer->waiting.count == 0)
			idle = peer;
	}
	if (client->n_peers >= FB_H2_MAX_PEERS) {
		if (idle == NULL)
			return NULL;
		idle->retired = true;
		set_deadline(idle->deadline, 0);
	}
	if (!prepare_for(client, origin) || (peer = calloc(1, sizeof(*peer))) == NULL)
		return NULL;
	peer->client = client;
	peer->origin = *origin;
	TAILQ_INIT(&peer->waiting.calls);
	LIST_INSERT_HEAD(&client->peers, peer, entry);
	client->n_peers++;
	peer->turn = event_new(client->base, -1, 0, on_turn, peer);
	peer->deadline = evtimer_new(client->base, on_peer_deadline, peer);
	if (peer->turn != NULL && peer->deadline != NULL)
		peer->dial = fb_h2_dial(client->base, client->dns, origin,
					client->config.timeout_ms, on_dialled, peer);
	if (peer->dial == NULL) {
		peer_destroy(peer, -ENOMEM, "out of memory");
		return NULL;
	}
	set_deadline(peer->deadline, client->config.timeout_ms);
	return peer;
}

static void
place(struct fb_h2_client *client, struct fb_h2_call *call)
{
	struct fb_h2_origin origin;
	struct peer *peer;

	if (fb_h2_uri_parse(call->uri, &origin, NULL, NULL) != 0) {
		call_fail(client, call, -EINVAL, "not an http or https URI");
		return;
	}
	peer = peer_for(client, &origin);
	if (peer == NULL || peer->waiting.count == FB_H2_MAX_WAITING) {
		call_fail(client, call, -ENOBUFS, "too many calls are under way");
		return;
	}
	enqueue(&peer->waiting, call);
	event_active(peer->turn, 0, 0);
}

void
fb_h2_call_start(struct fb_h2_client *client, struct fb_h2_call *call)
{
	call->was_refused = false;
	place(client, call);
}

void
fb_h2_call_cancel(struct fb_h2_call *call)
{
	struct fb_h2_stream *stream = call->stream;

	if (call->queue != NULL)
		dequeue(call);
	if (stream != NULL) {
		stream_detach(stream);
		stream_reset(stream);
	}
}

struct fb_h2_client *
fb_h2_client_create(struct event_base *base, const struct fb_h2_client_config *config,
		    struct fb_error *err)
{
	struct fb_h2_client *client = calloc(1, sizeof(*client));

	if (client != NULL) {
		client->base = base;
		client->config = *config;
		TAILQ_INIT(&client->failed.calls);
		client->reporter = evtimer_new(base, report_failures, client);
	}
	if (client == NULL || client->reporter == NULL ||
	    nghttp2_session_callbacks_new(&client->callbacks) != 0) {
		fb_error_set(err, "out of memory");
		fb_h2_client_destroy(client);
		return NULL;
	}
	nghttp2_session_callbacks_set_on_header_callback(client->callbacks, on_header);
	nghttp2_session_callbacks_set_on_data_chunk_recv_callback(client->callbacks, on_data);
	nghttp2_session_callbacks_set_on_frame_recv_callback(client->callbacks, on_frame);
	nghttp2_session_callbacks_set_on_stream_close_callback(client->callbacks, on_stream_close);
	if (config->ca_file != NULL &&
	    (client->tls = fb_h2_tls_client(config->ca_file, err)) == NULL) {
		fb_h2_client_destroy(client);
		return NULL;
	}
	return client;
}

void
fb_h2_client_set_timeout(struct fb_h2_client *client, unsigned int timeout_ms)
{
	client->config.timeout_ms = timeout_ms;
}

void
fb_h2_client_destroy(struct fb_h2_client *client)
{
	if (client == NULL)
		return;
	for (struct peer *peer = LIST_FIRST(&client->peers), *next; peer != NULL; peer = next) {
		next = LIST_NEXT(peer, entry);
		peer_destroy(peer, -ECANCELED, "stopping");
	}
	if (client->dns != NULL)
		evdns_base_free(client->dns, 0);
	if (client->reporter != NULL)
		event_free(client->reporter);
	SSL_CTX_free(client->tls);
	nghttp2_session_callbacks_del(client->callbacks);
	free(client);
}
