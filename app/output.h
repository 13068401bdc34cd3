/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A command's output files, which appear whole or not at all. Each is written under a temporary
 * name beside its own, and all are renamed once all are complete; so a failure or a signal leaves
 * existing files untouched. Standard output ("-"), pipes and devices are written directly.
 *
 * Functions that return a status have printed their message. Main thread only.
 */
#pragma once

#include <stdio.h>

#include "cli.h"

struct output {
	const char *option; /* "--out" */
	const char *path;   /* NULL if the file isn't wanted */
	FILE *file;         /* between output_open() and output_close() */
	char *target, *temporary;
};

/*
 * Opens those that have a path. Refuses one that is also another output or one of `inputs`, a list
 * of paths that ends with NULL. Call output_close() even after a failure.
 */
enum cli_status output_open(struct output *outputs, size_t count, const char *const *inputs);
/* Keeps the files if `status` is CLI_DONE and all of them are complete. Returns the final status.
 */
enum cli_status output_close(struct output *outputs, size_t count, enum cli_status status);

/* Reports a write that failed with this positive errno. */
enum cli_status output_fail(const struct output *output, int error);
/* Where a summary goes: standard output, unless one of the files does. */
FILE *output_for_summary(const struct output *outputs, size_t count);
