/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sdf/filter.h"

static struct fb_sdf_filter
parse(const char *text)
{
	struct fb_sdf_filter filter;
	struct fb_error err;

	if (fb_sdf_parse(text, &filter, &err) < 0)
		fail_msg("%s: %s", text, err.text);
	return filter;
}

static void
assert_reads_as(const char *text, const char *expected)
{
	struct fb_sdf_filter filter = parse(text);
	char described[FB_SDF_TEXT_SIZE];

	fb_sdf_describe(&filter, described);
	assert_string_equal(described, expected);
}

static void
assert_refused(const char *text, const char *cause)
{
	struct fb_sdf_filter filter;
	struct fb_error err;

	assert_int_equal(fb_sdf_parse(text, &filter, &err), -EINVAL);
	if (strstr(err.text, cause) == NULL)
		fail_msg("%s: \"%s\" lacks \"%s\"", text, err.text, cause);
}

static void
case_and_spacing_do_not_matter(void **state FB_UNUSED)
{
	assert_reads_as("  PERMIT\tOut  UDP From\u00a02001:DB8::1/64 5061 , 5064 - 5066 TO Any\r\n",
			"permit out 17 from 2001:db8::/64 5061,5064-5066 to assigned");
}

static void
protocol_names_need_no_system_database(void **state FB_UNUSED)
{
	assert_int_equal(parse("permit out icmp from any to assigned").protocol, 1);
	assert_int_equal(parse("permit out tcp from any to assigned").protocol, 6);
	assert_int_equal(parse("permit out udp from any to assigned").protocol, 17);
	assert_int_equal(parse("permit out esp from any to assigned").protocol, 50);
	assert_int_equal(parse("permit out sctp from any to assigned").protocol, 132);
	assert_false(parse("permit out ip from any to assigned").parts & FB_SDF_PROTOCOL);
	assert_true(parse("permit out 0 from any to assigned").parts & FB_SDF_PROTOCOL);
}

static void
an_uplink_filter_of_an_af_is_turned_round(void **state FB_UNUSED)
{
	assert_reads_as("permit in 17 from 10.45.0.2 50024 to 198.51.100.1 49090",
			"permit out 17 from 198.51.100.1 49090 to 10.45.0.2 50024 (uplink)");
}

static void
equal_sets_of_ports_are_equal_lists(void **state FB_UNUSED)
{
	assert_reads_as("permit out 6 from any 443,80,81-90,85,0,65535,100-442 to assigned",
			"permit out 6 from any 0,80-90,100-443,65535 to assigned");
}

static void
a_port_list_is_kept_whole_or_refused(void **state FB_UNUSED)
{
	char ports[256] = "1", text[600];

	for (int i = 1; i < FB_SDF_MAX_PORT_RANGES; i++)
		snprintf(ports + strlen(ports), sizeof(ports) - strlen(ports), ",%d", 10 * i);
	snprintf(text, sizeof(text), "permit out 6 from any %s to assigned %s", ports, ports);
	assert_reads_as(text, text);
	snprintf(text, sizeof(text), "permit out 6 from any %s,9999 to assigned", ports);
	assert_refused(text, "limit");
}

static void
a_bad_filter_is_refused_with_its_cause(void **state FB_UNUSED)
{
	static const char *const cases[][2] = {
		{"", "empty"},
		{"  ", "empty"},
		{"deny out ip from any to any", "\"deny\""},
		{"permit inout ip from any to any", "\"inout\""},
		{"permit out ssl from any to any", "protocol"},
		{"permit out 256 from any to any", "\"256\""},
		{"permit out ip from assigned to any", "\"assigned\" is the UE"},
		{"permit in ip from any to assigned", "\"assigned\" is the UE"},
		{"permit out ip from !10.0.0.1 to any", "\"!\""},
		{"permit out ip from 10.0.1 to any", "\"10.0.1\""},
		{"permit out ip from any/23 to any", "prefix length"},
		{"permit out ip from 10.0.0.0/33 to any", "0 to 32"},
		{"permit out ip from 10.0.0.1:20 to any", "colon"},
		{"permit out ip from 10.0.0.1 to ::1", "IPv4 and the other IPv6"},
		{"permit out 6 from any 80-70 to any", "backwards"},
		{"permit out 6 from any 65536 to any", "\"65536\""},
		{"permit out 6 from any 80 443 to any", "comma"},
		{"permit out 6 from any to any 80,", "port"},
		{"permit out 6 from any to any established", "options"},
		{"permit out 6 from any", "\"to\""},
		{"permit out 6 from any 80–90 to any", "\"80–90\""},
		{"permit out 6 from café to any", "\"café\""},
		{"permit out \x1b[2J from any to any", "\"\\x1b[2J\""},
	};

	for (size_t i = 0; i < FB_DIM(cases); i++)
		assert_refused(cases[i][0], cases[i][1]);
}

/* Of the corpus's texts, those with one of these marks are wrong, and no others. */
static const char *
cause_in_corpus(const char *text)
{
	static const char *const faults[][2] = {
		{"out ip from assigned", "\"assigned\""},
		{"deny", "\"deny\""},
		{"inout", "\"inout\""},
		{"option", "options"},
		{" ? ", "\"?\""},
		{".1:20", "colon"},
		{"ip to ", "expected \"from\""},
		{" /32", "space"},
		{"/2-3", "prefix length"},
		{"any/23", "prefix length"},
		{"10.62.0.1.1", "address"},
		{" 10.0.1 ", "address"},
		{":::", "address"},
		{"efgh", "address"},
		{"ssl", "protocol"},
		{"80-70", "backwards"},
		{"100500", "port"},
	};

	for (size_t i = 0; i < FB_DIM(faults); i++)
		if (strstr(text, faults[i][0]) != NULL)
			return faults[i][1];
	if (text[0] == '\0')
		return "empty";
	return text[strlen(text) - 1] == '/' ? "prefix length" : NULL;
}

static void
every_spelling_in_the_corpus_parses_or_names_the_cause(void **state FB_UNUSED)
{
	const char *corpus = getenv("FLOWBIND_CORPUS");
	char line[1024], printed[FB_SDF_TEXT_SIZE];
	unsigned int count = 0;
	FILE *file;

	snprintf(line, sizeof(line), "%s/filters/flow-descriptions.tsv", corpus ? corpus : "");
	file = corpus != NULL ? fopen(line, "r") : NULL;
	if (file == NULL) {
		skip();
		return;
	}
	assert_non_null(fgets(line, sizeof(line), file)); /* the headings */
	for (; fgets(line, sizeof(line), file) != NULL; count++) {
		struct fb_sdf_filter filter, again;

		line[strcspn(line, "\t")] = '\0';
		if (cause_in_corpus(line) != NULL) {
			assert_refused(line, cause_in_corpus(line));
			continue;
		}
		filter = parse(line);
		fb_sdf_print(&filter, printed);
		again = parse(printed);
		again.directions = filter.directions;
		assert_true(fb_sdf_equal(&filter, &again));
	}
	fclose(file);
	assert_true(count > 100);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(case_and_spacing_do_not_matter),
		cmocka_unit_test(protocol_names_need_no_system_database),
		cmocka_unit_test(an_uplink_filter_of_an_af_is_turned_round),
		cmocka_unit_test(equal_sets_of_ports_are_equal_lists),
		cmocka_unit_test(a_port_list_is_kept_whole_or_refused),
		cmocka_unit_test(a_bad_filter_is_refused_with_its_cause),
		cmocka_unit_test(every_spelling_in_the_corpus_parses_or_names_the_cause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
