/* SPDX-License-Identifier: BSD-3-Clause */
/* A blocking HTTP/1.1 client for commands that ask a running instance. One thread at a time. */
#pragma once

#include <jansson.h>

#include "base/error.h"

struct fb_http_client;

/* `address` is ADDR:PORT, with or without http://. `token_file` may be NULL. Connects later. */
struct fb_http_client *fb_http_client_create(const char *address, const char *token_file,
					     struct fb_error *err);
void fb_http_client_destroy(struct fb_http_client *client);

/*
 * Sends `body` unless it is NULL, and sets `*reply` to the response's JSON, which the caller
 * releases, or to NULL if it has no body. Returns 0; -EINVAL with the server's words if it found
 * fault with the request; or another negative errno.
 */
int fb_http_client_ask(struct fb_http_client *client, const char *method, const char *target,
		       const json_t *body, json_t **reply, struct fb_error *err);
