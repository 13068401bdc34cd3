/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Writes Ethernet frames as a pcap file, which every tool reads, in large writes. Needs no EAL. One
 * thread per writer.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Readers built on libpcap or Wireshark refuse longer records. */
#define FB_WRITER_SNAP_LENGTH 262144

struct fb_writer;

/* `out` stays the caller's. NULL without memory. */
struct fb_writer *fb_writer_create(FILE *out, bool nanoseconds);
/* Doesn't flush. */
void fb_writer_destroy(struct fb_writer *writer);

/* Adds a frame, and returns where to put its `length` bytes: FB_WRITER_SNAP_LENGTH at most. */
uint8_t *fb_writer_add(struct fb_writer *writer, uint64_t time_ns, uint32_t length,
		       uint32_t wire_length);

/* 0, or the negative errno of the first write that failed. Later frames are discarded. */
int fb_writer_status(const struct fb_writer *writer);
/* Writes out what is held, and returns the status. */
int fb_writer_flush(struct fb_writer *writer);
