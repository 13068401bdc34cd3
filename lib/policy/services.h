/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The policy file's `services`: the peers that lib/sbi calls, and how. These are values
 * (policy/value.h), which the engine only keeps with its settings.
 */
#pragma once

#include "policy/value.h"

enum fb_pcf_fallback {
	FB_FALLBACK_LOCAL,
	FB_FALLBACK_RELEASE
};

struct fb_pcf_spec {
	const char *uri, *dnn;
	const struct fb_snssai *slice_info;
	struct fb_opt priority;
};

struct fb_services {
	const char *api_root;       /* ours, as peers reach it */
	const struct fb_list *pcfs; /* struct fb_pcf_spec */
	const char *nrf, *chf;
	const struct fb_list *allowed_hosts; /* text */
	const char *ca_file;
	struct fb_opt timeout_ns, retries, pcf_fallback;
};

extern const struct fb_type fb_services_type;
