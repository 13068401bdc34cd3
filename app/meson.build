# SPDX-License-Identifier: BSD-3-Clause
sources = files('audit.c', 'bind.c', 'cli.c', 'cli_values.c', 'completion.c', 'doctor.c',
                'explain.c', 'gen.c', 'help.c', 'load.c', 'main.c', 'manual.c', 'offline.c',
                'output.c', 'progress.c', 'replay.c', 'top.c', 'run/admin.c', 'run/loop.c',
                'run/pfcp.c', 'run/reload.c', 'run/run.c', 'run/sbi.c', 'run/services.c',
                'run/state.c', 'run/summary.c', 'run/systemd.c')

flowbind = executable('flowbind', sources, install: true,
                      dependencies: [fb_base, fb_sdf, fb_rules, fb_policy, fb_codec, fb_datapath,
                                     fb_compile, fb_host, fb_pfcp, fb_audit, fb_report, fb_store,
                                     fb_http, fb_admin, fb_sbi, fb_eal, fb_capture, fb_ethdev])
