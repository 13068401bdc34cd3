/* SPDX-License-Identifier: BSD-3-Clause */
/* The parts of `flowbind run` itself. Services need only run.h. */
#pragma once

#include "run.h"

extern const struct fb_warner run_warner;

/* services.c: each calls one function of every service, and stops at the first failure. */
int run_check_services(struct fb_error *err);
int run_show_file_to_services(struct run *run, struct fb_error *err);
int run_start_services(struct run *run, struct fb_error *err);
void run_summarize_services(struct run *run, json_t *summary);
void run_stop_services(struct run *run);

/* loop.c */
struct run_loop;

/* Sets `run->events`. From here on, SIGINT and SIGTERM wait for the loop. NULL without memory. */
struct run_loop *run_loop_create(struct run *run, struct fb_ports *ports);
/* Returns when the run is to end. A negative duration has no end. */
void run_loop_dispatch(struct run_loop *loop, double duration);
void run_loop_destroy(struct run_loop *loop);

/* summary.c */
void run_print_summary(struct run *run, double seconds, bool as_json);
