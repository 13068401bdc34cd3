/* SPDX-License-Identifier: BSD-3-Clause */
/* flowbind doctor: checks the machine for `run`, and says what to fix. */
#include <stdio.h>

#include "base/text.h"
#include "cli.h"
#include "eal/checkup.h"

#include <jansson.h>

static bool as_json;

static const struct cli_option options[] = {
	{"json", NULL, "print the findings as JSON", cli_flag, .target = &as_json},
	{0},
};

static const char *const grades[] = {
	[FB_CHECK_OK] = "ok", [FB_CHECK_ADVICE] = "advice", [FB_CHECK_PROBLEM] = "problem"};

static void
print_finding(void *context FB_UNUSED, const struct fb_finding *finding)
{
	printf("%-8s %-10s ", grades[finding->grade], finding->topic);
	fb_text_print(stdout, finding->text, 0);
	if (finding->fix != NULL)
		printf("\n%20s%s", "", fb_text_safe(finding->fix).s);
	putchar('\n');
}

static void
add_finding(void *list, const struct fb_finding *finding)
{
	json_array_append_new(list, json_pack("{ss ss ss ss*}", "check", finding->topic, "status",
					      grades[finding->grade], "finding", finding->text,
					      "fix", finding->fix));
}

static int
doctor(const struct cli_args *args FB_UNUSED)
{
	json_t *report = json_pack("{s[]}", "checks");
	enum fb_grade worst = fb_checkup(as_json ? add_finding : print_finding,
					 json_object_get(report, "checks"));

	if (as_json) {
		json_dumpf(report, stdout, 0);
		putchar('\n');
	} else if (worst == FB_CHECK_PROBLEM) {
		puts("\nThe problems stand in the way of running on a NIC. The other commands "
		     "don't "
		     "mind them.");
	} else {
		puts("\nNo problems. Advice concerns speed, or running on a NIC.");
	}
	json_decref(report);
	return worst == FB_CHECK_PROBLEM ? CLI_FAILED : CLI_DONE;
}

CLI_COMMAND(doctor, .summary = "check this machine for running on a NIC", .usage = "[--json]",
	    .description =
		    "Checks the CPU, DPDK, permissions, hugepages, the IOMMU, NIC drivers, NUMA "
		    "and CPU isolation, and says what to fix. It changes nothing.\n"
		    "Exits with 1 if DPDK doesn't start, or if a NIC that is bound for DPDK "
		    "won't work.",
	    .examples = "flowbind doctor", .options = options, .run = doctor)
