/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/h2_tls.h"

#include <event2/bufferevent_ssl.h>
#include <openssl/err.h>
#include <string.h>
#include <unistd.h>

#include "base/addr.h"

static const unsigned char alpn_h2[] = {2, 'h', '2'};

static SSL_CTX *
give_up(SSL_CTX *tls, struct fb_error *err, const char *file, const char *problem)
{
	unsigned long first = ERR_get_error();
	const char *why = ERR_SYSTEM_ERROR(first) ? strerror(ERR_GET_REASON(first))
						  : ERR_reason_error_string(first);

	fb_error_set(err, "%s: %s (%s)", file, problem, why ?: "no reason given");
	ERR_clear_error();
	SSL_CTX_free(tls);
	return NULL;
}

static SSL_CTX *
context_create(const SSL_METHOD *method, struct fb_error *err)
{
	SSL_CTX *tls = SSL_CTX_new(method);

	/* RFC 9113 9.2: no renegotiation, and only ephemeral keys with AEAD ciphers. */
	if (tls == NULL || !SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION) ||
	    !SSL_CTX_set_cipher_list(tls, "ECDHE+AESGCM:ECDHE+CHACHA20"))
		return give_up(tls, err, "TLS", "can't be set up");
	SSL_CTX_set_options(tls, SSL_OP_NO_COMPRESSION | SSL_OP_NO_RENEGOTIATION);
	return tls;
}

static int
select_h2(SSL *connection FB_UNUSED, const unsigned char **chosen, unsigned char *chosen_length,
	  const unsigned char *offered, unsigned int offered_length, void *context FB_UNUSED)
{
	return SSL_select_next_proto((unsigned char **)chosen, chosen_length, alpn_h2,
				     sizeof(alpn_h2), offered,
				     offered_length) == OPENSSL_NPN_NEGOTIATED
		       ? SSL_TLSEXT_ERR_OK
		       : SSL_TLSEXT_ERR_ALERT_FATAL;
}

SSL_CTX *
fb_h2_tls_server(const char *certificate_file, const char *key_file, struct fb_error *err)
{
	SSL_CTX *tls = context_create(TLS_server_method(), err);

	if (tls == NULL)
		return NULL;
	/* An empty pass phrase, or OpenSSL would stop to ask for one on the terminal. */
	SSL_CTX_set_default_passwd_cb_userdata(tls, "");
	if (!SSL_CTX_use_certificate_chain_file(tls, certificate_file))
		return give_up(tls, err, certificate_file, "can't be read as a PEM certificate");
	if (!SSL_CTX_use_PrivateKey_file(tls, key_file, SSL_FILETYPE_PEM) ||
	    !SSL_CTX_check_private_key(tls))
		return give_up(tls, err, key_file,
			       "can't be read as the certificate's unencrypted PEM key");
	SSL_CTX_set_alpn_select_cb(tls, select_h2, NULL);
	return tls;
}

SSL_CTX *
fb_h2_tls_client(const char *ca_file, struct fb_error *err)
{
	SSL_CTX *tls = context_create(TLS_client_method(), err);

	if (tls == NULL)
		return NULL;
	if (ca_file != NULL && !SSL_CTX_load_verify_locations(tls, ca_file, NULL))
		return give_up(tls, err, ca_file, "can't be read as PEM certificates");
	if ((ca_file == NULL && !SSL_CTX_set_default_verify_paths(tls)) ||
	    SSL_CTX_set_alpn_protos(tls, alpn_h2, sizeof(alpn_h2)) != 0)
		return give_up(tls, err, "TLS", "can't be set up");
	SSL_CTX_set_verify(tls, SSL_VERIFY_PEER, NULL);
	return tls;
}

static bool
expect_host(SSL *connection, const char *host)
{
	struct fb_ip ip;

	if (fb_ip_parse(host, &ip, NULL) == 0)
		return X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(connection), host);
	return SSL_set1_host(connection, host) && SSL_set_tlsext_host_name(connection, host);
}

struct bufferevent *
fb_h2_tls_wrap(struct event_base *base, SSL_CTX *tls, int fd, const char *host)
{
	/* Deferred, so that no callback runs inside the call that causes it. */
	const int options = BEV_OPT_CLOSE_ON_FREE | BEV_OPT_DEFER_CALLBACKS;
	SSL *connection = tls == NULL ? NULL : SSL_new(tls);
	struct bufferevent *socket = NULL;

	if (tls == NULL)
		socket = bufferevent_socket_new(base, fd, options);
	else if (connection != NULL && (host == NULL || expect_host(connection, host)))
		socket = bufferevent_openssl_socket_new(base, fd, connection,
							host == NULL ? BUFFEREVENT_SSL_ACCEPTING
								     : BUFFEREVENT_SSL_CONNECTING,
							options);
	else
		SSL_free(connection);
	if (socket == NULL)
		close(fd);
	else if (tls != NULL)
		bufferevent_openssl_set_allow_dirty_shutdown(socket, 1);
	return socket;
}
