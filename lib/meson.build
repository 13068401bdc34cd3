# SPDX-License-Identifier: BSD-3-Clause
# Each folder sets `sources` and `deps`, and becomes a static library and the dependency fb_NAME.
# A folder can name only those above it, so dependencies point one way.
foreach name : ['base', 'sdf', 'rules', 'policy', 'codec', 'datapath', 'compile', 'host', 'pfcp',
                'traffic', 'report', 'audit', 'store', 'http', 'admin', 'sbi']
    deps = []
    objects = []
    subdir(name)
    archive = static_library('fb_' + name, sources, objects: objects,
                             dependencies: deps, include_directories: includes)
    set_variable('fb_' + name + '_archive', archive)
    set_variable('fb_' + name, declare_dependency(link_with: archive, dependencies: deps,
                                                  include_directories: includes))
endforeach

subdir('flowbind')
