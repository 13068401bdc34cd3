# SPDX-License-Identifier: BSD-3-Clause
tests = ['scalar', 'decode', 'file', 'export', 'schema']
deps = [fb_codec, declare_dependency(
    compile_args: '-DCONFIG_FOLDER="@0@"'.format(meson.project_source_root() / 'config'))]
