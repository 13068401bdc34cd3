/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * calls_http ADDR:PORT SESSIONS FIRST COUNT RATE: makes calls (calls.h) with PATCH requests, RATE a
 * second, or if that is 0 as fast as they are answered. Each connection has one request under way.
 * At a fixed rate, a request doesn't wait for earlier replies, so a stall counts for all that it
 * holds up. It is lean because it may have to share a CPU with the control thread.
 */
#include <err.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "calls.h"
#include "figures.h"
#include "http/guard.h"

#define PACED_CONNECTIONS 128
#define FLAT_OUT_CONNECTIONS 8
#define PATIENCE_SECONDS 10

struct load {
	const char *host;
	uint64_t n_sessions, first, count, rate;
	uint64_t sent, answered;
	double *times;
	/* The first `busy` of these wait for a reply. */
	struct pollfd sockets[PACED_CONNECTIONS];
	double sent_at[PACED_CONNECTIONS];
	unsigned int busy, n_sockets;
};

static void
connect_all(struct load *load)
{
	struct fb_http_address server;
	struct sockaddr_storage address;
	struct fb_error error;

	if (fb_http_address_parse(load->host, &server, &error) < 0)
		errx(2, "%s", error.text);

	socklen_t length = fb_http_address_to_socket(&server, &address);

	load->n_sockets = load->rate > 0 ? PACED_CONNECTIONS : FLAT_OUT_CONNECTIONS;
	for (unsigned int i = 0; i < load->n_sockets; i++) {
		int fd = socket(address.ss_family, SOCK_STREAM, 0);

		if (fd < 0 || connect(fd, (struct sockaddr *)&address, length) < 0)
			err(1, "%s", load->host);
		load->sockets[i] = (struct pollfd){.fd = fd, .events = POLLIN};
	}
}

static void
send_call(struct load *load)
{
	struct call call;
	char request[1024];

	call_make(&call, load->first + load->sent++, load->n_sessions);

	int length = snprintf(request, sizeof(request),
			      "PATCH /v1/sessions/%s HTTP/1.1\r\nHost: %s\r\nContent-Type: "
			      "application/json\r\nContent-Length: %d\r\n\r\n%s",
			      call.session, load->host, call.length, call.body);

	load->sent_at[load->busy] = seconds_now();
	if (write(load->sockets[load->busy++].fd, request, length) != length)
		err(1, "sending a request");
}

/* A reply is written with one call, and is far smaller than a segment on loopback. */
static void
take_reply(struct load *load, unsigned int i)
{
	struct pollfd done = load->sockets[i];
	char reply[16384];
	ssize_t length = read(done.fd, reply, sizeof(reply) - 1);

	reply[FB_MAX(length, 0)] = '\0';
	if (strncmp(reply, "HTTP/1.1 200", 12) != 0 ||
	    strstr(reply, "\"rules\":[\"call\"]") == NULL || strcmp(reply + length - 2, "}\n") != 0)
		errx(1, "a call wasn't set up: %s", reply);
	load->times[load->answered++] = seconds_now() - load->sent_at[i];
	load->sockets[i] = load->sockets[--load->busy];
	load->sent_at[i] = load->sent_at[load->busy];
	load->sockets[load->busy] = done;
}

static void
make_calls(struct load *load)
{
	double start = seconds_now();

	while (load->answered < load->count) {
		bool can_send = load->sent < load->count && load->busy < load->n_sockets;
		double due = start + (load->rate > 0 ? (double)load->sent / load->rate : 0);
		double wait = can_send ? due - seconds_now() : PATIENCE_SECONDS;

		if (wait <= 0) {
			send_call(load);
			continue;
		}

		struct timespec timeout = {(time_t)wait, (long)((wait - (time_t)wait) * 1e9)};

		if (ppoll(load->sockets, load->busy, &timeout, NULL) <= 0 && !can_send)
			errx(1, "no reply within %d seconds", PATIENCE_SECONDS);
		for (unsigned int i = load->busy; i-- > 0;)
			if (load->sockets[i].revents != 0)
				take_reply(load, i);
	}
	calls_report(load->times, load->count, seconds_now() - start);
}

int
main(int argc, char **argv)
{
	static struct load load;
	uint64_t *numbers[] = {&load.n_sessions, &load.first, &load.count, &load.rate};

	for (int i = 2; argc == 6 && i < argc; i++)
		*numbers[i - 2] = strtoull(argv[i], NULL, 10);
	if (load.count == 0)
		errx(2, "usage: calls_http ADDR:PORT SESSIONS FIRST COUNT RATE");
	load.host = argv[1];
	load.times = calloc(load.count, sizeof(*load.times));
	if (load.times == NULL)
		errx(1, "out of memory");
	connect_all(&load);
	make_calls(&load);
	return 0;
}
