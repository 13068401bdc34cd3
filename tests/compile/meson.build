# SPDX-License-Identifier: BSD-3-Clause
tests = ['tables', 'updates']
deps = [rig]

test('failures', executable('compile_failures', 'test_failures.c', dependencies: rig,
                            link_args: '-Wl,--wrap=malloc,--wrap=calloc,--wrap=aligned_alloc,' +
                                       '--wrap=fb_pool_get,--wrap=rte_acl_create'),
     suite: 'compile', timeout: 300)
