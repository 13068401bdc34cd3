/* SPDX-License-Identifier: BSD-3-Clause */
#include "policy/services.h"

#include "base/macros.h"
#include "policy/spec.h"

static const struct fb_type priority_type = {.kind = FB_KIND_NUMBER, .max = 65535};
static const struct fb_type retries_type = {.kind = FB_KIND_NUMBER, .max = 10};
static const struct fb_type seconds_type = {.kind = FB_KIND_SECONDS, .max = FB_OPT_MAX};
static const struct fb_type hosts_type = {.kind = FB_KIND_LIST, .item = &fb_text_type};
static const struct fb_type fallback_type = {
	.kind = FB_KIND_ENUM, .names = (const char *const[]){"local", "release", NULL}};

static const struct fb_member pcf_members[] = {
	{"uri", &fb_text_type, offsetof(struct fb_pcf_spec, uri), FB_MEMBER_REQUIRED},
	{"dnn", &fb_text_type, offsetof(struct fb_pcf_spec, dnn), 0},
	{"sliceInfo", &fb_snssai_type, offsetof(struct fb_pcf_spec, slice_info), 0},
	{"priority", &priority_type, offsetof(struct fb_pcf_spec, priority), 0},
};
static const struct fb_type pcf_type = {.kind = FB_KIND_RECORD,
					.name = "PCF",
					.members = pcf_members,
					.n_members = FB_DIM(pcf_members),
					.size = sizeof(struct fb_pcf_spec)};
static const struct fb_type pcfs_type = {.kind = FB_KIND_LIST, .item = &pcf_type};

static const struct fb_member members[] = {
	{"apiRoot", &fb_text_type, offsetof(struct fb_services, api_root), 0},
	{"pcfs", &pcfs_type, offsetof(struct fb_services, pcfs), 0},
	{"nrf", &fb_text_type, offsetof(struct fb_services, nrf), 0},
	{"chf", &fb_text_type, offsetof(struct fb_services, chf), 0},
	{"allowedHosts", &hosts_type, offsetof(struct fb_services, allowed_hosts), 0},
	{"caFile", &fb_text_type, offsetof(struct fb_services, ca_file), 0},
	{"timeout", &seconds_type, offsetof(struct fb_services, timeout_ns), 0},
	{"retries", &retries_type, offsetof(struct fb_services, retries), 0},
	{"pcfFallback", &fallback_type, offsetof(struct fb_services, pcf_fallback), 0},
};
const struct fb_type fb_services_type = {.kind = FB_KIND_RECORD,
					 .name = "services",
					 .members = members,
					 .n_members = FB_DIM(members),
					 .size = sizeof(struct fb_services)};
