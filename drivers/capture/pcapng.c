/* SPDX-License-Identifier: BSD-3-Clause */
/* The pcapng format (draft-ietf-opsawg-pcapng). Offsets count from the start of a block. */
#include <errno.h>

#include "capture/format.h"

#define BYTE_ORDER_MAGIC 0x1a2b3c4d
#define BLOCK_HEAD 8 /* type and length */
#define BLOCK_TAIL 4 /* the length again */
#define SECTION_HEADER 0x0a0d0d0a

enum interface_option {
	OPT_END = 0,
	IF_TSRESOL = 9,
	IF_FCSLEN = 13,
	IF_TSOFFSET = 14,
};

/* A block that stands whole at the source's next byte. */
struct block {
	uint32_t end;  /* of its body */
	uint8_t *data; /* set if it holds a frame */
	struct fb_frame *frame;
};

static int
read_section(struct fb_reader *reader, struct block *block, struct fb_error *err)
{
	(void)block;
	if (fb_reader_u16(reader, 12) != 1)
		return fb_fail(err, -EINVAL, "pcapng version %u is unknown; 1 is the one in use",
			       fb_reader_u16(reader, 12));
	reader->n_interfaces = 0;
	return 0;
}

/* A negative power of 10, or of 2 if the top bit is set. 0 if it is finer than 64 bits can count.
 */
static uint64_t
ticks_per_second(uint8_t resolution)
{
	uint64_t ticks = 1;

	for (unsigned int i = 0; i < (resolution & 0x7f); i++)
		if (__builtin_mul_overflow(ticks, resolution & 0x80 ? 2 : 10, &ticks))
			return 0;
	return ticks;
}

static int
read_interface(struct fb_reader *reader, struct block *block, struct fb_error *err)
{
	struct fb_capture_interface interface = {
		.link_type = fb_reader_u16(reader, 8),
		.snap_length = fb_reader_u32(reader, 12),
		.ticks_per_s = 1000000,
	};

	for (uint32_t at = 16; at + 4 <= block->end && fb_reader_u16(reader, at) != OPT_END;) {
		uint16_t code = fb_reader_u16(reader, at), length = fb_reader_u16(reader, at + 2);
		const uint8_t *value = reader->source.next + at + 4;

		at += 4 + (length + 3) / 4 * 4;
		if (at > block->end)
			return fb_fail(err, -EINVAL, "an interface's option runs past its block");
		if (code == IF_TSRESOL && length == 1) {
			interface.ticks_per_s = ticks_per_second(*value);
		} else if (code == IF_FCSLEN && length == 1) {
			/* The draft says bits, and its example says bytes. */
			interface.fcs_length = *value >= 8 ? *value / 8 : *value;
		} else if (code == IF_TSOFFSET && length == sizeof(interface.offset_s)) {
			memcpy(&interface.offset_s, value, length);
			if (reader->swapped)
				interface.offset_s = bswap_64(interface.offset_s);
		}
	}
	if (interface.ticks_per_s == 0)
		return fb_fail(err, -EINVAL, "an interface's time resolution is impossibly fine");
	return fb_reader_add_interface(reader, &interface, err);
}

static uint64_t
time_ns_of(const struct fb_capture_interface *interface, uint64_t ticks)
{
	__int128 ns = ticks;

	if (interface->ticks_per_s == 1000000)
		ns *= 1000;
	else if (interface->ticks_per_s != FB_NS_PER_S)
		ns = ns * FB_NS_PER_S / interface->ticks_per_s;
	ns += (__int128)interface->offset_s * FB_NS_PER_S;
	return ns < 0 ? 0 : FB_MIN(ns, INT64_MAX);
}

static int
check_interface(const struct fb_reader *reader, uint32_t interface, struct fb_error *err)
{
	if (interface >= reader->n_interfaces)
		return fb_fail(err, -EINVAL, "its interface, %u, was never described", interface);
	return 0;
}

static int
read_timed_packet(struct fb_reader *reader, struct block *block, uint32_t interface,
		  struct fb_error *err)
{
	uint64_t ticks = (uint64_t)fb_reader_u32(reader, 12) << 32 | fb_reader_u32(reader, 16);
	struct fb_frame *frame = block->frame;

	if (check_interface(reader, interface, err) < 0)
		return -EINVAL;
	frame->interface = interface;
	frame->length = fb_reader_u32(reader, 20);
	frame->wire_length = fb_reader_u32(reader, 24);
	if (frame->length > block->end - 28)
		return fb_fail(err, -EINVAL, "its %u bytes don't fit its block", frame->length);
	reader->time_ns = time_ns_of(&reader->interfaces[interface], ticks);
	block->data = reader->source.next + 28;
	return fb_reader_check_length(frame->length, err);
}

static int
read_enhanced_packet(struct fb_reader *reader, struct block *block, struct fb_error *err)
{
	return read_timed_packet(reader, block, fb_reader_u32(reader, 8), err);
}

static int
read_obsolete_packet(struct fb_reader *reader, struct block *block, struct fb_error *err)
{
	return read_timed_packet(reader, block, fb_reader_u16(reader, 8), err);
}

static int
read_simple_packet(struct fb_reader *reader, struct block *block, struct fb_error *err)
{
	struct fb_frame *frame = block->frame;

	if (check_interface(reader, 0, err) < 0)
		return -EINVAL;
	frame->interface = 0;
	frame->wire_length = fb_reader_u32(reader, 8);
	frame->length = FB_MIN(frame->wire_length, block->end - 12);
	if (reader->interfaces[0].snap_length != 0)
		frame->length = FB_MIN(frame->length, reader->interfaces[0].snap_length);
	block->data = reader->source.next + 12;
	return fb_reader_check_length(frame->length, err);
}

/* Those without a function hold no packet, but Wireshark gives them a frame number. */
static const struct block_type {
	uint32_t type;
	uint32_t min_length;
	int (*read)(struct fb_reader *reader, struct block *block, struct fb_error *err);
} block_types[] = {
	{6, 32, read_enhanced_packet},
	{3, 16, read_simple_packet},
	{2, 32, read_obsolete_packet},
	{1, 20, read_interface},
	{SECTION_HEADER, 28, read_section},
	{9, 12, NULL},          /* systemd journal entry */
	{0x00000bad, 12, NULL}, /* custom */
	{0x40000bad, 12, NULL}, /* custom, not to be copied */
};

static const struct block_type *
find_block_type(uint32_t type)
{
	for (size_t i = 0; i < FB_DIM(block_types); i++)
		if (block_types[i].type == type)
			return &block_types[i];
	return NULL;
}

/* Each section has its own byte order, which even its header's length is written in. */
static int
learn_byte_order(struct fb_reader *reader, struct fb_error *err)
{
	if (fb_reader_u32(reader, BLOCK_HEAD) != BYTE_ORDER_MAGIC)
		reader->swapped = !reader->swapped;
	if (fb_reader_u32(reader, BLOCK_HEAD) != BYTE_ORDER_MAGIC)
		return fb_fail(err, -EINVAL, "a section header has no byte-order mark");
	return 0;
}

static int
pass_over(struct fb_reader *reader, uint32_t length, struct fb_error *err)
{
	int status = fb_source_skip(&reader->source, length, err);

	reader->mid_record = status < 0;
	return status;
}

static int
read_block(struct fb_reader *reader, struct block *block, struct fb_error *err)
{
	int status = fb_source_peek(&reader->source, BLOCK_HEAD + BLOCK_TAIL, err);
	const struct block_type *type;
	uint32_t length;

	if (status == 0 && fb_reader_u32(reader, 0) == SECTION_HEADER)
		status = learn_byte_order(reader, err);
	if (status < 0)
		return status;
	type = find_block_type(fb_reader_u32(reader, 0));
	length = fb_reader_u32(reader, 4);
	if (length % 4 != 0 || length < (type ? type->min_length : BLOCK_HEAD + BLOCK_TAIL) ||
	    (type != NULL && type->read != NULL && length > FB_SOURCE_WINDOW))
		return fb_fail(err, -EINVAL, "a block claims %u bytes; the file is damaged",
			       length);
	if (type == NULL || type->read == NULL) {
		reader->frames += type != NULL;
		return pass_over(reader, length, err);
	}

	status = fb_source_peek(&reader->source, length, err);
	if (status < 0)
		return status;
	block->end = length - BLOCK_TAIL;
	if (fb_reader_u32(reader, block->end) != length)
		return fb_fail(err, -EINVAL, "a block's two lengths differ; the file is damaged");
	status = type->read(reader, block, err);
	reader->source.next += length;
	return status;
}

static int
read_frame(struct fb_reader *reader, struct fb_frame *frame, struct fb_error *err)
{
	struct block block = {.frame = frame};

	while (block.data == NULL) {
		int status = read_block(reader, &block, err);

		if (status < 0)
			return status;
	}
	fb_reader_deliver(reader, block.data, frame);
	return 0;
}

int
fb_pcapng_open(struct fb_reader *reader, struct fb_error *err)
{
	struct fb_frame unused;
	struct block block = {.frame = &unused};

	if (fb_reader_u32(reader, 0) != SECTION_HEADER)
		return -ENOMSG;
	reader->has_nanoseconds = true;
	reader->read_frame = read_frame;
	return read_block(reader, &block, err);
}
