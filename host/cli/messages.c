// The one-line messages of cli.h.
#include <stdarg.h>
#include <stdio.h>

#include "base/files/text.h"
#include "host/cli/cli.h"

// Names from files and programs may hold anything, and must neither break the line nor steer the
// terminal.
static void print_line(const char *prefix, const char *format, va_list arguments) {
    char line[2048];
    vsnprintf(line, sizeof line, format, arguments);
    char *printable = text_printable(line);
    fprintf(stderr, "taskleap: %s%s\n", prefix, printable);
    free(printable);
}

void cli_note(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_line("", format, arguments);
    va_end(arguments);
}

void cli_warn(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_line("warning: ", format, arguments);
    va_end(arguments);
}

int cli_fail(const failure *why) {
    cli_note("%s", why->message);
    return STATUS_FAILED;
}

void cli_usage_error(const cli_call *call, const char *format, ...) {
    failure why;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why.message, sizeof why.message, format, arguments);
    va_end(arguments);
    cli_note("%s (see 'taskleap %s%s--help')", why.message,
             call->command ? call->command->name : "", call->command ? " " : "");
    exit(STATUS_USAGE);
}
