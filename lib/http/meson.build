# SPDX-License-Identifier: BSD-3-Clause
sources = files('client.c', 'exchange.c', 'guard.c', 'parser.c', 'router.c', 'server.c')
deps = [fb_base, jansson, libevent]

sources += files('h2_client.c', 'h2_dial.c', 'h2_link.c', 'h2_server.c', 'h2_tls.c', 'h2_uri.c')
deps += [dependency('libnghttp2'), dependency('libevent_openssl'), dependency('openssl')]
