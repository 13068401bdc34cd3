# SPDX-License-Identifier: BSD-3-Clause
sources = files('rules.c')
deps = [fb_sdf]
