/* SPDX-License-Identifier: BSD-3-Clause */
/* Capture framing: any bytes give frames that lie in readable memory, or an error with words. */
#include <assert.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "capture/reader.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint8_t copy[FB_CAPTURE_MAX_FRAME + 14];
	int fd = memfd_create("capture", 0), result;
	ssize_t written = pwrite(fd, data, size, 0);
	struct fb_error err = {""};
	struct fb_reader *reader;
	struct fb_frame frame;
	uint64_t last = 0;

	assert(written == (ssize_t)size);
	result = fb_reader_open_fd(fd, "input", &reader, &err);
	while (result >= 0 && (result = fb_reader_next(reader, &frame, &err)) > 0) {
		assert(frame.number > last);
		assert(frame.length <= frame.wire_length && frame.length <= sizeof(copy));
		memcpy(copy, frame.data, frame.length);
		last = frame.number;
	}
	assert(result == 0 || strncmp(err.text, "input: ", 7) == 0);
	fb_reader_close(reader);
	return 0;
}
