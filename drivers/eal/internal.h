/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of drivers/eal share. */
#pragma once

#include "eal/eal.h"

/* Adds the heap that fb_eal_socket() names from then on. */
int fb_eal_add_heap(struct fb_error *err);

/* Runs rte_eal_init() with its output, and DPDK's log from then on, kept back. Returns -errno. */
int fb_eal_init_quietly(int argc, char **argv, char *output, size_t size);
