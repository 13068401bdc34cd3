# SPDX-License-Identifier: BSD-3-Clause
sources = files('link.c', 'pcap.c', 'pcapng.c', 'player.c', 'reader.c', 'source.c', 'writer.c')
deps = [fb_base, fb_compile, fb_host, fb_eal, dependency('zlib')]
