# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_datapath, threads]
