/* SPDX-License-Identifier: BSD-3-Clause */
/* Turns frames of other link types into Ethernet frames. Private to the reader. */
#pragma once

#include "capture/reader.h"

#define FB_LINKTYPE_ETHERNET 1

/*
 * Points `frame`, whose lengths are set, at the captured bytes at `data`. Their link header, and up
 * to 14 bytes before it, may be overwritten.
 */
void fb_link_to_ethernet(uint16_t link_type, uint8_t *data, struct fb_frame *frame);
