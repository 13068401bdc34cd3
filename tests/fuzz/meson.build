# SPDX-License-Identifier: BSD-3-Clause
# libFuzzer targets: NAME stands for fuzz_NAME.c, beside what it links with. scripts/fuzz runs them.
fuzzers = {
    'packet': [rig],
    'host': [declare_dependency(sources: files('../host/fake_plane.c')), fb_host, fb_ethdev],
    'capture': [fb_capture],
    'notation': [fb_traffic],
    'body': [fb_codec],
    'filter': [fb_sdf],
    'policy': [fb_codec],
    'http': [fb_http],
    'sbi': [fb_sbi],
    'pfcp': [declare_dependency(sources: files('../pfcp/plane.c')), fb_pfcp],
    'audit': [fb_audit, fb_capture, fb_eal],
}

assert(get_option('b_sanitize') == 'address,undefined',
       'fuzzing needs clang and instrumented libraries: scripts/fuzz sets up such a build')

foreach name, deps : fuzzers
    executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: deps,
               link_args: '-fsanitize=fuzzer')
endforeach
