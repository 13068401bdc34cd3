# SPDX-License-Identifier: BSD-3-Clause
tests = ['flow_binding', 'rebinding', 'bearers', 'session_binding', 'authorization', 'forwarding',
         'engine', 'properties']
# The harness stands between the libraries and the allocator, to make it fail.
deps = [fb_codec, declare_dependency(link_args: ['-Wl,--wrap=malloc', '-Wl,--wrap=calloc'])]
support = files('harness.c')
