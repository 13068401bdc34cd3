/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What a user's name for a port means. It is read and checked before EAL starts, because the ports
 * decide which EAL options work, and so that a slip is told at once.
 */
#pragma once

#include <net/if.h>
#include <stdbool.h>

#include "base/error.h"

#define FB_PORT_NAME_SIZE 64

enum fb_port_kind {
	FB_PORT_INTERFACE, /* of the kernel, through packet sockets */
	FB_PORT_PCI,
	FB_PORT_VIRTUAL, /* any other DPDK device */
};

struct fb_port_spec {
	enum fb_port_kind kind;
	char name[FB_PORT_NAME_SIZE];
	const char *arguments; /* the device's, within the text that was parsed; "" without any */
	int numa_node;         /* -1 if unknown */
};

/* Returns 0, -EINVAL, -ENODEV, or why a capture that it names can't be read. */
int fb_port_spec_parse(const char *text, struct fb_port_spec *spec, struct fb_error *err);

/* Checks N6's and N3's together. Returns 1 if they are one port, 0 if two, or -EINVAL. */
int fb_port_spec_compare(const struct fb_port_spec *a, const struct fb_port_spec *b,
			 struct fb_error *err);
