// What every subcommand uses: option parsing, help, messages and exit statuses. A new subcommand is
// one file that defines a cli_command, and one row in commands.h.
#pragma once

#include "base/failure.h"
#include "base/files/file_uses.h"
#include "base/vector.h"

enum {
    STATUS_OK = 0,
    STATUS_FAILED = 1,
    STATUS_USAGE = 2,
};

typedef VECTOR(char *) cli_words;
typedef struct cli_call cli_call;

// The manual page and the shell completion are made from the help that these fields give.
typedef struct {
    const char *name;
    const char *summary;        // one line for the list of commands
    const char *usage;          // what follows "taskleap NAME "
    const char *description;    // lines of at most 80 columns; may be NULL
    const char *examples;       // one command a line; may be NULL
    bool runs_program;          // the first operand ends the options
    int (*run)(cli_call *call); // returns the exit status
} cli_command;

struct cli_call {
    const cli_command *command;
    char **arguments;   // those after the command's name, ended by NULL
    cli_words operands; // set by cli_parse; items[count] is NULL
};

typedef struct cli_option cli_option;
// Stores `text` in the option's target, or says what is wrong with it.
typedef bool cli_setter(const cli_option *option, const char *text, failure *why);

// Tables of these end with CLI_END. Write rows with the macros below.
struct cli_option {
    const char *names; // "--json", "-o, --output" or "-maxK"
    const char *value; // what help calls its value; NULL if it takes none
    const char *help;  // one sentence, wrapped when printed
    cli_setter *set;
    void *target;
    size_t target_bytes;
    uint64_t minimum, maximum;
};

cli_setter cli_set_flag, cli_set_text, cli_set_number, cli_set_fraction, cli_add_text;

// clang-format off
#define CLI_CUSTOM(names, value, setter, target, help) {names, value, help, setter, target, 0, 0, 0}
// A bool, set to true.
#define CLI_FLAG(names, target, help) CLI_CUSTOM(names, NULL, cli_set_flag, target, help)
// A const char *.
#define CLI_TEXT(names, value, target, help) CLI_CUSTOM(names, value, cli_set_text, target, help)
// A cli_words that gains a word each time that the option is given. The caller frees the vector.
#define CLI_REPEATED(names, value, target, help) CLI_CUSTOM(names, value, cli_add_text, target, help)
// A double from 0 to 1, written as "0.01" or "1%".
#define CLI_FRACTION(names, value, target, help) \
    CLI_CUSTOM(names, value, cli_set_fraction, target, help)
// A uint32_t or uint64_t. The text may end in k, M or G for powers of 1000.
#define CLI_NUMBER(names, value, target, minimum, maximum, help) \
    {names, value, help, cli_set_number, target, sizeof *(target), minimum, maximum}
// Starts a part of the help. It must be one word.
#define CLI_HEADING(title) CLI_CUSTOM("", NULL, NULL, NULL, title)
#define CLI_END CLI_CUSTOM(NULL, NULL, NULL, NULL, NULL)
// clang-format on

// Applies the options of one or more tables and collects the operands. Ends the process after
// --help, and on bad usage.
#define cli_parse(call, ...) cli_parse_tables(call, (const cli_option *const[]){__VA_ARGS__, NULL})
void cli_parse_tables(cli_call *call, const cli_option *const *tables);
// Ends the process unless there are that many operands. `what` names the one that may be missing.
void cli_need_operands(const cli_call *call, size_t minimum, size_t maximum, const char *what);
// Ends the process if an output would replace another of these files.
void cli_check_files(const cli_call *call, const file_uses *uses);

// Each prints one line on standard error.
_Noreturn void cli_usage_error(const cli_call *call, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
int cli_fail(const failure *why); // returns STATUS_FAILED
void cli_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
void cli_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
