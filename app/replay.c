/* SPDX-License-Identifier: BSD-3-Clause */
/* flowbind replay: a capture in, GTP-U out. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "offline.h"
#include "output.h"
#include "progress.h"
#include "report/page.h"
#include "report/summary.h"
#include "report/verdicts.h"

#define FRAMES_PER_CHECK 1024 /* of the outputs and the progress bar */

enum {
	OUT,
	VERDICTS,
	REPORT,
	OUTPUTS
};

static const char *policy_path, *in_path;
static struct output outputs[OUTPUTS] = {
	{.option = "--out"}, {.option = "--verdicts"}, {.option = "--report"}};
static enum fb_classifier classifier;
static bool as_json;

struct replay {
	struct offline offline;
	struct fb_reader *reader;
	struct fb_writer *writer;
	struct fb_page *page;
	struct fb_traffic *flows; /* by rank; the tables forget a flow that has ended */
};

static void
hear(void *context, uint64_t number, uint64_t time_ns, const struct fb_verdict *verdict)
{
	struct replay *replay = context;

	if (verdict->fate == FB_FATE_FORWARD) {
		struct fb_traffic *flow =
			&replay->flows[fb_flow_rank(fb_flow_key_of(verdict->rule))];

		flow->direction[verdict->direction].packets++;
		flow->direction[verdict->direction].bytes += verdict->length;
	}
	if (outputs[VERDICTS].file != NULL)
		fb_verdict_print(outputs[VERDICTS].file, number, verdict);
	if (replay->page != NULL)
		fb_page_count(replay->page, time_ns, verdict);
}

/* While a pipe has nothing for us, those who read from us get what there is. */
static void
flush(void *context)
{
	struct replay *replay = context;

	fb_player_flush(replay->offline.player);
	fb_writer_flush(replay->writer);
	if (outputs[VERDICTS].file != NULL)
		fflush(outputs[VERDICTS].file);
}

static enum cli_status
check_outputs(const struct replay *replay)
{
	if (fb_writer_status(replay->writer) < 0)
		return output_fail(&outputs[OUT], -fb_writer_status(replay->writer));
	if (outputs[VERDICTS].file != NULL && ferror(outputs[VERDICTS].file))
		return output_fail(&outputs[VERDICTS], errno);
	return CLI_DONE;
}

static enum cli_status
play(struct replay *replay)
{
	struct fb_player *player = replay->offline.player;
	struct fb_frame frame;
	struct fb_error err;
	uint64_t count = 0;
	int result;

	fb_player_connect(player, replay->writer, hear, replay);
	fb_reader_on_idle(replay->reader, flush, replay);
	while ((result = fb_reader_next(replay->reader, &frame, &err)) > 0) {
		offline_reach(&replay->offline, &frame);
		fb_player_add(player, &frame);
		if (count++ % FRAMES_PER_CHECK == 0 || fb_writer_status(replay->writer) < 0) {
			if (check_outputs(replay) != CLI_DONE)
				return CLI_FAILED;
			progress_show(count, fb_reader_progress(replay->reader));
		}
	}
	fb_player_finish(player);
	flush(replay);
	progress_clear();
	if (result < 0)
		return cli_fail(cli_input_status(result), "%s", err.text);
	if (fb_reader_warning(replay->reader) != NULL)
		cli_warn("%s", fb_reader_warning(replay->reader));
	return check_outputs(replay);
}

static enum cli_status
prepare(struct replay *replay)
{
	const struct fb_tables *tables = fb_player_tables(replay->offline.player);
	const struct fb_rules *session;
	uint32_t cursor = 0;

	replay->writer =
		fb_writer_create(outputs[OUT].file, fb_reader_has_nanoseconds(replay->reader));
	replay->flows = calloc(FB_FLOW_RANKS, sizeof(*replay->flows));
	if (outputs[REPORT].file != NULL)
		replay->page = fb_page_create(
			"replay", strcmp(in_path, "-") == 0 ? "standard input" : basename(in_path));
	if (!replay->writer || !replay->flows || (outputs[REPORT].file && !replay->page))
		return cli_fail(CLI_FAILED, "out of memory");
	while (replay->page != NULL && (session = fb_tables_next(tables, &cursor)) != NULL)
		fb_page_add_rules(replay->page, session->list);
	return CLI_DONE;
}

static enum cli_status
write_report(struct fb_page *page, const json_t *summary)
{
	const char *name;
	json_t *count;

	json_object_foreach(json_object_get(summary, "packets"), name, count)
		fb_page_add_figure(page, name, json_integer_value(count));
	if (fb_page_write(page, outputs[REPORT].file) < 0)
		return cli_fail(CLI_FAILED, "out of memory");
	return CLI_DONE;
}

static enum cli_status
replay_all(struct replay *replay, json_t **summary)
{
	enum cli_status status = prepare(replay);
	uint64_t start_ns = fb_now_ns();

	if (status == CLI_DONE)
		status = play(replay);
	if (status != CLI_DONE)
		return status;
	*summary = fb_summary_of_flows(fb_player_datapath(replay->offline.player), replay->flows,
				       (fb_now_ns() - start_ns) / 1e9);
	if (*summary == NULL)
		return cli_fail(CLI_FAILED, "out of memory");
	return replay->page != NULL ? write_report(replay->page, *summary) : CLI_DONE;
}

static int
run(const struct cli_args *args FB_UNUSED)
{
	FILE *summary_out = output_for_summary(outputs, OUTPUTS);
	struct replay replay = {0};
	json_t *summary = NULL;
	enum cli_status status;
	struct fb_error err;
	int result;

	if (strcmp(policy_path, "-") == 0 && strcmp(in_path, "-") == 0)
		return cli_usage_error("--policy and --in can't both be standard input");
	if (strcmp(outputs[OUT].path, "-") == 0 && isatty(STDOUT_FILENO))
		return cli_usage_error(
			"a capture isn't for a terminal; pipe it on, or name a file");

	status = offline_open(&replay.offline, policy_path, classifier);
	if (status == CLI_DONE && (result = fb_reader_open(in_path, &replay.reader, &err)) < 0)
		status = cli_fail(cli_input_status(result), "%s", err.text);
	if (status == CLI_DONE)
		status =
			output_open(outputs, OUTPUTS, (const char *[]){in_path, policy_path, NULL});
	if (status == CLI_DONE)
		status = replay_all(&replay, &summary);
	status = output_close(outputs, OUTPUTS, status);
	if (status == CLI_DONE)
		fb_summary_print(summary_out, summary, as_json);

	json_decref(summary);
	offline_close(&replay.offline);
	fb_page_destroy(replay.page);
	fb_writer_destroy(replay.writer);
	fb_reader_close(replay.reader);
	free(replay.flows);
	return status;
}

static const struct cli_option options[] = {
	{"policy", "FILE", "the policy file, in YAML or JSON", cli_text, &policy_path,
	 .required = true},
	{"in", "CAPTURE", "pcap or pcapng, plain or gzip; - is standard input", cli_text, &in_path,
	 .required = true},
	{"out", "CAPTURE", "the pcap file to write; - is standard output", cli_text,
	 &outputs[OUT].path, .required = true},
	{"verdicts", "FILE", "write what became of each frame, as JSON Lines", cli_text,
	 .target = &outputs[VERDICTS].path},
	{"report", "FILE", "write an HTML page of rates, drops and the binding", cli_text,
	 .target = &outputs[REPORT].path},
	{"classifier", "KIND", "auto (the default), acl or scan; all give the same verdicts",
	 cli_classifier, .target = &classifier},
	{"json", NULL, "print the summary as JSON", cli_flag, .target = &as_json},
	{0},
};

CLI_COMMAND(
	replay, .summary = "put a capture's packets into their QoS Flows' GTP-U tunnels",
	.usage = "--policy FILE --in CAPTURE --out CAPTURE [OPTIONS]",
	.description =
		"Runs a capture through the same pipeline as live traffic, and writes the frames "
		"that leave. A frame to the policy's n3 address is uplink, and any other downlink. "
		"Rates and events go by the capture's timestamps.\n\nFiles are replaced only if "
		"all goes well. If one of them is standard output, the summary goes to standard "
		"error.",
	.examples = "flowbind replay --policy demo.yaml --in n6.pcap --out n3.pcap\n"
		    "flowbind replay --policy demo.yaml --in n6.pcap --out - | tshark -r -",
	.options = options, .run = run)
