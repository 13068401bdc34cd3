/* SPDX-License-Identifier: BSD-3-Clause */
#include "eal/machine.h"

#include <limits.h>
#include <mntent.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PCI_DEVICE "/sys/bus/pci/devices/%s"
#define PCI_CLASS_NETWORK 0x02

struct path {
	char s[PATH_MAX];
};

static struct path
rooted_list(const char *format, va_list arguments)
{
	const char *root = getenv("FLOWBIND_SYSROOT");
	struct path path;
	int length = snprintf(path.s, sizeof(path.s), "%.2048s", root != NULL ? root : "");

	vsnprintf(path.s + length, sizeof(path.s) - length, format, arguments);
	return path;
}

/* The path that a variadic function's last arguments give. */
#define PATH_FROM(format)                                                                          \
	({                                                                                         \
		va_list arguments;                                                                 \
		va_start(arguments, format);                                                       \
		struct path made = rooted_list(format, arguments);                                 \
		va_end(arguments);                                                                 \
		made;                                                                              \
	})

static FB_PRINTF(1, 2) struct path rooted(const char *format, ...)
{
	return PATH_FROM(format);
}

static char *
first_line(const struct path *path, char *text, size_t size)
{
	FILE *file = fopen(path->s, "re");

	if (file == NULL || fgets(text, size, file) == NULL)
		text[0] = '\0';
	if (file != NULL)
		fclose(file);
	text[strcspn(text, "\n")] = '\0';
	return text;
}

char *
fb_machine_text(char *text, size_t size, const char *path_format, ...)
{
	struct path path = PATH_FROM(path_format);

	return first_line(&path, text, size);
}

long
fb_machine_number(long otherwise, const char *path_format, ...)
{
	struct path path = PATH_FROM(path_format);
	char text[32], *end;
	long number = strtol(first_line(&path, text, sizeof(text)), &end, 0);

	return end != text ? number : otherwise;
}

cpu_set_t
fb_machine_cpus(const char *path_format, ...)
{
	struct path path = PATH_FROM(path_format);
	char text[4096], *at = first_line(&path, text, sizeof(text));
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	while (*at >= '0' && *at <= '9') {
		unsigned long first = strtoul(at, &at, 10);
		unsigned long last = *at == '-' ? strtoul(at + 1, &at, 10) : first;

		for (unsigned long cpu = first; cpu <= last && cpu < CPU_SETSIZE; cpu++)
			CPU_SET(cpu, &cpus);
		at += *at == ',';
	}
	return cpus;
}

size_t
fb_machine_list(glob_t *names, const char *pattern_format, ...)
{
	struct path pattern = PATH_FROM(pattern_format);

	*names = (glob_t){0};
	if (glob(pattern.s, 0, NULL, names) != 0)
		return 0;
	for (size_t i = 0; i < names->gl_pathc; i++) {
		const char *name = basename(names->gl_pathv[i]);

		memmove(names->gl_pathv[i], name, strlen(name) + 1);
	}
	return names->gl_pathc;
}

static void
find_mounts(struct fb_hugepages *pages)
{
	FILE *mounts = setmntent(rooted("/proc/mounts").s, "re");
	struct mntent mount;
	char text[4096];

	if (mounts == NULL)
		return;
	while (getmntent_r(mounts, &mount, text, sizeof(text)) != NULL) {
		if (strcmp(mount.mnt_type, "hugetlbfs") == 0) {
			pages->mounted = true;
			pages->writable |= access(rooted("%s", mount.mnt_dir).s, W_OK) == 0;
		}
	}
	endmntent(mounts);
}

struct fb_hugepages
fb_machine_hugepages(int node)
{
	struct fb_hugepages pages = {0};
	char folder[64] = "/sys/kernel/mm/hugepages";
	glob_t sizes;

	if (node >= 0)
		snprintf(folder, sizeof(folder), "/sys/devices/system/node/node%d/hugepages", node);
	fb_machine_list(&sizes, "%s/hugepages-*kB", folder);
	for (size_t i = 0; i < sizes.gl_pathc; i++) {
		const char *size = sizes.gl_pathv[i];
		uint64_t page_kb = strtoul(size + strlen("hugepages-"), NULL, 10);

		pages.total_mb +=
			page_kb * fb_machine_number(0, "%s/%s/nr_hugepages", folder, size) / 1024;
		pages.free_mb +=
			page_kb * fb_machine_number(0, "%s/%s/free_hugepages", folder, size) / 1024;
	}
	globfree(&sizes);
	find_mounts(&pages);
	return pages;
}

static void
read_link_name(const struct path *link, char *name, size_t size)
{
	char target[PATH_MAX];
	ssize_t length = readlink(link->s, target, sizeof(target) - 1);

	target[length > 0 ? length : 0] = '\0';
	snprintf(name, size, "%s", basename(target));
}

bool
fb_machine_pci_device(const char *address, struct fb_pci_device *device)
{
	/* The last ones share their NICs with DPDK. */
	static const char *const usable[] = {"vfio-pci",  "igb_uio",   "uio_pci_generic",
					     "mlx4_core", "mlx5_core", "mana"};
	long class = fb_machine_number(-1, PCI_DEVICE "/class", address);
	struct path driver = rooted(PCI_DEVICE "/driver", address);
	glob_t interfaces;

	*device = (struct fb_pci_device){
		.is_network = class >> 16 == PCI_CLASS_NETWORK,
		.has_iommu = access(rooted(PCI_DEVICE "/iommu_group", address).s, F_OK) == 0,
		.numa_node = fb_machine_number(-1, PCI_DEVICE "/numa_node", address),
	};
	read_link_name(&driver, device->driver, sizeof(device->driver));
	for (size_t i = 0; i < FB_DIM(usable); i++)
		device->is_usable |= strcmp(device->driver, usable[i]) == 0;

	if (fb_machine_list(&interfaces, PCI_DEVICE "/net/*", address) == 0) {
		globfree(&interfaces);
		fb_machine_list(&interfaces, PCI_DEVICE "/virtio*/net/*", address);
	}
	if (interfaces.gl_pathc > 0)
		snprintf(device->interface, sizeof(device->interface), "%s",
			 interfaces.gl_pathv[0]);
	globfree(&interfaces);
	return class >= 0;
}
