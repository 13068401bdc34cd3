/* SPDX-License-Identifier: BSD-3-Clause */
/* flowbind gen: seeded traffic for a policy. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "capture/writer.h"
#include "load.h"
#include "output.h"
#include "progress.h"
#include "traffic/pktgen.h"

#define START_NS 1704067200000000000ULL /* 2024-01-01, so that a seed gives the same bytes */
#define MIN_SIZE 42                     /* Ethernet, IPv4 and UDP */
#define FRAMES_PER_CHECK 1024

enum {
	OUT,
	PKTGEN,
	OUTPUTS
};

static const char *policy_path;
static struct output outputs[OUTPUTS] = {{.option = "--out"}, {.option = "--pktgen"}};
static uint64_t n_packets = UINT64_MAX;
static double at_s;
static bool uplink;
static struct fb_generator_params params = {
	.size = 64, .seed = 1, .to = {{0x02, 0, 0, 0, 0, 0x01}}};

static enum cli_status
write_packets(struct fb_generator *generator, struct fb_writer *writer)
{
	for (uint64_t i = 0; i < n_packets && fb_writer_status(writer) == 0; i++) {
		struct fb_sketch sketch;
		uint64_t time_ns;
		uint32_t length;

		if (fb_generator_next(generator, &sketch, &time_ns) < 0)
			return cli_fail(CLI_FAILED, "out of memory");
		length = fb_craft_length(&sketch);
		fb_craft(&sketch, fb_writer_add(writer, START_NS + time_ns, length, length));
		if (i % FRAMES_PER_CHECK == 0)
			progress_show(i, (double)i / n_packets);
	}
	progress_clear();
	if (fb_writer_flush(writer) < 0)
		return output_fail(&outputs[OUT], -fb_writer_status(writer));
	return CLI_DONE;
}

static enum cli_status
write_capture(const char *policy_name)
{
	struct fb_generator *generator;
	struct fb_writer *writer;
	enum cli_status status;
	struct fb_error err;
	int result = fb_generator_create(&params, &generator, &err);

	if (result < 0)
		return cli_fail(cli_input_status(result), "%s: %s", policy_name, err.text);
	/* Microseconds, which every tool reads, unless packets come closer than that. */
	writer = fb_writer_create(outputs[OUT].file, params.rate_pps > 1000000);
	status = writer != NULL ? write_packets(generator, writer)
				: (enum cli_status)cli_fail(CLI_FAILED, "out of memory");
	fb_writer_destroy(writer);
	fb_generator_destroy(generator);
	return status;
}

static enum cli_status
generate(struct loaded_policy *loaded)
{
	struct fb_error err;
	int result = 0;

	load_advance(loaded, llround(at_s * 1e9));
	params.policy = loaded->policy;
	params.plane = &loaded->file->plane;
	params.direction = uplink ? FB_UPLINK : FB_DOWNLINK;
	if (outputs[PKTGEN].file != NULL)
		result = fb_pktgen_write(outputs[PKTGEN].file, &params,
					 n_packets != UINT64_MAX ? n_packets : 0, &err);
	if (result < 0)
		return cli_fail(cli_input_status(result),
				"--pktgen: %s; have Pktgen send a capture", err.text);
	return outputs[OUT].file != NULL ? write_capture(loaded->file->name) : CLI_DONE;
}

static int
run(const struct cli_args *args FB_UNUSED)
{
	struct loaded_policy loaded = {0};
	enum cli_status status;

	if (outputs[OUT].path == NULL && outputs[PKTGEN].path == NULL)
		return cli_usage_error("gen needs --out CAPTURE");
	if (outputs[OUT].path != NULL && n_packets == UINT64_MAX)
		return cli_usage_error("gen needs --packets N");
	if (outputs[OUT].path != NULL && strcmp(outputs[OUT].path, "-") == 0 &&
	    isatty(STDOUT_FILENO))
		return cli_usage_error(
			"a capture isn't for a terminal; pipe it on, or name a file");

	status = load_read(&loaded, policy_path);
	if (status == CLI_DONE)
		status = load_install(&loaded, NULL);
	if (status == CLI_DONE)
		status = output_open(outputs, OUTPUTS, (const char *[]){policy_path, NULL});
	if (status == CLI_DONE)
		status = generate(&loaded);
	status = output_close(outputs, OUTPUTS, status);
	load_free(&loaded);
	return status;
}

static int
parse_size(const struct cli_option *option, const char *text, struct fb_error *err)
{
	uint64_t size = FB_SIZE_IMIX;
	const struct cli_option bytes = {
		.target = &size, .min = MIN_SIZE, .max = FB_SKETCH_MAX_SIZE};

	if (strcasecmp(text, "imix") != 0 && cli_number(&bytes, text, NULL) < 0)
		return fb_fail(err, -EINVAL,
			       "\"%s\" is not imix, or a number of bytes from %d to %d", text,
			       MIN_SIZE, FB_SKETCH_MAX_SIZE);
	*(uint32_t *)option->target = size;
	return 0;
}

static int
parse_mac(const struct cli_option *option, const char *text, struct fb_error *err)
{
	return fb_mac_parse(text, option->target, err);
}

static const struct cli_option options[] = {
	{"policy", "FILE", "the policy file, in YAML or JSON", cli_text, &policy_path,
	 .required = true},
	{"packets", "N", "how many packets to make", cli_number, &n_packets, .max = INT64_MAX},
	{"out", "CAPTURE", "the pcap file to write; - is standard output", cli_text,
	 .target = &outputs[OUT].path},
	{"size", "BYTES|imix", "of each frame, without its FCS or a tunnel (default 64)",
	 parse_size, .target = &params.size},
	{"seed", "N", "the same seed gives the same bytes (default 1)", cli_number,
	 .target = &params.seed},
	{"rate", "PPS", "space packets evenly, whatever the policy's limits are", cli_number,
	 &params.rate_pps, .min = 1, .max = 1000000000},
	{"uplink", NULL, "make G-PDUs from the gNB in place of packets from N6", cli_flag,
	 .target = &uplink},
	{"at", "SECONDS", "take the sessions and rules as they are then (default 0)", cli_seconds,
	 .target = &at_s},
	{"dst-mac", "MAC", "of the port that is to receive the frames", parse_mac,
	 .target = &params.to},
	{"pktgen", "FILE", "write a range script for Pktgen-DPDK; --out is then optional", cli_text,
	 .target = &outputs[PKTGEN].path},
	{0},
};

CLI_COMMAND(
	gen, .summary = "make seeded traffic for a policy's sessions and rules",
	.usage = "--policy FILE --packets N --out CAPTURE [OPTIONS]",
	.description = "Writes a capture in which each packet goes to a random session, and there "
		       "to a random rule or to none. Packets come 10,000 to the second, and slower "
		       "where a rate limit would drop them.",
	.examples = "flowbind gen --policy demo.yaml --packets 100000 --size imix --out n6.pcap\n"
		    "flowbind gen --policy demo.yaml --pktgen range.pkt",
	.options = options, .run = run)
