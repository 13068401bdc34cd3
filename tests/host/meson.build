# SPDX-License-Identifier: BSD-3-Clause
tests = ['gtpu', 'neighbours']
# Linked first, it stands in for the datapath and the tables.
deps = [declare_dependency(sources: files('fake_plane.c')), fb_host]
