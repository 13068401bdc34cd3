/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What DPDK will find on this machine, read from /sys and /proc without starting it. With
 * FLOWBIND_SYSROOT in the environment they are read below that folder instead, as from a copy of
 * another machine's. Any thread.
 */
#pragma once

#include <glob.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/macros.h"

/* The first line of a file, or "". Returns `text`. */
char *fb_machine_text(char *text, size_t size, const char *path_format, ...) FB_PRINTF(3, 4);
long fb_machine_number(long otherwise, const char *path_format, ...) FB_PRINTF(2, 3);
/* From a file that holds a list such as "0-3,8". Empty if there is none. */
cpu_set_t fb_machine_cpus(const char *path_format, ...) FB_PRINTF(1, 2);
/* The names, without their folders, of the files that match. Returns how many; then globfree(). */
size_t fb_machine_list(glob_t *names, const char *pattern_format, ...) FB_PRINTF(2, 3);

struct fb_hugepages {
	uint64_t total_mb, free_mb;
	bool mounted;
	bool writable; /* by this process */
};

/* Of all sizes together, on one NUMA node or with -1 on all. */
struct fb_hugepages fb_machine_hugepages(int node);

struct fb_pci_device {
	bool is_network;
	bool is_usable;     /* its driver lets DPDK at it */
	bool has_iommu;     /* it is in an IOMMU group */
	int numa_node;      /* -1 if unknown */
	char driver[32];    /* or "" */
	char interface[32]; /* or "" */
};

/* False if there is none at that address, which is written in full. */
bool fb_machine_pci_device(const char *address, struct fb_pci_device *device);
