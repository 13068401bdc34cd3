/* SPDX-License-Identifier: BSD-3-Clause */
/* What the reader shares with its two file formats, pcap.c and pcapng.c. Private to the driver. */
#pragma once

#include <byteswap.h>
#include <string.h>

#include "base/clock.h"
#include "capture/source.h"

#define FB_PCAP_MAGIC_US 0xa1b2c3d4
#define FB_PCAP_MAGIC_NS 0xa1b23c4d

struct fb_pcap_header {
	uint32_t magic;
	uint16_t major, minor;
	uint32_t reserved[2];
	uint32_t snap_length;
	uint32_t link_type;
};

struct fb_pcap_record {
	uint32_t seconds, fraction;
	uint32_t length, wire_length;
};

struct fb_capture_interface {
	uint64_t ticks_per_s;
	int64_t offset_s;
	uint32_t snap_length; /* 0: none */
	uint16_t link_type;
	uint8_t fcs_length; /* at the end of each frame */
};

struct fb_reader {
	struct fb_source source;
	const char *name;
	/* Returns 0, -ENODATA if the input ends, or an error. */
	int (*read_frame)(struct fb_reader *reader, struct fb_frame *frame, struct fb_error *err);
	bool swapped; /* the file's byte order isn't ours */
	bool has_nanoseconds;
	bool mid_record;       /* the input can't end here */
	uint8_t record_length; /* of pcap's header before each frame */
	struct fb_capture_interface *interfaces;
	uint32_t n_interfaces;
	uint64_t frames; /* so far */
	uint64_t time_ns;
	struct fb_error warning;
};

/* Each reads a file's header; -ENOMSG if the file isn't of its format. Four bytes are there. */
int fb_pcap_open(struct fb_reader *reader, struct fb_error *err);
int fb_pcapng_open(struct fb_reader *reader, struct fb_error *err);

int fb_reader_add_interface(struct fb_reader *reader, const struct fb_capture_interface *interface,
			    struct fb_error *err);
/* Refuses a length that can only be damage. */
int fb_reader_check_length(uint32_t length, struct fb_error *err);
/* Completes a frame whose interface and lengths are set. */
void fb_reader_deliver(struct fb_reader *reader, uint8_t *data, struct fb_frame *frame);

/* The numbers at `offset` from the next byte, which must have been peeked at. */
static inline uint16_t
fb_reader_u16(const struct fb_reader *reader, size_t offset)
{
	uint16_t value;

	memcpy(&value, reader->source.next + offset, sizeof(value));
	return reader->swapped ? bswap_16(value) : value;
}

static inline uint32_t
fb_reader_u32(const struct fb_reader *reader, size_t offset)
{
	uint32_t value;

	memcpy(&value, reader->source.next + offset, sizeof(value));
	return reader->swapped ? bswap_32(value) : value;
}
