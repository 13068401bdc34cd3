# SPDX-License-Identifier: BSD-3-Clause
# As in lib: each folder sets `sources` and `deps`, and becomes the dependency fb_NAME.
foreach name : ['eal', 'capture', 'ethdev']
    deps = []
    subdir(name)
    archive = static_library('fb_' + name, sources,
                             dependencies: deps, include_directories: includes)
    set_variable('fb_' + name, declare_dependency(link_with: archive, dependencies: deps,
                                                  include_directories: includes))
endforeach
