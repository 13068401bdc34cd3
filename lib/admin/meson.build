# SPDX-License-Identifier: BSD-3-Clause
sources = files('admin.c', 'change.c', 'list.c', 'metrics.c', 'prometheus.c', 'reload.c',
                'session_json.c', 'telemetry.c', 'top.c')
deps = [fb_codec, fb_compile, fb_http, fb_report, fb_store, dpdk, threads]
