/* SPDX-License-Identifier: BSD-3-Clause */
#include "http/client.h"

#include <errno.h>
#include <event2/event.h>
#include <event2/http.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "http/guard.h"

#define TIMEOUT_SECONDS 10
#define MAX_RESPONSE_BYTES (256 << 20)

struct fb_http_client {
	struct event_base *base;
	struct evhttp_connection *connection;
	struct fb_http_address_text host;
	char authorization[sizeof("Bearer ") + FB_HTTP_MAX_TOKEN];

	/* The last response. */
	int status; /* 0 if none came */
	bool has_body;
	json_t *body;
};

struct fb_http_client *
fb_http_client_create(const char *address, const char *token_file, struct fb_error *err)
{
	struct fb_http_address server;
	char token[FB_HTTP_MAX_TOKEN + 1];

	if (strncasecmp(address, "http://", 7) == 0)
		address += 7;
	if (fb_http_address_parse(address, &server, err) < 0 ||
	    (token_file != NULL && fb_http_token_read(token_file, token, err) < 0))
		return NULL;

	struct fb_http_client *client = calloc(1, sizeof(*client));

	if (client != NULL)
		client->base = event_base_new();
	if (client != NULL && client->base != NULL)
		client->connection = evhttp_connection_base_new(
			client->base, NULL, fb_ip_text(&server.ip).s, server.port);
	if (client == NULL || client->connection == NULL) {
		fb_http_client_destroy(client);
		return fb_fail(err, NULL, "out of memory");
	}
	evhttp_connection_set_timeout(client->connection, TIMEOUT_SECONDS);
	evhttp_connection_set_max_body_size(client->connection, MAX_RESPONSE_BYTES);
	client->host = fb_http_address_text(&server);
	if (token_file != NULL)
		snprintf(client->authorization, sizeof(client->authorization), "Bearer %s", token);
	return client;
}

void
fb_http_client_destroy(struct fb_http_client *client)
{
	if (client == NULL)
		return;
	if (client->connection != NULL)
		evhttp_connection_free(client->connection);
	if (client->base != NULL)
		event_base_free(client->base);
	free(client);
}

static void
take_response(struct evhttp_request *request, void *context)
{
	struct fb_http_client *client = context;

	event_base_loopbreak(client->base);
	if (request == NULL)
		return;

	struct evbuffer *body = evhttp_request_get_input_buffer(request);
	size_t length = evbuffer_get_length(body);

	client->status = evhttp_request_get_response_code(request);
	client->has_body = length > 0;
	client->body = json_loadb((const char *)evbuffer_pullup(body, -1), length, 0, NULL);
}

static enum evhttp_cmd_type
method_named(const char *name)
{
	static const struct {
		const char *name;
		enum evhttp_cmd_type method;
	} methods[] = {{"POST", EVHTTP_REQ_POST},
		       {"PUT", EVHTTP_REQ_PUT},
		       {"PATCH", EVHTTP_REQ_PATCH},
		       {"DELETE", EVHTTP_REQ_DELETE}};

	for (size_t i = 0; i < FB_DIM(methods); i++)
		if (strcmp(methods[i].name, name) == 0)
			return methods[i].method;
	return EVHTTP_REQ_GET;
}

static bool
fill_request(const struct fb_http_client *client, struct evhttp_request *request,
	     const json_t *body)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
	/* A connection for each request: one that is kept may have been closed for being idle. */
	bool failed = evhttp_add_header(headers, "Host", client->host.s) < 0 ||
		      evhttp_add_header(headers, "Connection", "close") < 0;

	if (client->authorization[0] != '\0')
		failed |= evhttp_add_header(headers, "Authorization", client->authorization) < 0;
	if (body != NULL) {
		char *text = json_dumps(body, JSON_COMPACT);
		char length[24];

		snprintf(length, sizeof(length), "%zu", text != NULL ? strlen(text) : 0);
		failed |= text == NULL ||
			  evhttp_add_header(headers, "Content-Type", "application/json") < 0 ||
			  evhttp_add_header(headers, "Content-Length", length) < 0 ||
			  evbuffer_add(evhttp_request_get_output_buffer(request), text,
				       strlen(text)) < 0;
		free(text);
	}
	return !failed;
}

static int
judge_response(const struct fb_http_client *client, struct fb_error *err)
{
	const char *detail = json_string_value(json_object_get(client->body, "detail"));

	if (client->status == 0)
		return fb_fail(err, -ECONNREFUSED,
			       "no answer from %s; is `flowbind run --admin %s` running?",
			       client->host.s, client->host.s);
	if (client->status == 401)
		return fb_fail(err, -EACCES, "%s wants its token: give it with --token-file FILE",
			       client->host.s);
	if (client->status == 400 && detail != NULL)
		return fb_fail(err, -EINVAL, "%s", detail);
	if (client->status >= 300)
		return fb_fail(err, -EIO, "%s answers %d: %s", client->host.s, client->status,
			       detail ?: fb_http_status_text(client->status));
	if (client->has_body && client->body == NULL)
		return fb_fail(err, -EPROTO, "%s doesn't answer in JSON; is it the admin API?",
			       client->host.s);
	return 0;
}

int
fb_http_client_ask(struct fb_http_client *client, const char *method, const char *target,
		   const json_t *body, json_t **reply, struct fb_error *err)
{
	struct evhttp_request *request = evhttp_request_new(take_response, client);

	*reply = client->body = NULL;
	client->status = 0;
	if (request == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	if (!fill_request(client, request, body)) {
		evhttp_request_free(request);
		return fb_fail(err, -ENOMEM, "out of memory");
	}
	if (evhttp_make_request(client->connection, request, method_named(method), target) == 0)
		event_base_dispatch(client->base);

	int result = judge_response(client, err);

	if (result == 0)
		*reply = client->body;
	else
		json_decref(client->body);
	return result;
}
