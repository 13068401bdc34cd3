# SPDX-License-Identifier: BSD-3-Clause
sources = files('link.c', 'pcap.c', 'pcapng.c', 'reader.c', 'source.c', 'writer.c')
deps = [fb_base, dependency('zlib')]
