/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/explain.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>

#include "base/text.h"
#include "report/explain_steps.h"
#include "report/verdicts.h"
#include "traffic/notation.h"

#define LABEL_WIDTH 9

json_t *
fb_explain_probe(const struct fb_explainer *explainer, const struct fb_probe *probe)
{
	const struct fb_sdf_packet *packet = &probe->packet;
	json_t *explanation = fb_verdict_json(&probe->verdict);

	if (probe->verdict.session != NULL &&
	    (packet->has_ethernet || packet->ue.ip.family != FB_NO_IP))
		json_object_set_new(explanation, "packet",
				    json_string(fb_notation_print(packet).s));
	if (json_object_set_new(explanation, "steps", fb_explain_steps(explainer, probe)) < 0) {
		json_decref(explanation);
		return NULL;
	}
	return explanation;
}

int
fb_explain_frame(const struct fb_explainer *explainer, const void *frame, size_t length,
		 size_t wire_length, json_t **explanation, struct fb_error *err)
{
	struct fb_probe probe;

	if (fb_datapath_probe(explainer->datapath, FB_ON_BOTH, frame, length, wire_length, &probe) <
	    0)
		return fb_fail(err, -ENOBUFS, "no packet buffer is free");
	*explanation = fb_explain_probe(explainer, &probe);
	return *explanation != NULL ? 0 : fb_fail(err, -ENOMEM, "out of memory");
}

static void
turn_uplink(struct fb_sdf_packet *packet)
{
	struct fb_sdf_packet_end source = packet->remote;

	packet->remote = packet->ue;
	packet->ue = source;
	packet->direction = FB_UPLINK;
}

/* The session that sends the packet, if it is uplink. */
static const struct fb_rules *
find_sender(const struct fb_tables *tables, const struct fb_sketch *sketch)
{
	const struct fb_sdf_packet *packet = &sketch->packet;

	if (sketch->teid != 0)
		return fb_tables_find_teid(tables, sketch->teid);
	if (packet->has_ethernet || fb_tables_find_address(tables, sketch->vlan, &packet->ue.ip))
		return NULL;
	return fb_tables_find_address(tables, sketch->vlan, &packet->remote.ip);
}

/* What the text says of the tunnel stands; the rest is as the session expects it. */
static int
choose_tunnel(const struct fb_explainer *explainer, struct fb_sketch *sketch, struct fb_error *err)
{
	const struct fb_plane_config *plane = fb_datapath_config(explainer->datapath);
	const struct fb_rules *sender = find_sender(explainer->tables, sketch);
	const struct fb_sketch given = *sketch;
	int status;

	if (sender == NULL && given.teid == 0)
		return given.qfi < 0 ? 0
				     : fb_fail(err, -EINVAL, "only a packet from a UE has a qfi");
	turn_uplink(&sketch->packet);
	status = sender != NULL ? fb_sketch_enter_tunnel(sketch, sender, plane, err)
				: fb_sketch_address_tunnel(sketch, NULL, plane, err);
	if (given.teid != 0)
		sketch->teid = given.teid;
	if (given.qfi >= 0)
		sketch->qfi = given.qfi;
	return status;
}

int
fb_explain_text(const struct fb_explainer *explainer, const char *text, json_t **explanation,
		struct fb_error *err)
{
	struct fb_sketch sketch;
	uint32_t length;
	uint8_t *frame;
	int status;

	if (fb_notation_parse(text, &sketch, err) < 0 || choose_tunnel(explainer, &sketch, err) < 0)
		return -EINVAL;
	sketch.to = fb_datapath_link(explainer->datapath, sketch.teid != 0 ? FB_N3 : FB_N6)->mac;
	length = fb_craft_length(&sketch);
	frame = malloc(length);
	if (frame == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	fb_craft(&sketch, frame);
	status = fb_explain_frame(explainer, frame, length, length, explanation, err);
	if (status == 0)
		json_object_set_new(*explanation, "packet",
				    json_string(fb_notation_print(&sketch.packet).s));
	free(frame);
	return status;
}

/* The JSON may have come from another process, so a member may be missing. */
static const char *
text_of(const json_t *object, const char *member)
{
	const char *text = json_string_value(json_object_get(object, member));

	return text != NULL ? text : "";
}

static void
print_line(FILE *out, const char *label, const char *text)
{
	struct fb_safe_text capitalised = fb_text_safe(label);

	capitalised.s[0] = toupper((unsigned char)capitalised.s[0]);
	fb_text_print(out, capitalised.s, LABEL_WIDTH);
	fb_text_print(out, text, 0);
	fputc('\n', out);
}

void
fb_explain_print(FILE *out, const json_t *explanation)
{
	const json_t *step, *filter;
	size_t i, k;

	if (*text_of(explanation, "packet") != '\0')
		print_line(out, "packet", text_of(explanation, "packet"));
	json_array_foreach(json_object_get(explanation, "steps"), i, step) {
		print_line(out, text_of(step, "step"), text_of(step, "text"));
		json_array_foreach(json_object_get(step, "filters"), k, filter) {
			fprintf(out, "%*s", LABEL_WIDTH + 2, "");
			fb_text_print(out, text_of(filter, "filter"), 0);
			fprintf(out, ": %s\n", fb_text_safe(text_of(filter, "text")).s);
		}
		if (*text_of(step, "gtpu") != '\0')
			print_line(out, "GTP-U", text_of(step, "gtpu"));
	}
}
