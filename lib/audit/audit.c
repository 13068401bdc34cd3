/* SPDX-License-Identifier: BSD-3-Clause */
#include <stdlib.h>

#include "audit/internal.h"

const struct fb_plane_config fb_audit_plane = {
	.side[FB_N3] = {.address = {FB_IPV4, {192, 0, 0, 8}},
			.address6 = {FB_IPV6, {0x01, 0x00, [15] = 8}}},
};

struct fb_audit *
fb_audit_create(const struct fb_audit_params *params)
{
	struct fb_audit *audit = calloc(1, sizeof(*audit));

	if (audit == NULL)
		return NULL;
	audit->params = *params;
	STAILQ_INIT(&audit->sessions);
	audit->reassembler = fb_reassembler_create();
	audit->editor = fb_pfcp_editor_create();
	if (audit->reassembler != NULL && audit->editor != NULL)
		return audit;
	fb_audit_destroy(audit);
	return NULL;
}

void
fb_audit_destroy(struct fb_audit *audit)
{
	if (audit == NULL)
		return;
	fb_audit_clear_marks(audit);
	fb_audit_stop_following(audit);
	fb_pfcp_editor_destroy(audit->editor);
	fb_reassembler_destroy(audit->reassembler);
	free(audit->findings);
	free(audit);
}

int
fb_audit_add(struct fb_audit *audit, uint64_t number, uint64_t time_ns, const void *frame,
	     size_t length)
{
	struct fb_audit_datagram datagram;

	audit->frame = number;
	audit->time_ns = time_ns;
	if (!fb_reassembler_add(audit->reassembler, (struct fb_pfcp_bytes){frame, length, false},
				time_ns, &datagram))
		return 0;
	if (datagram.destination.port == FB_GPDU_PORT)
		return fb_audit_judge(audit, &datagram);
	if (datagram.destination.port == audit->params.pfcp_port ||
	    datagram.source.port == audit->params.pfcp_port)
		return fb_audit_follow(audit, &datagram);
	return 0;
}

struct fb_audit_totals
fb_audit_totals(const struct fb_audit *audit)
{
	return audit->totals;
}
