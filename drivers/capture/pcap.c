/* SPDX-License-Identifier: BSD-3-Clause */
/* The pcap format (draft-ietf-opsawg-pcap). */
#include <errno.h>

#include "capture/format.h"

#define MAGIC_PATCHED 0xa1b2cd34 /* a patched tcpdump, and some routers still: longer records */
#define PATCHED_RECORD_EXTRA 8
#define LINK_TYPE_HAS_FCS (1U << 26)
#define LINK_TYPE_FCS_WORDS_SHIFT 28

#define HEADER(member) offsetof(struct fb_pcap_header, member)
#define RECORD(member) offsetof(struct fb_pcap_record, member)

static int
read_frame(struct fb_reader *reader, struct fb_frame *frame, struct fb_error *err)
{
	struct fb_source *source = &reader->source;
	int status = fb_source_peek(source, reader->record_length, err);

	if (status < 0)
		return status;
	frame->interface = 0;
	frame->length = fb_reader_u32(reader, RECORD(length));
	frame->wire_length = fb_reader_u32(reader, RECORD(wire_length));
	status = fb_reader_check_length(frame->length, err);
	if (status == 0)
		status = fb_source_peek(source, reader->record_length + frame->length, err);
	if (status < 0)
		return status;

	reader->time_ns = fb_reader_u32(reader, RECORD(seconds)) * FB_NS_PER_S +
			  fb_reader_u32(reader, RECORD(fraction)) *
				  (reader->has_nanoseconds ? 1ULL : 1000ULL);
	source->next += reader->record_length + frame->length;
	fb_reader_deliver(reader, source->next - frame->length, frame);
	return 0;
}

static bool
is_magic(uint32_t magic)
{
	return magic == FB_PCAP_MAGIC_US || magic == FB_PCAP_MAGIC_NS || magic == MAGIC_PATCHED;
}

int
fb_pcap_open(struct fb_reader *reader, struct fb_error *err)
{
	struct fb_capture_interface interface = {0};
	uint32_t magic = fb_reader_u32(reader, HEADER(magic)), link_type;
	int status;

	if (!is_magic(magic) && !is_magic(bswap_32(magic)))
		return -ENOMSG;
	reader->swapped = !is_magic(magic);
	magic = fb_reader_u32(reader, HEADER(magic));
	status = fb_source_peek(&reader->source, sizeof(struct fb_pcap_header), err);
	if (status < 0)
		return status;
	if (fb_reader_u16(reader, HEADER(major)) != 2)
		return fb_fail(err, -EINVAL, "pcap version %u is unknown; 2 is the one in use",
			       fb_reader_u16(reader, HEADER(major)));

	link_type = fb_reader_u32(reader, HEADER(link_type));
	interface.link_type = link_type & UINT16_MAX;
	if (link_type & LINK_TYPE_HAS_FCS)
		interface.fcs_length = 2 * (link_type >> LINK_TYPE_FCS_WORDS_SHIFT);
	reader->has_nanoseconds = magic == FB_PCAP_MAGIC_NS;
	reader->record_length =
		sizeof(struct fb_pcap_record) + (magic == MAGIC_PATCHED ? PATCHED_RECORD_EXTRA : 0);
	reader->read_frame = read_frame;
	reader->source.next += sizeof(struct fb_pcap_header);
	return fb_reader_add_interface(reader, &interface, err);
}
