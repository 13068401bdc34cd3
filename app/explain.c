/* SPDX-License-Identifier: BSD-3-Clause */
/* flowbind explain: why one packet goes where it does. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "http/client.h"
#include "offline.h"
#include "progress.h"
#include "report/explain.h"

#define PROBED_FRAMES                                                                              \
	10000           /* before the one in question, for the sake of their first fragments       \
			 */
#define SENT_BYTES 2048 /* of a frame, to a running instance */

static const char *policy_path, *in_path, *admin, *token_file;
static uint64_t frame_number;
static double at_s = -1;
static enum fb_classifier classifier;
static bool as_json;

static struct fb_explainer
explainer_of(const struct offline *offline)
{
	return (struct fb_explainer){fb_player_datapath(offline->player),
				     fb_player_tables(offline->player), offline->loaded.policy};
}

static int
probe_frame(const struct offline *offline, const struct fb_frame *frame, struct fb_probe *probe)
{
	*probe = (struct fb_probe){.verdict = {.fate = FB_FATE_DROP, .reason = FB_DROP_NOT_IP}};
	if (frame->foreign)
		return 0;
	return fb_datapath_probe(fb_player_datapath(offline->player), FB_ON_BOTH, frame->data,
				 frame->length, frame->wire_length, probe);
}

/* Reads up to the frame in question. With `offline`, plays the frames before it. */
static int
seek_frame(struct fb_reader *reader, struct offline *offline, struct fb_frame *frame,
	   struct fb_error *err)
{
	uint64_t last = 0;
	int result;

	while ((result = fb_reader_next(reader, frame, err)) > 0 && frame->number < frame_number) {
		struct fb_probe unused;

		last = frame->number;
		if (last % 1024 == 0)
			progress_show(last, (double)last / frame_number);
		if (offline == NULL)
			continue;
		offline_reach(offline, frame);
		if (frame_number - last <= PROBED_FRAMES)
			probe_frame(offline, frame, &unused);
		fb_player_add(offline->player, frame);
	}
	progress_clear();
	if (result == 0)
		return fb_fail(err, -EINVAL,
			       "%s: there is no frame %" PRIu64 "; the last is %" PRIu64, in_path,
			       frame_number, last);
	if (result > 0 && frame->number != frame_number)
		return fb_fail(err, -EINVAL, "%s: frame %" PRIu64 " is not a packet", in_path,
			       frame_number);
	return result;
}

static void
keep_verdict(void *context, uint64_t number, uint64_t time_ns FB_UNUSED,
	     const struct fb_verdict *verdict)
{
	if (number == frame_number)
		*(struct fb_verdict *)context = *verdict;
}

/* A probe shows the packet and its header; the verdict is replay's, with the meters as they are. */
static int
explain_frame(struct offline *offline, struct fb_reader *reader, json_t **explanation,
	      struct fb_error *err)
{
	const struct fb_explainer explainer = explainer_of(offline);
	struct fb_frame frame;
	struct fb_probe probe;
	int result = seek_frame(reader, offline, &frame, err);

	if (result < 0)
		return result;
	offline_reach(offline, &frame);
	if (probe_frame(offline, &frame, &probe) < 0)
		return fb_fail(err, -ENOMEM, "no packet buffer is free");
	fb_player_connect(offline->player, NULL, keep_verdict, &probe.verdict);
	fb_player_add(offline->player, &frame);
	fb_player_flush(offline->player);
	fb_player_connect(offline->player, NULL, NULL, NULL);
	*explanation = fb_explain_probe(&explainer, &probe);
	return *explanation != NULL ? 0 : fb_fail(err, -ENOMEM, "out of memory");
}

static enum cli_status
ask_policy(const char *packet, struct fb_reader *reader, json_t **explanation)
{
	struct offline offline;
	enum cli_status status = offline_open(&offline, policy_path, classifier);
	struct fb_error err;
	int result = 0;

	if (status == CLI_DONE && reader != NULL) {
		result = explain_frame(&offline, reader, explanation, &err);
	} else if (status == CLI_DONE) {
		const struct fb_explainer explainer = explainer_of(&offline);

		offline_advance(&offline, llround(fmax(at_s, 0) * 1e9));
		result = fb_explain_text(&explainer, packet, explanation, &err);
		if (result == 0 && at_s < 0 && offline.next_event_ns != FB_NEVER && !as_json)
			cli_note("this is at second 0, before the policy's events; see --at");
	}
	if (result < 0)
		status = cli_fail(cli_input_status(result), "%s", err.text);
	offline_close(&offline);
	return status;
}

static int
frame_question(struct fb_reader *reader, json_t **question, struct fb_error *err)
{
	char hex[2 * SENT_BYTES + 1] = "";
	struct fb_frame frame;
	int result = seek_frame(reader, NULL, &frame, err);

	if (result < 0)
		return result;
	if (frame.foreign)
		return fb_fail(err, -EINVAL, "%s: frame %" PRIu64 " is neither Ethernet nor IP",
			       in_path, frame_number);
	for (size_t i = 0; i < FB_MIN(frame.length, SENT_BYTES); i++)
		snprintf(hex + 2 * i, 3, "%02x", frame.data[i]);
	*question = json_pack("{ss sI}", "frame", hex, "wireLength", (json_int_t)frame.wire_length);
	return 0;
}

static enum cli_status
ask_instance(const char *packet, struct fb_reader *reader, json_t **explanation)
{
	struct fb_error err;
	struct fb_http_client *client = fb_http_client_create(admin, token_file, &err);
	json_t *question = NULL;
	int result = client != NULL ? 0 : -EINVAL;

	if (result == 0 && reader != NULL)
		result = frame_question(reader, &question, &err);
	else if (result == 0 && (question = json_pack("{ss}", "packet", packet)) == NULL)
		result = fb_fail(&err, -EINVAL, "the packet isn't UTF-8 text");
	if (result == 0)
		result = fb_http_client_ask(client, "POST", "/v1/explain", question, explanation,
					    &err);
	if (result == 0 && !json_is_array(json_object_get(*explanation, "steps")))
		result = fb_fail(&err, -EPROTO, "%s doesn't answer as flowbind does", admin);
	json_decref(question);
	if (client != NULL)
		fb_http_client_destroy(client);
	if (result < 0)
		return cli_fail(result == -EINVAL ? CLI_BAD_INPUT : CLI_FAILED, "%s", err.text);
	return CLI_DONE;
}

static enum cli_status
check_usage(const struct cli_args *args)
{
	if ((policy_path == NULL) == (admin == NULL))
		return cli_usage_error("explain needs either --policy FILE or --admin ADDR:PORT");
	if ((args->n_operands == 0) == (in_path == NULL))
		return cli_usage_error(
			"explain needs either a packet, such as 'udp 198.51.100.7:5004 > "
			"10.45.0.2:40000', or --in CAPTURE --frame N");
	if ((in_path == NULL) != (frame_number == 0))
		return cli_usage_error("--in and --frame go together");
	if (at_s >= 0 && (in_path != NULL || admin != NULL))
		return cli_usage_error("--at is for a written packet and a policy file");
	if (in_path && policy_path && strcmp(in_path, "-") == 0 && strcmp(policy_path, "-") == 0)
		return cli_usage_error("--policy and --in can't both be standard input");
	return CLI_DONE;
}

static void
print(json_t *explanation)
{
	if (!as_json) {
		fb_explain_print(stdout, explanation);
		return;
	}
	if (frame_number != 0)
		json_object_set_new(explanation, "frame", json_integer(frame_number));
	json_dumpf(explanation, stdout, 0);
	putchar('\n');
}

static int
run(const struct cli_args *args)
{
	enum cli_status status = check_usage(args);
	struct fb_reader *reader = NULL;
	json_t *explanation = NULL;
	char packet[1024] = "";
	struct fb_error err;
	int result;

	if (status != CLI_DONE)
		return status;
	for (int i = 0; i < args->n_operands; i++)
		fb_text_append(packet, sizeof(packet), "%s ", args->operands[i]);
	if (in_path != NULL && (result = fb_reader_open(in_path, &reader, &err)) < 0)
		return cli_fail(cli_input_status(result), "%s", err.text);
	status = (admin != NULL ? ask_instance : ask_policy)(packet, reader, &explanation);
	if (status == CLI_DONE)
		print(explanation);
	json_decref(explanation);
	fb_reader_close(reader);
	return status;
}

static const struct cli_option options[] = {
	{"policy", "FILE", "the policy file, in YAML or JSON", cli_text, .target = &policy_path},
	{"in", "CAPTURE", "take the packet from this capture", cli_text, .target = &in_path},
	{"frame", "N", "its number there, from 1, as Wireshark shows it", cli_number, &frame_number,
	 .min = 1},
	{"at", "SECONDS", "for a written packet: its time among the policy's events (default 0)",
	 cli_seconds, .target = &at_s},
	{"classifier", "KIND", "auto (the default), acl or scan", cli_classifier,
	 .target = &classifier},
	{"admin", "ADDR:PORT", "ask a running instance, in place of --policy", cli_text,
	 .target = &admin},
	{"token-file", "FILE", "the bearer token for --admin", cli_text, .target = &token_file},
	{"json", NULL, "print the verdict and its steps as JSON", cli_flag, .target = &as_json},
	{0},
};

CLI_COMMAND(
	explain, .summary = "show why one packet goes where it does",
	.usage = "(--policy FILE | --admin ADDR:PORT)\n(PACKET | --in CAPTURE --frame N) [OPTIONS]",
	.description =
		"Shows the session that a packet finds, each rule that is tried with the field "
		"that "
		"fails, the winner, its flow, and the header that goes out.\n\nPACKET is 'PROTOCOL "
		"SOURCE[:PORT] > DESTINATION[:PORT]', and then any of tos, dscp, spi, flowlabel, "
		"vlan, size, teid and qfi, each with a number. One from a UE is uplink. For an "
		"Ethernet session, start with 'ether MAC > MAC', and add type, ctag or stag.",
	.examples =
		"flowbind explain --policy demo.yaml 'udp 198.51.100.7:5004 > 10.45.0.2:40000'\n"
		"flowbind explain --policy demo.yaml --in n6.pcap --frame 57\n"
		"flowbind explain --admin 127.0.0.1:8080 'icmp 10.45.0.2 > 192.0.2.99'",
	.options = options, .operand = "PACKET", .max_operands = 32, .run = run)
