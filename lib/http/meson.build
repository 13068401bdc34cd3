# SPDX-License-Identifier: BSD-3-Clause
sources = files('client.c', 'exchange.c', 'guard.c', 'parser.c', 'router.c', 'server.c')
deps = [fb_base, jansson, libevent]
