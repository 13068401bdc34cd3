/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Starts DPDK's environment abstraction layer, quietly. EAL's own log is kept back, and a failure
 * becomes one sentence that says what to do.
 *
 * A process starts EAL once, from its main thread, which becomes the main lcore.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

/*
 * For work on captures and for tests: needs no root or hugepages, shares nothing with other
 * processes, and leaves the thread free to run on any CPU. Does nothing if EAL has been started.
 */
int fb_eal_start_offline(struct fb_error *err);

/*
 * For ports. `options` are EAL's, without a program name. With --log-level among them, EAL's log
 * is shown. Fails with -EINVAL if the options are to blame.
 */
int fb_eal_start(int n_options, const char *const *options, struct fb_error *err);

#define FB_EAL_MAX_DEVICES 2
#define FB_EAL_ENOUGH_HUGEPAGES_MB 512 /* to be used when no NIC needs them */

/* A NIC on the PCI bus. */
struct fb_eal_device {
	const char *address, *arguments;
	int numa_node;
};

struct fb_eal_needs {
	unsigned int n_workers;
	unsigned int n_devices;
	struct fb_eal_device devices[FB_EAL_MAX_DEVICES];
};

/* For ports, with options that work on this machine and beside other instances. */
int fb_eal_start_for(const struct fb_eal_needs *needs, struct fb_error *err);

void fb_eal_stop(void);

/* The socket id to allocate from, where no port says which. */
int fb_eal_socket(void);

/*
 * Without hugepages: adds a heap with room for `size` bytes that will all be used, such as a pool
 * of mbufs that no NIC is to reach. Returns its socket id, or -ENOMEM. It lasts until exit.
 */
int fb_eal_add_heap(size_t size);

/* Whether one of the options is `name`, alone or with its value attached. */
bool fb_eal_has_option(int n_options, const char *const *options, const char *name);

/* The first complaint that DPDK has logged since the last call, or "". Good until the next call. */
const char *fb_eal_take_complaint(void);
