/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Receiving from GTP-U tunnels, in three steps so that each step's memory is fetched for the whole
 * burst before it is needed.
 */
#pragma once

#include "datapath/frame.h"

/* Reads UDP and GTP-U. Leaves a G-PDU on FB_PATH_TUNNEL, and ends anything else. */
void fb_tunnel_parse(struct fb_burst *burst, struct fb_packet *packet, struct fb_span udp);

/* For the packets on FB_PATH_TUNNEL: finds their lanes, reads their payloads, checks the source. */
void fb_tunnel_admit(struct fb_burst *burst);
