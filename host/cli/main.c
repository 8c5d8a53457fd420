// Finds the subcommand and runs it.
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "base/spelling.h"
#include "base/version.h"
#include "host/cli/cli.h"

#define COMMAND(name) extern const cli_command name##_command;
#include "host/cli/commands.h"
#undef COMMAND

static const cli_command *const COMMANDS[] = {
#define COMMAND(name) &name##_command,
#include "host/cli/commands.h"
#undef COMMAND
    NULL};

static void print_overview(FILE *out) {
    fputs("Usage: taskleap COMMAND [OPTION...]\n\n"
          "Tells how long an unmodified parallel program takes on a multicore machine that\n"
          "does not exist yet, by timing a small sample of it cycle by cycle.\n\n"
          "Commands:\n",
          out);
    for (const cli_command *const *command = COMMANDS; *command; command++)
        fprintf(out, "  %-10s %s\n", (*command)->name, (*command)->summary);
    fputs("\nOptions:\n"
          "  -h, --help   show this help; 'taskleap COMMAND --help' shows a command's\n"
          "  --version    show the version\n\n"
          "Examples:\n"
          "  taskleap run -- ./my_program\n"
          "  taskleap record -o app.tlt -- ./my_program input.dat\n"
          "  taskleap sim app.tlt --cores 64 --set l3.size=30MiB --report app.html\n",
          out);
}

static const cli_command *find_command(const cli_call *call, const char *name) {
    spelling_guess guess = {.typed = name};
    for (const cli_command *const *command = COMMANDS; *command; command++) {
        if (strcmp((*command)->name, name) == 0)
            return *command;
        spelling_offer(&guess, (*command)->name);
    }
    if (spelling_is_close(&guess))
        cli_usage_error(call, "unknown command '%s'; did you mean '%s'?", name, guess.nearest);
    cli_usage_error(call, "unknown %s '%s'", name[0] == '-' ? "option" : "command", name);
}

static int dispatch(char **arguments) {
    const char *first = arguments[0];
    if (!first) {
        print_overview(stderr);
        return STATUS_USAGE;
    }
    if (strcmp(first, "--version") == 0) {
        puts("taskleap " TASKLEAP_VERSION);
        return STATUS_OK;
    }
    bool help = strcmp(first, "help") == 0 || !strcmp(first, "--help") || !strcmp(first, "-h");
    if (help && !arguments[1]) {
        print_overview(stdout);
        return STATUS_OK;
    }
    char *ask_for_help[] = {"--help", NULL};
    cli_call call = {.arguments = help ? ask_for_help : arguments + 1};
    call.command = find_command(&call, arguments[help]);
    int status = call.command->run(&call);
    VECTOR_FREE(call.operands);
    return status;
}

// A file that is opened later must not take the place of a closed standard stream. Opening the
// stand-in the wrong way round keeps every use of it an error.
static void occupy_standard_descriptors(void) {
    for (int descriptor = 0; descriptor <= 2; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", descriptor == 0 ? O_WRONLY : O_RDONLY);
}

static void let_the_write_fail(int signal_number) {
    (void)signal_number;
}

int main(int count, char **arguments) {
    occupy_standard_descriptors();
    // Passing `ulimit -f` is then reported like a full disk. Unlike SIG_IGN, a handler is not
    // inherited by the recorded program.
    sigaction(SIGXFSZ, &(struct sigaction){.sa_handler = let_the_write_fail}, NULL);
    int status = dispatch(arguments + (count > 0));
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == STATUS_OK) {
        cli_note("cannot write to standard output: %s", strerror(errno ? errno : EIO));
        return STATUS_FAILED;
    }
    return status;
}
