# SPDX-License-Identifier: BSD-3-Clause
sources = files('binding.c', 'summary.c', 'table.c')
deps = [fb_compile, fb_policy, jansson, libm]
