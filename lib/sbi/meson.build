# SPDX-License-Identifier: BSD-3-Clause
deps = [fb_codec, fb_http, fb_store]
sources = files('sbi.c', 'agenda.c', 'call.c', 'json.c', 'resource.c', 'settings.c',
                'af.c', 'af_notify.c', 'authorization.c', 'nef.c', 'nef_forward.c',
                'bsf.c', 'bsf_discovery.c', 'pcf_binding.c',
                'pcf.c', 'pcf_calls.c', 'pcf_decision.c', 'pcf_messages.c', 'nrf.c',
                'chf.c', 'chf_status.c')
