/* SPDX-License-Identifier: BSD-3-Clause */
/* The last stages, police and encapsulate, for any packet that the quick path can't finish. */
#pragma once

#include "datapath/burst.h"

/* fb_packet.action of a packet that ended before it was classified. */
#define FB_NO_ACTION UINT16_MAX

/* Applies the packet's action, and counts its fate. */
void fb_forward_any(struct fb_burst *burst, struct fb_packet *packet);

/* Counts the fate of a packet that has ended. */
void fb_forward_settle(struct fb_worker *worker, struct fb_packet *packet);
