/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Reads a capture as a stream, in constant memory: pcap or pcapng, in either byte order and any
 * time resolution, plain or gzip. libpcap isn't used because it refuses pcapng files whose
 * interfaces differ in link type or snap length.
 *
 * Every frame comes out as Ethernet, so that nothing else needs to know link types. One of another
 * type gets a header with zero MACs in place of its own. Needs no EAL. One thread per reader.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

#define FB_CAPTURE_MAX_FRAME (1024 * 1024)

struct fb_frame {
	uint64_t number;  /* from 1, as Wireshark counts, which includes pcapng's custom blocks */
	uint64_t time_ns; /* since 1970; a frame without a time has that of the one before */
	const uint8_t *data;
	uint32_t length;      /* at `data`; may be too short for an Ethernet header */
	uint32_t wire_length; /* at least `length`; more if a snap length cut the frame */
	uint32_t interface;   /* within its pcapng section */
	bool foreign; /* its link type carries no IP that we know of; `data` is as captured */
};

struct fb_reader;

/* Opens a file, or standard input for "-", and checks its header. Errors name the file. */
int fb_reader_open(const char *path, struct fb_reader **reader, struct fb_error *err);
/* The same for a descriptor, which the reader then owns. `name` must outlive it. */
int fb_reader_open_fd(int fd, const char *name, struct fb_reader **reader, struct fb_error *err);
void fb_reader_close(struct fb_reader *reader);

/*
 * Returns 1 and a frame that lasts until the next call, 0 at the end, -EINVAL if the capture is
 * broken, or -EIO.
 */
int fb_reader_next(struct fb_reader *reader, struct fb_frame *frame, struct fb_error *err);

/* After the end: NULL, or a warning that the capture stops in the middle of a frame. */
const char *fb_reader_warning(const struct fb_reader *reader);

/* Whether times may be finer than microseconds, as any later interface's may be in pcapng. */
bool fb_reader_has_nanoseconds(const struct fb_reader *reader);

/* The share of the file that has been read, from 0 to 1; negative for a pipe. */
double fb_reader_progress(const struct fb_reader *reader);

/* Has `idle` called before each read that would wait, so that a live pipe's frames don't linger. */
void fb_reader_on_idle(struct fb_reader *reader, void (*idle)(void *context), void *context);
