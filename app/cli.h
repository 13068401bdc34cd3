/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The command line. A subcommand describes itself and its options in tables, from which both the
 * parser and the help are driven, and registers itself before main() runs:
 *
 *	static const struct cli_option options[] = {
 *		{"policy", "FILE", "the policy file", cli_text, &policy_path, .required = true},
 *		{0},
 *	};
 *	CLI_COMMAND(bind, .summary = "...", .usage = "--policy FILE", .options = options, .run =
 *...)
 *
 * Main thread only, but for the messages.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

enum cli_status {
	CLI_DONE = 0,
	CLI_FAILED = 1,   /* while running */
	CLI_BAD_INPUT = 2 /* or bad usage */
};

struct cli_option;

/* Stores `text` in the option's target. Returns 0, or -EINVAL with the cause. */
typedef int cli_parse_fn(const struct cli_option *option, const char *text, struct fb_error *err);

/* A table of options ends with one that has no name. */
struct cli_option {
	const char *name;  /* without the dashes */
	const char *value; /* what the help calls its value; NULL for a flag */
	const char *help;
	cli_parse_fn *parse;
	void *target; /* keeps its value unless the option is given */
	uint64_t min, max;
	bool required;
	bool repeats; /* may be given more than once */
};

cli_parse_fn cli_flag;       /* bool */
cli_parse_fn cli_text;       /* const char *, not empty */
cli_parse_fn cli_number;     /* uint64_t from `min` to `max`; a `max` of 0 is no limit */
cli_parse_fn cli_seconds;    /* double, from 0 to 1e9 */
cli_parse_fn cli_classifier; /* enum fb_classifier */

/* What is left of the command line beside the options. */
struct cli_args {
	int n_operands;
	char **operands;
	int n_eal; /* the words before `--`, without the program's name */
	char **eal;
};

struct cli_command {
	const char *name;
	const char *summary;     /* one line, for the list of commands */
	const char *usage;       /* what follows the name; a newline continues it */
	const char *description; /* paragraphs, which the help wraps */
	const char *examples;    /* command lines */
	const struct cli_option *options;
	const char *operand; /* its name, if operands are taken */
	int min_operands, max_operands;
	bool takes_eal; /* [EAL OPTIONS --] may come first */
	/* Returns an enum cli_status. Standard output is flushed and checked afterwards. */
	int (*run)(const struct cli_args *args);
	struct cli_command *next;
};

/* More options for a command, from another file. */
struct cli_option_group {
	const char *command;
	const char *title; /* in the help */
	const struct cli_option *options;
	struct cli_option_group *next;
};

void cli_add_command(struct cli_command *command);
void cli_add_options(struct cli_option_group *group);

#define CLI_COMMAND(id, ...)                                                                       \
	static void __attribute__((constructor)) add_command_##id(void)                            \
	{                                                                                          \
		static struct cli_command command = {.name = #id, __VA_ARGS__};                    \
                                                                                                   \
		cli_add_command(&command);                                                         \
	}

/* CLI_OPTIONS(run, "Admin API", options) */
#define CLI_OPTIONS(id, heading, table)                                                            \
	static void __attribute__((constructor)) add_options_##table(void)                         \
	{                                                                                          \
		static struct cli_option_group group = {                                           \
			.command = #id, .title = (heading), .options = (table)};                   \
                                                                                                   \
		cli_add_options(&group);                                                           \
	}

/* Both lists are sorted by name. */
const struct cli_command *cli_commands(void);
const struct cli_option_group *cli_option_groups(void);

/* Runs the command that the words name. Returns the exit status. */
int cli_main(int argc, char **argv);

/*
 * Messages: one line on standard error, with users' text made safe. Those that return a status are
 * for `return cli_fail(CLI_BAD_INPUT, "%s", err.text);`.
 */
int cli_fail(enum cli_status status, const char *format, ...) FB_PRINTF(2, 3);
/* CLI_BAD_INPUT, with a pointer to the running command's help. */
int cli_usage_error(const char *format, ...) FB_PRINTF(1, 2);
void cli_warn(const char *format, ...) FB_PRINTF(1, 2);
void cli_note(const char *format, ...) FB_PRINTF(1, 2);

/* The status for a failure to read input: CLI_FAILED for -ENOMEM and -EIO, else CLI_BAD_INPUT. */
enum cli_status cli_input_status(int error);
