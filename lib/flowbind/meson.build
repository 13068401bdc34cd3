# SPDX-License-Identifier: BSD-3-Clause
libflowbind = shared_library(
    'flowbind', version: meson.project_version(), install: true,
    link_whole: [fb_base_archive, fb_sdf_archive, fb_rules_archive, fb_policy_archive,
                 fb_codec_archive, fb_datapath_archive, fb_compile_archive],
    link_args: ['-Wl,-Bsymbolic-functions',
                '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map'],
    link_depends: 'exports.map')

# The public headers are flowbind.h and whatever it includes. They keep their folders.
install_headers('flowbind.h', subdir: 'flowbind')
foreach word : run_command(cc.cmd_array(), '-MM', '-I..', 'flowbind.h', check: true).stdout().split()
    if word.startswith('../')
        install_headers(word, subdir: 'flowbind' / word.split('/')[1])
    endif
endforeach

import('pkgconfig').generate(
    name: 'flowbind', description: 'QoS Flow binding and 5G user-plane packet classification',
    libraries: ['-L${libdir}', '-lflowbind'], subdirs: 'flowbind', requires: 'jansson')
