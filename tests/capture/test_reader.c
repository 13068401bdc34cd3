/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>
#include <zlib.h>

#include "base/random.h"
#include "capture/reader.h"
#include "capture/writer.h"

#define ETHERNET 1
#define MICROSECONDS 0xa1b2c3d4
#define NANOSECONDS 0xa1b23c4d

/* The file under construction, and its reader. */
static uint8_t file[8192];
static size_t length;
static bool big_endian;
static struct fb_reader *reader;
static struct fb_frame frame;
static struct fb_error err;

static const uint8_t payload[64] = {0x45, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 0x08, 0x00, 14, 15};

static int
reset(void **state FB_UNUSED)
{
	fb_reader_close(reader);
	reader = NULL;
	length = 0;
	big_endian = false;
	return 0;
}

static void
put(uint64_t value, size_t size)
{
	for (size_t i = 0; i < size; i++)
		file[length++] = value >> 8 * (big_endian ? size - 1 - i : i);
}

static void
put_bytes(const void *bytes, size_t size)
{
	memcpy(file + length, bytes, size);
	length += size;
}

static void
pcap_header(uint32_t magic, uint32_t link_type)
{
	put(magic, 4);
	put(2, 2);
	put(4, 2);
	put(0, 8);
	put(65535, 4);
	put(link_type, 4);
}

static void
pcap_record(const void *bytes, uint32_t size, uint32_t wire_size)
{
	put(7, 4);
	put(500, 4);
	put(size, 4);
	put(wire_size, 4);
	put_bytes(bytes, size);
}

static void
section(void)
{
	put(0x0a0d0d0a, 4);
	put(28, 4);
	put(0x1a2b3c4d, 4);
	put(1, 2);
	put(0, 2);
	put(UINT64_MAX, 8);
	put(28, 4);
}

static void
interface(uint16_t link_type, uint8_t resolution, int64_t offset_s)
{
	put(1, 4);
	put(40, 4);
	put(link_type, 2);
	put(0, 6);
	put(9, 2);
	put(1, 2);
	put_bytes((uint8_t[4]){resolution}, 4);
	put(14, 2);
	put(8, 2);
	put(offset_s, 8);
	put(40, 4);
}

static void
packet(uint32_t on, uint64_t ticks)
{
	put(6, 4);
	put(32 + sizeof(payload), 4);
	put(on, 4);
	put(ticks >> 32, 4);
	put(ticks, 4);
	put(sizeof(payload), 4);
	put(sizeof(payload), 4);
	put_bytes(payload, sizeof(payload));
	put(32 + sizeof(payload), 4);
}

static int
open_descriptor(int fd)
{
	fb_reader_close(reader);
	lseek(fd, 0, SEEK_SET);
	return fb_reader_open_fd(fd, "in.pcap", &reader, &err);
}

static int
open_first(size_t size)
{
	int fd = memfd_create("capture", 0);

	assert_int_equal(write(fd, file, size), size);
	return open_descriptor(fd);
}

static int
next(void)
{
	return fb_reader_next(reader, &frame, &err);
}

static void
pcap_is_read_in_either_byte_order_and_resolution(void **state)
{
	for (int variant = 0; variant < 4; variant++) {
		reset(state);
		big_endian = variant & 1;
		pcap_header(variant & 2 ? NANOSECONDS : MICROSECONDS, ETHERNET);
		pcap_record(payload, 60, 1514);
		assert_int_equal(open_first(length), 0);
		assert_int_equal(next(), 1);
		assert_int_equal(frame.time_ns, variant & 2 ? 7000000500 : 7000500000);
		assert_int_equal(frame.length, 60);
		assert_int_equal(frame.wire_length, 1514);
		assert_memory_equal(frame.data, payload, 60);
		assert_int_equal(next(), 0);
		assert_null(fb_reader_warning(reader));
	}
}

static void
every_link_type_comes_out_as_ethernet(void **state)
{
	static const struct {
		uint16_t link_type, ether_type;
		uint8_t size, header[20];
	} cases[] = {
		{113, 0x86dd, 16, {[14] = 0x86, 0xdd}},
		{276, 0x0800, 20, {0x08, 0x00}},
		{101, 0x0800, 0, {0}},
		{0, 0x0800, 4, {2}},
		{0, 0x86dd, 4, {0, 0, 0, 30}},
		{108, 0x86dd, 4, {0, 0, 0, 24}},
		{0, 0x0800, 4, {0x0f, 0, 0x08, 0}},
		{104, 0x0800, 4, {0x0f, 0, 0x08, 0}},
		{50, 0x86dd, 4, {0xff, 3, 0, 0x57}},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++) {
		uint8_t bytes[64];

		reset(state);
		memcpy(mempcpy(bytes, cases[i].header, cases[i].size), payload, 40);
		pcap_header(MICROSECONDS, cases[i].link_type);
		pcap_record(bytes, cases[i].size + 40, cases[i].size + 100);
		assert_int_equal(open_first(length), 0);
		assert_int_equal(next(), 1);
		assert_false(frame.foreign);
		assert_int_equal(frame.length, 14 + 40);
		assert_int_equal(frame.wire_length, 14 + 100);
		assert_int_equal(frame.data[12] << 8 | frame.data[13], cases[i].ether_type);
		assert_memory_equal(frame.data + 14, payload, 40);
	}
}

static void
a_declared_frame_check_sequence_is_taken_off(void **state FB_UNUSED)
{
	pcap_header(MICROSECONDS, ETHERNET | 1U << 26 | 2U << 28);
	pcap_record(payload, 64, 64);
	assert_int_equal(open_first(length), 0);
	assert_int_equal(next(), 1);
	assert_int_equal(frame.length, 60);
	assert_int_equal(frame.wire_length, 60);
}

static void
each_interface_has_its_own_clock_and_link_type(void **state FB_UNUSED)
{
	section();
	interface(ETHERNET, 3, 100);
	interface(253, 0x80 | 10, 0);
	packet(1, 1024 + 512);
	packet(0, 250);
	big_endian = true;
	section();
	interface(101, 12, -1);
	packet(0, 3000000000000);

	assert_int_equal(open_first(length), 0);
	assert_int_equal(next(), 1);
	assert_int_equal(frame.time_ns, 1500000000);
	assert_true(frame.foreign);
	assert_int_equal(next(), 1);
	assert_int_equal(frame.time_ns, 100250000000);
	assert_int_equal(frame.length, sizeof(payload));
	assert_int_equal(next(), 1);
	assert_int_equal(frame.time_ns, 2000000000);
	assert_int_equal(frame.length, 14 + sizeof(payload));
	assert_int_equal(frame.number, 3);
}

/* The file holds three records of `size` bytes at its end. */
static void
check_every_cut(size_t size)
{
	size_t first = length - 3 * size;

	for (size_t cut = first; cut <= length; cut++) {
		size_t frames = 0;
		int result;

		assert_int_equal(open_first(cut), 0);
		while ((result = next()) > 0)
			frames++;
		assert_int_equal(result, 0);
		assert_int_equal(frames, (cut - first) / size);
		assert_int_equal(fb_reader_warning(reader) != NULL, (cut - first) % size != 0);
	}
}

static void
a_capture_cut_anywhere_gives_its_whole_frames_and_a_warning(void **state)
{
	pcap_header(MICROSECONDS, ETHERNET);
	for (int i = 0; i < 3; i++)
		pcap_record(payload, 60, 60);
	check_every_cut(16 + 60);

	reset(state);
	section();
	interface(ETHERNET, 6, 0);
	for (int i = 0; i < 3; i++)
		packet(0, i);
	check_every_cut(32 + sizeof(payload));
}

static void
damage_is_refused_with_the_frame_and_the_cause(void **state)
{
	section();
	interface(ETHERNET, 6, 0);
	packet(0, 0);
	packet(4, 0);
	assert_int_equal(open_first(length), 0);
	assert_int_equal(next(), 1);
	assert_int_equal(next(), -EINVAL);
	assert_string_equal(err.text, "in.pcap: frame 2: its interface, 4, was never described");

	reset(state);
	pcap_header(MICROSECONDS, ETHERNET);
	put(0, 8);
	put(UINT64_MAX, 8);
	assert_int_equal(open_first(length), 0);
	assert_int_equal(next(), -EINVAL);
	assert_non_null(strstr(err.text, "frame 1: it claims 4294967295 bytes"));
}

static void
another_format_is_named(void **state FB_UNUSED)
{
	put_bytes("\x28\xb5\x2f\xfd....", 8);
	assert_int_equal(open_first(length), -EINVAL);
	assert_non_null(strstr(err.text, "zstd"));
	assert_int_equal(open_first(0), -EINVAL);
	assert_non_null(strstr(err.text, "empty"));
}

static void
gzip_members_are_read_as_one_stream(void **state FB_UNUSED)
{
	int fd = memfd_create("capture", 0);

	pcap_header(MICROSECONDS, ETHERNET);
	pcap_record(payload, 60, 60);
	for (size_t half = 0; half < 2; half++) {
		gzFile member = gzdopen(dup(fd), "w");

		gzwrite(member, file + half * length / 2, length / 2);
		assert_int_equal(gzclose(member), Z_OK);
	}
	assert_int_equal(open_descriptor(fd), 0);
	assert_int_equal(next(), 1);
	assert_memory_equal(frame.data, payload, 60);
	assert_int_equal(next(), 0);
	assert_null(fb_reader_warning(reader));
}

static uint32_t
random_size(uint64_t *random, int i)
{
	return 1 + fb_random_below(random, i % 50 == 0 ? FB_WRITER_SNAP_LENGTH : 1500);
}

static void
what_the_writer_writes_is_read_back_across_many_buffers(void **state FB_UNUSED)
{
	FILE *out = fdopen(memfd_create("capture", 0), "w");
	struct fb_writer *writer = fb_writer_create(out, true);
	uint64_t random = 1;

	for (int i = 0; i < 2000; i++) {
		uint32_t size = random_size(&random, i);

		memset(fb_writer_add(writer, i * 999999937ULL, size, size + i), i, size);
	}
	assert_int_equal(fb_writer_flush(writer), 0);
	assert_int_equal(open_descriptor(dup(fileno(out))), 0);
	random = 1;
	for (int i = 0; i < 2000; i++) {
		assert_int_equal(next(), 1);
		assert_int_equal(frame.length, random_size(&random, i));
		assert_int_equal(frame.wire_length, frame.length + i);
		assert_int_equal(frame.time_ns, i * 999999937ULL);
		assert_int_equal(frame.data[0], i % 256);
		assert_int_equal(frame.data[frame.length - 1], i % 256);
	}
	assert_int_equal(next(), 0);
	fb_writer_destroy(writer);
	fclose(out);
}

#define TEST(name) cmocka_unit_test_teardown(name, reset)

int
main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(pcap_is_read_in_either_byte_order_and_resolution),
		TEST(every_link_type_comes_out_as_ethernet),
		TEST(a_declared_frame_check_sequence_is_taken_off),
		TEST(each_interface_has_its_own_clock_and_link_type),
		TEST(a_capture_cut_anywhere_gives_its_whole_frames_and_a_warning),
		TEST(damage_is_refused_with_the_frame_and_the_cause),
		TEST(another_format_is_named),
		TEST(gzip_members_are_read_as_one_stream),
		TEST(what_the_writer_writes_is_read_back_across_many_buffers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
