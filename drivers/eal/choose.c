/* SPDX-License-Identifier: BSD-3-Clause */
/* Picks EAL options for a user who has given none. */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <rte_config.h>

#include "eal/internal.h"
#include "eal/machine.h"

#define RUNTIME_DIR "/var/run/dpdk" /* root's */

struct options {
	int count;
	const char *list[8];
	char text[4096]; /* one after another */
	size_t used;
};

/* Continues the last option. */
static FB_PRINTF(2, 3) void extend(struct options *options, const char *format, ...)
{
	size_t room = sizeof(options->text) - options->used;
	va_list arguments;
	size_t length;

	va_start(arguments, format);
	length = vsnprintf(options->text + options->used, room, format, arguments);
	va_end(arguments);
	options->used += FB_MIN(length, room - 1);
}

static void
add(struct options *options, const char *option)
{
	options->used += options->used + 1 < sizeof(options->text);
	options->list[options->count++] = options->text + options->used;
	extend(options, "%s", option);
}

static void
extend_with_cpus(struct options *options, const cpu_set_t *cpus)
{
	const char *separator = "(";

	for (int cpu = 0; cpu < RTE_MAX_LCORE; cpu++) {
		if (CPU_ISSET(cpu, cpus)) {
			extend(options, "%s%d", separator, cpu);
			separator = ",";
		}
	}
	extend(options, ")");
}

/* The highest, since the kernel's own work gathers on the lowest. -1 if there is none. */
static int
last_cpu_in_both(const cpu_set_t *a, const cpu_set_t *b)
{
	int cpu = RTE_MAX_LCORE - 1;

	while (cpu >= 0 && !(CPU_ISSET(cpu, a) && CPU_ISSET(cpu, b)))
		cpu--;
	return cpu;
}

/*
 * A NIC's workers get a CPU each, near it. Elsewhere the kernel does much of the work and other
 * instances may be running, so the scheduler knows best.
 */
static void
choose_lcores(struct options *options, const struct fb_eal_needs *needs)
{
	cpu_set_t spare, near;

	sched_getaffinity(0, sizeof(spare), &spare);
	add(options, "--lcores=");
	if (needs->n_devices == 0 || (unsigned int)CPU_COUNT(&spare) <= needs->n_workers) {
		extend(options, "(0-%u)@", needs->n_workers);
		extend_with_cpus(options, &spare);
		return;
	}
	near = fb_machine_cpus("/sys/devices/system/node/node%d/cpulist",
			       needs->devices[0].numa_node);
	for (unsigned int lcore = 1; lcore <= needs->n_workers; lcore++) {
		int cpu = last_cpu_in_both(&spare, &near);

		if (cpu < 0)
			cpu = FB_MAX(last_cpu_in_both(&spare, &spare), 0);
		CPU_CLR(cpu, &spare);
		extend(options, "%u@%d,", lcore, cpu);
	}
	extend(options, "0@");
	extend_with_cpus(options, &spare);
}

/*
 * DPDK's tools look for the default file prefix, which one process can have. The lock, held until
 * exit, decides between instances that start at the same moment.
 */
static bool
claim_default_prefix(void)
{
	struct flock lock = {.l_type = F_WRLCK};
	int folder, config;
	bool is_free;

	mkdir(RUNTIME_DIR, S_IRWXU);
	folder = open(RUNTIME_DIR, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder < 0)
		return false;
	config = openat(folder, "rte/config", O_RDONLY | O_CLOEXEC);
	is_free = flock(folder, LOCK_EX | LOCK_NB) == 0 &&
		  (config < 0 || (fcntl(config, F_GETLK, &lock) == 0 && lock.l_type == F_UNLCK));
	if (config >= 0)
		close(config);
	if (!is_free)
		close(folder);
	return is_free;
}

static int
choose_memory(struct options *options, const struct fb_eal_needs *needs, struct fb_error *err)
{
	struct fb_hugepages pages = fb_machine_hugepages(-1);

	/* Pages that a killed process has left aren't free, but EAL takes them back. */
	if (needs->n_devices > 0 && pages.total_mb == 0)
		return fb_fail(err, -ENOSPC,
			       "%s needs hugepages, and there are none: reserve some with "
			       "`dpdk-hugepages.py --setup 1G`",
			       needs->devices[0].address);
	if ((needs->n_devices > 0 || pages.free_mb >= FB_EAL_ENOUGH_HUGEPAGES_MB) &&
	    pages.writable && geteuid() == 0 && claim_default_prefix())
		return 0;
	if (needs->n_devices > 0) {
		add(options, "--in-memory");
	} else {
		add(options, "--no-huge");
		add(options, "--no-shconf");
	}
	return 0;
}

int
fb_eal_start_for(const struct fb_eal_needs *needs, struct fb_error *err)
{
	static struct options options; /* EAL keeps pointers into them */
	int rc = choose_memory(&options, needs, err);

	if (rc != 0)
		return rc;
	choose_lcores(&options, needs);
	if (needs->n_devices == 0)
		add(&options, "--no-pci");
	for (unsigned int i = 0; i < needs->n_devices; i++) {
		const char *arguments = needs->devices[i].arguments;

		add(&options, "--allow=");
		extend(&options, "%s%s%s", needs->devices[i].address,
		       arguments[0] != '\0' ? "," : "", arguments);
	}
	return fb_eal_start(options.count, options.list, err);
}
