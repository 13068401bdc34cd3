# SPDX-License-Identifier: BSD-3-Clause
sources = files('datagram.c', 'discovery.c', 'gtpu.c', 'host.c', 'neighbours.c')
deps = [fb_base, fb_datapath, fb_compile, dpdk]
