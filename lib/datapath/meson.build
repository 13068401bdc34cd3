# SPDX-License-Identifier: BSD-3-Clause
sources = files('classify.c', 'datapath.c', 'decap.c', 'directory.c', 'edit.c', 'encap.c',
                'ethernet.c', 'forward.c', 'fragments.c', 'frame.c', 'hold.c', 'ip.c', 'key.c',
                'mailbox.c', 'meter.c', 'notice.c', 'output.c', 'pages.c', 'parse.c',
                'pipeline_portable.c', 'probe.c', 'reassembly.c', 'route.c', 'stats.c', 'tunnel.c',
                'udp.c', 'worker.c')
deps = [fb_rules, dpdk]

# Only these files may use instructions beyond DPDK's own baseline.
if host_machine.cpu_family() == 'x86_64'
    avx2 = ['-mavx2', '-mbmi', '-mbmi2', '-mmovbe', '-mtune=generic']
    foreach isa, flags : {'avx2': avx2, 'avx512': avx2 + ['-mavx512f', '-mavx512bw', '-mavx512vl']}
        objects += static_library('fb_datapath_' + isa, 'pipeline_' + isa + '.c', c_args: flags,
                                  dependencies: deps, include_directories: includes
                                  ).extract_all_objects(recursive: false)
    endforeach
endif
