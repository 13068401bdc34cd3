/* SPDX-License-Identifier: BSD-3-Clause */
/* TLS 1.2 or later for HTTP/2, with ALPN. Private to lib/http. Control thread only. */
#pragma once

#include <event2/bufferevent.h>
#include <openssl/ssl.h>

#include "base/error.h"

/* Both files are PEM; they may be one file. NULL on failure. */
SSL_CTX *fb_h2_tls_server(const char *certificate_file, const char *key_file, struct fb_error *err);
/* Trusts the authorities in `ca_file`, or the system's if that is NULL. NULL on failure. */
SSL_CTX *fb_h2_tls_client(const char *ca_file, struct fb_error *err);

/*
 * Wraps an accepted or connected socket, in cleartext if `tls` is NULL. A client gives the `host`
 * that the certificate must name, a server NULL. Takes over `fd`, also when it returns NULL.
 */
struct bufferevent *fb_h2_tls_wrap(struct event_base *base, SSL_CTX *tls, int fd, const char *host);
