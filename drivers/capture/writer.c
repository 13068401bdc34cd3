/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/writer.h"

#include <errno.h>
#include <stdlib.h>

#include "capture/format.h"
#include "capture/link.h"

#define WRITE_SIZE (128 * 1024)

struct fb_writer {
	FILE *out;
	bool nanoseconds;
	int status;
	size_t used;
	uint8_t buffer[WRITE_SIZE + sizeof(struct fb_pcap_record) + FB_WRITER_SNAP_LENGTH];
};

struct fb_writer *
fb_writer_create(FILE *out, bool nanoseconds)
{
	const struct fb_pcap_header header = {
		.magic = nanoseconds ? FB_PCAP_MAGIC_NS : FB_PCAP_MAGIC_US,
		.major = 2,
		.minor = 4,
		.snap_length = FB_WRITER_SNAP_LENGTH,
		.link_type = FB_LINKTYPE_ETHERNET,
	};
	struct fb_writer *writer = calloc(1, sizeof(*writer));

	if (writer == NULL)
		return NULL;
	writer->out = out;
	writer->nanoseconds = nanoseconds;
	memcpy(writer->buffer, &header, sizeof(header));
	writer->used = sizeof(header);
	return writer;
}

void
fb_writer_destroy(struct fb_writer *writer)
{
	free(writer);
}

uint8_t *
fb_writer_add(struct fb_writer *writer, uint64_t time_ns, uint32_t length, uint32_t wire_length)
{
	uint32_t fraction_ns = time_ns % FB_NS_PER_S;
	const struct fb_pcap_record record = {
		.seconds = time_ns / FB_NS_PER_S,
		.fraction = writer->nanoseconds ? fraction_ns : fraction_ns / 1000,
		.length = length,
		.wire_length = wire_length,
	};
	uint8_t *at;

	if (writer->used >= WRITE_SIZE)
		fb_writer_flush(writer);
	at = writer->buffer + writer->used;
	writer->used += sizeof(record) + length;
	return mempcpy(at, &record, sizeof(record));
}

int
fb_writer_status(const struct fb_writer *writer)
{
	return writer->status;
}

int
fb_writer_flush(struct fb_writer *writer)
{
	if (writer->status == 0 &&
	    (fwrite(writer->buffer, 1, writer->used, writer->out) != writer->used ||
	     fflush(writer->out) != 0))
		writer->status = errno != 0 ? -errno : -EIO;
	writer->used = 0;
	return writer->status;
}
