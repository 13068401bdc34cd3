/* SPDX-License-Identifier: BSD-3-Clause */
/* Tells systemd when the instance forwards, so that what is ordered after it waits: sd_notify(3).
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "run.h"

static void
notify_ready(evutil_socket_t unused FB_UNUSED, short what FB_UNUSED, void *name)
{
	static const char message[] = "READY=1";
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	size_t length = strnlen(name, sizeof(address.sun_path));
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	memcpy(address.sun_path, name, length);
	if (address.sun_path[0] == '@') /* in the abstract namespace */
		address.sun_path[0] = '\0';
	if (fd < 0 || sendto(fd, message, strlen(message), 0, (struct sockaddr *)&address,
			     offsetof(struct sockaddr_un, sun_path) + length) < 0)
		cli_warn("cannot notify systemd at %s: %s", (char *)name, strerror(errno));
	if (fd >= 0)
		close(fd);
}

/* The loop starts once the workers have, so that is when its first event fires. */
static int
start(struct run *run, struct fb_error *err)
{
	char *name = getenv("NOTIFY_SOCKET");

	if (name != NULL &&
	    event_base_once(run->events, -1, EV_TIMEOUT, notify_ready, name, NULL) != 0)
		return fb_fail(err, -ENOMEM, "out of memory");
	return 0;
}

RUN_SERVICE(systemd, .stage = RUN_LISTEN, .start = start)
