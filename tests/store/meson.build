# SPDX-License-Identifier: BSD-3-Clause
tests = ['store']
deps = [fb_store]
