# SPDX-License-Identifier: BSD-3-Clause
# The program prints these two itself, so that they can't fall behind its options.
if meson.can_run_host_binaries()
    custom_target(output: 'flowbind.1', command: [flowbind, 'manual'], capture: true,
                  install: true, install_dir: get_option('mandir') / 'man1')
    custom_target('completion', output: 'flowbind', command: [flowbind, 'completion'], capture: true,
                  install: true, install_dir: get_option('datadir') / 'bash-completion/completions')
endif

doc_dir = get_option('datadir') / 'doc/flowbind'
install_subdir('.', install_dir: doc_dir / 'docs', strip_directory: true,
               exclude_files: 'meson.build')
