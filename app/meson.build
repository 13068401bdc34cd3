# SPDX-License-Identifier: BSD-3-Clause
sources = run_command('find', '.', '-name', '*.c', check: true).stdout().split()
if './main.c' in sources
    flowbind = executable('flowbind', sources, install: true,
                          dependencies: [fb_base, fb_sdf, fb_rules, fb_policy, fb_codec, fb_datapath,
                                         fb_compile, fb_host, fb_pfcp, fb_audit, fb_report, fb_store,
                                         fb_http, fb_admin, fb_sbi, fb_eal, fb_capture, fb_ethdev])
endif
