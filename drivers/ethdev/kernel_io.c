/* SPDX-License-Identifier: BSD-3-Clause */
/* A worker's side of a kernel interface: frames from its ring into mbufs, and mbufs to its socket.
 */
#include <errno.h>
#include <linux/if_packet.h>
#include <string.h>
#include <sys/socket.h>

#include "ethdev/kernel.h"
#include "ethdev/offload.h"

#define TAG_AT (2 * RTE_ETHER_ADDR_LEN)
#define MAX_PARTS (4 * FB_BURST) /* mbufs in one system call */

/* One frame, as the kernel describes it. */
struct arrival {
	struct virtio_net_hdr offloads;
	uint8_t *bytes;
	size_t length;
	bool tagged; /* the kernel keeps the outer VLAN tag aside */
	rte_be16_t tag[2];
};

static void
add(_Atomic uint64_t *counter, uint64_t amount)
{
	atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
			      memory_order_relaxed);
}

static bool
append(struct rte_mbuf *frame, const void *bytes, size_t length)
{
	struct rte_mbuf *last = rte_pktmbuf_lastseg(frame);

	for (const uint8_t *from = bytes; length > 0;) {
		size_t part = RTE_MIN(length, (size_t)rte_pktmbuf_tailroom(last));

		if (part == 0) {
			last->next = rte_pktmbuf_alloc(frame->pool);
			if (last->next == NULL)
				return false;
			last = last->next;
			frame->nb_segs++;
			continue;
		}
		memcpy(rte_pktmbuf_mtod_offset(last, void *, last->data_len), from, part);
		last->data_len += part;
		frame->pkt_len += part;
		from += part;
		length -= part;
	}
	return true;
}

static bool
fill(struct rte_mbuf *frame, const struct arrival *arrival, const uint8_t *bytes, size_t length)
{
	if (!arrival->tagged || length < TAG_AT)
		return append(frame, bytes, length);
	return append(frame, bytes, TAG_AT) && append(frame, arrival->tag, sizeof(arrival->tag)) &&
	       append(frame, bytes + TAG_AT, length - TAG_AT);
}

static void
deliver(struct kernel_queue *queue, struct fb_worker *worker, const struct arrival *arrival,
	const uint8_t *bytes, size_t length)
{
	struct rte_mbuf *frame = rte_pktmbuf_alloc(queue->pool);

	add(&queue->counters.rx_packets, 1);
	add(&queue->counters.rx_bytes, length);
	if (frame != NULL && fill(frame, arrival, bytes, length)) {
		frame->port = queue->port->id;
		if (rte_ring_sp_enqueue(queue->rx_ring, frame) == 0)
			return;
	}
	rte_pktmbuf_free(frame);
	add(&queue->counters.rx_no_mbuf, 1);
	fb_worker_count_drops(worker, FB_DROP_NO_MBUF, 1);
}

static void
refuse(struct kernel_queue *queue, struct fb_worker *worker, enum fb_drop_reason reason)
{
	add(&queue->counters.rx_packets, 1);
	fb_worker_count_drops(worker, reason, 1);
}

/* Does what the sender's kernel has left to a NIC. */
static void
take(struct kernel_queue *queue, struct fb_worker *worker, const struct arrival *arrival)
{
	struct fb_segmenter segmenter;
	size_t length;

	if (arrival->offloads.gso_type == VIRTIO_NET_HDR_GSO_NONE) {
		fb_offload_checksum(arrival->bytes, arrival->length, &arrival->offloads);
		deliver(queue, worker, arrival, arrival->bytes, arrival->length);
	} else if (fb_segmenter_init(&segmenter, arrival->bytes, arrival->length,
				     &arrival->offloads)) {
		while ((length = fb_segmenter_next(&segmenter, queue->segment)) != 0)
			deliver(queue, worker, arrival, queue->segment, length);
	} else {
		refuse(queue, worker, FB_DROP_TOO_BIG);
	}
}

/* A frame that outgrew its slot waits whole on the socket, if the socket's buffer had room. */
static bool
read_whole(struct kernel_queue *queue, struct arrival *arrival)
{
	struct iovec parts[] = {{&arrival->offloads, sizeof(arrival->offloads)},
				{queue->whole, sizeof(queue->whole)}};
	struct msghdr message = {.msg_iov = parts, .msg_iovlen = RTE_DIM(parts)};
	ssize_t length = recvmsg(queue->rx_socket, &message, 0);

	/* The socket tells once that its interface has been down. */
	if (length < 0 && errno == ENETDOWN)
		length = recvmsg(queue->rx_socket, &message, 0);
	arrival->bytes = queue->whole;
	return length == (ssize_t)(sizeof(arrival->offloads) + arrival->length);
}

static void
take_slot(struct kernel_queue *queue, struct fb_worker *worker, struct tpacket2_hdr *slot)
{
	struct arrival arrival = {
		.bytes = (uint8_t *)slot + slot->tp_mac,
		.length = slot->tp_len,
		.tagged = (slot->tp_status & TP_STATUS_VLAN_VALID) != 0,
		.tag = {rte_cpu_to_be_16(slot->tp_vlan_tpid), rte_cpu_to_be_16(slot->tp_vlan_tci)},
	};

	memcpy(&arrival.offloads, arrival.bytes - sizeof(arrival.offloads),
	       sizeof(arrival.offloads));
	if (slot->tp_status & TP_STATUS_COPY ? read_whole(queue, &arrival)
					     : slot->tp_snaplen == slot->tp_len) {
		take(queue, worker, &arrival);
		return;
	}
	atomic_store(&queue->port->saw_cut_frame, true);
	refuse(queue, worker, FB_DROP_TRUNCATED);
}

bool
fb_kernel_fetch(struct kernel_queue *queue, struct fb_worker *worker)
{
	unsigned int taken = 0;

	for (; taken < FB_BURST && rte_ring_count(queue->rx_ring) < FB_BURST; taken++) {
		struct tpacket2_hdr *slot =
			(void *)(queue->slots + (size_t)queue->next_slot * KERNEL_SLOT_SIZE);

		if (!(__atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
			break;
		take_slot(queue, worker, slot);
		__atomic_store_n(&slot->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
		queue->next_slot = (queue->next_slot + 1) % KERNEL_SLOTS;
	}
	return taken != 0;
}

/* Sends as many frames as one system call takes. Returns how many, or -1. */
static int
send_some(const struct kernel_queue *queue, struct rte_mbuf **frames, unsigned int count)
{
	struct mmsghdr messages[FB_BURST];
	struct iovec parts[MAX_PARTS], *part = parts;
	unsigned int n = 0;

	for (; n < RTE_MIN(count, (unsigned int)FB_BURST) &&
	       frames[n]->nb_segs <= parts + MAX_PARTS - part;
	     n++) {
		messages[n].msg_hdr =
			(struct msghdr){.msg_iov = part, .msg_iovlen = frames[n]->nb_segs};
		for (struct rte_mbuf *mbuf = frames[n]; mbuf != NULL; mbuf = mbuf->next)
			*part++ = (struct iovec){rte_pktmbuf_mtod(mbuf, void *), mbuf->data_len};
	}
	return sendmmsg(queue->tx_socket, messages, n, 0);
}

/* What has been sent is shown to the net_ring device, and freed. */
static void
finish(struct kernel_queue *queue, struct rte_mbuf **frames, unsigned int count)
{
	struct rte_mbuf *shown[FB_BURST];

	for (unsigned int i = 0; i < count; i++)
		add(&queue->counters.tx_bytes, frames[i]->pkt_len);
	add(&queue->counters.tx_packets, count);
	rte_eth_tx_burst(queue->port->id, queue->index, frames, count);
	rte_pktmbuf_free_bulk(
		shown, rte_ring_sc_dequeue_burst(queue->tx_ring, (void **)shown, FB_BURST, NULL));
}

uint16_t
fb_kernel_transmit(void *context, struct rte_mbuf **frames, uint16_t count)
{
	struct kernel_queue *queue = context;
	bool may_retry = true;
	uint16_t done = 0;

	while (done < count &&
	       atomic_load_explicit(&queue->port->kernel->link_up, memory_order_relaxed)) {
		int sent = send_some(queue, frames + done, count - done);

		/* The socket tells once that its interface has been down, even if it is back. */
		if (sent < 0 && errno == ENETDOWN && may_retry) {
			may_retry = false;
			continue;
		}
		if (sent <= 0)
			break;
		finish(queue, frames + done, sent);
		done += sent;
	}
	add(&queue->counters.tx_errors, count - done);
	return done;
}
