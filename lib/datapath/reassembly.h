/* SPDX-License-Identifier: BSD-3-Clause */
/* Joins the fragments of G-PDUs and of pings to this host, with rte_ip_frag (TS 29.281 4.2.4). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct fb_burst;
struct fb_ip_view;
struct fb_packet;
struct fb_worker;

struct fb_reassembly {
	struct rte_ip_frag_tbl *table;
	unsigned int count; /* fragments in the table */
	unsigned int limit;
};

int fb_reassembly_init(struct fb_reassembly *reassembly, unsigned int limit, int socket_id);
void fb_reassembly_free(struct fb_reassembly *reassembly);

/* Returns true if the packet's mbuf is now the whole datagram. Otherwise it has ended. */
bool fb_reassemble(struct fb_burst *burst, struct fb_packet *packet, const struct fb_ip_view *ip);

/* Drops and counts the fragments that have waited too long. */
void fb_reassembly_expire(struct fb_worker *worker, uint64_t now_ns);
