/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An SMF for the tests, talking to a node on a user plane of plane.h. IEs are written as text:
 *
 *	CREATE_FAR(FAR_ID(1/4) APPLY_ACTION(2))
 *
 * A name of pfcp/numbers.h, or IE and a number, opens an IE. In it go other IEs, bytes, numbers
 * with their length after a slash, addresses, 'text', and <text> with its length in front.
 */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "plane.h"

#define START_MS 3900000000000ULL
#define CP_SEID 0x77
#define MAX_SENT 16

#define NODE "NODE_ID(0 10.0.0.1) "
#define STAMP "RECOVERY_TIME(1000/4) "
#define CP "F_SEID(2 0x77/8 10.0.0.1) "
#define UE "UE_ADDRESS(6 10.45.0.2) "
#define SDF(text) "SDF_FILTER(1 0 <" text ">) "
#define PDR(id, precedence, pdi, rest)                                                             \
	"CREATE_PDR(PDR_ID(" #id "/2) PRECEDENCE(" #precedence "/4) PDI(" pdi ") " rest ") "
#define UPLINK(id, precedence, pdi, rest)                                                          \
	PDR(id, precedence, "SOURCE_INTERFACE(0) " pdi, "FAR_ID(1/4) " rest)
#define DOWNLINK(id, precedence, pdi, rest)                                                        \
	PDR(id, precedence, "SOURCE_INTERFACE(1) " pdi, "FAR_ID(2/4) " rest)
#define QER(id, rest) "CREATE_QER(QER_ID(" #id "/4) GATE_STATUS(0) " rest ") "
#define CHOOSE "F_TEID(0x0d 5) "
/* FAR 1 leads to N6, and FAR 2 to a gNB. */
#define FARS                                                                                       \
	"CREATE_FAR(FAR_ID(1/4) APPLY_ACTION(2) FORWARDING(DESTINATION_INTERFACE(1))) "            \
	"CREATE_FAR(FAR_ID(2/4) APPLY_ACTION(2 0) FORWARDING(DESTINATION_INTERFACE(0) "            \
	"OUTER_HEADER_CREATION(1 0 0x100/4 192.0.2.9))) "
#define PLAIN UPLINK(1, 255, CHOOSE, "") DOWNLINK(2, 255, UE, "") FARS

struct sent {
	struct fb_pfcp_path path;
	struct fb_pfcp_message message;
	uint8_t bytes[4096];
};

extern struct smf {
	struct plane plane;
	struct fb_pfcp_params params;
	struct fb_pfcp_node *node;
	struct fb_pfcp_path path; /* of the next request */
	uint64_t now_ms;
	uint32_t sequence;          /* of the last request */
	uint64_t seid;              /* the node's, of the last session that was set up */
	struct sent sent[MAX_SENT]; /* by the node, since the last call here */
	unsigned int n_sent;
} smf;

/* For cmocka. The SMF starts associated. */
int smf_start(void **state);
int smf_stop(void **state);
#define SMF_TEST(test) cmocka_unit_test_setup_teardown(test, smf_start, smf_stop)
/* A new node with `smf.params`, and no association. */
void smf_replace_node(void);

struct fb_ip ip(const char *text);
/* A whole message. Returns its length. */
size_t compose(uint8_t *out, size_t size, uint8_t type, uint64_t seid, uint32_t sequence,
	       const char *ies);
void deliver(const void *datagram, size_t length);

/* These send a request, and return the cause of its one response, or 0 if that has none. */
int ask(uint8_t type, uint64_t seid, const char *format, ...) FB_PRINTF(3, 4);
#define establish(...) ask(FB_PFCP_ESTABLISHMENT, 0, NODE CP __VA_ARGS__)
#define modify(...) ask(FB_PFCP_MODIFICATION, smf.seid, " " __VA_ARGS__)
#define assert_accepted(cause) assert_int_equal(cause, FB_PFCP_ACCEPTED)
/* Answers a request of the node's. */
void answer(const struct sent *request, const char *ies);
/* Lets time pass, with the node's polls. */
void pass(uint64_t milliseconds);

/* Whether the first message that was sent has these IEs in a row, at any depth. */
bool says(const char *format, ...) FB_PRINTF(1, 2);

/* Of the last session that was set up. */
const struct fb_rules *installed(void);
/* The rule that a UDP packet meets, or NULL. An uplink one comes on the first TEID. */
const struct fb_rule *downlink(const char *remote, int remote_port, const char *ue, int ue_port);
const struct fb_rule *uplink(const char *ue, int ue_port, const char *remote, int remote_port,
			     int qfi);
const struct fb_rule *rule_named(const char *id);
