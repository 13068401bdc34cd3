# SPDX-License-Identifier: BSD-3-Clause
sources = files('binding.c', 'explain.c', 'explain_steps.c', 'flows.c', 'page.c', 'page_charts.c',
                'page_html.c', 'summary.c', 'table.c', 'verdicts.c')
deps = [fb_compile, fb_policy, fb_traffic, jansson, libm]
