/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/h2_link.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent_ssl.h>
#include <event2/event.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>

#include "base/macros.h"

/* Past this, frames stay with nghttp2, which ends a peer that makes them pile up. */
#define MAX_UNSENT_BYTES (128 << 10)

static void
send_frames(struct fb_h2_link *link)
{
	struct evbuffer *output = bufferevent_get_output(link->socket);

	while (evbuffer_get_length(output) < MAX_UNSENT_BYTES) {
		const uint8_t *bytes;
		ssize_t length = nghttp2_session_mem_send(link->session, &bytes);

		if (length == 0)
			break;
		if (length < 0) {
			link->ended(link, -EPROTO, nghttp2_strerror((int)length));
			return;
		}
		if (evbuffer_add(output, bytes, length) != 0) {
			link->ended(link, -ENOMEM, "out of memory");
			return;
		}
	}
	if (!nghttp2_session_want_read(link->session) &&
	    !nghttp2_session_want_write(link->session) && evbuffer_get_length(output) == 0)
		link->ended(link, -ECONNRESET, "the HTTP/2 connection was shut down");
}

static void
on_readable(struct bufferevent *socket, void *context)
{
	struct fb_h2_link *link = context;
	struct evbuffer *input = bufferevent_get_input(socket);
	struct evbuffer_iovec piece;

	while (evbuffer_get_length(input) > 0 && evbuffer_peek(input, -1, NULL, &piece, 1) > 0) {
		ssize_t used =
			nghttp2_session_mem_recv(link->session, piece.iov_base, piece.iov_len);

		if (used < 0) {
			link->ended(link,
				    used == NGHTTP2_ERR_BAD_CLIENT_MAGIC ? -EPROTONOSUPPORT
									 : -EPROTO,
				    nghttp2_strerror((int)used));
			return;
		}
		evbuffer_drain(input, piece.iov_len);
	}
	send_frames(link);
}

static void
on_drained(struct bufferevent *socket FB_UNUSED, void *context)
{
	send_frames(context);
}

static void
on_flush(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	send_frames(context);
}

static void
on_socket_event(struct bufferevent *socket, short what, void *context)
{
	struct fb_h2_link *link = context;
	int code = errno != 0 && !(what & BEV_EVENT_EOF) ? errno : ECONNRESET;
	const char *why = strerror(code);
	SSL *tls = bufferevent_openssl_get_ssl(socket);

	if (what & BEV_EVENT_CONNECTED)
		return;
	if (tls != NULL) {
		unsigned long failure;

		if (SSL_get_verify_result(tls) != X509_V_OK)
			why = X509_verify_cert_error_string(SSL_get_verify_result(tls));
		else
			while ((failure = bufferevent_get_openssl_error(socket)) != 0)
				why = ERR_reason_error_string(failure) ?: why;
		ERR_clear_error();
	}
	link->ended(link, -code, why);
}

int
fb_h2_link_start(struct fb_h2_link *link)
{
	link->flusher = event_new(bufferevent_get_base(link->socket), -1, 0, on_flush, link);
	if (link->flusher == NULL)
		return -ENOMEM;
	bufferevent_setcb(link->socket, on_readable, on_drained, on_socket_event, link);
	/* Writing is on already. Enabling it again would call on_drained() before any output. */
	return bufferevent_enable(link->socket, EV_READ) == 0 ? 0 : -ENOMEM;
}

void
fb_h2_link_flush(struct fb_h2_link *link)
{
	event_active(link->flusher, 0, 0);
}

void
fb_h2_link_clear(struct fb_h2_link *link)
{
	if (link->flusher != NULL)
		event_free(link->flusher);
	if (link->socket != NULL)
		bufferevent_free(link->socket);
	nghttp2_session_del(link->session);
	*link = (struct fb_h2_link){.ended = link->ended};
}

nghttp2_nv
fb_h2_header(const char *name, const char *value)
{
	return (nghttp2_nv){(uint8_t *)name, (uint8_t *)value, strlen(name), strlen(value),
			    NGHTTP2_NV_FLAG_NONE};
}

ssize_t
fb_h2_read_body(struct evbuffer *body, uint8_t *into, size_t room, uint32_t *flags)
{
	int length = body == NULL ? -1 : evbuffer_remove(body, into, room);

	if (length < 0)
		return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
	if (evbuffer_get_length(body) == 0)
		*flags |= NGHTTP2_DATA_FLAG_EOF;
	return length;
}
