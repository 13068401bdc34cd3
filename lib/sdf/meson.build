# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_base]
sources = files('match.c')
