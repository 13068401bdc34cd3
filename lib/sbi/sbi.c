/* SPDX-License-Identifier: BSD-3-Clause */
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "sbi/core.h"

#define WARNINGS_A_SECOND 10
#define MAX_ROUTES 32
#define MAX_FAREWELL_MS 2000

/* The NRF's searches are cleared after the associations that wait for them. */
static const struct fb_sbi_service *const services[] = {
	&fb_sbi_authorization, &fb_sbi_nef, &fb_sbi_af,  &fb_sbi_bsf,
	&fb_sbi_pcf_callbacks, &fb_sbi_pcf, &fb_sbi_nrf, &fb_sbi_chf,
};

void
fb_sbi_warn(struct fb_sbi *sbi, const char *format, ...)
{
	const struct fb_warner *warner = &sbi->config.warner;
	time_t now = time(NULL);
	va_list arguments;
	char text[1024];

	if (now != sbi->warned_at)
		sbi->n_warnings = 0;
	sbi->warned_at = now;
	if (warner->warn == NULL || sbi->n_warnings > WARNINGS_A_SECOND)
		return;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	warner->warn(warner->context,
		     sbi->n_warnings++ < WARNINGS_A_SECOND
			     ? text
			     : "more warnings of the policy services are left out");
}

static void
pass_on_warning(void *sbi, const char *text)
{
	fb_sbi_warn(sbi, "%s", text);
}

struct fb_warner
fb_sbi_warner(struct fb_sbi *sbi)
{
	return (struct fb_warner){pass_on_warning, sbi};
}

void
fb_sbi_handle(void *context, struct fb_http_exchange *exchange)
{
	struct fb_sbi *sbi = context;
	struct fb_http_route routes[MAX_ROUTES];
	size_t n_routes = 0;

	for (size_t i = 0; i < FB_DIM(services); i++)
		for (size_t k = 0; k < services[i]->n_routes && n_routes < MAX_ROUTES; k++)
			routes[n_routes++] = services[i]->routes[k];
	sbi->stats.requests++;
	fb_http_route(routes, n_routes, sbi, exchange);
}

static void
on_change(void *sbi, const struct fb_change *change)
{
	for (size_t i = 0; i < FB_DIM(services); i++)
		if (services[i]->changed != NULL)
			services[i]->changed(sbi, change);
}

void
fb_sbi_reconfigure(struct fb_sbi *sbi)
{
	fb_h2_client_set_timeout(sbi->client, fb_sbi_timeout_ms(sbi));
	for (size_t i = 0; i < FB_DIM(services); i++)
		if (services[i]->survey != NULL)
			services[i]->survey(sbi);
}

struct restoring {
	struct fb_sbi *sbi;
	const struct fb_sbi_service *service;
};

static int
restore_record(void *context, const char *key, const char *text, struct fb_error *err)
{
	const struct restoring *restoring = context;
	json_t *record = json_loads(text, 0, NULL);
	int ret =
		record == NULL ? -EINVAL : restoring->service->restore(restoring->sbi, key, record);

	json_decref(record);
	if (ret != 0)
		fb_error_set(err, "the kept record %s/%s can't be restored: %s",
			     restoring->service->space, key, strerror(-ret));
	return ret;
}

static int
restore(struct fb_sbi *sbi, struct fb_error *err)
{
	int ret = 0;

	for (size_t i = 0; i < FB_DIM(services) && sbi->config.journal != NULL && ret == 0; i++)
		if (services[i]->restore != NULL)
			ret = fb_store_each(fb_journal_store(sbi->config.journal),
					    services[i]->space, restore_record,
					    &(struct restoring){sbi, services[i]}, err);
	return ret;
}

/* What lives on the event loop. */
static int
attach(struct fb_sbi *sbi, struct event_base *events, struct fb_error *err)
{
	/* TS 29.500 5.2.2.2 has the user agent start with an NF type, which some NRFs check. */
	const struct fb_h2_client_config client = {.timeout_ms = fb_sbi_timeout_ms(sbi),
						   .ca_file = fb_sbi_services(sbi)->ca_file,
						   .user_agent = "SMF-flowbind"};

	sbi->config.events = events;
	sbi->turn = evtimer_new(events, fb_sbi_work, sbi);
	if (sbi->turn == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	sbi->client = fb_h2_client_create(events, &client, err);
	if (sbi->client != NULL)
		return 0;
	fb_error_prefix(err, "services.caFile");
	return -EINVAL;
}

static void
clear(struct fb_sbi *sbi, bool farewell)
{
	for (size_t i = 0; i < FB_DIM(services); i++)
		if (services[i]->clear != NULL)
			services[i]->clear(sbi, farewell);
}

static void
detach(struct fb_sbi *sbi)
{
	while (!LIST_EMPTY(&sbi->calls))
		fb_sbi_call_cancel(LIST_FIRST(&sbi->calls));
	fb_h2_client_destroy(sbi->client);
	if (sbi->turn != NULL)
		event_free(sbi->turn);
	sbi->client = NULL;
	sbi->turn = NULL;
}

int
fb_sbi_create(const struct fb_sbi_config *config, struct fb_sbi **created, struct fb_error *err)
{
	struct fb_sbi *sbi = calloc(1, sizeof(*sbi));
	int ret;

	if (sbi == NULL)
		return fb_fail(err, -ENOMEM, "out of memory");
	sbi->config = *config;
	sbi->policy = config->policy;
	sbi->observer = (struct fb_policy_observer){.changed = on_change, .context = sbi};
	TAILQ_INIT(&sbi->agenda);
	fb_policy_observe(sbi->policy, &sbi->observer);
	ret = fb_h2_uri_parse(config->root, &sbi->listener, NULL, err)
		?: fb_sbi_check(fb_policy_settings(sbi->policy), config->root, err)
		?: attach(sbi, config->events, err) ?: restore(sbi, err);
	if (ret != 0) {
		fb_sbi_destroy(sbi);
		return ret;
	}
	fb_sbi_reconfigure(sbi);
	*created = sbi;
	return 0;
}

static void
on_patience_ended(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *patient)
{
	*(bool *)patient = false;
}

void
fb_sbi_take_leave(struct fb_sbi *sbi)
{
	unsigned int ms = FB_MIN(fb_sbi_timeout_ms(sbi), MAX_FAREWELL_MS);
	struct timeval patience = {.tv_sec = ms / 1000, .tv_usec = ms % 1000 * 1000};
	struct event_base *events = sbi->config.journal != NULL ? NULL : event_base_new();
	bool patient = true;

	if (events == NULL)
		return;
	sbi->leaving = true;
	clear(sbi, true);
	fb_sbi_calls_restart(sbi);
	fb_h2_client_destroy(sbi->client);
	event_free(sbi->turn);
	sbi->client = NULL;
	if (attach(sbi, events, NULL) == 0 &&
	    event_base_once(events, -1, EV_TIMEOUT, on_patience_ended, &patient, &patience) == 0) {
		fb_sbi_work(-1, 0, sbi);
		while (patient && !LIST_EMPTY(&sbi->calls))
			event_base_loop(events, EVLOOP_ONCE);
	}
	detach(sbi);
	event_base_free(events);
}

void
fb_sbi_destroy(struct fb_sbi *sbi)
{
	if (sbi == NULL)
		return;
	fb_policy_unobserve(sbi->policy, &sbi->observer);
	clear(sbi, false);
	detach(sbi);
	free(sbi);
}

const struct fb_sbi_stats *
fb_sbi_stats(const struct fb_sbi *sbi)
{
	return &sbi->stats;
}
