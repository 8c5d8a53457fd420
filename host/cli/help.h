// Prints a subcommand's --help.
#pragma once

#include "host/cli/cli.h"

// `tables` ends with NULL.
void help_print(const cli_command *command, const cli_option *const *tables);
