# SPDX-License-Identifier: BSD-3-Clause
sources = files('device.c', 'forwarder.c', 'kernel.c', 'kernel_io.c', 'offload.c', 'port.c', 'ports.c',
                'spec.c')
# pkg-config leaves out the libraries of DPDK's drivers.
net_ring = cc.find_library('rte_net_ring', dirs: dpdk.get_variable(pkgconfig: 'libdir'))
deps = [fb_base, fb_datapath, fb_eal, dpdk, net_ring, dependency('libpcap')]
