/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The instance that `flowbind run` runs, and the services that are attached to it.
 *
 * A service is one file in this folder. It registers itself and its options, and lives on the
 * instance's libevent loop:
 *
 *	CLI_OPTIONS(run, "Admin API", options)
 *	RUN_SERVICE(admin, .stage = RUN_LISTEN, .check = check, .start = start, .stop = stop)
 *
 * Everything here happens on the control thread. The loop calls fb_tables_poll(), fb_host_poll()
 * and fb_timeline_advance(), and ends on SIGINT, on SIGTERM and after --duration.
 */
#pragma once

#include <event2/event.h>
#include <jansson.h>

#include "../cli.h"
#include "codec/file.h"
#include "ethdev/forwarder.h"
#include "host/host.h"

struct run {
	struct event_base *events;
	const char *policy_path;     /* NULL if --n3-address stands in for a file */
	struct fb_policy_file *file; /* as loaded, so without its entries; may be replaced */
	struct fb_policy *policy;
	struct fb_timeline *timeline; /* on the clock of run_elapsed_ns(); may be replaced */
	struct fb_tables *tables;
	struct fb_datapath *datapath;
	struct fb_host *host;
	struct fb_forwarder *forwarder;
	struct fb_port *port[FB_SIDES]; /* the same twice, if N6 and N3 share it */
	uint64_t ready_ns;              /* CLOCK_MONOTONIC; 0 until then */
	enum cli_status status;
};

/* Services start stage by stage, and stop in the opposite order. */
enum run_stage {
	RUN_RESTORE, /* adds to what the policy file has set up */
	RUN_LISTEN,
};

/* Any function may be NULL. All are called whether or not the service's options were given. */
struct run_service {
	const char *name;
	enum run_stage stage;
	/* Checks the options, before anything is opened. A failure is bad usage. */
	int (*check)(struct fb_error *err);
	/* Sees `run->file` while it still has its entries. */
	int (*read)(struct run *run, const struct fb_policy_file *file, struct fb_error *err);
	/*
	 * After the policy file is installed, and before the workers start and `ready` is printed.
	 * A failure ends the run, with the status of cli_input_status().
	 */
	int (*start)(struct run *run, struct fb_error *err);
	/* Adds members to the summary. The workers have finished. */
	void (*summarize)(struct run *run, json_t *summary);
	/*
	 * Called last, if `read` or `start` has succeeded. The rest of the instance is still there,
	 * but the loop doesn't run.
	 */
	void (*stop)(struct run *run);
	bool active; /* this and the next are the instance's */
	struct run_service *next;
};

void run_add_service(struct run_service *service);

#define RUN_SERVICE(id, ...)                                                                       \
	static void __attribute__((constructor)) add_service_##id(void)                            \
	{                                                                                          \
		static struct run_service service = {.name = #id, __VA_ARGS__};                    \
                                                                                                   \
		run_add_service(&service);                                                         \
	}

/* The time since `ready`; 0 before it. */
uint64_t run_elapsed_ns(const struct run *run);

/* Ends the run, with its summary, once the present callback returns. */
void run_end(struct run *run, enum cli_status status);
