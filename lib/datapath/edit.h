/* SPDX-License-Identifier: BSD-3-Clause */
/* The optional changes to a user's IP packet: its TTL, and a SYN's maximum segment size. */
#pragma once

#include "datapath/burst.h"

/* Whether the TTL is to be decremented, and can't be. */
bool fb_edit_ttl_has_run_out(const struct fb_burst *burst, const struct fb_packet *packet);

/* Makes the changes that the configuration asks for. */
void fb_edit(struct fb_burst *burst, struct fb_packet *packet, const struct fb_action *action);
