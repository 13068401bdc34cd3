# SPDX-License-Identifier: BSD-3-Clause
tests = ['association', 'sessions', 'matching', 'qos', 'reports', 'values']
support = files('plane.c', 'smf.c')
deps = [fb_pfcp]
