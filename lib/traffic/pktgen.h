/* SPDX-License-Identifier: BSD-3-Clause */
/* Scripts for Pktgen-DPDK's range mode, which counts fields up and needs no capture. One thread. */
#pragma once

#include <stdio.h>

#include "traffic/generator.h"

/*
 * Writes the commands that make port 0 send downlink packets to the policy's longest run of
 * consecutive IPv4 UEs, across the ports of one filter. `n_packets` may be 0 for no end. Returns 0,
 * -ENOMEM, or -EINVAL for what range mode can't do.
 */
int fb_pktgen_write(FILE *out, const struct fb_generator_params *params, uint64_t n_packets,
		    struct fb_error *err);
