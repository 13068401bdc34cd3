/* SPDX-License-Identifier: BSD-3-Clause */
/* `flowbind completion`: a script for bash, from the tables that the help comes from. */
#include <stdio.h>
#include <string.h>

#include "cli.h"

/* What compgen is to offer for a value, by the name that the help gives it. */
static const struct {
	const char *value;
	const char *offer;
} offers[] = {
	{"FILE", "-f"},
	{"CAPTURE", "-f"},
	{"DIR", "-d"},
	{"KIND", "-W 'auto acl scan'"},
	{"PORT", "-W \"$(ls /sys/class/net)\""},
};

static const char opening[] = "# Bash completion for flowbind, written by `flowbind completion`.\n"
			      "_flowbind()\n"
			      "{\n"
			      "\tlocal word=$2 before=$3 command=${COMP_WORDS[1]} offer=()\n"
			      "\n"
			      "\t((COMP_CWORD > 1)) || command=help\n"
			      "\t# Bash splits --name=value into three words.\n"
			      "\t[[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}\n"
			      "\t[[ $word != = ]] || word=\n"
			      "\tcase \"$command $before\" in\n";

static const char closing[] = "\tesac\n"
			      "\t[[ ${offer[0]-} != -[fd] ]] || compopt -o filenames 2>/dev/null\n"
			      "\tmapfile -t COMPREPLY < <(compgen \"${offer[@]}\" -- \"$word\")\n"
			      "}\n"
			      "complete -F _flowbind flowbind\n";

static const char *
offer_for(const char *value)
{
	for (size_t i = 0; value != NULL && i < FB_DIM(offers); i++)
		if (strncmp(value, offers[i].value, strlen(offers[i].value)) == 0)
			return offers[i].offer;
	return "";
}

typedef void option_fn(const struct cli_command *command, const struct cli_option *option);

static void
for_each_option(const struct cli_command *command, option_fn *visit)
{
	for (const struct cli_option *option = command->options; option && option->name; option++)
		visit(command, option);
	for (const struct cli_option_group *group = cli_option_groups(); group; group = group->next)
		if (strcmp(group->command, command->name) == 0)
			for (const struct cli_option *option = group->options; option->name;
			     option++)
				visit(command, option);
}

static void
print_value_case(const struct cli_command *command, const struct cli_option *option)
{
	if (option->value != NULL)
		printf("\t'%s --%s') offer=(%s) ;;\n", command->name, option->name,
		       offer_for(option->value));
}

static void
print_name(const struct cli_command *command FB_UNUSED, const struct cli_option *option)
{
	printf(" --%s", option->name);
}

static void
print_command_cases(const struct cli_command *command)
{
	const char *operand = offer_for(command->operand);

	for_each_option(command, print_value_case);
	printf("\t'%s '*)\n\t\toffer=(-W '--help", command->name);
	for_each_option(command, print_name);
	puts("')");
	if (operand[0] != '\0')
		printf("\t\t[[ $word == -* ]] || offer=(%s)\n", operand);
	puts("\t\t;;");
}

static int
print_completion(const struct cli_args *args FB_UNUSED)
{
	const struct cli_command *command;

	fputs(opening, stdout);
	fputs("\t'help '*) offer=(-W '--help --version help", stdout);
	for (command = cli_commands(); command != NULL; command = command->next)
		printf(" %s", command->name);
	puts("') ;;");
	for (command = cli_commands(); command != NULL; command = command->next)
		print_command_cases(command);
	fputs(closing, stdout);
	return CLI_DONE;
}

CLI_COMMAND(completion, .summary = "print the script that lets bash complete commands", .usage = "",
	    .description = "Prints a script with which bash completes flowbind's commands, options "
			   "and values. An installed flowbind comes with it.",
	    .examples = "source <(flowbind completion)", .run = print_completion)
