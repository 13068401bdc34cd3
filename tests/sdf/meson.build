# SPDX-License-Identifier: BSD-3-Clause
tests = ['parse', 'match']
deps = [fb_sdf]
