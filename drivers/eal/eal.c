/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <getopt.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_vect.h>

#include "eal/internal.h"

#define MAX_OPTIONS 256
/* Without hugepages. The tries are the most of it; those that find no room stay on the scan. */
#define LIVE_HEAP_MB 1024
#define OFFLINE_HEAP_MB 512

static bool started;

/* What EAL's output says, and what the user can do about it. The first that applies is told. */
static const struct {
	const char *sign;
	int code;
	const char *advice;
} failures[] = {
	{"Is another primary process running", -EBUSY,
	 "another DPDK process has this file prefix: give this one its own with --file-prefix "
	 "NAME"},
	{"Permission denied", -EACCES,
	 "no permission to use hugepages or DPDK's runtime directory: run as root, or give the EAL "
	 "options --no-huge --no-shconf"},
	{"Cannot get hugepage information", -ENOSPC,
	 "no hugepages are free and mounted: reserve some with `dpdk-hugepages.py --setup 1G`, or "
	 "give the EAL option --no-huge"},
	{"Cannot init memory", -ENOSPC,
	 "DPDK can't get its memory: ask for less with -m, or reserve more hugepages with "
	 "`dpdk-hugepages.py --setup SIZE`"},
	{"error allocating", -ENOSPC,
	 "DPDK can't get its memory: ask for less with the EAL option -m"},
	{"unsupported cpu type", -ENOTSUP,
	 "this CPU lacks instructions that the installed DPDK was built for"},
	{"unavailable", -EINVAL,
	 "the EAL options name a CPU that this machine lacks: see `lscpu`, or put several lcores "
	 "on "
	 "one CPU, as in --lcores 0@0,1@0"},
	{"Cannot set affinity", -EINVAL,
	 "the EAL options name a CPU that this process may not use: see `taskset -cp $$`"},
};

static int
explain_failure(int code, const char *output, struct fb_error *err)
{
	const char *cause = output;

	for (size_t i = 0; i < RTE_DIM(failures); i++)
		if (strstr(output, failures[i].sign) != NULL)
			return fb_fail(err, failures[i].code, "%s", failures[i].advice);
	if (strncmp(cause, "EAL: ", 5) == 0)
		cause += 5;
	return fb_fail(err, code, "DPDK didn't start (%.*s): %s", (int)strcspn(cause, "\n"), cause,
		       code == -EINVAL ? "check the EAL options before the --"
				       : "add the EAL option --log-level=debug to see its log");
}

bool
fb_eal_has_option(int n_options, const char *const *options, const char *name)
{
	size_t length = strlen(name);

	for (int i = 0; i < n_options; i++)
		if (strncmp(options[i], name, length) == 0 &&
		    (name[1] != '-' || options[i][length] == '\0' || options[i][length] == '='))
			return true;
	return false;
}

static int
init(int argc, char **argv, bool show_log, struct fb_error *err)
{
	/* EAL sizes a memory file, and does without one if `ulimit -f` forbids that. */
	sighandler_t on_file_size = signal(SIGXFSZ, SIG_IGN);
	char output[4096] = "see above";
	int rc;

	optind = 0;
	if (show_log)
		rc = rte_eal_init(argc, argv) < 0 ? -rte_errno : 0;
	else
		rc = fb_eal_init_quietly(argc, argv, output, sizeof(output));
	signal(SIGXFSZ, on_file_size);
	return rc == 0 ? 0 : explain_failure(rc, output, err);
}

int
fb_eal_start(int n_options, const char *const *options, struct fb_error *err)
{
	bool show_log = fb_eal_has_option(n_options, options, "--log-level") ||
			fb_eal_has_option(n_options, options, "--help") ||
			fb_eal_has_option(n_options, options, "-h");
	bool needs_size = fb_eal_has_option(n_options, options, "--no-huge") &&
			  !fb_eal_has_option(n_options, options, "-m");
	const char *argv[MAX_OPTIONS + 5] = {"flowbind"};
	static char size[16];
	int argc = 1, rc;

	if (n_options > MAX_OPTIONS)
		return fb_fail(err, -EINVAL, "more than %d EAL options", MAX_OPTIONS);
	if (!show_log)
		argv[argc++] = "--log-level=*:error";
	snprintf(size, sizeof(size), "-m%u", fb_eal_affordable_mb(LIVE_HEAP_MB));
	if (needs_size)
		argv[argc++] = size;
	for (int i = 0; i < n_options; i++)
		argv[argc++] = options[i];

	fb_eal_tune_malloc();
	rc = init(argc, (char **)argv, show_log, err);
	if (rc != 0)
		return rc;
	started = true;
	/* Refused if the user has set --force-max-simd-bitwidth, which is as it should be. */
	rte_vect_set_max_simd_bitwidth(RTE_VECT_SIMD_512);
	return 0;
}

static void
wake(int signal __rte_unused)
{
}

/*
 * Where the CPU doesn't tell its TSC's rate, EAL sleeps for 100 ms to measure it: half of a small
 * replay. It divides by the time that it really slept, so a signal may cut the sleep short.
 */
static int
start_without_delay(int n_options, const char *const *options, struct fb_error *err)
{
	const struct itimerval ticks = {{.tv_usec = 4000}, {.tv_usec = 4000}};
	const struct sigaction action = {.sa_handler = wake, .sa_flags = SA_RESTART};
	struct sigaction old_action;
	struct itimerval old_timer;
	int rc;

	sigaction(SIGALRM, &action, &old_action);
	setitimer(ITIMER_REAL, &ticks, &old_timer);
	rc = fb_eal_start(n_options, options, err);
	setitimer(ITIMER_REAL, &old_timer, NULL);
	sigaction(SIGALRM, &old_action, NULL);
	return rc;
}

int
fb_eal_start_offline(struct fb_error *err)
{
	char lcores[32], simd[48], size[16];
	const char *limit = getenv("FLOWBIND_MAX_SIMD");
	const char *options[] = {"--no-huge", "--no-pci", "--no-shconf", "--no-telemetry",
				 lcores,      simd,       size};
	cpu_set_t allowed;
	bool pinned;
	int rc;

	if (started)
		return 0;
	pinned = sched_getaffinity(0, sizeof(allowed), &allowed) == 0;
	snprintf(lcores, sizeof(lcores), "--lcores=0@%d", RTE_MAX(sched_getcpu(), 0));
	snprintf(simd, sizeof(simd), "--force-max-simd-bitwidth=%s", limit != NULL ? limit : "512");
	snprintf(size, sizeof(size), "-m%u", fb_eal_affordable_mb(OFFLINE_HEAP_MB));
	rc = start_without_delay(RTE_DIM(options), options, err);
	if (pinned)
		sched_setaffinity(0, sizeof(allowed), &allowed);
	if (rc == -EINVAL && limit != NULL)
		fb_error_set(err, "FLOWBIND_MAX_SIMD must be 64, 128, 256 or 512");
	return rc;
}

void
fb_eal_stop(void)
{
	if (started)
		rte_eal_cleanup();
	started = false;
}
