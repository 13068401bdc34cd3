# SPDX-License-Identifier: BSD-3-Clause
sources = files('eal.c', 'heap.c', 'log.c')
deps = [fb_base, dpdk, threads]
