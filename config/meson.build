# SPDX-License-Identifier: BSD-3-Clause
# Nothing goes to /etc, so that installing never overwrites an operator's files.
data_dir = get_option('datadir') / 'flowbind'
install_subdir('.', install_dir: data_dir, strip_directory: true, exclude_files: 'meson.build',
               exclude_directories: 'systemd')
install_data('systemd/flowbind.conf', install_dir: data_dir)

configure_file(input: 'systemd/flowbind.service.in', output: 'flowbind.service',
               configuration: {'bindir': get_option('prefix') / get_option('bindir')},
               install_dir: 'lib/systemd/system')
