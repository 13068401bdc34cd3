# SPDX-License-Identifier: BSD-3-Clause
tests = ['reader']
deps = [fb_capture]
