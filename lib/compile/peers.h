/* SPDX-License-Identifier: BSD-3-Clause */
/* The far ends of tunnels, shared by all lanes that lead there, and the neighbours on the way. */
#pragma once

#include "compile/state.h"

/* With a reference, or NULL without memory. The address may be without a family. */
const struct fb_peer *fb_peer_get(struct fb_tables *tables, const struct fb_ip *address);
/* Does nothing with NULL. */
void fb_peer_release(struct fb_tables *tables, const struct fb_peer *peer);

/* After the configuration has changed. */
void fb_peers_refresh(void *context);
