/* SPDX-License-Identifier: BSD-3-Clause */
/* flowbind run: forwards between live ports. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include <rte_lcore.h>

#include "base/clock.h"
#include "datapath/worker.h"
#include "eal/eal.h"
#include "internal.h"

enum choice {
	AUTO,
	ON,
	OFF
};

static const char *policy_path, *port_names[FB_SIDES];
static struct fb_ip n3_address;
static enum fb_classifier classifier;
static enum choice back_off;
static uint64_t n_workers, n_mbufs;
static double duration = -1;
static bool as_json;

static int
parse_choice(const struct cli_option *option, const char *text, struct fb_error *err)
{
	static const char *const words[] = {[AUTO] = "auto", [ON] = "on", [OFF] = "off"};

	for (enum choice choice = 0; choice < FB_DIM(words); choice++) {
		if (strcasecmp(text, words[choice]) == 0) {
			*(enum choice *)option->target = choice;
			return 0;
		}
	}
	return fb_fail(err, -EINVAL, "\"%s\" is not auto, on or off", text);
}

static int
parse_address(const struct cli_option *option, const char *text, struct fb_error *err)
{
	return fb_ip_parse(text, option->target, err);
}

static const struct cli_option options[] = {
	{"policy", "FILE", "the policy file", cli_text, .target = &policy_path},
	{"n6", "PORT", "the port to the data network", cli_text, &port_names[FB_N6],
	 .required = true},
	{"n3", "PORT", "the port to the gNBs; may be the same", cli_text, &port_names[FB_N3],
	 .required = true},
	{"n3-address", "ADDR", "our end of the tunnels, to start without a policy file",
	 parse_address, .target = &n3_address},
	{"classifier", "KIND", "auto (the default), acl or scan", cli_classifier,
	 .target = &classifier},
	{"workers", "N", "how many, where there are no EAL options (default 1)", cli_number,
	 &n_workers, .min = 1, .max = FB_MAX_WORKERS},
	{"mbufs", "N", "packet buffers (default: enough for the queues)", cli_number, &n_mbufs,
	 .min = FB_BURST, .max = 1 << 26},
	{"back-off", "WHEN",
	 "let idle workers sleep: on, off, or auto (on, but for NICs and memif)", parse_choice,
	 .target = &back_off},
	{"duration", "SECONDS", "end this long after the start of forwarding", cli_seconds,
	 .target = &duration},
	{"json", NULL, "print the summary as JSON", cli_flag, .target = &as_json},
	{0},
};

static void
warn_of_policy(void *context FB_UNUSED, const char *text)
{
	cli_warn("%s", text);
}

const struct fb_warner run_warner = {.warn = warn_of_policy};

static void
warn_of_port(const struct fb_port *port, const char *text)
{
	cli_warn("%s: %s", fb_port_name(port), text);
}

static int
check_usage(const struct cli_args *args, struct fb_error *err)
{
	if (policy_path == NULL && n3_address.family == FB_NO_IP)
		return fb_fail(err, -EINVAL, "--policy FILE is missing");
	if (policy_path != NULL && n3_address.family != FB_NO_IP)
		return fb_fail(err, -EINVAL, "with --policy, the address goes in the file's `n3`");
	if (args->n_eal > 0 && n_workers != 0)
		return fb_fail(
			err, -EINVAL,
			"with EAL options their lcores are the workers: leave out --workers");
	return run_check_services(err);
}

static int
read_policy(struct run *run, struct fb_error *err)
{
	char text[128];

	if (policy_path != NULL)
		return fb_policy_file_read(policy_path, &run_warner, &run->file, err);
	snprintf(text, sizeof(text), "{\"version\": 1, \"n3\": {\"address%s\": \"%s\"}}",
		 n3_address.family == FB_IPV6 ? "6" : "", fb_ip_text(&n3_address).s);
	return fb_policy_file_parse("--n3-address", text, strlen(text), &run_warner, &run->file,
				    err);
}

static int
parse_ports(struct fb_port_spec specs[FB_SIDES], struct fb_eal_needs *needs, struct fb_error *err)
{
	int shared;

	for (int side = 0; side < FB_SIDES; side++) {
		int rc = fb_port_spec_parse(port_names[side], &specs[side], err);

		if (rc != 0) {
			fb_error_prefix(err, side == FB_N6 ? "--n6" : "--n3");
			return rc;
		}
	}
	shared = fb_port_spec_compare(&specs[FB_N6], &specs[FB_N3], err);
	for (int side = 0; shared >= 0 && side < FB_SIDES - shared; side++)
		if (specs[side].kind == FB_PORT_PCI)
			needs->devices[needs->n_devices++] = (struct fb_eal_device){
				specs[side].name, specs[side].arguments, specs[side].numa_node};
	return FB_MIN(shared, 0);
}

static int
start_eal(const struct cli_args *args, const struct fb_eal_needs *needs, struct fb_error *err)
{
	int rc = args->n_eal > 0 ? fb_eal_start(args->n_eal, (const char *const *)args->eal, err)
				 : fb_eal_start_for(needs, err);

	if (rc == 0 && rte_lcore_count() < 2)
		return fb_fail(
			err, -EINVAL,
			"the EAL options leave no lcore for a worker: give two or more, as in "
			"-l 0-1, or --lcores 0@0,1@0 on one CPU");
	return rc;
}

static int
create_plane(struct run *run, const struct fb_ports *ports, struct fb_error *err)
{
	struct fb_datapath_params datapath = {.config = &run->file->plane,
					      .link = {ports->link[0], ports->link[1]},
					      .pool = ports->pool[FB_N6],
					      .n_workers = ports->n_workers,
					      .socket_id = ports->socket_id};
	struct fb_forwarder_params forwarder = {.port = {ports->port[0], ports->port[1]},
						.back_off = back_off == AUTO ? ports->wants_back_off
									     : back_off == ON};
	struct fb_rules_sink sink;

	memcpy(run->port, ports->port, sizeof(run->port));
	forwarder.datapath = run->datapath = fb_datapath_create(&datapath, err);
	if (run->datapath != NULL)
		run->tables = fb_tables_create(run->datapath, classifier, err);
	if (run->tables == NULL)
		return -ENOMEM;
	sink = fb_tables_sink(run->tables);
	run->policy = fb_policy_create(&sink);
	run->timeline = fb_timeline_create();
	run->host = fb_host_create(run->datapath, run->tables);
	run->forwarder = fb_forwarder_create(&forwarder);
	if (run->policy == NULL || run->timeline == NULL || run->host == NULL ||
	    run->forwarder == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	return 0;
}

static int
install_policy(struct run *run, struct fb_error *err)
{
	int rc = run_show_file_to_services(run, err);

	if (rc == 0)
		rc = fb_policy_file_load(run->file, run->policy, run->timeline, &run_warner, err);
	if (rc != 0)
		return rc;
	fb_timeline_advance(run->timeline, run->policy, 0, fb_warn_of_outcome, (void *)&run_warner);
	return 0;
}

/* What can be checked at once comes first, and what takes hold of the machine last. */
static int
set_up(struct run *run, const struct cli_args *args, struct fb_ports *ports, struct run_loop **loop,
       struct fb_error *err)
{
	struct fb_ports_params params = {.n_mbufs = n_mbufs, .warn = warn_of_port};
	struct fb_eal_needs needs = {.n_workers = FB_MAX(n_workers, 1)};
	int rc = read_policy(run, err);

	if (rc == 0)
		rc = parse_ports(params.spec, &needs, err);
	if (rc == 0)
		rc = start_eal(args, &needs, err);
	if (rc != 0)
		return rc;
	*loop = run_loop_create(run, ports);
	if (*loop == NULL)
		return fb_fail(err, -ENOMEM, "cannot create the event loop");

	params.config = &run->file->plane;
	params.max_workers = rte_lcore_count() - 1;
	rc = fb_ports_open(ports, &params, err);
	if (rc == 0)
		rc = create_plane(run, ports, err);
	if (rc == 0)
		rc = install_policy(run, err);
	if (rc == 0)
		rc = run_start_services(run, err);
	if (rc == 0)
		fb_tables_wait_for_tries(run->tables);
	return rc == 0 ? fb_ports_start(ports, err) : rc;
}

static void
announce(const struct run *run)
{
	unsigned int workers = fb_datapath_worker_count(run->datapath);
	struct fb_tables_stats stats;

	fb_tables_stats(run->tables, &stats);
	cli_note("ready: N6 on %s, N3 on %s, %u worker%s, %" PRIu64 " session%s",
		 fb_port_name(run->port[FB_N6]), fb_port_name(run->port[FB_N3]), workers,
		 workers == 1 ? "" : "s", stats.sessions, stats.sessions == 1 ? "" : "s");
}

static int
forward(struct run *run, struct run_loop *loop, struct fb_error *err)
{
	double seconds;
	int rc;

	run->ready_ns = fb_now_ns();
	rc = fb_forwarder_start(run->forwarder, err);
	if (rc != 0)
		return rc;
	announce(run);
	run_loop_dispatch(loop, duration);
	fb_forwarder_stop(run->forwarder);
	seconds = run_elapsed_ns(run) / 1e9;

	fb_tables_settle(run->tables);
	run_print_summary(run, seconds, as_json);
	return 0;
}

static void
tear_down(struct run *run, struct fb_ports *ports, struct run_loop *loop)
{
	if (run->forwarder != NULL)
		fb_forwarder_stop(run->forwarder);
	run_stop_services(run);
	fb_forwarder_destroy(run->forwarder);
	fb_host_destroy(run->host);
	fb_timeline_destroy(run->timeline);
	fb_policy_destroy(run->policy);
	fb_tables_destroy(run->tables);
	fb_datapath_destroy(run->datapath);
	fb_ports_close(ports);
	fb_policy_file_free(run->file);
	fb_eal_stop();
	run_loop_destroy(loop);
}

static int
run_command(const struct cli_args *args)
{
	struct run run = {.policy_path = policy_path};
	struct fb_ports ports = {0};
	struct run_loop *loop = NULL;
	struct fb_error err;
	int rc;

	if (check_usage(args, &err) != 0)
		return cli_usage_error("%s", err.text);
	rc = set_up(&run, args, &ports, &loop, &err);
	if (rc == 0)
		rc = forward(&run, loop, &err);
	if (rc != 0)
		run.status = cli_fail(cli_input_status(rc), "%s", err.text);
	tear_down(&run, &ports, loop);
	return run.status;
}

CLI_COMMAND(
	run, .summary = "forward between live ports",
	.usage = "[EAL OPTIONS --] --policy FILE --n6 PORT --n3 PORT [OPTIONS]",
	.description =
		"Puts each packet from the data network into its QoS Flow's GTP-U tunnel, and "
		"takes the uplink out of the tunnels. Prints a line with the word ready once it "
		"forwards, and a summary after SIGINT, SIGTERM or --duration.\n"
		"A PORT is a PCI address, a kernel interface, or a DPDK virtual device with its "
		"arguments.\n"
		"With EAL options, the main lcore is the control thread and every other lcore a "
		"worker. Without them, options are picked that work here, hugepages or not.",
	.examples =
		"flowbind run --policy policy.yaml --n6 eth1 --n3 eth2\n"
		"flowbind run -l 2-4 -- --policy policy.yaml --n6 0000:3b:00.0 --n3 0000:3b:00.1\n"
		"flowbind run --policy policy.yaml --duration 1 --n6 net_pcap0,rx_pcap=in.pcap "
		"--n3 net_null0,no-rx=1",
	.options = options, .takes_eal = true, .run = run_command)
