/* SPDX-License-Identifier: BSD-3-Clause */
/* A user plane for the tests and the fuzzer: it keeps rules, checks them, and forwards nothing. */
#pragma once

#include "pfcp/node.h"

#define PLANE_SESSIONS 64
#define PLANE_URRS 16

struct plane {
	struct fb_plane_config config;
	struct fb_rules *sessions[PLANE_SESSIONS];
	struct fb_pfcp_counts counts[PLANE_URRS]; /* by URR, for every session alike */
	unsigned int puts;
};

/* With N3 at 192.0.2.1, and the network instance "corp.example" on VLAN 7. */
struct fb_pfcp_plane plane_start(struct plane *plane);
void plane_clear(struct plane *plane);

const struct fb_rules *plane_find(const struct plane *plane, const char *id);
unsigned int plane_count(const struct plane *plane);
