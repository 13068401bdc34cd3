# SPDX-License-Identifier: BSD-3-Clause
sources = files('addr.c', 'error.c', 'map.c', 'text.c')
