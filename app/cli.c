/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "help.h"
#include "progress.h"

#define MAX_OPTIONS 64 /* of one command */

/* A command's options from all its tables. */
struct option_set {
	const struct cli_option *options[MAX_OPTIONS];
	bool given[MAX_OPTIONS];
	int count;
};

static struct cli_command *commands;
static struct cli_option_group *groups;
static const struct cli_command *running;

void
cli_add_command(struct cli_command *command)
{
	struct cli_command **link = &commands;

	while (*link != NULL && strcmp((*link)->name, command->name) < 0)
		link = &(*link)->next;
	command->next = *link;
	*link = command;
}

void
cli_add_options(struct cli_option_group *group)
{
	struct cli_option_group **link = &groups;

	while (*link != NULL && strcmp((*link)->title, group->title) < 0)
		link = &(*link)->next;
	group->next = *link;
	*link = group;
}

const struct cli_command *
cli_commands(void)
{
	return commands;
}

const struct cli_option_group *
cli_option_groups(void)
{
	return groups;
}

static void
say(const char *kind, const char *format, va_list args)
{
	char raw[2048], safe[sizeof(raw)];

	vsnprintf(raw, sizeof(raw), format, args);
	progress_clear();
	fprintf(stderr, "flowbind: %s%s\n", kind, fb_text_escape(safe, sizeof(safe), raw));
}

int
cli_fail(enum cli_status status, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("", format, args);
	va_end(args);
	return status;
}

int
cli_usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("", format, args);
	va_end(args);
	fprintf(stderr, "Try 'flowbind %s%s--help'.\n", running ? running->name : "",
		running ? " " : "");
	return CLI_BAD_INPUT;
}

void
cli_warn(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("warning: ", format, args);
	va_end(args);
}

void
cli_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("", format, args);
	va_end(args);
}

enum cli_status
cli_input_status(int error)
{
	return error == -ENOMEM || error == -EIO ? CLI_FAILED : CLI_BAD_INPUT;
}

static bool
is_help(const char *word)
{
	return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static void
add_table(struct option_set *set, const struct cli_option *table)
{
	for (; table != NULL && table->name != NULL && set->count < MAX_OPTIONS; table++)
		set->options[set->count++] = table;
}

/* The index of the option that `--name` or `--name=value` names, or -1. */
static int
find_option(const struct option_set *set, const char *word)
{
	size_t length = strcspn(word, "=");

	for (int i = 0; i < set->count && strncmp(word, "--", 2) == 0; i++) {
		const char *name = set->options[i]->name;

		if (strlen(name) == length - 2 && strncmp(name, word + 2, length - 2) == 0)
			return i;
	}
	return -1;
}

static int
refuse_option(const struct option_set *set, const char *word)
{
	for (int i = 0; i < set->count; i++)
		if (fb_text_resembles(word + strspn(word, "-"), set->options[i]->name))
			return cli_usage_error("unknown option %s; did you mean --%s?", word,
					       set->options[i]->name);
	return cli_usage_error("unknown option %s%s", word,
			       running->takes_eal ? " (EAL options go first, and end with --)"
						  : "");
}

/* Takes the option at `*words`, and moves on to its value if that is a word of its own. */
static int
parse_option(struct option_set *set, char ***words)
{
	const char *word = **words, *text = strchr(word, '='), *next = (*words)[1];
	int index = find_option(set, word);
	const struct cli_option *option;
	struct fb_error err;

	if (index < 0)
		return refuse_option(set, word);
	option = set->options[index];
	if (text != NULL) {
		text++;
	} else if (option->value != NULL) {
		if (next == NULL || find_option(set, next) >= 0)
			return cli_usage_error("--%s needs a value: --%s %s", option->name,
					       option->name, option->value);
		text = *++*words;
	}
	if (set->given[index] && option->value != NULL && !option->repeats)
		return cli_usage_error("--%s is given twice", option->name);
	set->given[index] = true;
	if (option->parse(option, text, &err) < 0)
		return cli_usage_error("--%s: %s", option->name, err.text);
	return CLI_DONE;
}

static int
check_complete(const struct option_set *set, const struct cli_args *args)
{
	if (args->n_operands > running->max_operands)
		return cli_usage_error("unexpected argument \"%s\"",
				       args->operands[running->max_operands]);
	for (int i = 0; i < set->count; i++)
		if (set->options[i]->required && !set->given[i])
			return cli_usage_error("%s needs --%s %s", running->name,
					       set->options[i]->name, set->options[i]->value);
	if (args->n_operands < running->min_operands)
		return cli_usage_error("%s needs %s", running->name, running->operand);
	return CLI_DONE;
}

/* `words` ends with NULL. Operands are gathered at its front. */
static int
parse_words(char **words, struct cli_args *args)
{
	struct option_set set = {0};
	bool options_ended = false;

	add_table(&set, running->options);
	for (const struct cli_option_group *group = groups; group != NULL; group = group->next)
		if (strcmp(group->command, running->name) == 0)
			add_table(&set, group->options);

	for (args->operands = words; *words != NULL; words++) {
		if (options_ended || (*words)[0] != '-' || (*words)[1] == '\0')
			args->operands[args->n_operands++] = *words;
		else if (strcmp(*words, "--") == 0)
			options_ended = true;
		else if (parse_option(&set, &words) != CLI_DONE)
			return CLI_BAD_INPUT;
	}
	return check_complete(&set, args);
}

static int
run_command(char **words)
{
	struct cli_args args = {0};
	int status;

	for (int i = 0; words[i] != NULL; i++) {
		if (is_help(words[i])) {
			help_print_command(stdout, running);
			return CLI_DONE;
		}
		if (running->takes_eal && args.eal == NULL && strcmp(words[i], "--") == 0) {
			args.eal = words;
			args.n_eal = i;
		}
	}
	status = parse_words(args.eal != NULL ? words + args.n_eal + 1 : words, &args);
	return status != CLI_DONE ? status : running->run(&args);
}

static int
choose_command(const char *name)
{
	for (running = commands; running != NULL; running = running->next)
		if (strcmp(running->name, name) == 0)
			return CLI_DONE;
	for (const struct cli_command *command = commands; command; command = command->next)
		if (fb_text_resembles(name, command->name))
			return cli_usage_error("unknown command \"%s\"; did you mean %s?", name,
					       command->name);
	return cli_usage_error("unknown %s \"%s\"", *name == '-' ? "option" : "command", name);
}

int
cli_main(int argc, char **argv)
{
	bool wants_help;

	if (argc < 2) {
		help_print_overview(stderr);
		return CLI_BAD_INPUT;
	}
	if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V") ||
	    !strcmp(argv[1], "version")) {
		puts("flowbind " FB_VERSION);
		return CLI_DONE;
	}
	wants_help = is_help(argv[1]) || strcmp(argv[1], "help") == 0;
	if (wants_help && (argc == 2 || is_help(argv[2]))) {
		help_print_overview(stdout);
		return CLI_DONE;
	}
	if (choose_command(argv[wants_help ? 2 : 1]) != CLI_DONE)
		return CLI_BAD_INPUT;
	if (!wants_help)
		return run_command(argv + 2);
	help_print_command(stdout, running);
	return CLI_DONE;
}
