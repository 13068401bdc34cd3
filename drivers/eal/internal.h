/* SPDX-License-Identifier: BSD-3-Clause */
/* What the files of drivers/eal share. */
#pragma once

#include "eal/eal.h"

/* How large EAL's heap can be under `ulimit -v` and `ulimit -d`. */
unsigned int fb_eal_affordable_mb(unsigned int wanted_mb);

/* Runs rte_eal_init() with its output, and DPDK's log from then on, kept back. Returns -errno. */
int fb_eal_init_quietly(int argc, char **argv, char *output, size_t size);

/* malloc.c */
void fb_eal_tune_malloc(void);
