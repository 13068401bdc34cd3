# SPDX-License-Identifier: BSD-3-Clause
sources = files('builder.c', 'entries.c', 'index.c', 'names.c', 'notices.c', 'peers.c', 'plans.c',
                'pool.c', 'publish.c', 'retire.c', 'session.c', 'sets.c', 'tables.c', 'tally.c',
                'trie.c', 'tries.c', 'version.c')
deps = [fb_datapath, threads]
