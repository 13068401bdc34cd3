# SPDX-License-Identifier: BSD-3-Clause
sources = files('batch.c', 'journal.c', 'manifest.c', 'restore.c', 'store.c')
deps = [fb_base, fb_policy, fb_codec, dependency('sqlite3', version: '>= 3.35')]
