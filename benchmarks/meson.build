# SPDX-License-Identifier: BSD-3-Clause
# Benchmarks in C: NAME stands for NAME.c, beside what it links with. benchmarks/run runs them.
plane = declare_dependency(sources: 'plane.c', dependencies: [fb_compile, fb_eal])
programs = {
    'calls_http': [fb_http],
    'calls_library': [plane, fb_codec],
    'flood': [fb_capture],
    'lookup': [plane],
    'pipeline': [plane, fb_capture, fb_codec],
    'session_binding': [fb_codec],
}

foreach name, deps : programs
    executable(name, name + '.c', dependencies: deps)
endforeach
