/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "base/bytes.h"
#include "base/macros.h"
#include "ethdev/offload.h"

#define TCP 6
#define UDP 17
#define FIN_PSH_CWR 0x89
#define ACK 0x10

struct frame {
	uint8_t bytes[8192];
	size_t length, transport;
	bool is_ipv6;
	uint8_t protocol;
};

static uint32_t
sum(uint32_t total, const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
		total += i % 2 == 0 ? bytes[i] << 8 : bytes[i];
	while (total > 0xffff)
		total = (total & 0xffff) + (total >> 16);
	return total;
}

static uint32_t
pseudo_header(const struct frame *frame)
{
	size_t addresses = frame->is_ipv6 ? 32 : 8;

	return sum(frame->protocol + frame->length - frame->transport,
		   frame->bytes + frame->transport - addresses, addresses);
}

static bool
checksum_is_right(const struct frame *frame)
{
	return sum(pseudo_header(frame), frame->bytes + frame->transport,
		   frame->length - frame->transport) == 0xffff;
}

/* As Linux hands it to a NIC: with a partial checksum. Its payload counts up from 0. */
static struct frame
offloaded(bool is_ipv6, uint8_t protocol, size_t payload)
{
	struct frame frame = {
		.transport = is_ipv6 ? 54 : 34, .is_ipv6 = is_ipv6, .protocol = protocol};
	uint8_t *ip = frame.bytes + 14, *transport = frame.bytes + frame.transport;
	size_t header = protocol == TCP ? 32 : 8;

	frame.length = frame.transport + header + payload;
	fb_write16(ip - 2, is_ipv6 ? 0x86dd : 0x0800);
	ip[0] = is_ipv6 ? 0x60 : 0x45;
	fb_write16(ip + (is_ipv6 ? 4 : 2), header + payload + (is_ipv6 ? 0 : 20));
	ip[is_ipv6 ? 6 : 9] = protocol;
	memset(transport - 8, 0xc7, 12);
	fb_write32(transport + 4, protocol == TCP ? 0xfffffc00 : (header + payload) << 16);
	if (protocol == TCP)
		fb_write16(transport + 12, 0x8000 | FIN_PSH_CWR | ACK);
	for (size_t i = 0; i < payload; i++)
		transport[header + i] = i % 251;
	fb_write16(transport + (protocol == TCP ? 16 : 6), pseudo_header(&frame));
	return frame;
}

static struct virtio_net_hdr
offloads_of(const struct frame *frame, uint8_t gso_type)
{
	return (struct virtio_net_hdr){.flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
				       .gso_type = gso_type,
				       .gso_size = 1000,
				       .csum_start = frame->transport,
				       .csum_offset = frame->protocol == TCP ? 16 : 6};
}

static void
a_partial_checksum_is_completed_whether_told_or_guessed(void **state FB_UNUSED)
{
	for (int kind = 0; kind < 4; kind++) {
		struct frame told = offloaded(kind & 1, kind & 2 ? TCP : UDP, 333), guessed = told;
		struct virtio_net_hdr offloads = offloads_of(&told, VIRTIO_NET_HDR_GSO_NONE);

		assert_false(checksum_is_right(&told));
		fb_offload_checksum(told.bytes, told.length, &offloads);
		assert_true(checksum_is_right(&told));
		assert_true(fb_offload_guess(guessed.bytes, guessed.length + 6));
		assert_memory_equal(guessed.bytes, told.bytes, sizeof(told.bytes));
	}
}

static void
a_checksum_that_is_simply_wrong_stays_wrong(void **state FB_UNUSED)
{
	struct frame frame = offloaded(false, UDP, 100), before;

	frame.bytes[frame.transport + 6] ^= 1;
	before = frame;
	fb_offload_guess(frame.bytes, frame.length);
	fb_offload_checksum(frame.bytes, frame.length, &(struct virtio_net_hdr){0});
	assert_memory_equal(frame.bytes, before.bytes, frame.length);
}

static void
sctp_gets_its_crc(void **state FB_UNUSED)
{
	const struct virtio_net_hdr offloads = {VIRTIO_NET_HDR_F_NEEDS_CSUM, .csum_offset = 8};
	uint8_t packet[32] = {0};

	fb_offload_checksum(packet, sizeof(packet), &offloads);
	assert_int_equal(fb_read32(packet + 8), 0xaa36918a); /* RFC 3720 B.4 */
}

static void
a_long_frame_that_ends_before_its_packet_is_known_as_cut(void **state FB_UNUSED)
{
	struct frame frame = offloaded(false, TCP, 4000);

	assert_false(fb_offload_guess(frame.bytes, 1980));
	assert_true(fb_offload_guess(frame.bytes, 100));
}

static void
check_segment(const struct frame *segment, size_t index)
{
	const uint8_t *transport = segment->bytes + segment->transport;
	size_t header = segment->protocol == TCP ? 32 : 8, payload = index < 3 ? 1000 : 501;
	static const uint8_t flags[] = {0x80 | ACK, ACK, ACK, 0x09 | ACK};

	assert_int_equal(segment->length, segment->transport + header + payload);
	assert_true(checksum_is_right(segment));
	for (size_t i = 0; i < payload; i++)
		assert_int_equal(transport[header + i], (1000 * index + i) % 251);
	if (segment->is_ipv6) {
		assert_int_equal(fb_read16(segment->bytes + 18), header + payload);
	} else {
		assert_int_equal(fb_read32(segment->bytes + 16),
				 (20 + header + payload) << 16 | index);
		assert_int_equal(sum(0, segment->bytes + 14, 20), 0xffff);
	}
	if (segment->protocol == TCP) {
		assert_int_equal(fb_read32(transport + 4), (uint32_t)(0xfffffc00 + 1000 * index));
		assert_int_equal(transport[13], flags[index]);
	} else {
		assert_int_equal(fb_read16(transport + 4), header + payload);
	}
}

static void
a_long_send_becomes_the_segments_that_a_nic_would_make(void **state FB_UNUSED)
{
	static const uint8_t types[] = {5, 5, VIRTIO_NET_HDR_GSO_TCPV4 | VIRTIO_NET_HDR_GSO_ECN,
					VIRTIO_NET_HDR_GSO_TCPV6};

	for (int kind = 0; kind < 4; kind++) {
		struct frame frame = offloaded(kind & 1, kind & 2 ? TCP : UDP, 3501),
			     segment = frame;
		struct virtio_net_hdr offloads = offloads_of(&frame, types[kind]);
		struct fb_segmenter segmenter;

		assert_true(fb_segmenter_init(&segmenter, frame.bytes, frame.length, &offloads));
		for (size_t index = 0; index < 4; index++) {
			segment.length = fb_segmenter_next(&segmenter, segment.bytes);
			check_segment(&segment, index);
		}
		assert_int_equal(fb_segmenter_next(&segmenter, segment.bytes), 0);
	}
}

static void
what_cannot_be_segmented_is_refused(void **state FB_UNUSED)
{
	struct frame frame = offloaded(false, TCP, 3000);
	struct virtio_net_hdr good = offloads_of(&frame, VIRTIO_NET_HDR_GSO_TCPV4),
			      bad[] = {good, good, good};
	struct fb_segmenter segmenter;

	bad[0].gso_size = 0;
	bad[1].gso_type = 5;
	bad[2].csum_start += 50;
	for (size_t i = 0; i < FB_DIM(bad); i++)
		assert_false(fb_segmenter_init(&segmenter, frame.bytes, frame.length, &bad[i]));
	for (size_t length = 0; length <= frame.transport + 32; length++)
		assert_false(fb_segmenter_init(&segmenter, frame.bytes, length, &good));
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_partial_checksum_is_completed_whether_told_or_guessed),
		cmocka_unit_test(a_checksum_that_is_simply_wrong_stays_wrong),
		cmocka_unit_test(sctp_gets_its_crc),
		cmocka_unit_test(a_long_frame_that_ends_before_its_packet_is_known_as_cut),
		cmocka_unit_test(a_long_send_becomes_the_segments_that_a_nic_would_make),
		cmocka_unit_test(what_cannot_be_segmented_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
