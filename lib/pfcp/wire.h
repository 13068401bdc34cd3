/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * PFCP's framing (TS 29.244 7.2 and 8.1): reading and writing headers and IEs in place.
 *
 * Reading past the end yields zeros and sets a flag, and so does writing, so that a decoder takes
 * its fields in order and checks once. Nothing here allocates, and any thread may call it.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"
#include "pfcp/numbers.h"

#define FB_PFCP_MAX_MESSAGE 65507 /* what a UDP datagram holds */

/* What is left to read. */
struct fb_pfcp_bytes {
	const uint8_t *at;
	uint32_t length;
	bool overrun;
};

struct fb_pfcp_ie {
	uint16_t type;
	struct fb_pfcp_bytes value;
};

struct fb_pfcp_message {
	uint8_t version;
	uint8_t type;
	bool has_seid;
	uint32_t sequence;
	uint64_t seid;
	struct fb_pfcp_bytes ies; /* overrun if the datagram is shorter than the header says */
	struct fb_pfcp_bytes whole;
};

/* Why a request is refused: what its response carries, and a sentence for the log. */
struct fb_pfcp_refusal {
	enum fb_pfcp_cause cause;
	uint16_t offending_ie; /* or 0 */
	bool has_rule;
	enum fb_pfcp_rule_kind rule_kind;
	uint32_t rule_id;
	struct fb_error why;
};

/* These fill in a refusal and return -EINVAL. */
int fb_pfcp_refuse(struct fb_pfcp_refusal *refusal, enum fb_pfcp_cause cause, uint16_t ie,
		   const char *format, ...) FB_PRINTF(4, 5);
int fb_pfcp_refuse_missing(struct fb_pfcp_refusal *refusal, uint16_t ie);
int fb_pfcp_refuse_short(struct fb_pfcp_refusal *refusal, uint16_t ie);
/* Adds the rule in which a refusal arose. */
int fb_pfcp_blame(struct fb_pfcp_refusal *refusal, enum fb_pfcp_rule_kind kind, uint32_t id);

struct fb_pfcp_bytes fb_pfcp_take_bytes(struct fb_pfcp_bytes *bytes, size_t length);
/* A big-endian number of up to 8 bytes. */
uint64_t fb_pfcp_take(struct fb_pfcp_bytes *bytes, size_t length);
struct fb_ip fb_pfcp_take_ip(struct fb_pfcp_bytes *bytes, enum fb_family family);

/* Takes a datagram's next message. False if there is no whole header. */
bool fb_pfcp_take_message(struct fb_pfcp_bytes *datagram, struct fb_pfcp_message *message);
/* Checks that every IE ends within the message, and within its group. */
int fb_pfcp_check(const struct fb_pfcp_message *message, struct fb_pfcp_refusal *refusal);

/* False at the end, and at an IE that goes beyond it. */
bool fb_pfcp_take_ie(struct fb_pfcp_bytes *ies, struct fb_pfcp_ie *ie);
/* Takes IEs up to the next of that type. */
bool fb_pfcp_take_next(struct fb_pfcp_bytes *ies, uint16_t type, struct fb_pfcp_bytes *value);
/* The first IE of that type. `value` may be NULL. */
bool fb_pfcp_find(struct fb_pfcp_bytes ies, uint16_t type, struct fb_pfcp_bytes *value);
/* The number that the first such IE starts with, or `absent`. */
uint64_t fb_pfcp_number(struct fb_pfcp_bytes ies, uint16_t type, size_t length, uint64_t absent);
/* The same for a mandatory IE. */
int fb_pfcp_need_number(struct fb_pfcp_bytes ies, uint16_t type, size_t length, uint64_t *number,
			struct fb_pfcp_refusal *refusal);

const char *fb_pfcp_ie_name(uint16_t type);

struct fb_pfcp_writer {
	uint8_t *start;
	size_t size;
	size_t length;
	bool overrun;
};

/* Starts a message over. Only those about a session carry `seid`. */
void fb_pfcp_begin(struct fb_pfcp_writer *out, uint8_t type, uint64_t seid, uint32_t sequence);
/* Fills in the message's length. */
void fb_pfcp_end(struct fb_pfcp_writer *out);

void fb_pfcp_put(struct fb_pfcp_writer *out, uint64_t number, size_t length);
void fb_pfcp_put_bytes(struct fb_pfcp_writer *out, const void *bytes, size_t length);
/* Puts nothing for an address without a family. */
void fb_pfcp_put_ip(struct fb_pfcp_writer *out, const struct fb_ip *ip);

/* What is put between these two is the IE's value. Opening returns what closing needs. */
size_t fb_pfcp_open(struct fb_pfcp_writer *out, uint16_t type);
void fb_pfcp_close(struct fb_pfcp_writer *out, size_t opened);
/* A whole IE that holds one number. */
void fb_pfcp_put_ie(struct fb_pfcp_writer *out, uint16_t type, uint64_t number, size_t length);
/* Cause, and Offending IE or Failed Rule ID where the cause calls for one. */
void fb_pfcp_put_refusal(struct fb_pfcp_writer *out, const struct fb_pfcp_refusal *refusal);
