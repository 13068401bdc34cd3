/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "capture/format.h"
#include "capture/link.h"

#define MAX_INTERFACES 65536 /* in a section */

/* What people bring in place of a capture, by its first bytes. */
static const struct {
	const char *magic;
	const char *advice;
} other_formats[] = {
	{"\x28\xb5\x2f\xfd",
	 "it is compressed with zstd; pipe it in from zstdcat, with - as the file"},
	{"\xfd\x37zX", "it is compressed with xz; pipe it in from xzcat, with - as the file"},
	{"BZh", "it is compressed with bzip2; pipe it in from bzcat, with - as the file"},
	{"\x04\x22\x4d\x18",
	 "it is compressed with LZ4; pipe it in from lz4cat, with - as the file"},
	{"PK\x03\x04", "it is a ZIP archive; unpack it first"},
	{"", "if Wireshark can open it, convert it with editcap -F pcapng"},
};

int
fb_reader_add_interface(struct fb_reader *reader, const struct fb_capture_interface *interface,
			struct fb_error *err)
{
	struct fb_capture_interface *grown;

	if (reader->n_interfaces == MAX_INTERFACES)
		return fb_fail(err, -EINVAL, "a section has over %d interfaces", MAX_INTERFACES);
	grown = reallocarray(reader->interfaces, reader->n_interfaces + 1, sizeof(*grown));
	if (grown == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	grown[reader->n_interfaces++] = *interface;
	reader->interfaces = grown;
	return 0;
}

int
fb_reader_check_length(uint32_t length, struct fb_error *err)
{
	if (length > FB_CAPTURE_MAX_FRAME)
		return fb_fail(err, -EINVAL,
			       "it claims %u bytes, over the limit of %d; the file is damaged",
			       length, FB_CAPTURE_MAX_FRAME);
	return 0;
}

void
fb_reader_deliver(struct fb_reader *reader, uint8_t *data, struct fb_frame *frame)
{
	const struct fb_capture_interface *interface = &reader->interfaces[frame->interface];

	frame->number = ++reader->frames;
	frame->time_ns = reader->time_ns;
	frame->wire_length = FB_MAX(frame->wire_length, frame->length);
	frame->wire_length -= FB_MIN(frame->wire_length, interface->fcs_length);
	frame->length = FB_MIN(frame->length, frame->wire_length);
	fb_link_to_ethernet(interface->link_type, data, frame);
}

static int
refuse_format(const struct fb_reader *reader, struct fb_error *err)
{
	size_t i = 0;

	while (memcmp(reader->source.next, other_formats[i].magic, strlen(other_formats[i].magic)))
		i++;
	return fb_fail(err, -EINVAL, "not a pcap or pcapng capture: %s", other_formats[i].advice);
}

static int
read_header(struct fb_reader *reader, struct fb_error *err)
{
	int status = fb_source_peek(&reader->source, sizeof(uint32_t), err);

	if (status == 0)
		status = fb_pcap_open(reader, err);
	if (status == -ENOMSG)
		status = fb_pcapng_open(reader, err);
	if (status == -ENOMSG)
		return refuse_format(reader, err);
	if (status == -ENODATA)
		return fb_fail(err, -EINVAL, "not a pcap or pcapng capture: %s",
			       reader->source.received == 0 ? "it is empty"
							    : "it ends before a whole file header");
	return status;
}

int
fb_reader_open_fd(int fd, const char *name, struct fb_reader **reader, struct fb_error *err)
{
	int status;

	*reader = calloc(1, sizeof(**reader));
	if (*reader == NULL) {
		close(fd);
		return fb_fail(err, -ENOMEM, "out of memory");
	}
	(*reader)->name = name;
	status = fb_source_open(&(*reader)->source, fd, err);
	if (status == 0)
		status = read_header(*reader, err);
	if (status < 0) {
		fb_error_prefix(err, "%s", name);
		fb_reader_close(*reader);
		*reader = NULL;
	}
	return status;
}

int
fb_reader_open(const char *path, struct fb_reader **reader, struct fb_error *err)
{
	bool is_stdin = strcmp(path, "-") == 0;
	int fd;

	*reader = NULL;
	if (is_stdin && isatty(STDIN_FILENO))
		return fb_fail(err, -EINVAL, "standard input is a terminal; pipe a capture in");
	fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return fb_fail(err, -EINVAL, "%s: %s", path, strerror(errno));
	return fb_reader_open_fd(fd, is_stdin ? "standard input" : path, reader, err);
}

void
fb_reader_close(struct fb_reader *reader)
{
	if (reader == NULL)
		return;
	fb_source_close(&reader->source);
	free(reader->interfaces);
	free(reader);
}

int
fb_reader_next(struct fb_reader *reader, struct fb_frame *frame, struct fb_error *err)
{
	const struct fb_source *source = &reader->source;
	int status = reader->read_frame(reader, frame, err);

	if (status == 0)
		return 1;
	if (status != -ENODATA) {
		fb_error_prefix(err, "%s: frame %" PRIu64, reader->name, reader->frames + 1);
		return status;
	}
	if (source->next != source->end || source->in_member || reader->mid_record)
		fb_error_set(&reader->warning,
			     "%s: the capture is truncated; it was read up to the cut, after frame "
			     "%" PRIu64,
			     reader->name, reader->frames);
	return 0;
}

const char *
fb_reader_warning(const struct fb_reader *reader)
{
	return reader->warning.text[0] != '\0' ? reader->warning.text : NULL;
}

bool
fb_reader_has_nanoseconds(const struct fb_reader *reader)
{
	return reader->has_nanoseconds;
}

double
fb_reader_progress(const struct fb_reader *reader)
{
	const struct fb_source *source = &reader->source;

	return source->size != 0 ? FB_MIN((double)source->received / source->size, 1) : -1;
}

void
fb_reader_on_idle(struct fb_reader *reader, void (*idle)(void *context), void *context)
{
	reader->source.idle = idle;
	reader->source.idle_context = context;
}
