# SPDX-License-Identifier: BSD-3-Clause
tests = ['h2', 'messages', 'hosts']
deps = [fb_sbi]
