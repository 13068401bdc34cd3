# SPDX-License-Identifier: BSD-3-Clause
project('flowbind', 'c',
        version: '1.0.0',
        license: 'BSD-3-Clause',
        meson_version: '>= 0.61',
        default_options: ['c_std=gnu11', 'buildtype=release', 'warning_level=2'])

cc = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', '-DALLOW_EXPERIMENTAL_API', '-DFB_VERSION="@0@"'.format(meson.project_version()),
                      '-fno-semantic-interposition', '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wformat=2',
                      '-Wno-format-nonliteral', language: 'c')

dpdk = dependency('libdpdk', version: '>= 22.11', include_type: 'system')
threads = dependency('threads')
libm = cc.find_library('m')
jansson = dependency('jansson')
libevent = dependency('libevent')

# Headers are named from these two folders: "sdf/filter.h", "capture/reader.h".
includes = include_directories('lib', 'drivers')

subdir('lib')
subdir('drivers')
subdir('app')
subdir('config')
subdir('docs')
if get_option('tests')
    subdir('tests')
    subdir('benchmarks')
endif
