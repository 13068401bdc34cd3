/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/checkup.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <rte_cpuflags.h>
#include <rte_version.h>

#include "eal/eal.h"
#include "eal/machine.h"

#define CPUS "/sys/devices/system/cpu"
#define MAX_NICS 256

struct nic {
	char address[32];
	struct fb_pci_device device;
};

struct checkup {
	fb_finding_fn *tell;
	void *context;
	const char *topic;
	enum fb_grade worst;
	enum fb_grade if_missing; /* of something that a NIC needs */
	size_t n_nics;
	struct nic nics[MAX_NICS];
};

static FB_PRINTF(4, 5) void find(struct checkup *checkup, enum fb_grade grade, const char *fix,
				 const char *format, ...)
{
	char text[sizeof(struct fb_error)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	checkup->worst = FB_MAX(checkup->worst, grade);
	checkup->tell(checkup->context, &(struct fb_finding){checkup->topic, grade, text, fix});
}

#define find_well(checkup, ...) find(checkup, FB_CHECK_OK, NULL, __VA_ARGS__)

static void
check_cpu(struct checkup *checkup)
{
#ifdef RTE_ARCH_X86
	if (rte_cpu_get_flag_enabled(RTE_CPUFLAG_AVX512F) > 0 &&
	    rte_cpu_get_flag_enabled(RTE_CPUFLAG_AVX512BW) > 0)
		find_well(checkup, "has AVX-512 and AVX2");
	else if (rte_cpu_get_flag_enabled(RTE_CPUFLAG_AVX2) > 0)
		find_well(checkup, "has AVX2, and no AVX-512");
	else
		find(checkup, FB_CHECK_ADVICE,
		     "in a virtual machine, pass the host's CPU type through",
		     "has no AVX2, so classification is slower");
	if (rte_cpu_get_flag_enabled(RTE_CPUFLAG_INVTSC) <= 0)
		find(checkup, FB_CHECK_ADVICE,
		     "in a virtual machine, give the CPU the feature invtsc; elsewhere, fix its "
		     "frequency",
		     "doesn't promise a steady time-stamp counter, which rate limits rely on");
#else
	find_well(checkup, "is not x86, so the portable code is used");
#endif
}

static void
check_dpdk(struct checkup *checkup)
{
	struct fb_error err;

	if (fb_eal_start_offline(&err) == 0)
		find_well(checkup, "%s starts", rte_version());
	else
		find(checkup, FB_CHECK_PROBLEM, err.text, "%s doesn't start", rte_version());
	fb_eal_stop();
}

static void
check_permission(struct checkup *checkup)
{
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);

	if (fd < 0) {
		find(checkup, FB_CHECK_ADVICE,
		     "start `flowbind run` as root, or with CAP_NET_RAW and CAP_NET_ADMIN",
		     "this user may not run on kernel interfaces");
		return;
	}
	close(fd);
	find_well(checkup, "this user may run on kernel interfaces");
}

static void
check_hugepages(struct checkup *checkup)
{
	static const char reserve[] = "run `dpdk-hugepages.py --setup 2G` as root";
	struct fb_hugepages pages = fb_machine_hugepages(-1);

	if (pages.total_mb == 0)
		find(checkup, checkup->if_missing, reserve,
		     "none are reserved; NICs and dpdk-dumpcap need them");
	else if (pages.free_mb == 0)
		find(checkup, checkup->if_missing,
		     "reserve more, or remove what ended programs have left in the hugetlbfs mount",
		     "all %" PRIu64 " MB are in use", pages.total_mb);
	else if (!pages.mounted)
		find(checkup, FB_CHECK_ADVICE, "run `dpdk-hugepages.py --mount` as root",
		     "%" PRIu64 " MB are free, but hugetlbfs isn't mounted", pages.free_mb);
	else if (pages.free_mb < FB_EAL_ENOUGH_HUGEPAGES_MB)
		find(checkup, FB_CHECK_ADVICE, reserve, "only %" PRIu64 " MB are free",
		     pages.free_mb);
	else
		find_well(checkup, "%" PRIu64 " of %" PRIu64 " MB are free", pages.free_mb,
			  pages.total_mb);
}

static void
check_iommu(struct checkup *checkup)
{
	char unsafe[4];
	glob_t units;

	fb_machine_text(unsafe, sizeof(unsafe),
			"/sys/module/vfio/parameters/enable_unsafe_noiommu_mode");
	if (fb_machine_list(&units, "/sys/class/iommu/*") > 0)
		find_well(checkup, "is on");
	else if (unsafe[0] == 'Y')
		find(checkup, FB_CHECK_ADVICE, "turn the IOMMU on, if the machine has one",
		     "is off, and vfio runs without it: a NIC can write to any memory");
	else
		find(checkup, FB_CHECK_ADVICE,
		     "turn on VT-d or AMD-Vi in the firmware, and boot with intel_iommu=on "
		     "iommu=pt",
		     "is off or absent; vfio-pci needs it");
	globfree(&units);
}

static void
check_nic(struct checkup *checkup, const struct nic *nic)
{
	const struct fb_pci_device *device = &nic->device;
	char fix[160];

	snprintf(
		fix, sizeof(fix),
		"if the kernel can spare it: modprobe vfio-pci; dpdk-devbind.py --bind=vfio-pci %s",
		nic->address);
	if (strcmp(device->driver, "vfio-pci") == 0 && !device->has_iommu)
		find(checkup, FB_CHECK_PROBLEM, "turn the IOMMU on, and bind it again",
		     "%s is bound to vfio-pci, but is in no IOMMU group", nic->address);
	else if (device->is_usable)
		find_well(checkup, "%s is bound to %s, which DPDK can use", nic->address,
			  device->driver);
	else if (device->interface[0] != '\0')
		find(checkup, FB_CHECK_ADVICE, fix, "%s is the kernel's interface %s (%s)",
		     nic->address, device->interface, device->driver);
	else
		find(checkup, FB_CHECK_ADVICE, fix, "%s is bound to %s", nic->address,
		     device->driver[0] != '\0' ? device->driver : "no driver");
}

static void
check_drivers(struct checkup *checkup)
{
	if (checkup->n_nics == 0)
		find(checkup, FB_CHECK_ADVICE, "run on kernel interfaces or virtual devices",
		     "there is no NIC on the PCI bus");
	for (size_t i = 0; i < checkup->n_nics; i++)
		check_nic(checkup, &checkup->nics[i]);
}

static void
check_numa(struct checkup *checkup)
{
	glob_t nodes;
	size_t n_nodes = fb_machine_list(&nodes, "/sys/devices/system/node/node[0-9]*");

	globfree(&nodes);
	if (n_nodes <= 1) {
		find_well(checkup, "there is one node");
		return;
	}
	find_well(checkup, "there are %zu nodes", n_nodes);
	for (const struct nic *nic = checkup->nics; nic < checkup->nics + checkup->n_nics; nic++) {
		int node = nic->device.numa_node;
		char text[128];

		if (!nic->device.is_usable || node < 0)
			continue;
		if (fb_machine_hugepages(node).free_mb == 0) {
			snprintf(text, sizeof(text),
				 "run `dpdk-hugepages.py --node %d --reserve 2G` as root", node);
			find(checkup, FB_CHECK_ADVICE, text,
			     "%s is on node %d, which has no free hugepages", nic->address, node);
		} else {
			find_well(checkup, "%s is on node %d: take its workers from CPUs %s",
				  nic->address, node,
				  fb_machine_text(text, sizeof(text),
						  "/sys/devices/system/node/node%d/cpulist", node));
		}
	}
}

static void
check_cores(struct checkup *checkup)
{
	char text[128];

	if (fb_machine_text(text, sizeof(text), CPUS "/isolated")[0] != '\0')
		find_well(checkup, "CPUs %s are isolated: name them in the EAL option -l", text);
	else
		find(checkup, FB_CHECK_ADVICE,
		     "boot with isolcpus=LIST nohz_full=LIST rcu_nocbs=LIST for the workers' CPUs",
		     "none is isolated, so other work may stall a worker");
	fb_machine_text(text, sizeof(text), CPUS "/cpu0/cpufreq/scaling_governor");
	if (text[0] != '\0' && strcmp(text, "performance") != 0)
		find(checkup, FB_CHECK_ADVICE,
		     "run `cpupower frequency-set -g performance` as root",
		     "the frequency governor is %s", text);
}

static void
list_nics(struct checkup *checkup)
{
	glob_t addresses;

	fb_machine_list(&addresses, "/sys/bus/pci/devices/*");
	for (size_t i = 0; i < addresses.gl_pathc && checkup->n_nics < MAX_NICS; i++) {
		struct nic *nic = &checkup->nics[checkup->n_nics];

		snprintf(nic->address, sizeof(nic->address), "%s", addresses.gl_pathv[i]);
		if (!fb_machine_pci_device(nic->address, &nic->device) || !nic->device.is_network)
			continue;
		checkup->n_nics++;
		/* One that the kernel has an interface for may never be meant for DPDK. */
		if (nic->device.is_usable && nic->device.interface[0] == '\0')
			checkup->if_missing = FB_CHECK_PROBLEM;
	}
	globfree(&addresses);
}

enum fb_grade
fb_checkup(fb_finding_fn *tell, void *context)
{
	static const struct {
		const char *topic;
		void (*check)(struct checkup *checkup);
	} checks[] = {
		{"CPU", check_cpu},
		{"DPDK", check_dpdk},
		{"permission", check_permission},
		{"hugepages", check_hugepages},
		{"IOMMU", check_iommu},
		{"drivers", check_drivers},
		{"NUMA", check_numa},
		{"cores", check_cores},
	};
	struct checkup checkup = {.tell = tell, .context = context, .if_missing = FB_CHECK_ADVICE};

	list_nics(&checkup);
	for (size_t i = 0; i < FB_DIM(checks); i++) {
		checkup.topic = checks[i].topic;
		checks[i].check(&checkup);
	}
	return checkup.worst;
}
