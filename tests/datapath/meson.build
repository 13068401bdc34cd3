# SPDX-License-Identifier: BSD-3-Clause
tests = ['classify', 'encap', 'hold', 'meter', 'parse', 'session_types', 'uplink']
rig = declare_dependency(link_with: static_library('rig', 'frames.c', 'rig.c',
                                                   dependencies: [fb_compile, fb_eal, cmocka]),
                         dependencies: [fb_compile, fb_eal, cmocka], include_directories: '.')
deps = [rig]
