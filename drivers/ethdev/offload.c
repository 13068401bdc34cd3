/* SPDX-License-Identifier: BSD-3-Clause */
/* rte_gso would do for IPv4 alone, and computes no checksums. */
#include <string.h>

#include <rte_ether.h>
#include <rte_hash_crc.h>
#include <rte_ip.h>
#include <rte_sctp.h>
#include <rte_tcp.h>
#include <rte_udp.h>

#include "base/bytes.h"
#include "ethdev/offload.h"

#define GSO_UDP_SEGMENTS 5 /* VIRTIO_NET_HDR_GSO_UDP_L4, of Linux 6.2 */
#define IPV4_HEADER sizeof(struct rte_ipv4_hdr)
#define IPV6_HEADER sizeof(struct rte_ipv6_hdr)
#define IN_IPV4(member) offsetof(struct rte_ipv4_hdr, member)
#define IN_IPV6(member) offsetof(struct rte_ipv6_hdr, member)
#define IN_TCP(member) offsetof(struct rte_tcp_hdr, member)
#define IN_UDP(member) offsetof(struct rte_udp_hdr, member)

static bool
lay_out_ipv6(const uint8_t *frame, size_t length, struct fb_frame_layout *layout)
{
	const uint8_t *ip = frame + layout->ip;

	layout->is_ipv6 = true;
	layout->protocol = ip[IN_IPV6(proto)];
	layout->transport = layout->ip + IPV6_HEADER;
	layout->end = layout->transport + fb_read16(ip + IN_IPV6(payload_len));
	while (layout->protocol == IPPROTO_HOPOPTS || layout->protocol == IPPROTO_DSTOPTS) {
		if (layout->transport + 2 > length)
			return false;
		layout->protocol = frame[layout->transport];
		layout->transport += (frame[layout->transport + 1] + 1) * 8;
	}
	return true;
}

static bool
lay_out(const uint8_t *frame, size_t length, struct fb_frame_layout *layout)
{
	size_t at = 2 * RTE_ETHER_ADDR_LEN;
	const uint8_t *ip;

	while (at + 2 <= length && (fb_read16(frame + at) == RTE_ETHER_TYPE_VLAN ||
				    fb_read16(frame + at) == RTE_ETHER_TYPE_QINQ))
		at += RTE_VLAN_HLEN;
	*layout = (struct fb_frame_layout){.ip = at + 2};
	if (layout->ip + IPV4_HEADER > length)
		return false;
	if (fb_read16(frame + at) == RTE_ETHER_TYPE_IPV6 && layout->ip + IPV6_HEADER <= length)
		return lay_out_ipv6(frame, length, layout);

	ip = frame + layout->ip;
	layout->protocol = ip[IN_IPV4(next_proto_id)];
	layout->transport = layout->ip + (ip[0] & RTE_IPV4_HDR_IHL_MASK) * RTE_IPV4_IHL_MULTIPLIER;
	layout->end = layout->ip + fb_read16(ip + IN_IPV4(total_length));
	layout->is_fragment = (fb_read16(ip + IN_IPV4(fragment_offset)) &
			       (RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK)) != 0;
	return fb_read16(frame + at) == RTE_ETHER_TYPE_IPV4 &&
	       layout->transport >= layout->ip + IPV4_HEADER;
}

/* In host order. */
static uint16_t
sum(const uint8_t *bytes, size_t length)
{
	return rte_be_to_cpu_16(rte_raw_cksum(bytes, length));
}

static uint16_t
pseudo_header_sum(const uint8_t *frame, const struct fb_frame_layout *layout, size_t end)
{
	const uint8_t *ip = frame + layout->ip;
	uint32_t total =
		layout->is_ipv6 ? sum(ip + IN_IPV6(src_addr), 32) : sum(ip + IN_IPV4(src_addr), 8);

	return __rte_raw_cksum_reduce(total + layout->protocol + (end - layout->transport));
}

/* The field holds the sum of the pseudo-header. To UDP a result of 0 would mean "none". */
static void
complete(uint8_t *transport, size_t length, size_t field)
{
	uint16_t checksum = ~sum(transport, length);

	fb_write16(transport + field,
		   checksum == 0 && field != IN_TCP(cksum) ? UINT16_MAX : checksum);
}

static size_t
checksum_field(const struct fb_frame_layout *layout)
{
	return layout->protocol == IPPROTO_TCP ? IN_TCP(cksum) : IN_UDP(dgram_cksum);
}

void
fb_offload_checksum(uint8_t *frame, size_t length, const struct virtio_net_hdr *offloads)
{
	size_t start = offloads->csum_start, field = offloads->csum_offset;
	bool is_sctp = field == offsetof(struct rte_sctp_hdr, cksum);
	rte_le32_t crc = 0;

	if (!(offloads->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) ||
	    start + field + (is_sctp ? sizeof(crc) : sizeof(uint16_t)) > length)
		return;
	if (!is_sctp) {
		complete(frame + start, length - start, field);
		return;
	}
	memcpy(frame + start + field, &crc, sizeof(crc));
	crc = UINT32_MAX;
	for (size_t at = start; at < length; at++)
		crc = rte_hash_crc_1byte(frame[at], crc);
	crc = rte_cpu_to_le_32(~crc);
	memcpy(frame + start + field, &crc, sizeof(crc));
}

/* A finished checksum that happens to look partial comes out as it was. */
bool
fb_offload_guess(uint8_t *frame, size_t length)
{
	struct fb_frame_layout layout;
	size_t field;

	if (!lay_out(frame, length, &layout))
		return true;
	if (layout.end > length)
		return length <= RTE_ETHER_MTU;
	field = checksum_field(&layout);
	if ((layout.protocol == IPPROTO_TCP || layout.protocol == IPPROTO_UDP) &&
	    !layout.is_fragment && layout.transport + field + 2 <= layout.end &&
	    fb_read16(frame + layout.transport + field) ==
		    pseudo_header_sum(frame, &layout, layout.end))
		complete(frame + layout.transport, layout.end - layout.transport, field);
	return true;
}

bool
fb_segmenter_init(struct fb_segmenter *segmenter, const uint8_t *frame, size_t length,
		  const struct virtio_net_hdr *offloads)
{
	uint8_t type = offloads->gso_type & ~VIRTIO_NET_HDR_GSO_ECN;
	bool is_tcp = type == VIRTIO_NET_HDR_GSO_TCPV4 || type == VIRTIO_NET_HDR_GSO_TCPV6;
	size_t header = is_tcp ? sizeof(struct rte_tcp_hdr) : sizeof(struct rte_udp_hdr);
	struct fb_frame_layout *layout = &segmenter->layout;

	*segmenter =
		(struct fb_segmenter){.frame = frame, .length = length, .step = offloads->gso_size};
	if ((!is_tcp && type != GSO_UDP_SEGMENTS) || !lay_out(frame, length, layout) ||
	    layout->protocol != (is_tcp ? IPPROTO_TCP : IPPROTO_UDP) ||
	    layout->transport + header > length)
		return false;
	/* In a tunnel, the header that is to be repeated lies further in. */
	if ((offloads->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) &&
	    offloads->csum_start != layout->transport)
		return false;
	if (is_tcp)
		header = RTE_MAX(header,
				 (size_t)(frame[layout->transport + IN_TCP(data_off)] >> 4) * 4);
	segmenter->headers = layout->transport + header;
	return segmenter->step != 0 && segmenter->headers < length;
}

static void
patch_ip(const struct fb_segmenter *segmenter, uint8_t *out, size_t end)
{
	const struct fb_frame_layout *layout = &segmenter->layout;
	uint8_t *ip = out + layout->ip, *id = ip + IN_IPV4(packet_id);

	if (layout->is_ipv6) {
		fb_write16(ip + IN_IPV6(payload_len), end - layout->ip - IPV6_HEADER);
		return;
	}
	fb_write16(ip + IN_IPV4(total_length), end - layout->ip);
	fb_write16(id, fb_read16(id) + segmenter->done / segmenter->step);
	fb_write16(ip + IN_IPV4(hdr_checksum), 0);
	fb_write16(ip + IN_IPV4(hdr_checksum), ~sum(ip, layout->transport - layout->ip));
}

size_t
fb_segmenter_next(struct fb_segmenter *segmenter, uint8_t *out)
{
	const struct fb_frame_layout *layout = &segmenter->layout;
	size_t left = segmenter->length - segmenter->headers - segmenter->done;
	size_t payload = RTE_MIN(left, segmenter->step), end = segmenter->headers + payload;
	uint8_t *transport = out + layout->transport;

	if (left == 0)
		return 0;
	memcpy(out, segmenter->frame, segmenter->headers);
	memcpy(out + segmenter->headers, segmenter->frame + segmenter->headers + segmenter->done,
	       payload);
	patch_ip(segmenter, out, end);

	if (layout->protocol == IPPROTO_TCP) {
		fb_write32(transport + IN_TCP(sent_seq),
			   fb_read32(transport + IN_TCP(sent_seq)) + segmenter->done);
		if (segmenter->done != 0)
			transport[IN_TCP(tcp_flags)] &= ~RTE_TCP_CWR_FLAG;
		if (payload < left)
			transport[IN_TCP(tcp_flags)] &= ~(RTE_TCP_FIN_FLAG | RTE_TCP_PSH_FLAG);
	} else {
		fb_write16(transport + IN_UDP(dgram_len), end - layout->transport);
	}
	fb_write16(transport + checksum_field(layout), pseudo_header_sum(out, layout, end));
	complete(transport, end - layout->transport, checksum_field(layout));
	segmenter->done += payload;
	return end;
}
