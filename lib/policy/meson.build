# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_rules]
sources = files('value.c', 'dict.c', 'merge.c', 'decision_types.c', 'session_types.c',
                'request_types.c', 'count.c', 'ue_index.c', 'pcf_selection.c')
