/* SPDX-License-Identifier: BSD-3-Clause */
/* flowbind audit: judges another UPF's marking from a capture of its N4 and N3. */
#include <string.h>

#include "audit/audit.h"
#include "capture/player.h"
#include "eal/eal.h"
#include "output.h"
#include "pfcp/numbers.h"
#include "progress.h"

#define FRAMES_PER_CHECK 4096 /* of the progress bar */
#define MAX_WARNINGS 20

static struct output report = {.option = "--report"};
static uint64_t pfcp_port = FB_PFCP_PORT;
static bool as_json;

struct job {
	const char *name; /* of the capture */
	struct fb_reader *reader;
	struct fb_player *player;
	struct fb_page *page;
	struct fb_audit *audit;
	unsigned int warnings;
};

static void
warn(void *context, uint64_t frame, const char *text)
{
	struct job *job = context;

	progress_clear();
	if (++job->warnings <= MAX_WARNINGS)
		cli_warn("%s: frame %llu: %s", job->name, (unsigned long long)frame, text);
	else if (job->warnings == MAX_WARNINGS + 1)
		cli_warn("further warnings are left out");
}

static enum cli_status
prepare(struct job *job)
{
	struct fb_audit_params params = {.pfcp_port = pfcp_port, .warn = warn, .context = job};
	struct fb_error err;

	/* The scan needs no trie to be built each time that another session takes the tables. */
	if (fb_eal_start_offline(&err) < 0 ||
	    (job->player = fb_player_create(&fb_audit_plane, FB_CLASSIFIER_SCAN, &err)) == NULL)
		return cli_fail(CLI_FAILED, "%s", err.text);
	if (report.file != NULL &&
	    (job->page = fb_page_create("audit", basename(job->name))) == NULL)
		return cli_fail(CLI_FAILED, "out of memory");
	params.datapath = fb_player_datapath(job->player);
	params.tables = fb_player_tables(job->player);
	params.page = job->page;
	job->audit = fb_audit_create(&params);
	return job->audit != NULL ? CLI_DONE : cli_fail(CLI_FAILED, "out of memory");
}

static enum cli_status
read_capture(struct job *job)
{
	struct fb_frame frame;
	struct fb_error err;
	int result;

	while ((result = fb_reader_next(job->reader, &frame, &err)) > 0) {
		if (!frame.foreign && fb_audit_add(job->audit, frame.number, frame.time_ns,
						   frame.data, frame.length) < 0)
			break;
		if (frame.number % FRAMES_PER_CHECK == 0)
			progress_show(frame.number, fb_reader_progress(job->reader));
	}
	progress_clear();
	if (result > 0)
		return cli_fail(CLI_FAILED, "out of memory");
	if (result < 0)
		return cli_fail(cli_input_status(result), "%s", err.text);
	if (fb_reader_warning(job->reader) != NULL)
		cli_warn("%s", fb_reader_warning(job->reader));
	if (job->page == NULL)
		return CLI_DONE;
	fb_audit_fill_page(job->audit, job->page);
	return fb_page_write(job->page, report.file) == 0 ? CLI_DONE
							  : cli_fail(CLI_FAILED, "out of memory");
}

static enum cli_status
conclude(const struct job *job, FILE *out)
{
	struct fb_audit_totals totals = fb_audit_totals(job->audit);

	if (fb_audit_print(job->audit, out, as_json) < 0)
		return cli_fail(CLI_FAILED, "out of memory");
	if (totals.sessions == 0)
		cli_warn("nothing was checked: %s holds no PFCP Session Establishment with its "
			 "response (UDP port %u)",
			 job->name, (unsigned int)pfcp_port);
	else if (totals.agree + totals.disagree + totals.unknown == 0)
		cli_warn("nothing was checked: %s holds no downlink G-PDU (UDP port 2152)",
			 job->name);
	return totals.disagree != 0 ? CLI_FAILED : CLI_DONE;
}

static int
run(const struct cli_args *args)
{
	const char *path = args->operands[0];
	struct job job = {.name = strcmp(path, "-") == 0 ? "standard input" : path};
	FILE *out = output_for_summary(&report, 1);
	enum cli_status status;
	struct fb_error err;
	int result = fb_reader_open(path, &job.reader, &err);

	if (result < 0)
		return cli_fail(cli_input_status(result), "%s", err.text);
	status = output_open(&report, 1, (const char *[]){path, NULL});
	if (status == CLI_DONE)
		status = prepare(&job);
	if (status == CLI_DONE)
		status = read_capture(&job);
	status = output_close(&report, 1, status);
	if (status == CLI_DONE)
		status = conclude(&job, out);

	fb_audit_destroy(job.audit);
	fb_page_destroy(job.page);
	fb_player_destroy(job.player);
	fb_reader_close(job.reader);
	return status;
}

static const struct cli_option options[] = {
	{"report", "FILE", "also write the results as one HTML page", cli_text,
	 .target = &report.path},
	{"pfcp-port", "PORT", "the UDP port of PFCP in the capture (default: 8805)", cli_number,
	 .target = &pfcp_port, .min = 1, .max = UINT16_MAX},
	{"json", NULL, "print the results as JSON", cli_flag, .target = &as_json},
	{0},
};

CLI_COMMAND(
	audit, .summary = "check another UPF's TEIDs and QFIs against the PFCP in a capture",
	.usage = "CAPTURE [--report FILE] [--json]",
	.description =
		"Follows the PFCP in a capture, runs the inner packet of each downlink G-PDU "
		"through the rules in force at that moment, and compares the TEID and the QFI "
		"with those that the UPF sent. The capture must hold N4 and N3, from before the "
		"sessions were set up.\n"
		"Exits with 1 if a packet is marked wrongly.",
	.examples = "flowbind audit core.pcapng\n"
		    "mergecap -w - n4.pcap n3.pcap | flowbind audit - --json",
	.options = options, .operand = "CAPTURE", .min_operands = 1, .max_operands = 1, .run = run)
