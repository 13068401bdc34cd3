/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An engine for each test, with a sink that keeps what it is given and an observer that keeps a
 * log. JSON is written with single quotes, and most calls concern the session "s" at 10.45.0.2.
 */
#pragma once

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "policy/timeline.h"

#define TEST(name) static void name(void **state FB_UNUSED)
#define CASE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

#define ARP(level) "'arp':{'priorityLevel':" #level "}"
#define VOICE "'5qi':1," ARP(2)
#define VIDEO "'5qi':2," ARP(2)
#define DEFAULT_QOS(members) "'sessRules':{'r':{'authDefQos':{" members "}}}"
#define FILTER(text) "{'flowDescription':'permit out " text "'}"

extern struct fb_policy *policy;
extern struct fb_error error;
/* The sink refuses its put of this number from now, and the allocator its call. 0 is none. */
extern unsigned int puts_until_refusal, allocations_until_failure;

int set_up(void **state);
int tear_down(void **state);

/* Values and texts last until the test ends, or until this is called. */
void forget(void);
const void *keep(const void *value);
const char *text(const char *format, ...) FB_PRINTF(1, 2);
const void *value_of(const struct fb_type *type, const char *json);

/*
 * These add to the decision that the next start() or update() sends. A rule gets QosData under its
 * own id, and matches UDP from the port that is its precedence. The texts are members, or "".
 */
void decide(const char *members);
void rule(const char *id, unsigned int precedence, const char *qos);
void rule_with(const char *id, unsigned int precedence, const char *qos, const char *pcc,
	       const char *tc);
void change_qos(const char *id, const char *qos);
void remove_rule(const char *id);

/* These assert that they succeed. `members` go over those of "s". */
void configure(const char *members);
void start(const char *members);
void update(void);
void event(const char *members);

/* These return the engine's result. */
int try_session(const char *members);
int try_update(void);
int try_event(const char *members);
int try_app(const char *id, const char *members);
int request(const char *id, const char *members); /* of its ascReqData */

const struct fb_binding *binding(const char *session);
const struct fb_qos_flow *flow(unsigned int id);
/* Such as "1:dns 2:a,b 3:c !d=FILTER_RES", where "~" for "!" is a rule that stands as it was. */
const char *describe(const struct fb_binding *binding);
const char *warnings(const char *session, bool once);
/* What the observer heard since the last call: "started s; reported s a; ". */
const char *heard(void);

/* What the sink has of a session, or NULL. */
const struct fb_rules *sent(const char *session);
/* The rule that UDP with this port at the remote end, 198.51.100.1, finds in session "s". */
const struct fb_rule *match(enum fb_direction direction, unsigned int port);

#define assert_flows(expected) assert_string_equal(describe(binding("s")), expected)
#define assert_flows_of(session, expected) assert_string_equal(describe(binding(session)), expected)
#define assert_has(haystack, needle)                                                               \
	do {                                                                                       \
		const char *whole = (haystack);                                                    \
		if (strstr(whole, needle) == NULL)                                                 \
			fail_msg("\"%s\" lacks \"%s\"", whole, needle);                            \
	} while (0)
#define assert_refused(call, code, needle)                                                         \
	do {                                                                                       \
		assert_int_equal(call, code);                                                      \
		assert_has(error.text, needle);                                                    \
	} while (0)
#define assert_reason(id, needle) assert_has(fb_binding_rule(binding("s"), id)->reason, needle)
