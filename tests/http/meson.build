# SPDX-License-Identifier: BSD-3-Clause
tests = ['guard', 'parser', 'server']
deps = [fb_http]
