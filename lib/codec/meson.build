# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_policy, fb_rules, jansson, dependency('yaml-0.1')]
