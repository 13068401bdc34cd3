/* SPDX-License-Identifier: BSD-3-Clause */
#include "help.h"

#include <string.h>

#define PAGE_WIDTH 80
#define HELP_COLUMN 26

/* Fills lines that start at `indent`; the cursor is there already. Newlines are kept. */
static void
print_wrapped(FILE *out, const char *text, int indent)
{
	int column = indent;

	while (*text != '\0') {
		int length = strcspn(text, " \n");

		if (column > indent && column + 1 + length > PAGE_WIDTH)
			column = fprintf(out, "\n%*s", indent, "") - 1;
		column += fprintf(out, "%s%.*s", column > indent ? " " : "", length, text);
		text += length;
		if (*text == '\n')
			column = fprintf(out, "\n%*s", indent, "") - 1;
		if (*text != '\0')
			text++;
	}
	fputc('\n', out);
}

/* Prints lines as they are, all but the first after `indent` spaces. */
static void
print_lines(FILE *out, const char *text, int indent)
{
	for (; *text != '\0'; text++) {
		if (*text != '\n')
			fputc(*text, out);
		else if (text[1] != '\0')
			fprintf(out, "\n%*s", indent, "");
	}
	fputc('\n', out);
}

static void
print_options(FILE *out, const char *title, const struct cli_option *options)
{
	fprintf(out, "\n%s:\n", title);
	for (const struct cli_option *option = options; option->name != NULL; option++) {
		int column = fprintf(out, "  --%s", option->name);

		if (option->value != NULL)
			column += fprintf(out, " %s", option->value);
		if (column > HELP_COLUMN - 2)
			column = fprintf(out, "\n") - 1;
		fprintf(out, "%*s", HELP_COLUMN - column, "");
		print_wrapped(out, option->help, HELP_COLUMN);
	}
}

void
help_print_overview(FILE *out)
{
	fputs("Usage: flowbind COMMAND [OPTIONS]\n\n"
	      "A 5G user-plane packet classifier: binds PCC rules to QoS Flows, and puts each\n"
	      "packet into its flow's GTP-U tunnel.\n\nCommands:\n",
	      out);
	for (const struct cli_command *command = cli_commands(); command; command = command->next)
		print_wrapped(out, command->summary, fprintf(out, "  %-9s ", command->name));
	fputs("\nOptions:\n"
	      "  -h, --help     show this help\n"
	      "  -V, --version  show the version\n\n"
	      "'flowbind help COMMAND' describes a command. The exit status is 0 when done,\n"
	      "1 after a failure while running, and 2 for bad usage or bad input.\n",
	      out);
}

void
help_print_command(FILE *out, const struct cli_command *command)
{
	print_lines(out, command->usage != NULL ? command->usage : "[OPTIONS]",
		    fprintf(out, "Usage: flowbind %s ", command->name));
	fputc('\n', out);
	print_wrapped(out, command->description ? command->description : command->summary, 0);
	if (command->options != NULL)
		print_options(out, "Options", command->options);
	for (const struct cli_option_group *group = cli_option_groups(); group; group = group->next)
		if (strcmp(group->command, command->name) == 0)
			print_options(out, group->title, group->options);
	if (command->examples != NULL) {
		fputs("\nExamples:\n  ", out);
		print_lines(out, command->examples, 2);
	}
}
