# SPDX-License-Identifier: BSD-3-Clause
tests = ['histogram', 'offload']
deps = [fb_ethdev]
