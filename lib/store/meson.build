# SPDX-License-Identifier: BSD-3-Clause
sources = files('store.c')
deps = [fb_base, dependency('sqlite3', version: '>= 3.35')]
