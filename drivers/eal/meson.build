# SPDX-License-Identifier: BSD-3-Clause
sources = files('checkup.c', 'choose.c', 'eal.c', 'heap.c', 'log.c', 'machine.c', 'malloc.c')
deps = [fb_base, dpdk, threads]
