# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_base]
sources = files('compare.c', 'match.c', 'parse.c', 'print.c')
