/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Only a datagram's first fragment has its ports. A worker remembers them for a while, so that the
 * later fragments match the same rule. The table is small and overwrites its oldest entries. RSS
 * hashes fragments by their addresses alone, so they all come to one worker.
 */
#pragma once

#include "datapath/key.h"

#define FB_FRAGMENT_SETS 1024
#define FB_FRAGMENT_WAYS 4

/*
 * What the fragments of one datagram have in common. It is hashed 8 bytes at a time, so it has no
 * padding, and one that is looked up must be aligned for that.
 */
struct fb_datagram {
	uint8_t source[16], destination[16];
	uint32_t id;
	uint32_t scope;    /* the TEID that it came by, or its network instance */
	uint16_t protocol; /* IPv4 only */
	uint8_t family;
	bool is_tunnelled;
};

struct fb_first_fragment {
	struct fb_datagram datagram;
	uint8_t flags, protocol;
	rte_be16_t remote_port, ue_port;
	rte_be32_t spi;
	uint64_t time_ns;
};

struct fb_fragments {
	struct fb_first_fragment sets[FB_FRAGMENT_SETS][FB_FRAGMENT_WAYS];
};

void fb_fragments_remember(struct fb_fragments *fragments, const struct fb_datagram *datagram,
			   const union fb_key *key, uint64_t now_ns);
/* Completes the key of a later fragment, if the first has been seen. */
void fb_fragments_recall(struct fb_fragments *fragments, const struct fb_datagram *datagram,
			 union fb_key *key, uint64_t now_ns);
