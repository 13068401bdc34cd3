/* SPDX-License-Identifier: BSD-3-Clause */
/* `run --sbi`: the policy services, on HTTP/2. */
#include "sbi.h"

#include <errno.h>

#include "admin.h"
#include "http/h2_server.h"
#include "run.h"
#include "sbi/sbi.h"
#include "state.h"

static const char *address;
static struct fb_h2_server_config config;
static struct fb_h2_server *server;
static struct fb_sbi *sbi;
static char root[96];

static const struct cli_option sbi_options[] = {
	{.name = "sbi",
	 .value = "ADDR:PORT",
	 .help = "serve 3GPP's policy services there, over HTTP/2",
	 .parse = cli_text,
	 .target = &address},
	{.name = "sbi-cert",
	 .value = "FILE",
	 .help = "serve them over TLS, with this PEM certificate chain",
	 .parse = cli_text,
	 .target = &config.certificate_file},
	{.name = "sbi-key",
	 .value = "FILE",
	 .help = "its PEM key, unless that is in the same file",
	 .parse = cli_text,
	 .target = &config.key_file},
	{0},
};
CLI_OPTIONS(run, "Policy services", sbi_options)

static int
check(struct fb_error *err)
{
	if (config.key_file != NULL && config.certificate_file == NULL)
		return fb_fail(err, -EINVAL, "--sbi-key needs --sbi-cert");
	if (address == NULL)
		return config.certificate_file ? fb_fail(err, -EINVAL, "--sbi-cert needs --sbi")
					       : 0;
	if (fb_http_guard_init(&config.guard, address, run_token_file(), err) == 0)
		return 0;
	fb_error_prefix(err, "--sbi");
	return -EINVAL;
}

int
run_sbi_check(const struct fb_settings *settings, struct fb_error *err)
{
	return fb_sbi_check(settings, server != NULL ? root : NULL, err);
}

void
run_sbi_reloaded(void)
{
	if (sbi != NULL)
		fb_sbi_reconfigure(sbi);
}

static void
warn(void *context FB_UNUSED, const char *text)
{
	cli_warn("%s", text);
}

static void
handle(void *context FB_UNUSED, struct fb_http_exchange *exchange)
{
	fb_sbi_handle(sbi, exchange);
}

static void
warn_of_named_pcf(const struct fb_policy *policy)
{
	const struct fb_policy_session *session;
	size_t cursor = 0;

	do
		session = fb_policy_next(policy, &cursor);
	while (session != NULL && fb_session_common(session)->pcf == NULL);
	if (session != NULL)
		cli_warn("session \"%s\" names a PCF, but none is asked without --sbi",
			 fb_session_id(session));
}

static int
listen_there(struct run *run, struct fb_error *err)
{
	config.handler = handle;
	server = fb_h2_server_create(run->events, &config, err);
	if (server == NULL) {
		fb_error_prefix(err, "--sbi");
		return -EINVAL;
	}
	snprintf(root, sizeof(root), "%s://%s", config.certificate_file != NULL ? "https" : "http",
		 fb_http_address_text(fb_h2_server_address(server)).s);
	return 0;
}

static int
start(struct run *run, struct fb_error *err)
{
	int ret = address == NULL ? 0 : listen_there(run, err);

	if (ret == 0 && (ret = run_sbi_check(fb_policy_settings(run->policy), err)) != 0)
		fb_error_prefix(err, "%s", run->policy_path);
	if (ret == 0 && server != NULL)
		ret = fb_sbi_create(&(struct fb_sbi_config){.events = run->events,
							    .policy = run->policy,
							    .journal = run_journal(),
							    .root = root,
							    .warner.warn = warn},
				    &sbi, err);
	if (ret != 0)
		fb_h2_server_destroy(server);
	else if (server != NULL)
		cli_note("policy services on %s", root);
	else
		warn_of_named_pcf(run->policy);
	return ret;
}

static void
summarize(struct run *run FB_UNUSED, json_t *summary)
{
	const struct fb_sbi_stats *stats;

	if (sbi == NULL)
		return;
	stats = fb_sbi_stats(sbi);
	json_object_set_new(summary, "services",
			    json_pack("{sI sI sI sI}", "requests", (json_int_t)stats->requests,
				      "calls", (json_int_t)stats->calls, "failedCalls",
				      (json_int_t)stats->failed_calls, "fallbacks",
				      (json_int_t)stats->fallbacks));
}

static void
stop(struct run *run FB_UNUSED)
{
	fb_h2_server_destroy(server);
	if (sbi != NULL)
		fb_sbi_take_leave(sbi);
	fb_sbi_destroy(sbi);
}

RUN_SERVICE(sbi, .stage = RUN_LISTEN, .check = check, .start = start, .summarize = summarize,
	    .stop = stop)
