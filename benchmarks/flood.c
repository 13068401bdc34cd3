/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * flood INTERFACE CAPTURE SECONDS: sends the capture's frames over and over, as fast as the kernel
 * takes them. testpmd's net_af_packet is slower on a veth, where the kernel copies each frame of a
 * transmit ring into a page of its own.
 */
#include <err.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "capture/reader.h"
#include "figures.h"

#define MAX_FRAMES 65536
#define BURST 64

static struct iovec frames[MAX_FRAMES];
static struct mmsghdr messages[MAX_FRAMES];

/* Returns how many messages there are. */
static size_t
load(const char *path)
{
	struct fb_reader *reader;
	struct fb_frame frame;
	struct fb_error error;
	size_t count = 0;
	int rc;

	if (fb_reader_open(path, &reader, &error) != 0)
		errx(2, "%s", error.text);
	for (; (rc = fb_reader_next(reader, &frame, &error)) > 0 && count < MAX_FRAMES; count++) {
		void *copy = malloc(frame.length);

		if (copy == NULL)
			errx(1, "out of memory");
		frames[count] =
			(struct iovec){memcpy(copy, frame.data, frame.length), frame.length};
		messages[count].msg_hdr =
			(struct msghdr){.msg_iov = &frames[count], .msg_iovlen = 1};
	}
	if (rc < 0)
		errx(2, "%s", error.text);
	if (rc > 0 || count == 0)
		errx(2, "%s: a capture of 1 to %d frames is needed", path, MAX_FRAMES);
	fb_reader_close(reader);
	return count;
}

static int
open_interface(const char *name)
{
	struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_ifindex = if_nametoindex(name)};
	int fd = socket(AF_PACKET, SOCK_RAW, 0), on = 1;

	if (fd < 0 || address.sll_ifindex == 0 ||
	    setsockopt(fd, SOL_PACKET, PACKET_QDISC_BYPASS, &on, sizeof(on)) != 0 ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)) != 0)
		err(1, "%s", name);
	return fd;
}

int
main(int argc, char **argv)
{
	if (argc != 4)
		errx(2, "usage: flood INTERFACE CAPTURE SECONDS");

	size_t count = load(argv[2]);
	int fd = open_interface(argv[1]);
	double end = seconds_now() + strtod(argv[3], NULL);

	for (size_t next = 0; seconds_now() < end;) {
		int sent = sendmmsg(fd, messages + next, FB_MIN(count - next, (size_t)BURST), 0);

		if (sent < 0 && errno != ENOBUFS)
			err(1, "%s", argv[1]);
		next = (next + FB_MAX(sent, 0)) % count;
	}
	return 0;
}
