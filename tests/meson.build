# SPDX-License-Identifier: BSD-3-Clause
cmocka = dependency('cmocka')

# Each folder mirrors one of lib or drivers. It sets `tests` (NAME stands for test_NAME.c), `deps`,
# and `support` for sources that its tests share.
foreach folder : ['base', 'sdf', 'policy', 'codec', 'datapath', 'compile', 'host', 'pfcp',
                  'store', 'http', 'sbi', 'capture', 'ethdev']
    tests = []
    deps = []
    support = []
    subdir(folder)
    if support.length() > 0
        deps += declare_dependency(link_with: static_library(folder + '_support', support,
                                                             dependencies: deps + cmocka))
    endif
    foreach name : tests
        test(name, executable(folder + '_' + name, folder / 'test_' + name + '.c',
                              dependencies: deps + cmocka),
             suite: folder, timeout: 300)
    endforeach
endforeach

if get_option('fuzz')
    subdir('fuzz')
endif
