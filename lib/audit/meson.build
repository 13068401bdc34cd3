# SPDX-License-Identifier: BSD-3-Clause
sources = files('audit.c', 'datagrams.c', 'follow.c', 'index.c', 'sender.c', 'judge.c', 'print.c')
deps = [fb_pfcp, fb_compile, fb_report]
