/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Large enough to make system calls rare, and small enough to stay in the L2 cache. */
#define READ_SIZE ((size_t)128 * 1024)
#define GZIP_WINDOW_BITS (MAX_WBITS + 16)

static void
wait_for_input(const struct fb_source *source)
{
	struct pollfd input = {.fd = source->fd, .events = POLLIN};

	if (poll(&input, 1, 0) != 0)
		return;
	if (source->idle != NULL)
		source->idle(source->idle_context);
	poll(&input, 1, -1);
}

/* Returns how many bytes came, which is 0 only at the end, or an error. */
static ssize_t
read_plain(struct fb_source *source, uint8_t *to, size_t room, struct fb_error *err)
{
	ssize_t count;

	do {
		if (source->size == 0)
			wait_for_input(source);
		count = read(source->fd, to, room);
	} while (count < 0 && (errno == EINTR || errno == EAGAIN));
	if (count < 0)
		return fb_fail(err, errno == EISDIR ? -EINVAL : -EIO, "%s", strerror(errno));
	source->received += count;
	return count;
}

static ssize_t
read_gzip(struct fb_source *source, uint8_t *to, size_t room, struct fb_error *err)
{
	z_stream *gzip = &source->gzip;

	gzip->next_out = to;
	gzip->avail_out = room;
	for (;;) {
		ssize_t count;
		int status;

		/* Members may follow each other, and padding may follow them. */
		while (!source->in_member && gzip->avail_in > 0 && *gzip->next_in == 0) {
			gzip->next_in++;
			gzip->avail_in--;
		}
		source->in_member |= gzip->avail_in > 0;
		status = inflate(gzip, Z_NO_FLUSH);
		if (status == Z_STREAM_END) {
			inflateReset(gzip);
			source->in_member = false;
		} else if (status != Z_OK && status != Z_BUF_ERROR) {
			return fb_fail(err, status == Z_MEM_ERROR ? -ENOMEM : -EINVAL,
				       "broken gzip data: %s",
				       gzip->msg ? gzip->msg : zError(status));
		}
		if (gzip->avail_out < room)
			return room - gzip->avail_out;
		if (gzip->avail_in > 0)
			continue;
		count = read_plain(source, source->packed, READ_SIZE, err);
		if (count <= 0)
			return count;
		gzip->next_in = source->packed;
		gzip->avail_in = count;
	}
}

int
fb_source_fill(struct fb_source *source, size_t length, struct fb_error *err)
{
	size_t held = source->end - source->next;

	source->next = memmove(source->buffer + FB_SOURCE_HEADROOM, source->next, held);
	source->end = source->next + held;
	while (held < length) {
		ssize_t count = (source->packed != NULL ? read_gzip : read_plain)(
			source, source->end, FB_MAX(length, READ_SIZE) - held, err);

		if (count <= 0)
			return count < 0 ? count : -ENODATA;
		source->end += count;
		held += count;
	}
	return 0;
}

int
fb_source_skip(struct fb_source *source, size_t length, struct fb_error *err)
{
	while (length > 0) {
		size_t step = FB_MIN(length, READ_SIZE);
		int status = fb_source_peek(source, step, err);

		if (status < 0)
			return status;
		source->next += step;
		length -= step;
	}
	return 0;
}

/* What has been read so far turns out to be compressed. */
static int
start_gzip(struct fb_source *source, struct fb_error *err)
{
	source->packed = malloc(READ_SIZE);
	if (source->packed == NULL || inflateInit2(&source->gzip, GZIP_WINDOW_BITS) != Z_OK)
		return fb_fail(err, -ENOMEM, "out of memory");
	source->gzip.avail_in = source->end - source->next;
	source->gzip.next_in = memcpy(source->packed, source->next, source->gzip.avail_in);
	source->end = source->next;
	return 0;
}

int
fb_source_open(struct fb_source *source, int fd, struct fb_error *err)
{
	struct stat file;
	int status;

	*source = (struct fb_source){.fd = fd};
	source->buffer = malloc(FB_SOURCE_HEADROOM + FB_SOURCE_WINDOW);
	if (source->buffer == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	source->next = source->end = source->buffer;
	if (fstat(fd, &file) == 0 && S_ISREG(file.st_mode)) {
		source->size = file.st_size;
		posix_fadvise(fd, 0, 0, POSIX_FADV_SEQUENTIAL);
	}
	status = fb_source_peek(source, 2, err);
	if (status == 0 && memcmp(source->next, "\x1f\x8b", 2) == 0)
		return start_gzip(source, err);
	return status == -ENODATA ? 0 : status;
}

void
fb_source_close(struct fb_source *source)
{
	if (source->packed != NULL)
		inflateEnd(&source->gzip);
	free(source->packed);
	free(source->buffer);
	close(source->fd);
}
