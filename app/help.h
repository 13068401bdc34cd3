/* SPDX-License-Identifier: BSD-3-Clause */
/* Prints help from the tables of cli.h. */
#pragma once

#include <stdio.h>

#include "cli.h"

void help_print_overview(FILE *out);
void help_print_command(FILE *out, const struct cli_command *command);
