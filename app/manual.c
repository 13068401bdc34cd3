/* SPDX-License-Identifier: BSD-3-Clause */
/* `flowbind manual`: the man page, from the tables that the help comes from. */
#include <stdio.h>
#include <string.h>

#include "cli.h"

static const char opening[] =
	".TH FLOWBIND 1 \"\" \"flowbind " FB_VERSION "\"\n"
	".nr HY 0\n.nh\n.ad l\n"
	".SH NAME\n"
	"flowbind \\- bind PCC rules to QoS Flows, and classify 5G user-plane packets\n"
	".SH SYNOPSIS\n"
	".B flowbind\n.I COMMAND\n.RI [ OPTIONS ]\n.br\n"
	".B flowbind help\n.RI [ COMMAND ]\n.br\n"
	".B flowbind \\-\\-version\n"
	".SH DESCRIPTION\n"
	"flowbind decides which QoS Flow carries each PCC rule, and puts each packet into that\n"
	"flow's GTP-U tunnel, on a NIC or from a capture.\n"
	"Results go to standard output, and everything else to standard error.\n"
	"A file named \\fB\\-\\fR is standard input or output.\n"
	".SH COMMANDS\n";

static const char closing[] =
	".SH EXIT STATUS\n"
	".TP\n.B 0\nDone.\n"
	".TP\n.B 1\nA failure while running, or a wrong packet in an audit.\n"
	".TP\n.B 2\nBad usage or bad input.\n"
	".SH FILES\n"
	"Under the installation's prefix, such as \\fI/usr\\fR:\n"
	".TP\n.I share/flowbind\n"
	"Example policies, their JSON Schema, and settings for the systemd service.\n"
	".TP\n.I share/doc/flowbind/docs\n"
	"The full manual. Its page policy\\-file.md describes the policy file.\n"
	".SH SEE ALSO\n"
	".BR tshark (1),\n.BR systemctl (1)\n";

/* Prints text as roff, with `newline` for each run of line breaks in it, and `end` after it. */
static void
print_text(const char *text, const char *newline, const char *end)
{
	static const char *const escapes[] = {
		['\\'] = "\\e", ['-'] = "\\-", ['\''] = "\\(aq", ['`'] = "\\(ga", ['"'] = "\\(dq"};
	bool line_starts = true;

	for (; *text != '\0'; text++) {
		unsigned char c = *text;

		if (line_starts && c == '.')
			fputs("\\&", stdout);
		if (c == '\n' && !line_starts && text[1] != '\0')
			fputs(newline, stdout);
		else if (c < FB_DIM(escapes) && escapes[c] != NULL)
			fputs(escapes[c], stdout);
		else if (c != '\n')
			putchar(c);
		line_starts = c == '\n';
	}
	fputs(end, stdout);
}

static void
print_options(const struct cli_option *options)
{
	for (const struct cli_option *option = options; option && option->name; option++) {
		fputs(".TP\n\\fB\\-\\-", stdout);
		print_text(option->name, "", option->value != NULL ? "\\fR \\fI" : "");
		print_text(option->value != NULL ? option->value : "", "", "\\fR\n");
		print_text(option->help, "\n.br\n", "\n");
	}
}

static void
print_command(const struct cli_command *command)
{
	printf(".SS %s\n.B flowbind %s\n", command->name, command->name);
	print_text(command->usage != NULL ? command->usage : "[OPTIONS]", " ", "\n.PP\n");
	print_text(command->description ? command->description : command->summary, "\n.PP\n", "\n");
	print_options(command->options);
	for (const struct cli_option_group *group = cli_option_groups(); group;
	     group = group->next) {
		if (strcmp(group->command, command->name) != 0)
			continue;
		fputs(".PP\n", stdout);
		print_text(group->title, " ", ":\n");
		print_options(group->options);
	}
	if (command->examples != NULL) {
		fputs(".PP\nExamples:\n.RS 2\n.EX\n", stdout);
		print_text(command->examples, "\n", "\n.EE\n.RE\n");
	}
}

static int
print_manual(const struct cli_args *args FB_UNUSED)
{
	fputs(opening, stdout);
	for (const struct cli_command *command = cli_commands(); command; command = command->next)
		print_command(command);
	fputs(closing, stdout);
	return CLI_DONE;
}

CLI_COMMAND(manual, .summary = "print the man page", .usage = "",
	    .description = "Prints the man page of all commands, in roff.",
	    .examples = "flowbind manual | man -l -", .run = print_manual)
