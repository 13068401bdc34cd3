# SPDX-License-Identifier: BSD-3-Clause
sources = files('craft.c', 'generator.c', 'notation.c', 'pktgen.c', 'sample.c')
deps = [fb_policy, dpdk]
