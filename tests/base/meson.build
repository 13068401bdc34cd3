# SPDX-License-Identifier: BSD-3-Clause
tests = ['addr', 'map', 'text']
deps = [fb_base]
