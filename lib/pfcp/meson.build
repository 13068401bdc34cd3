# SPDX-License-Identifier: BSD-3-Clause
sources = files('wire.c', 'values.c',
                'ruleset.c', 'fields.c', 'pdi.c', 'filters.c', 'match.c', 'qos.c', 'translate.c',
                'lists.c', 'usage.c',
                'node.c', 'peers.c', 'sessions.c', 'shared_prefix.c', 'choose.c', 'reports.c', 'requests.c',
                'replies.c', 'pool.c', 'udp.c', 'gpdu.c')
deps = [fb_rules]
