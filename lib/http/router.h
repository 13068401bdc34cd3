/* SPDX-License-Identifier: BSD-3-Clause */
/* Finds a request's handler in a table of routes. Control thread only. */
#pragma once

#include "http/exchange.h"

struct fb_http_route {
	const char *method;
	const char *path; /* "/v1/sessions/{id}": each {name} is one segment, and one parameter */
	fb_http_handler *handler;
};

/*
 * Decodes the parameters and the query, and calls the first route that matches; HEAD matches GET.
 * Otherwise replies 400, 404, or 405 with `allow`.
 */
void fb_http_route(const struct fb_http_route *routes, size_t n_routes, void *context,
		   struct fb_http_exchange *exchange);

/* Text as one segment of a path or one value of a query; the caller frees it. NULL without memory.
 */
char *fb_http_escape(const char *text);
