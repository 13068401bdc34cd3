/* SPDX-License-Identifier: BSD-3-Clause */
#include <string.h>

#include "internal.h"

static struct run_service *services;

static bool
goes_before(const struct run_service *a, const struct run_service *b)
{
	return a->stage != b->stage ? a->stage < b->stage : strcmp(a->name, b->name) < 0;
}

void
run_add_service(struct run_service *service)
{
	struct run_service **place = &services;

	while (*place != NULL && goes_before(*place, service))
		place = &(*place)->next;
	service->next = *place;
	*place = service;
}

int
run_check_services(struct fb_error *err)
{
	int rc = 0;

	for (struct run_service *at = services; at != NULL && rc >= 0; at = at->next)
		if (at->check != NULL)
			rc = at->check(err);
	return FB_MIN(rc, 0);
}

int
run_show_file_to_services(struct run *run, struct fb_error *err)
{
	for (struct run_service *at = services; at != NULL; at = at->next) {
		int rc = at->read != NULL ? at->read(run, run->file, err) : 0;

		if (rc < 0)
			return rc;
		at->active = at->read != NULL;
	}
	return 0;
}

int
run_start_services(struct run *run, struct fb_error *err)
{
	for (struct run_service *at = services; at != NULL; at = at->next) {
		int rc = at->start != NULL ? at->start(run, err) : 0;

		if (rc < 0)
			return rc;
		at->active = true;
	}
	return 0;
}

void
run_summarize_services(struct run *run, json_t *summary)
{
	for (struct run_service *at = services; at != NULL; at = at->next)
		if (at->summarize != NULL)
			at->summarize(run, summary);
}

void
run_stop_services(struct run *run)
{
	struct run_service *stopped = NULL;

	while (stopped != services) {
		struct run_service *last = services;

		while (last->next != stopped)
			last = last->next;
		if (last->active && last->stop != NULL)
			last->stop(run);
		stopped = last;
	}
}
