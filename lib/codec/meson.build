# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_policy, fb_rules, jansson, dependency('yaml-0.1')]
sources = files('charset.c', 'decode.c', 'encode.c', 'encode_binding.c', 'entries.c', 'export.c',
                'file.c', 'layout.c', 'load.c', 'members.c', 'place.c', 'read_json.c',
                'read_yaml.c', 'scalar.c', 'tree.c', 'tree_jansson.c')
